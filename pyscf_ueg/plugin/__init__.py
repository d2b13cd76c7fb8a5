"""Reads xc strings and serves them to PySCF. It is the only code that patches PySCF."""

from ._attach import attach
from ._checked import CheckedXC
from ._libxc import check_libxc_term, libxc_numbers
from ._names import named_functional
from ._parts import correlation_per_electron
from ._seam import register, unregister

__all__ = [
    "CheckedXC",
    "attach",
    "check_libxc_term",
    "correlation_per_electron",
    "libxc_numbers",
    "named_functional",
    "register",
    "unregister",
]
