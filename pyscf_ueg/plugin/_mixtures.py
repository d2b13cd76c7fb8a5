"""Opens those of Libxc's combined functionals that are mixtures of others, such as B3LYP and PBE0."""

import ctypes

import numpy as np
from pyscf import lib
from pyscf.dft import libxc

from ..functionals import HEIGHTS
from ._checked import sample_density
from ._parts import Term, libxc_kind

_UNPOLARISED = 1  # Libxc's XC_UNPOLARIZED
_SAME = 1e-11  # relative; a sum in another order differs by rounding


def opened(term: Term) -> list[Term]:
    """The exchange and correlation terms that this one is the sum of, or else the term itself."""
    if term.kind is not None or not isinstance(term.source, int):
        return [term]
    omega = term.omega or libxc.rsh_coeff(term.source)[0] or None
    ingredients = []
    for number, weight in _ingredients(term.source):
        ingredients += opened(Term(term.factor * weight, number, libxc_kind(number), omega))
    if not ingredients or any(x.kind not in ("exchange", "correlation") for x in ingredients):
        return [term]
    # Libxc may give an ingredient other parameters, and does not tell. Then the sum is another functional.
    total = sum(_sampled(x) for x in ingredients)
    if not np.allclose(total, _sampled(term), rtol=_SAME, atol=0):
        return [term]
    return ingredients


def _sampled(term: Term) -> np.ndarray:
    rho = sample_density()[:, : HEIGHTS[libxc.xc_type(term.source)]]
    return term.factor * libxc.eval_xc1(term.source, rho, spin=1, deriv=0, omega=term.omega)[0]


def _ingredients(number: int) -> list[tuple[int, float]]:
    """Their numbers and weights, from the C library. An old Libxc does not tell them."""
    library = ctypes.CDLL(lib.load_library("libxc_itrf")._name)  # our own handle, so PySCF's prototypes stay
    if not hasattr(library, "xc_aux_func_weights"):
        return []
    library.xc_func_alloc.restype = ctypes.c_void_p
    function = ctypes.c_void_p(library.xc_func_alloc())
    library.xc_func_init(function, number, _UNPOLARISED)
    count = library.xc_num_aux_funcs(function)
    numbers = (ctypes.c_int * count)()
    weights = (ctypes.c_double * count)()
    if count:
        library.xc_aux_func_ids(function, numbers)
        library.xc_aux_func_weights(function, weights)
    library.xc_func_end(function)
    library.xc_func_free(function)
    return list(zip(numbers, weights, strict=True))
