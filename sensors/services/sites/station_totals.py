"""A station's account: which of its sensors add up, which stand for one another, and which are left out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import reduce
from itertools import product

import numpy as np

from sensors.models import Sensor
from sensors.numerics.basics.arrays import Array, Floats, Mask, known, otherwise
from sensors.numerics.sites import same_vehicles
from sensors.numerics.sites.same_vehicles import Relation
from sensors.services.sites.turns import Turns
from sensors.services.stored import lineage

Counts = Mapping[int, Floats]  # by sensor id: days x periods
Place = tuple[str, str]  # direction and lane; "" means all


@dataclass
class Stream:
    """Some vehicles, and the sensors that count them, in order of preference."""

    sensors: list[Sensor]
    no_traffic: Mask | None = None  # the days on which its lane was not there
    out_of_turn: Mask | None = None  # those on which counters that divide the road differently have its vehicles

    @property
    def place(self) -> Place:
        return self.sensors[0].direction, self.sensors[0].lane

    @property
    def current(self) -> Sensor:
        """The one that was read last."""
        return max(self.sensors, key=lambda sensor: sensor.data_until.timestamp() if sensor.data_until else 0)

    def values(self, *sources: Counts) -> Floats:
        """Any sensor's value in an earlier source outranks those in a later, as a measurement does an estimate."""
        first = reduce(otherwise, [sources[0][sensor.pk] for sensor in self.sensors])
        if self.no_traffic is not None:
            first = np.where(self.no_traffic[:, None], otherwise(first, 0), first)
        others = [counts[sensor.pk] for counts in sources[1:] for sensor in self.sensors]
        return self.in_turn(reduce(otherwise, others, first))

    def in_turn(self, counts: Floats) -> Floats:
        """Days x periods, with nothing to add on the days that are other counters'."""
        return counts if self.out_of_turn is None else np.where(self.out_of_turn[:, None], 0, counts)


@dataclass
class Account:
    streams: list[Stream] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)  # by sensor id, unless it simply adds
    doubt: str = ""  # why there is no total

    def added(self, values: Sequence[Floats]) -> tuple[Floats, dict[str, Floats]]:
        """The total and each direction's, from a value for each stream."""
        if self.doubt:
            return np.full_like(values[0], np.nan, float), {}
        return same_vehicles.total(self.parts(values))

    def pieces(self) -> list[list[Stream]]:
        """The streams that make a whole year alone, or by taking turns in one direction."""
        found = defaultdict[object, list[Stream]](list)
        for stream in self.streams:
            found[id(stream) if stream.out_of_turn is None else stream.place[0]].append(stream)
        return list(found.values())

    def as_it_goes_on(self) -> "Account":
        """With each stream's current sensor alone."""
        return Account([Stream([stream.current]) for stream in self.streams], self.notes, self.doubt)

    def of_direction(self, counts: Counts, direction: str = "") -> Floats:
        """The total for ""."""
        total, directions = self.added([stream.values(counts) for stream in self.streams])
        return directions.get(direction, total * np.nan) if direction else total

    def speaking(self, counts: Counts, direction: str = "") -> dict[Sensor, Mask]:
        """Where no other sensor outranks each: one for all lanes or both directions, or an earlier of its stream."""
        counted = {place: known(each) for place, each in self.parts([s.values(counts) for s in self.streams]).items()}
        found = {}
        for stream in (stream for stream in self.streams if direction in ("", stream.place[0])):
            free = np.ones(counted[stream.place].shape, bool)
            if stream.out_of_turn is not None:
                free = free & ~stream.out_of_turn[:, None]
            for wider in ({(stream.place[0], ""), (direction, "")} - {stream.place}) & set(counted):
                free = free & ~counted[wider]
            for sensor in stream.sensors:
                found[sensor] = free
                free = free & ~known(counts[sensor.pk])
        return found

    def parts(self, values: Sequence[Floats]) -> dict[Place, Floats]:
        parts: dict[Place, Floats] = {}
        for stream, each in zip(self.streams, values, strict=True):
            parts[stream.place] = parts[stream.place] + each if stream.place in parts else each
        return parts


def of(sensors: Sequence[Sensor], hours: Counts, year: int, turns: Turns | None = None) -> Account:
    """`turns` are those of the whole station, if these are only some of its sensors."""
    turns = turns or Turns(sensors)
    found = of_open_lanes(sensors, hours, turns)
    days = np.datetime64(date(year, 1, 1)) + np.arange(len(hours[sensors[0].pk]))
    for stream in found.streams:
        if (out := turns.out_of_turn(stream.sensors[0], days)) is not None:
            stream.out_of_turn = out
            found.notes[stream.sensors[0].pk] = (
                f"Counts towards the total on {(~out).sum()} days, and others on the rest."
            )
    if any(sensor.role != Sensor.Role.LEFT_OUT for sensor in sensors):
        _open_and_close(found, hours, days)
    return found


def of_open_lanes(sensors: Sequence[Sensor], hours: Counts, turns: Turns | None = None) -> Account:
    """What a manager has said of a sensor, and who followed whom, outrank what its measured hours suggest."""
    turns = turns or Turns(sensors)
    found = Account()
    places = defaultdict[Place, list[Sensor]](list)
    ids = {sensor.pk for sensor in sensors}
    for sensor in sensors:
        if sensor.role == Sensor.Role.LEFT_OUT:
            found.notes[sensor.pk] = "Left out by a manager."
        elif sensor.vehicle_class and sensor.total_id in ids:
            found.notes[sensor.pk] = "A class of another sensor's vehicles."
        else:
            places[sensor.direction, sensor.lane].append(sensor)
    if not places:
        return Account([Stream(list(sensors))], found.notes, "Every sensor of the station is left out.")
    alike = defaultdict[tuple[Place, int | None], list[Stream]](list)
    for stream in _as_told([sensor for some in places.values() for sensor in some], turns, found):
        alike[stream.place, turns.set_of(stream.sensors[0])].append(stream)
    for (_, together), some in alike.items():
        found.streams += _inferred(some, hours, found, came_together=together is not None)
    return found


def _as_told(sensors: list[Sensor], turns: Turns, found: Account) -> list[Stream]:
    streams = {sensor.pk: Stream([sensor]) for sensor in sensors}
    told = [(sensor.pk, sensor.same_as_id or sensor.successor_id) for sensor in sensors]
    # An old counter that runs on beside the new one only stands in for it.
    followed = [(old.pk, sensor.pk) for sensor in sensors for old in turns.forerunners.get(sensor, ())]
    for pk, other_pk in (*told, *followed):
        own, other = streams.get(pk), streams.get(other_pk or 0)
        if own and other and other is not own:
            found.notes[own.sensors[0].pk] = f"Counts the same vehicles as {other.sensors[0].code}."
            other.sensors += own.sensors
            streams |= {each.pk: other for each in own.sensors}
    return list({id(stream): stream for stream in streams.values()}.values())


def _inferred(streams: list[Stream], hours: Counts, found: Account, came_together: bool) -> list[Stream]:
    """Of the streams of one place, those that add up."""
    told = [stream for stream in streams if any(sensor.role == Sensor.Role.ADDS for sensor in stream.sensors)]
    open_ = [stream for stream in streams if stream not in told]
    unclassed = [stream for stream in open_ if not stream.sensors[0].vehicle_class]
    whole = same_vehicles.the_total([stream.values(hours) for stream in open_])
    if whole is not None or len(unclassed) == 1 < len(open_):
        total = unclassed[0] if whole is None else open_[whole]
        for sensor in (sensor for stream in open_ if stream is not total for sensor in stream.sensors):
            found.notes[sensor.pk] = f"A part of what {total.sensors[0].code} counts."
        return [*told, total]
    kept: list[Stream] = []
    for stream in open_:
        own = stream.sensors[0]
        alike = [each for each in kept if each.sensors[0].vehicle_class == own.vehicle_class]
        relations = [_relation(each, stream, hours, came_together) for each in alike]
        if Relation.SAME in relations:
            other = alike[relations.index(Relation.SAME)]
            found.notes[own.pk] = f"Counts the same vehicles as {other.sensors[0].code}, by its readings."
            other.sensors += stream.sensors
            continue
        if Relation.UNCLEAR in relations:
            other = alike[relations.index(Relation.UNCLEAR)]
            found.doubt = (
                f"It is unclear whether {own.code} and {other.sensors[0].code} count the same vehicles. "
                "Say on either's page that they do, or that it adds to the total."
            )
        kept.append(stream)
    return [*told, *kept]


def _relation(one: Stream, other: Stream, hours: Counts, came_together: bool) -> Relation:
    first, second = one.values(hours), other.values(hours)
    pairs = list(product(one.sensors, other.sensors))
    if not (known(first).any() and known(second).any()):
        if not any(lineage.side_by_side(*pair) for pair in pairs):
            return Relation.SAME
        return Relation.ADDS if came_together else Relation.UNCLEAR
    relation = same_vehicles.relation(first, second)
    # A second loop whose neighbour then failed looks just like a slow handover to a counter that misses a lane.
    if relation == Relation.ADDS and len(pairs) == 1 and lineage.are_staggered(*pairs[0]):
        return Relation.UNCLEAR
    return relation


def _open_and_close(found: Account, hours: Counts, days: Array) -> None:
    for way in {stream.place[0] for stream in found.streams}:
        streams = [stream for stream in found.streams if stream.place[0] == way and stream.out_of_turn is None]
        lanes = [stream for stream in streams if stream.place[1]] or streams
        if len(lanes) > 1:
            for stream, empty in zip(
                lanes, same_vehicles.without_traffic([s.values(hours) for s in lanes]), strict=True
            ):
                stream.no_traffic = empty if empty.any() else None
    for stream in found.streams:
        opened, closed = ([day for s in stream.sensors if (day := getattr(s, end))] for end in ("opened", "closed"))
        if opened or closed:
            first, last = np.datetime64(min(opened, default=date.min)), np.datetime64(max(closed, default=date.max))
            stream.no_traffic = (days < first) | (days > last)
        if stream.no_traffic is not None and stream.no_traffic.any():
            source = "as a manager said" if opened or closed else "since the other lanes had its traffic"
            found.notes[stream.sensors[0].pk] = f"Its lane was not open on {stream.no_traffic.sum()} days, {source}."
