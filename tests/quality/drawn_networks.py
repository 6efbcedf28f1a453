"""Networks drawn at random, whose truth is known, and what the checks must make of them.

python -m tests.quality.drawn_networks FIRST_SEED END_SEED
"""

import sys
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from sensors.numerics.quality.rules.evidence import Traits
from sensors.numerics.quality.screening import screen
from sensors.numerics.quality.weighing import weigh
from sensors.numerics.time.calendar import Calendar, Days, Holiday
from sensors.numerics.time.timeline import Grid

HOURS = np.arange(24) + 0.5
# By kind: the shortest and the longest, in days.
FAULTS = {
    "dead": (1, 90),
    "trickle": (7, 90),
    "lost lane": (21, 120),
    "doubled": (21, 120),
    "stuck": (1, 10),
    "late": (21, 90),
    "noise": (21, 90),
}
VOID = ("dead", "trickle", "stuck")  # these must be rejected
SETTLED_DAYS = 130  # a counter's faults come after so many days
BUSY = 2_000  # vehicles a day: a quieter road hides a fault in its counting noise


@dataclass(frozen=True)
class Fault:
    kind: str
    row: int
    hours: slice


@dataclass
class Network:
    days: Days
    true: np.ndarray  # sensors x hours; NaN where there was no counter
    read: np.ndarray
    traits: list
    faults: list = field(default_factory=list)

    @property
    def start(self):
        return self.days.dates[0]


def _peak(centre, width):
    return np.exp(-0.5 * ((HOURS - centre) / width) ** 2)


def _days(random):
    start = date(2019, 1, 1) + timedelta(int(random.integers(730)))
    feasts = [(12, 25), (12, 26), (1, 1), (5, 1)]
    holidays = {date(year, *day): (Holiday.NATIONAL, str(day)) for year in range(2018, 2026) for day in feasts}
    calendar = Calendar(holidays if random.random() < 0.5 else {})
    return calendar.days(start, start + timedelta(int(random.integers(250, 1100))))


def _season(random, days, largest):
    return 1 + random.uniform(0, largest) * np.cos(2 * np.pi * (days.day_of_year - random.integers(365)) / 365)


def _shape(random, days):
    """Days x 24, summing to about 1 on a working day."""
    commuting = random.uniform(0.1, 1)
    working = 0.03 + 0.5 * _peak(13.5, 4.3) + commuting * (_peak(random.normal(8, 0.3), 1) + _peak(17, 1.4))
    off = 0.03 + 0.6 * _peak(14, 3.8)
    return np.where(days.day_off[:, None], random.uniform(0.5, 1.2) * off / off.sum(), working / working.sum())


def _own_level(random, days, lockdown):
    """By day: a site's season, growth, Christmas, and its part in a lockdown."""
    level = _season(random, days, random.choice([0, 0.1, 0.5])) * np.exp(
        random.normal(0.01, 0.02) * np.arange(len(days)) / 365
    )
    if random.random() < 0.2 and len(days) > 730:
        level[(days.month == 12) & (days.day_of_month > 31 - random.integers(4, 14))] *= random.uniform(0.3, 0.6)
    if lockdown:
        during, depth = lockdown
        level[during] *= min(depth * np.exp(random.normal(0, 0.2 * -np.log(depth))), 1)
    return level


def _service(random, length):
    """By day: NaN before a counter joins and after it leaves. A new path's first weeks are busier or quieter."""
    level = np.ones(length)
    day = int(random.integers(30, length - 30))
    fate = random.choice(["stays", "joins", "leaves"], p=[0.6, 0.3, 0.1])
    if fate == "joins":
        age = np.arange(length) - day
        level = np.where(age < 0, np.nan, random.uniform(0.4, 4) ** np.clip(1 - age / random.integers(10, 70), 0, 1))
    elif fate == "leaves":
        level[day:] = np.nan
    for _ in range(random.poisson(1)):
        first = random.integers(length)
        level[first : first + int(random.exponential(15))] = np.nan
    return level


def sound(seed):
    """Cycle paths to motorways, with joins, departures, gaps, seasons, weather, and perhaps a lockdown."""
    random = np.random.default_rng(seed)
    days = _days(random)
    length = len(days)
    scatter = random.uniform(0.02, 0.15)
    shared = _season(random, days, random.choice([0.1, 0.5])) * np.exp(random.normal(0, scatter, length))
    lockdown = None
    if random.random() < 0.4:
        first = int(random.integers(40, length - 20))
        lockdown = slice(first, first + int(random.integers(10, 70))), random.uniform(0.08, 0.7)
    typical_size = np.exp(random.uniform(np.log(150), np.log(30_000)))
    rows, traits = [], []
    for station in range(1, random.integers(6, 13)):
        level = typical_size * np.exp(random.normal(0, 0.6)) * shared * _own_level(random, days, lockdown)
        level = level * np.exp(random.normal(0, scatter, length)) * (_service(random, length) if station > 4 else 1)
        for direction in ["N", "S"] if random.random() < 0.3 else [""]:
            due = level[:, None] * _shape(random, days) * np.exp(random.normal(0, 0.06, (length, 24)))
            rows.append(np.where(np.isnan(due), np.nan, random.poisson(np.nan_to_num(due))).ravel())
            traits.append(Traits("vehicles", station, direction))
    return Network(days, np.array(rows), np.array(rows), traits)


def _spoilt(random, kind, counts):
    whole = np.nan_to_num(counts).astype(int)
    ways = {
        "dead": lambda: 0,
        "trickle": lambda: random.binomial(whole, 0.01),
        "lost lane": lambda: random.binomial(whole, 0.5),
        "doubled": lambda: 2 * whole + random.integers(2, size=len(whole)),
        "stuck": lambda: 10 + round(np.nanmean(counts)),
        "late": lambda: np.roll(counts, 2),
        "noise": lambda: np.round(np.nanmean(counts) * np.exp(random.normal(0.3, 0.4, len(counts)))),
    }
    return np.where(np.isnan(counts), np.nan, ways[kind]())


def faulty(seed):
    """The same, with a fault at up to two busy sensors of different stations."""
    network = sound(seed)
    random = np.random.default_rng([seed, 1])
    for row in random.permutation(len(network.true)):
        kind = str(random.choice(list(FAULTS)))
        daily = network.true[row].reshape(-1, 24).sum(axis=1)
        length = int(random.integers(*FAULTS[kind]))
        first = int(random.integers(SETTLED_DAYS, max(len(daily) - length, SETTLED_DAYS + 1)))
        stations = {network.traits[fault.row].station for fault in network.faults}
        has_past = (daily[:first] > 0).sum() >= SETTLED_DAYS and network.traits[row].station not in stations
        if has_past and (daily[first - 7 : first + length + 7] >= BUSY).all() and len(stations) < 2:
            hour = int(random.integers(24))
            hours = slice(24 * first + hour, min(24 * (first + length) + hour, 24 * len(daily)))
            network.read[row, hours] = _spoilt(random, kind, network.true[row, hours])
            network.faults.append(Fault(kind, int(row), hours))
    return network


def errors(network):
    """What the checks got wrong, in words."""
    timeline = Grid("UTC", 60).timeline(network.start, network.days.dates[-1])
    found = screen(timeline, network.days, network.read, network.traits)
    wrong = []
    for row, findings in enumerate(found):
        fault = next((fault for fault in network.faults if fault.row == row), None)
        wrong += [f"sensor {row}: {each}" for each in _errors_at(network, row, findings, fault)]
    return wrong


def _errors_at(network, row, findings, fault):
    read = network.read[row]
    is_faulty, rejected, doubted = np.zeros((3, len(read)), bool)
    if fault:
        is_faulty[fault.hours] = True
    busiest_day = np.nanmax([0, *np.nansum(network.true[row].reshape(-1, 24), axis=1)])
    for rule, finding in findings:
        verdict, span = weigh(finding.signs), finding.span
        said = f"{rule} from day {span.start // 24}: {finding.reason} {' '.join(finding.signs)}"
        rejected[span] |= finding.severity == "rejected"
        doubted[span] |= bool(finding.vehicles) and (verdict.cause, verdict.certainty) != ("traffic", "sure")
        if finding.severity == "rejected" and not verdict.is_sure_fault:
            yield f"rejected, though not sure: {said}"
        if verdict.rules_out_traffic and span.stop - span.start >= 12 and not is_faulty[span].any():
            yield f"sound traffic is ruled out: {said}"
        if abs(finding.vehicles) > 2 * busiest_day * np.ceil((span.stop - span.start) / 24) and not fault:
            yield f"more vehicles than it could have counted: {said}"
    if (lost := np.nansum(read[rejected & ~is_faulty]) / max(np.nansum(read), 1)) > 0.001:
        yield f"{lost:.1%} of its sound vehicles are rejected"
    if fault and (share := (rejected if fault.kind in VOID else doubted)[fault.hours].mean()) < 0.7:
        yield f"{share:.0%} is found of {fault.kind} on days {fault.hours.start // 24} to {fault.hours.stop // 24}"


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:]))
    for draw in (sound, faulty):
        planted = failed = 0
        for seed in seeds:
            network = draw(seed)
            wrong = errors(network) if draw is sound or network.faults else []
            planted += len(network.faults)
            failed += bool(wrong)
            for error in wrong:
                sys.stdout.write(f"{draw.__name__} {seed}, {error}\n")
        sys.stdout.write(
            f"{draw.__name__}: {failed} of {len(seeds)} networks have an error; {planted} faults planted.\n"
        )
