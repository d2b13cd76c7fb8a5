"""What any model must do at high density, beside the exact RPA.

Equation numbers are those of Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200 (1980).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, result
from .._units import RYDBERG
from ._constants import F_CURVATURE
from ._energies import Model, eps_c, spin_stiffness
from ._high_density import HighDensity, high_density

_C1X = -0.021 * RYDBERG  # Carr and Maradudin's constant, below eq 2.5


class Criteria(NamedTuple):
    """The differences between a model and the exact RPA, as `vwn_criteria` returns them.

    All are in hartree per electron, with the shape of rs. The gap is eps_c at zeta = 1 minus eps_c at zeta = 0.
    Equation numbers are those of Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200 (1980). The limits are those that a
    correct model has for rs -> 0.

    Attributes
    ----------
    delta1 : float or ndarray
        The model's eps_c minus that of the RPA at zeta = 0, eq 2.8. It tends to the energy of second-order exchange,
        0.02418 hartree.
    delta2 : float or ndarray
        `delta1` minus the high-density series of the exchange corrections to the RPA, eq 2.9.
        It tends to zero linearly.
    delta1_gap : float or ndarray
        The model's gap minus that of the RPA, eq 2.10. It tends to zero from above.
    delta2_gap : float or ndarray
        `delta1_gap` minus the gap of that series, eq 2.11. It tends to zero linearly.
    delta1_stiffness : float or ndarray
        The model's spin stiffness minus that of the RPA, eq 2.14. It tends to zero.
    """

    delta1: Real
    delta2: Real
    delta1_gap: Real
    delta2_gap: Real
    delta1_stiffness: Real


def _gap(rs: ArrayLike, model: Model) -> Real:
    return eps_c(rs, 1, model) - eps_c(rs, 0, model)


def _exchange_corrections(rs: np.ndarray, series: HighDensity) -> Real:
    """Eq 2.5: what exchange adds to the RPA at zeta = 0."""
    return series.eps0b + rs * (series.lambda1b * np.log(rs) + _C1X)


def vwn_criteria(rs: ArrayLike, model: Model = "pw") -> Criteria:
    """Compare a model with the exact RPA, to judge its behaviour at high density.

    These are the tests in section 2 of Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200 (1980).

    Parameters
    ----------
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    model : str, Functional or callable, default "pw"
        The correlation energy: a name from `models()`, a `Functional`, or a formula of a `Point`.

    Returns
    -------
    Criteria
        Five differences in hartree per electron, each with the shape of `rs`. `Criteria` states their limits.
    """
    (rs,) = checked(rs=rs)
    series = high_density(0)
    para_corrections = _exchange_corrections(rs, series)
    ferro_corrections = _exchange_corrections(rs / 2 ** (4 / 3), series)  # Misawa's scaling
    delta1 = eps_c(rs, 0, model) - eps_c(rs, 0, "rpa")
    delta1_gap = _gap(rs, model) - _gap(rs, "rpa")
    return Criteria(
        delta1=result(delta1),
        delta2=result(delta1 - para_corrections),
        delta1_gap=result(delta1_gap),
        delta2_gap=result(delta1_gap - (ferro_corrections - para_corrections)),
        delta1_stiffness=result(spin_stiffness(rs, model) - spin_stiffness(rs, "rpa")),
    )


def vwn_beta(rs: ArrayLike, model: Model = "pw") -> Real:
    """The weight beta(rs) of zeta^4 in Vosko, Wilk and Nusair's interpolation between zeta = 0 and 1.

    beta = f''(0) (eps_c(rs, 1) - eps_c(rs, 0)) / alpha_c - 1, where alpha_c is the spin stiffness: Vosko, Wilk and
    Nusair, Can. J. Phys. 58, 1200 (1980), eqs 3.2 and 3.3. It is 0 for a model with the spin dependence of exchange.

    Parameters
    ----------
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    model : str, Functional or callable, default "pw"
        The correlation energy: a name from `models()`, a `Functional`, or a formula of a `Point`.

    Returns
    -------
    float or ndarray
        beta, without unit, with the shape of `rs`.

    Raises
    ------
    ValueError
        If the spin stiffness of the model is zero, as that of "hl" is.
    """
    stiffness = spin_stiffness(rs, model)
    if np.any(stiffness == 0):
        raise ValueError(f"The model {model!r} has no spin stiffness, so eq 3.3 gives it no beta.")
    return F_CURVATURE * _gap(rs, model) / stiffness - 1
