"""Our functionals behind the interface of Libxc's Python binding. It needs no PySCF."""

from typing import Any

from . import flags, functional, util, version
from ._install import from_real, install, uninstall
from .functional import LibXCFunctional

__all__ = ["LibXCFunctional", "flags", "functional", "install", "uninstall", "util", "version"]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return version.__version__
    return from_real("", name)
