"""Wang and Perdew, Phys. Rev. B 43, 8911 (1991): spin scaling in the high-density limit."""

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
    """The fractions due to each kind of electron pair. They sum to 1."""

    up_up: Real
    down_down: Real
    up_down: Real

    @classmethod
    def of(cls, up_up: ArrayLike, down_down: ArrayLike) -> "SpinShares":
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
    return Point(1.0, zeta if is_traced(zeta) else checked(zeta=zeta)[0])


def spin_scaling(zeta: ArrayLike, form: str = "exact") -> Real:
    """I(zeta) = eps_c(zeta) / eps_c(0) for rs -> 0. The other forms: "g3", "vwn", "vbh", "hu_langreth"."""
    return result(choose("form", form, _FORMS)(spin_point(zeta)))


def spin_shares(zeta: ArrayLike) -> SpinShares:
    """How the correlation energy divides among pairs for rs -> 0, eq 47."""
    p = spin_point(zeta)
    four_I = 4 * exact_scaling(p.zeta)
    return SpinShares.of((1 + p.zeta) / four_I, (1 - p.zeta) / four_I)


def g(zeta: ArrayLike) -> Real:
    """The spin scaling of gradient terms, eq 39."""
    return result(spin_point(zeta).g)


def g_bar(zeta: ArrayLike) -> Real:
    """The spin scaling of the Thomas-Fermi screening wave vector, Wang-Perdew 1991b eq 40."""
    p = spin_point(zeta)
    return result(np.sqrt((p.ku + p.kd) / 2))


def f(zeta: ArrayLike) -> Real:
    """The exchange-like interpolation from 0 at zeta = 0 to 1 at zeta = 1, eq 44."""
    return result(spin_point(zeta).f)
