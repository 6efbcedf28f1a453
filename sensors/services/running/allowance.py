"""How many processes the machine, its container and the database allow."""

import math
import os
from pathlib import Path

from django.db import connection

CGROUP = Path("/sys/fs/cgroup")
OWN_CGROUP = Path("/proc/self/cgroup")
PROCESS_BYTES = 2**30  # the most that one is known to need
SHARE_OF_CONNECTIONS = 0.5  # of the free ones: the site and other commands need the rest


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min([usable, *(math.ceil(quota) for quota in _cpu_quotas()), *_by_memory()]))


def connections() -> int:
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT least(
                current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int
                    - (SELECT count(*) FROM pg_stat_activity WHERE datname IS NOT NULL),
                (SELECT nullif(rolconnlimit, -1) FROM pg_roles WHERE rolname = session_user)
                    - (SELECT count(*) FROM pg_stat_activity WHERE usename = session_user),
                (SELECT nullif(datconnlimit, -1) FROM pg_database WHERE datname = current_database())
                    - (SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()))
            """
        )
        (free,) = cursor.fetchone()
    return max(1, int(free * SHARE_OF_CONNECTIONS))


def _words(file: Path) -> list[str]:
    try:
        return file.read_text().split()
    except OSError:
        return []


def _groups() -> list[Path]:
    """This process's control group, and those above it: each may set a limit."""
    own = next((word.removeprefix("0::/") for word in _words(OWN_CGROUP) if word.startswith("0::/")), "")
    return [CGROUP / part for part in (Path(own), *Path(own).parents)]


def _cpu_quotas() -> list[float]:
    """In cores, from either version of control groups. No limit is "max" or -1."""
    pairs = [_words(group / "cpu.max") for group in _groups()]
    pairs.append(_words(CGROUP / "cpu/cpu.cfs_quota_us") + _words(CGROUP / "cpu/cpu.cfs_period_us"))
    return [int(pair[0]) / int(pair[1]) for pair in pairs if len(pair) == 2 and pair[0].isdecimal()]


def _by_memory() -> list[int]:
    files = [*(group / "memory.max" for group in _groups()), CGROUP / "memory/memory.limit_in_bytes"]
    return [int(word) // PROCESS_BYTES for file in files for word in _words(file) if word.isdecimal()]
