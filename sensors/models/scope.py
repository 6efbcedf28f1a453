"""Keeps a request within the networks that its user may see.

Every query of a model with this queryset carries one more condition, which is settled only when the query runs. So it
also holds for a queryset that was built when its module loaded. Commands and workers have no limit.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from django.core.exceptions import FullResultSet
from django.db import models

_Row = TypeVar("_Row", bound=models.Model)
_networks = ContextVar[list[int] | None]("networks", default=None)


@contextmanager
def of_one_request() -> Iterator[None]:
    """Whatever limit is set inside ends with it."""
    token = _networks.set(None)
    try:
        yield
    finally:
        _networks.reset(token)


def limit_to(network_ids: Collection[int] | None) -> None:
    _networks.set(None if network_ids is None else list(network_ids))


def is_limited() -> bool:
    return _networks.get() is not None


class _InScope(models.Lookup[Any]):
    """The left side is a network's id, or a sensor's if the right side is true."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if (ids := _networks.get()) is None:
            raise FullResultSet
        column, params = self.process_lhs(compiler, connection)
        if self.rhs:
            return f"{column} IN (SELECT id FROM sensors_sensor WHERE network_id = ANY(%s::bigint[]))", [*params, ids]
        return f"{column} = ANY(%s::bigint[])", [*params, ids]


class ScopedQuerySet(models.QuerySet[_Row]):
    def __init__(self, model: Any = None, query: Any = None, using: str | None = None, hints: Any = None) -> None:
        super().__init__(model, query, using, hints)
        if model is not None and query is None:
            name = next((name for name in ("network", "sensor") if hasattr(model, f"{name}_id")), "id")
            column = model._meta.get_field(name).get_col(self.query.get_initial_alias())
            self.query.where.add(_InScope(column, name == "sensor"), "AND")
