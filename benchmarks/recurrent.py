"""One station's LSTM on five years, as a whole command; and a process's memory over 50 stations."""

import resource
from datetime import date

from benchmarks.common import command, scratch_site, verdict, write_wide
from forecasting.numerics.forecasters import FORECASTERS
from forecasting.numerics.question import Question
from sensors.numerics.basics.panel import Panel
from sensors.numerics.time.calendar import Calendar
from sensors.numerics.time.timeline import Grid
from trafficsite.demo import traffic

FIRST, LAST, STATIONS = date(2018, 1, 1), date(2022, 12, 31), 50


def main() -> None:
    days = Calendar().days(FIRST, LAST)
    counts = traffic.volumes(days, 60, STATIONS)
    with scratch_site() as folder:
        command(
            "import_readings", write_wide(folder / "wide.parquet", Grid("UTC", 60).timeline(FIRST, LAST), counts[:1])
        )
        cost = command("forecast", "--method", "lstm", "--start", "2023-01-01", "--end", "2023-12-31")
    verdict(f"Seconds for one station ({cost}), under 30", cost.seconds, cost.seconds < 30)
    question = Question(Panel(counts, days, 60), 0, Calendar().days(date(2023, 1, 1), date(2023, 12, 31)))
    answer, peaks = FORECASTERS["lstm"].load()(question), []
    for station in range(STATIONS):
        answer(station)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    verdict(
        f"Megabytes gained from the 5th station ({peaks[4]:.0f}) to the 50th, under 20",
        peaks[-1] - peaks[4],
        peaks[-1] - peaks[4] < 20,
    )


if __name__ == "__main__":
    main()
