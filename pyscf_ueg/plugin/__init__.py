"""Reads xc strings and serves them to PySCF. It is the only code that patches PySCF."""

from ._attach import attach
from ._checked import CheckedXC
from ._libxc import check_libxc_term, libxc_numbers
from ._mixtures import opened
from ._names import named_functional
from ._parts import Term, correlation_per_electron, energy_per_electron, libxc_names, rung_of, terms_of
from ._seam import register, unregister

__all__ = [
    "CheckedXC",
    "Term",
    "attach",
    "check_libxc_term",
    "correlation_per_electron",
    "energy_per_electron",
    "libxc_names",
    "libxc_numbers",
    "named_functional",
    "opened",
    "register",
    "rung_of",
    "terms_of",
    "unregister",
]
