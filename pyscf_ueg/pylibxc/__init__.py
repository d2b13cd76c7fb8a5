"""Our functionals behind the interface of Libxc's Python binding. It needs no PySCF."""

from . import flags, functional, util
from ._install import install, uninstall
from .functional import LibXCFunctional

__all__ = ["LibXCFunctional", "flags", "functional", "install", "uninstall", "util"]
