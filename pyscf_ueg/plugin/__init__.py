"""Reads xc strings and serves them to PySCF. It is the only code that patches PySCF."""

from ._arrays import as_eval_xc_input
from ._attach import attach
from ._checked import CheckedXC
from ._libxc import check_libxc_term, libxc_numbers
from ._mixtures import opened
from ._names import named_functional
from ._parts import Term, correlation_per_electron, libxc_names, terms_of
from ._seam import register, unregister

__all__ = [
    "CheckedXC",
    "Term",
    "as_eval_xc_input",
    "attach",
    "check_libxc_term",
    "correlation_per_electron",
    "libxc_names",
    "libxc_numbers",
    "named_functional",
    "opened",
    "register",
    "terms_of",
    "unregister",
]
