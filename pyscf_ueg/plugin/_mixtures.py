"""Opens those of Libxc's combined functionals that are mixtures of others, such as B3LYP and PBE0."""

import numpy as np
from pyscf.dft import libxc

from ._checked import sample_density
from ._libxc import ingredients_of
from ._parts import Term, energy_per_electron, libxc_kind

_SAME = 1e-11  # relative; a sum in another order differs by rounding


def opened(term: Term) -> list[Term]:
    """The exchange and correlation terms that this one is the sum of, or else the term itself."""
    if term.kind is not None or not isinstance(term.source, int):
        return [term]
    omega = term.omega or libxc.rsh_coeff(term.source)[0] or None
    ingredients = []
    for number, weight in ingredients_of(term.source):
        ingredients += opened(Term(term.factor * weight, number, libxc_kind(number), omega))
    if not ingredients or any(x.kind not in ("exchange", "correlation") for x in ingredients):
        return [term]
    # Libxc may give an ingredient other parameters, and does not tell. Then the sum is another functional.
    total = sum(_sampled(x) for x in ingredients)
    if not np.allclose(total, _sampled(term), rtol=_SAME, atol=0):
        return [term]
    return ingredients


def _sampled(term: Term) -> np.ndarray:
    return term.factor * energy_per_electron(term.source, sample_density(), term.omega)
