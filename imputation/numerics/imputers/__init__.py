"""The imputers by name. Each is loaded only when it is used."""

from pkgutil import resolve_name

from imputation.numerics.task import Imputer

IMPUTERS = {
    "auto": "auto:auto",
    "profile": "simple:profile",
    "constant": "simple:constant",
    "mean": "simple:mean",
    "median": "simple:median",
    "linear": "simple:linear",
    "mdv": "simple:mdv",
    "mdv_history": "simple:mdv_history",
    "nearest_day": "patterns:nearest_day",
    "cluster": "patterns:cluster",
    "pcc": "patterns:pcc",
    "ssc": "spatial:ssc",
    "sso": "spatial:sso",
    "fpca": "functional:fpca",
    "em": "multivariate:em",
    "mice": "multivariate:mice",
    "knn": "multivariate:knn",
    "forest": "multivariate:forest",
}


def imputer(name: str) -> Imputer:
    found: Imputer = resolve_name(f"{__name__}.{IMPUTERS[name]}")
    return found
