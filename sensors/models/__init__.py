from sensors.models.evaluations import Evaluation
from sensors.models.imports import Import, ImportChange, SavedMapping
from sensors.models.jobs import Job
from sensors.models.networks import CalendarDay, Network, Sensor, Station
from sensors.models.quality import Coverage, Flag, Gap
from sensors.models.readings import Readings, Stale, Step

__all__ = [
    "CalendarDay",
    "Coverage",
    "Evaluation",
    "Flag",
    "Gap",
    "Import",
    "ImportChange",
    "Job",
    "Network",
    "Readings",
    "SavedMapping",
    "Sensor",
    "Stale",
    "Station",
    "Step",
]
