"""Stands in for `pylibxc` in sys.modules, and keeps the way to a real one open."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from types import ModuleType

from .._forks import LOCK

_NAME = "pylibxc"
_PARTS = ("", ".flags", ".functional", ".util")
_hidden: dict[str, ModuleType] = {}  # the modules of the real one, while ours stand in


def _is_installed() -> bool:
    return sys.modules.get(_NAME) is sys.modules[__package__]


def _take_modules() -> dict[str, ModuleType]:
    """Remove pylibxc and its submodules from sys.modules, and return them."""
    taken = {}
    for name in list(sys.modules):
        if name.partition(".")[0] == _NAME:
            taken[name] = sys.modules.pop(name)
    return taken


def install() -> None:
    """Make ``import pylibxc`` find this package, in this process.

    Call it before the program does that import: a module that has already imported the real pylibxc keeps it.
    Calling it again is harmless.
    """
    with LOCK:
        if not _is_installed():
            _hidden.update(_take_modules())
            sys.modules.update({_NAME + part: sys.modules[__package__ + part] for part in _PARTS})


def uninstall() -> None:
    """Undo `install`, so that ``import pylibxc`` finds the real one again, if there is one."""
    with LOCK:
        if _is_installed():
            _take_modules()
            sys.modules.update(_hidden)
            _hidden.clear()


def real_pylibxc() -> ModuleType | None:
    """Libxc's own binding, if it is installed. If it is broken, its error gets through."""
    with LOCK:
        standing_in = _is_installed()
        uninstall()
        try:
            module = importlib.import_module(_NAME) if importlib.util.find_spec(_NAME) else None
        finally:
            if standing_in:
                install()
    return module if hasattr(module, "LibXCFunctional") else None  # a bare folder of that name imports too
