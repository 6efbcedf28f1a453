from sensors.forms import ListForm
from sensors.management.commands import import_stations
from sensors.services.loading import lists


class Command(import_stations.Command):
    help = (
        "Load holidays, events, works, closures, schemes and repairs from a table with the columns start, end, kind "
        "and name, and station or sensor."
    )
    load = staticmethod(lists.import_calendar)
    form = ListForm
