"""A PostgreSQL `real[]` that Python sees as a NumPy array, and a reason that is worded when it is read."""

import struct
from typing import Any

import numpy as np
from django.db import models
from django.db.models.query_utils import DeferredAttribute

from sensors.numerics.basics.arrays import Array, Floats
from sensors.numerics.quality import reasons

REAL_OID = 700
HEADER = struct.Struct(">5i")


def pack(values: Array) -> bytes:
    """PostgreSQL's binary form of an array: a header, then a length and a value for each element."""
    cells = np.empty(len(values), [("length", ">i4"), ("value", ">f4")])
    cells["length"] = 4
    cells["value"] = values
    return HEADER.pack(1, 0, REAL_OID, len(values), 1) + cells.tobytes()


def unpack(packed: bytes) -> Floats:
    return np.frombuffer(packed, ">f4")[HEADER.size // 4 + 1 :: 2].astype(float)


class SeriesField(models.Field[Any, Any]):
    """Seven significant digits in four bytes. A missing value is NaN, never NULL."""

    def db_type(self, connection: Any) -> str:
        return "real[]"

    def select_format(self, compiler: Any, sql: str, params: Any) -> tuple[str, Any]:
        # The binary form reads into NumPy without making a Python float of each value.
        return f"array_send({sql})", params

    def from_db_value(self, value: bytes | None, expression: Any, connection: Any) -> Floats | None:
        return None if value is None else unpack(value)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str | None:
        if value is None:
            return None
        return "{" + ",".join(map(repr, np.asarray(value, np.float32).tolist())) + "}"


class _Worded(DeferredAttribute):
    def __get__(self, instance: Any, cls: Any = None) -> Any:
        stored = super().__get__(instance, cls)
        if instance is None or stored or not instance.facts:
            return stored
        return reasons.words(instance.facts)

    def __set__(self, instance: Any, text: str) -> None:
        instance.__dict__[self.field.attname] = text


class ReasonField(models.TextField):
    """Stores only what a person wrote. Where that is nothing, it reads as the row's `facts`, in words."""

    descriptor_class = _Worded

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        return str(model_instance.__dict__[self.attname])
