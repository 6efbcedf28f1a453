from sensors.models.calendar import CalendarDay
from sensors.models.evaluations import Evaluation
from sensors.models.imports import Import, ImportChange, Restriction, SavedMapping, VehicleSpeeds
from sensors.models.jobs import Job
from sensors.models.networks import Network, Placement, Sensor, Station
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
    "Placement",
    "Problem",
    "Readings",
    "Restriction",
    "SavedMapping",
    "Sensor",
    "Stale",
    "Station",
    "Step",
    "VehicleSpeeds",
]
