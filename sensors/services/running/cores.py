"""Shares a command's work among the machine's cores. A Celery worker is one process, and does its own in order."""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from django.db import connection

from sensors.errors import InputError
from sensors.numerics.basics import threads
from sensors.services.running import allowance
from sensors.services.running.progress import SILENT, Progress

_Result = TypeVar("_Result")
Work = Callable[[Progress], _Result]

PR_SET_PDEATHSIG = 1
POLL_SECONDS, PROGRESS_SECONDS = 0.003, 0.5


@dataclass
class _State:
    processes: int = 1
    works: Sequence[Work[Any]] = ()
    finished: Any = ()  # a flag for each work, which the processes share
    current: int = 0  # the work that this process is at
    chore: Callable[[], object] | None = None


_state = _State()


def available() -> int:
    return allowance.cores()


@contextmanager
def using(count: int) -> Iterator[None]:
    """Only on Linux is it safe to fork a process that has loaded the numerical libraries."""
    before = _state.processes, threads.allowed
    _state.processes = count if sys.platform == "linux" else 1
    threads.allowed = min(count, threads.MOST_USEFUL)
    try:
        yield
    finally:
        _state.processes, threads.allowed = before


@contextmanager
def meanwhile(chore: Callable[[], object]) -> Iterator[None]:
    """This process does the chore while it waits for others, or else at the end. Doing it twice must be harmless."""
    _state.chore = chore
    try:
        yield
    finally:
        _state.chore = None
    chore()


def run(works: Sequence[Work[_Result]], progress: Progress = SILENT, activity: str = "") -> list[_Result]:
    """They start in this order. Each stores for itself, and returns something small."""
    processes = 1 if connection.in_atomic_block else min(_state.processes, len(works))
    if processes < 2 or (processes := min(processes, allowance.connections())) < 2:
        return [work(part.part(0, 1, activity)) for work, part in progress.parts(works)]
    forking = multiprocessing.get_context("fork")
    _state.works = works
    _state.finished = forking.RawArray(ctypes.c_bool, len(works))
    pool = ProcessPoolExecutor(processes, forking, _start_process)
    try:
        futures: list[Future[_Result]] = [pool.submit(_do, index) for index in range(len(works))]
        if _state.chore:
            _state.chore()
        while wait(futures, PROGRESS_SECONDS).not_done:
            progress(sum(_state.finished) / len(works), activity)
        return [future.result() for future in futures]
    except BrokenProcessPool:
        raise InputError(
            f"The system stopped one of this command's {processes} processes, most likely for want of memory. "
            "What was finished is stored. Run it again with fewer, as in --cores 1."
        ) from None
    except BaseException:
        for process in multiprocessing.active_children():
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        _state.works = _state.finished = ()


def wait_for_earlier(count: int | None = None) -> None:
    """Inside a work: until those before it are over, or the first `count`. It keeps results the same on any cores."""
    while not all(_state.finished[: _state.current if count is None else min(count, _state.current)]):
        time.sleep(POLL_SECONDS)


def _start_process() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _state.processes = threads.allowed = 1
    # The parent's connection holds the job's lock. This process opens one of its own.
    if connection.connection:
        os.close(connection.connection.fileno())
        connection.connection = None


def _do(index: int) -> Any:
    _state.current = index
    try:
        return _state.works[index](SILENT)
    finally:
        _state.finished[index] = True
