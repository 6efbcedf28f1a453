"""A warning from NumPy is for a maintainer. It goes to the log, and not between a user's results."""

import warnings
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from trafficsite import home

FILE = "warnings.log"


def keep_in_log() -> None:
    show = warnings.showwarning

    def divert(message: Warning | str, category: type[Warning], filename: str, lineno: int, *rest: Any) -> None:
        if not issubclass(category, RuntimeWarning):
            show(message, category, filename, lineno, *rest)
            return
        with suppress(OSError), (home.folder("logs") / FILE).open("a") as log:
            log.write(f"{datetime.now(UTC):%Y-%m-%d %H:%M} {filename}:{lineno}: {message}\n")

    warnings.showwarning = divert  # type: ignore[assignment]
