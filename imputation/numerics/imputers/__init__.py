"""The imputers by name. Each is loaded only when it is used."""

from pkgutil import resolve_name

from imputation.numerics.task import Imputer

IMPUTERS = {
    "auto": "profile:profile",
    "profile": "profile:profile",
}


def imputer(name: str) -> Imputer:
    found: Imputer = resolve_name(f"{__name__}.{IMPUTERS[name]}")
    return found
