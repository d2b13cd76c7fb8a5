"""The critical analysis of Vosko, Wilk and Nusair: what any model must do at high density, beside the exact RPA."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, result
from .._units import RYDBERG
from ._constants import F_CURVATURE
from ._energies import Model, eps_c, spin_stiffness
from ._high_density import high_density

_C1X = -0.021 * RYDBERG  # Carr and Maradudin's constant, below eq 2.5


class Criteria(NamedTuple):
    """In hartree. "gap" is eps_c at zeta = 1 less that at zeta = 0. Each comment says what happens for rs -> 0."""

    delta1: Real  # eq 2.8 at zeta = 0: tends to the energy of second-order exchange
    delta2: Real  # eq 2.9: tends to zero linearly
    delta1_gap: Real  # eq 2.10: tends to zero from above
    delta2_gap: Real  # eq 2.11: tends to zero linearly
    delta1_stiffness: Real  # eq 2.14: tends to zero


def _gap(rs: ArrayLike, model: Model) -> Real:
    return eps_c(rs, 1, model) - eps_c(rs, 0, model)


def vwn_criteria(rs: ArrayLike, model: Model = "pw") -> Criteria:
    """The differences between a model and the exact RPA by which the paper's section 2 judges it."""
    (rs,), series = checked(rs=rs), high_density(0)
    # Eq 2.5, and its form at zeta = 1 by Misawa's scaling.
    para, ferro = (series.eps0b + x * (series.lambda1b * np.log(x) + _C1X) for x in (rs, rs / 2 ** (4 / 3)))
    delta1, delta1_gap = eps_c(rs, 0, model) - eps_c(rs, 0, "rpa"), _gap(rs, model) - _gap(rs, "rpa")
    stiffness = spin_stiffness(rs, model) - spin_stiffness(rs, "rpa")
    return Criteria(*map(result, (delta1, delta1 - para, delta1_gap, delta1_gap - (ferro - para), stiffness)))


def vwn_beta(rs: ArrayLike, model: Model = "pw") -> Real:
    """beta(rs) of eq 3.3: the weight of zeta^4 in the interpolation of eq 3.2. It is 0 for that of eq 3.1."""
    stiffness = spin_stiffness(rs, model)
    if np.any(stiffness == 0):
        raise ValueError(f"The model {model!r} has no spin stiffness, so eq 3.3 gives it no beta.")
    return F_CURVATURE * _gap(rs, model) / stiffness - 1
