"""An import hook that serves released modules and names from where they are now."""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import FrameType, ModuleType
from typing import Any

from compatibility.moved import EMPTIED_PACKAGES, GROWN_TUPLES, MODULES, NAMES
from compatibility.tuples import keep_released_length


def install() -> None:
    if not any(isinstance(each, _Finder) for each in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _Alias())
        if name in EMPTIED_PACKAGES:
            return ModuleSpec(name, _WithOldNames(None), is_package=True)
        if name not in NAMES and name not in GROWN_TUPLES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _WithOldNames(spec.loader)
        return spec


class _Alias(Loader):
    """Gives the very module that has taken the old one's place, so that both share their state."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        _warn(old, MODULES[old])
        sys.modules[old] = import_module(MODULES[old])


class _WithOldNames(Loader):
    """Loads a module, if it still exists, and has it look up the names that have left it.

    Its tuples that have grown keep their released length.
    """

    def __init__(self, loader: Loader | None) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        if self._loader:
            self._loader.exec_module(module)
        for name, length in GROWN_TUPLES.get(module.__name__, {}).items():
            keep_released_length(getattr(module, name), length)
        vars(module)["__getattr__"] = partial(_moved_name, module.__name__)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)  # Tracebacks ask it for the source.


def _moved_name(module: str, name: str) -> Any:
    if (place := NAMES.get(module, {}).get(name)) is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    new_module, _, new_name = place.partition(":")
    _warn(f"{module}.{name}", f"{new_module}.{new_name or name}")
    return getattr(import_module(new_module), new_name or name)


def _warn(old: str, new: str) -> None:
    """Blame the importing line. A released migration is never edited, so it is not warned."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith(
        (__name__, "importlib", "_frozen")
    ):
        frame = frame.f_back
    importer = frame.f_globals.get("__name__", "") if frame else ""
    if frame and ".migrations." not in importer:
        place = frame.f_code.co_filename, frame.f_lineno, importer
        warnings.warn_explicit(f"{old} is now {new}.", DeprecationWarning, *place)
