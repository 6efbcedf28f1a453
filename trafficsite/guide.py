"""What `trafficsite help` prints. It loads nothing, and so answers at once."""

COMMANDS = {
    "Start": {
        "demo": "Load a simulated city and serve it",
        "samples": "Write the tutorial's files",
        "serve": "Run the site, its workers and the schedule",
    },
    "Load": {
        "import_readings": "Load files of counts, speeds or travel times",
        "import_stations": "Load station names, coordinates and the sensors at each",
        "import_calendar": "Load holidays, events, road works and repairs",
        "list_imports": "List what has been loaded",
        "undo_import": "Take an import out again",
    },
    "Check": {
        "refresh": "Bring checks, fills, patterns and the coming week up to date",
        "assess_quality": "Find gaps and faults, and rank the sensors by need of repair",
        "list_problems": "List the problems, worst first",
        "list_flags": "List the flags behind them",
        "review": "Decide a problem or a range of readings",
    },
    "Fill and forecast": {
        "impute": "Fill the gaps with labelled estimates",
        "forecast": "Forecast a period, with a 90% band",
        "backtest": "Say how far out the forecasts are, beside the simple answers",
        "learn_patterns": "Find each sensor's kinds of day",
        "evaluate": "Compare methods on your own sensors",
    },
    "Report": {
        "export_readings": "Write readings and estimates as CSV or a workbook",
        "aadt": "Give a year's AADT",
        "statistics": "Give months, typical days, factors, classes, speeds or the trend",
        "compare": "Say what a scheme changed, against control roads",
        "smallest_change": "Say what change so many weeks of counting could show",
        "congestion": "Give the delay and reliability of travel times",
        "publish": "Freeze a year's figures, and write their files",
    },
    "Administer": {
        "backup": "Write the whole site to a zip file",
        "restore": "Load a backup",
        "createsuperuser": "Add an administrator",
        "changepassword": "Set a user's password",
        "migrate": "Update an external database after an upgrade",
    },
}


def text() -> str:
    lines = ["Usage: trafficsite COMMAND [OPTIONS]"]
    for title, commands in COMMANDS.items():
        lines += ["", title, *(f"  {name:<17}{purpose}" for name, purpose in commands.items())]
    ending = "`trafficsite help COMMAND` gives its options, and `trafficsite help --commands` also lists Django's."
    return "\n".join([*lines, "", ending])
