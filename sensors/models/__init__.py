from sensors.models.evaluations import Evaluation
from sensors.models.imports import Import, ImportChange, SavedMapping
from sensors.models.jobs import Job
from sensors.models.networks import CalendarDay, Network, Sensor, Station
from sensors.models.problems import Decision, Problem
from sensors.models.quality import Baseline, Coverage, Flag, Gap
from sensors.models.readings import Readings, Stale, Step

__all__ = [
    "Baseline",
    "CalendarDay",
    "Coverage",
    "Decision",
    "Evaluation",
    "Flag",
    "Gap",
    "Import",
    "ImportChange",
    "Job",
    "Network",
    "Problem",
    "Readings",
    "SavedMapping",
    "Sensor",
    "Stale",
    "Station",
    "Step",
]
