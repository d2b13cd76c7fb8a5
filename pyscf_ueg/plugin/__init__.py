"""Reads xc strings and serves them to PySCF. It is the only code that patches PySCF."""

from ._attach import attach
from ._checked import CheckedXC
from ._libxc import libxc_correlation
from ._seam import register, unregister

__all__ = ["CheckedXC", "attach", "libxc_correlation", "register", "unregister"]
