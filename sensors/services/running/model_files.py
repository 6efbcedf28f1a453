"""The folder of fitted models. Each file's name begins with its network's id, so that they can go with it."""

from functools import partial
from pathlib import Path
from typing import Any, cast

from django.conf import settings
from django.core.cache.backends.filebased import FileBasedCache
from django.db import transaction
from django.db.models import Model


class ByNetwork(FileBasedCache):
    """A key begins with the network's id and a hyphen."""

    def _key_to_file(self, key: str, version: int | None = None) -> str:
        file = Path(super()._key_to_file(key, version))  # type: ignore[misc]
        return str(file.with_name(f"{key.partition('-')[0]}-{file.name}"))


def remove_with_network(instance: Model, **signal: Any) -> None:
    transaction.on_commit(partial(_remove, instance.pk))


def _remove(network_id: int) -> None:
    """Files without a network in their names are an earlier release's, and are never read again."""
    for file in Path(cast(dict[str, Any], settings.CACHES["models"])["LOCATION"]).glob(
        f"*{FileBasedCache.cache_suffix}"
    ):
        owner, hyphen, _ = file.name.partition("-")
        if owner == str(network_id) or not hyphen:
            file.unlink(missing_ok=True)
