"""What changes slowly is fitted to the days up to a refit day, and kept until that day moves on.

A kept fit is found by its inputs. So an answer is the same whether it was kept or not, and holds no later day.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

REFIT_DAYS = 7

_Fitted = TypeVar("_Fitted")


class Shelf(Protocol):
    """Holds one thing under each name, and may lose it at any time."""

    def get(self, name: str, label: str) -> Any:
        """None, unless it was put there with this label."""

    def put(self, name: str, label: str, thing: object) -> None: ...


@dataclass(frozen=True)
class Refit:
    day: int  # the number of the last day that slow things are fitted to; at most REFIT_DAYS before the last day
    shelf: Shelf

    def kept(self, name: str, fit: Callable[..., _Fitted], *inputs: object) -> _Fitted:
        """`fit(*inputs)`, which must depend on nothing else."""
        label = fingerprint(inputs)
        fitted: _Fitted | None = self.shelf.get(name, label)
        if fitted is None:
            self.shelf.put(name, label, fitted := fit(*inputs))
        return fitted


def fingerprint(thing: object) -> str:
    """Of arrays and plain values, alone or in tuples, lists and dataclasses."""
    if isinstance(thing, np.ndarray) and thing.dtype != object:
        return f"{thing.dtype}{thing.shape}{hashlib.sha256(np.ascontiguousarray(thing).data).hexdigest()}"
    if is_dataclass(thing):
        return fingerprint([getattr(thing, field.name) for field in fields(thing)])
    if isinstance(thing, tuple | list):
        return hashlib.sha256(repr([fingerprint(part) for part in thing]).encode()).hexdigest()
    return repr(thing.tolist() if isinstance(thing, np.ndarray) else thing)
