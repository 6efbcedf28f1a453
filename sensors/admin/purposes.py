"""What each list of the admin is for, and what would fill it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Purpose:
    what: str
    filled_by: str


PURPOSES = {
    "alert": Purpose(
        "Days on which a road has left its usual pattern.",
        "They appear when today's readings arrive for a sensor that has two weeks of history.",
    ),
    "calendarday": Purpose(
        "Local holidays, school holidays and events; and a road's works, closures, schemes and repairs. "
        "The country's public holidays are known already.",
        "A data manager adds them here, or loads a calendar file.",
    ),
    "congestionevent": Purpose(
        "Jams, found in travel times.", "They are found each Monday, in links with two weeks of travel times."
    ),
    "edition": Purpose(
        "Each year's figures, as they were signed.", "A data manager publishes a year under AADT by year."
    ),
    "evaluation": Purpose(
        "How well each method fills or forecasts your own roads.", "A data manager starts one under Jobs."
    ),
    "flag": Purpose(
        "The stretches of readings that a rule or a manager has marked.", "The checks run after each import."
    ),
    "forecast": Purpose(
        "The forecasts that were issued. For one road on one day, look up the road and open A day ahead.",
        "The coming week is forecast each night, and the coming year each month.",
    ),
    "gap": Purpose("The times at which a sensor gave no usable reading.", "The checks find them after each import."),
    "group": Purpose("Roles, which say what a user may do.", "An administrator adds them."),
    "import": Purpose("The files that were loaded.", "Start under Load files."),
    "job": Purpose("Long work, such as an import or a forecast.", "Loading a file starts the first one."),
    "network": Purpose("Sensors that share a time zone and a calendar.", "The first import makes one."),
    "periodictask": Purpose(
        "When each network's nightly and monthly work runs.", "Each network gets its own with its first readings."
    ),
    "problem": Purpose("Faults and changes in the readings, worst first.", "The checks find them after each import."),
    "savedmapping": Purpose("How to read a vendor's files.", "Name your choices when you confirm an import."),
    "sensor": Purpose("Each series of counts, speeds or travel times.", "A data manager loads files of readings."),
    "station": Purpose(
        "The places at which sensors count.", "They come from a station list, or from a file that names its sites."
    ),
    "token": Purpose("Keys with which your programs use the API.", "Add one, and copy it when it is shown."),
    "user": Purpose("The people who may log in.", "An administrator adds them."),
}
