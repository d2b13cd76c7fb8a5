"""Stands in for `pylibxc` in sys.modules, and keeps the way to a real one open."""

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
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == _NAME}


def install() -> None:
    """Make `import pylibxc` find this module, in this process. What has imported it before keeps what it has."""
    with LOCK:
        if not _is_installed():
            _hidden.update(_take_modules())
            sys.modules.update({_NAME + part: sys.modules[__package__ + part] for part in _PARTS})


def uninstall() -> None:
    """Undo `install`."""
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
