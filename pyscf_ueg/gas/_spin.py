"""Wang and Perdew, Phys. Rev. B 43, 8911 (1991): spin scaling in the high-density limit."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, choose, result
from ..formula import Point
from ..kernel import Value, is_traced
from ._constants import A0
from ._response import fermi_radii, x_minus_log1p
from ._vwn import A_STIFFNESS, join_like_exchange, spin_term


class SpinShares(NamedTuple):
    """The fractions of a quantity that are due to each kind of electron pair. They have no unit, and sum to 1.

    `spin_shares` and `lambda1_shares` return this record. Each field has the shape of zeta.

    Attributes
    ----------
    up_up : float or ndarray
        The fraction due to pairs of two up spins.
    down_down : float or ndarray
        The fraction due to pairs of two down spins.
    up_down : float or ndarray
        The fraction due to pairs of opposite spins.
    """

    up_up: Real
    down_down: Real
    up_down: Real

    @classmethod
    def of(cls, up_up: ArrayLike, down_down: ArrayLike) -> SpinShares:
        """Make the record from the two fractions of equal spins.

        Parameters
        ----------
        up_up, down_down : float or ndarray
            The fractions due to pairs of two up spins and of two down spins, without unit.

        Returns
        -------
        SpinShares
            These two fractions, and the remainder to 1 as `up_down`.
        """
        return cls(result(up_up), result(down_down), result(1 - np.add(up_up, down_down)))


def exact_scaling(zeta: Value) -> Value:
    """Eq 32, arranged so that no term of first order in the smaller radius has to cancel."""
    ku, kd = fermi_radii(zeta)
    pairs = ku**3 * x_minus_log1p(kd / ku) + kd**3 * x_minus_log1p(ku / kd)
    return 1 / 2 + pairs / (4 * math.pi**2 * A0)


_FORMS: dict[str, Callable[[Point], Value]] = {
    "exact": lambda p: exact_scaling(p.zeta),
    "g3": lambda p: p.g**3,  # eq 41
    "vwn": lambda p: 1 + spin_term(p, A_STIFFNESS / A0, -1 / 2),  # eq 45
    "vbh": lambda p: join_like_exchange(p, 1, 1 / 2),  # eq 43
    "hu_langreth": lambda p: p.d**-3,  # eq 42
}


def spin_point(zeta: ArrayLike) -> Point:
    """A point of unit density with a checked zeta, for what depends on zeta alone."""
    if not is_traced(zeta):
        (zeta,) = checked(zeta=zeta)
    return Point(1.0, zeta)


def spin_scaling(zeta: ArrayLike, form: str = "exact") -> Real:
    """The spin scaling of the correlation energy at high density: I(zeta) = eps_c(zeta) / eps_c(0) for rs -> 0.

    Equation numbers are those of Wang and Perdew, Phys. Rev. B 43, 8911 (1991).

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.
    form : {"exact", "g3", "vwn", "vbh", "hu_langreth"}, default "exact"
        "exact" is eq 32. The others approximate it: "g3" is g(zeta)^3 (eq 41), "vwn" is Vosko, Wilk and Nusair's form
        (eq 45), "vbh" is von Barth and Hedin's (eq 43), and "hu_langreth" is 1 / d^3 with the d of eq 42.

    Returns
    -------
    float or ndarray
        I(zeta), without unit, with the shape of `zeta`. It falls from 1 at zeta = 0 to 1/2 at |zeta| = 1.
    """
    scaling = choose("form", form, _FORMS)
    return result(scaling(spin_point(zeta)))


def spin_shares(zeta: ArrayLike) -> SpinShares:
    """How the correlation energy divides among the kinds of electron pair, for rs -> 0.

    The share of two up spins is (1 + zeta) / (4 I), where I is `spin_scaling`: Wang and Perdew, Phys. Rev. B 43, 8911
    (1991), eq 47.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.

    Returns
    -------
    SpinShares
        The fractions `up_up`, `down_down` and `up_down`, without unit, each with the shape of `zeta`.
    """
    p = spin_point(zeta)
    four_I = 4 * exact_scaling(p.zeta)
    return SpinShares.of((1 + p.zeta) / four_I, (1 - p.zeta) / four_I)


def g(zeta: ArrayLike) -> Real:
    """The spin scaling of gradient terms, g = ((1 + zeta)^(2/3) + (1 - zeta)^(2/3)) / 2.

    This is Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eq 39. PBE calls it phi.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.

    Returns
    -------
    float or ndarray
        g, without unit, with the shape of `zeta`. It falls from 1 at zeta = 0 to 2^(-1/3) at |zeta| = 1.
    """
    return result(spin_point(zeta).g)


def g_bar(zeta: ArrayLike) -> Real:
    """The spin scaling of the Thomas-Fermi screening wave vector, sqrt(((1 + zeta)^(1/3) + (1 - zeta)^(1/3)) / 2).

    This is Wang and Perdew, Phys. Rev. B 44, 13298 (1991), eq 40.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.

    Returns
    -------
    float or ndarray
        The factor, without unit, with the shape of `zeta`. It equals `g` at zeta = 0 and |zeta| = 1.
    """
    p = spin_point(zeta)
    return result(np.sqrt((p.ku + p.kd) / 2))


def f(zeta: ArrayLike) -> Real:
    """The spin interpolation of exchange, f = ((1 + zeta)^(4/3) + (1 - zeta)^(4/3) - 2) / (2^(4/3) - 2).

    This is Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eq 44.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.

    Returns
    -------
    float or ndarray
        f, without unit, with the shape of `zeta`. It rises from 0 at zeta = 0 to 1 at |zeta| = 1.
    """
    return result(spin_point(zeta).f)
