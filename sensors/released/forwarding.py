"""Answers for the old names in `table.py`, with a DeprecationWarning that gives the new name."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import FrameType, ModuleType
from typing import Any

from sensors.released.table import MOVED_MODULES, MOVED_NAMES

_MODULES_WITH_OLD_NAMES = {name.partition(":")[0] for name in MOVED_NAMES}


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def _new_module(old: str) -> str | None:
    if old in MOVED_MODULES:
        return MOVED_MODULES[old]
    package, _, module = old.rpartition(".")
    new_package = MOVED_MODULES.get(package)
    # A module that became a package of the same name holds today's modules, and not old ones.
    if new_package and not new_package.startswith(f"{package}."):
        new = f"{new_package}.{module}"
        if PathFinder.find_spec(new, getattr(import_module(new_package), "__path__", [])):
            return new
    return None


def _warn(old: str, new: str) -> None:
    """The warning points at the caller's own line, past the import machinery."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        if "_bootstrap" not in frame.f_code.co_filename:  # `warnings` skips those itself
            level += 1
        frame = frame.f_back
    warnings.warn(f"{old} is now {new}.", DeprecationWarning, stacklevel=level)


def _load(name: str) -> Any:
    module, _, member = name.partition(":")
    return getattr(import_module(module), member)


class _ModuleWithOldNames(ModuleType):
    """A module that has moved, or one that some names have left. Nothing is loaded until it is asked for."""

    def _new_name(self, name: str) -> str | None:
        if (old := f"{self.__name__}:{name}") in MOVED_NAMES:
            return MOVED_NAMES[old]
        module = _new_module(self.__name__)
        if not module or name.startswith("__") or self._holds_module(name):
            return None
        return f"{module}:{name}" if hasattr(import_module(module), name) else None

    def _holds_module(self, name: str) -> bool:
        return PathFinder.find_spec(name, super().__dict__.get("__path__", [])) is not None

    def __getattr__(self, name: str) -> Any:
        if (inner := f"{self.__name__}.{name}") in _MODULES_WITH_OLD_NAMES:
            return import_module(inner)  # today's module of that name lacks the old names
        if not (new := self._new_name(name)):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        _warn(f"{self.__name__}.{name}", new.replace(":", "."))
        return _load(new)

    def __setattr__(self, name: str, value: Any) -> None:
        """Setting an old name, as a test's patch does, reaches the code that uses it."""
        if not isinstance(value, ModuleType) and (new := self._new_name(name)):
            module, _, member = new.partition(":")
            setattr(import_module(module), member, value)
        else:
            super().__setattr__(name, value)

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """With the old names, for `vars`, `dir` and `import *`."""
        names: dict[str, Any] = {}
        if module := _new_module(self.__name__):
            names |= {name: thing for name, thing in vars(import_module(module)).items() if not name.startswith("__")}
        for old, new in MOVED_NAMES.items():
            if old.startswith(f"{self.__name__}:"):
                names[old.partition(":")[2]] = _load(new)
        return names | super().__dict__


class _Loader(Loader):
    """Runs the module's own loader, if it still has a file, and then adds its old names."""

    def __init__(self, own: Loader | None) -> None:
        self.own = own

    def exec_module(self, module: ModuleType) -> None:
        if self.own:
            assert module.__spec__
            module.__loader__ = module.__spec__.loader = self.own
            self.own.exec_module(module)
        elif new := _new_module(module.__name__):
            _warn(module.__name__, new)
        module.__class__ = _ModuleWithOldNames


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _MODULES_WITH_OLD_NAMES and not _new_module(name):
            return None
        spec = PathFinder.find_spec(name, path)
        # An upgrade in place may leave a moved package's folder behind, with nothing but its cache in it.
        if spec and spec.origin:
            spec.loader = _Loader(spec.loader)
            return spec
        return ModuleSpec(name, _Loader(None), is_package=True)
