"""An xc string, checked for all that PySCF would refuse only in the middle of a run."""

import ctypes
import re

import numpy as np
from pyscf import lib
from pyscf.dft import libxc

from ..functionals import HEIGHTS, is_known
from ._attach import Provider
from ._provider import check_exchange, plan
from ._strings import is_ours

_HAS_ENERGY = 1  # Libxc's flag XC_FLAGS_HAVE_EXC


class CheckedXC:
    """It needs no `register()`. Pickled, it takes the user's definitions along."""

    def __init__(self, string: str, flag: str = "") -> None:
        refusal = f"Cannot use {flag}{' ' * bool(flag)}{string!r}:"
        if not isinstance(string, str) or not re.search("[a-z0-9]", string, re.IGNORECASE):
            raise ValueError(f"An xc string names exchange and correlation, as in b88,ueg_mb; got {string!r}.")
        if is_ours(string) and (suffix := re.search(r"-(d[34]\w*)\s*$", string, re.IGNORECASE)):
            raise ValueError(
                f"{refusal} PySCF looks dispersion parameters up by the whole string. "
                f"Leave out {suffix[0]}; in Python, set mf.disp = '{suffix[1]}:pbe' or the like."
            )
        self.string, self._provider = string, Provider(set())
        try:
            self.rung: str = self._provider.xc_type(string)
            omega, long, difference = self._provider.rsh_coeff(string)
            short = long + difference if omega else self._provider.hybrid_coeff(string)
            self.exact_exchange = omega, short, long if omega else short  # its share at short and at long range
            self.is_non_local = bool(self._provider.is_nlc(string))
            ours, remainder, *_ = plan(string)
            theirs = [(int(number), float(factor)) for number, factor in libxc.parse_xc(remainder)[1]]
            for number, _ in theirs:
                check_libxc_term(number)
            # What the names stand for now. The remainder itself holds any dispersion correction.
            self.definition = [remainder, theirs, list(map(float, self.exact_exchange)), ours.definition]
            check_exchange(string)
        except (LookupError, ValueError, RuntimeError, AssertionError, AttributeError) as error:
            cause = str(error.args[0]) if error.args else "PySCF refuses it."
            unknown = set(re.findall(r"\w+", cause.lower())) & set(re.findall(r"\w+", string.lower()))
            hints = [f" Did you mean ueg_{name}?" for name in unknown if is_known(name)]
            raise ValueError(f"{refusal} {cause}{''.join(hints) * (type(error) is KeyError)}") from error

    def evaluate(self, rho: np.ndarray) -> np.ndarray:
        """The rows of `eval_xc1` through order 1, from (spins, 5, points)."""
        needed = np.ascontiguousarray(rho[:, : HEIGHTS[self.rung]])
        return self._provider.eval_xc1(self.string, needed if len(rho) == 2 else needed[0], len(rho) - 1, 1)


def check_libxc_term(number: int) -> None:
    """Libxc ends the process when it is asked for an energy that it does not have."""
    if libxc.needs_laplacian(number):
        raise ValueError("it needs the Laplacian of the density, which is not supported.")
    library = ctypes.CDLL(lib.load_library("libxc_itrf")._name)  # our own handle, so PySCF's prototypes stay
    library.xc_func_alloc.restype = library.xc_func_get_info.restype = ctypes.c_void_p
    function = ctypes.c_void_p(library.xc_func_alloc())
    if library.xc_func_init(function, number, 1):
        library.xc_func_free(function)
        raise ValueError(f"Libxc has no functional with the number {number}.")
    flags = library.xc_func_info_get_flags(ctypes.c_void_p(library.xc_func_get_info(function)))
    library.xc_func_end(function)
    library.xc_func_free(function)
    if not flags & _HAS_ENERGY:
        raise ValueError("it is a potential without an energy, which is not supported.")
