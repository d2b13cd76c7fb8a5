"""Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200 (1980): the Pade curves and the ways to join them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..formula import Point, radius, require_point
from ..kernel import Value
from ._constants import F_CURVATURE


@dataclass(frozen=True)
class VWNCurve:
    """The curve that Vosko, Wilk and Nusair fit to a correlation energy or a spin stiffness, as a function of rs.

    It is eq 4.4 of Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200 (1980), which is written in x = sqrt(rs) and
    X(x) = x^2 + b x + c. Call the curve with rs to evaluate it. `fit_vwn` makes one from data, and `VWNModel` joins
    curves into a correlation energy for any polarisation.

    Parameters
    ----------
    A : float
        The coefficient of ln rs at high density, in hartree. The paper gives it in rydberg.
    x0 : float
        A fitted parameter, in bohr^(1/2). It must be negative.
    b : float
        The linear coefficient of X, in bohr^(1/2). It must not be negative.
    c : float
        The constant of X, in bohr. It must be greater than b^2 / 4.
    """

    A: float
    x0: float
    b: float
    c: float

    def __post_init__(self) -> None:
        if not (self.x0 < 0 and 4 * self.c > self.b**2 and self.b >= 0):
            raise ValueError(f"Eq 4.4 needs x0 < 0, b >= 0 and 4c > b^2; got {self}.")

    def __call__(self, rs: Value) -> Value:
        """Evaluate the curve.

        Parameters
        ----------
        rs : float or array_like
            The Wigner-Seitz radius in bohr. It must be positive.

        Returns
        -------
        float or ndarray
            The correlation energy or the spin stiffness, in hartree per electron, with the shape of `rs`.
        """
        if isinstance(rs, Point):
            raise TypeError(
                "A VWNCurve is a function of rs alone, and not of a gas.Point. "
                "For a model or a formula, join curves as in gas.VWNModel(para=curve)."
            )
        rs = radius(rs)
        x, x0, b, c = np.sqrt(rs), self.x0, self.b, self.c
        Q, X0 = math.sqrt(4 * c - b**2), x0**2 + b * x0 + c
        angle = np.arctan(Q / (2 * x + b))
        # The two logarithms go through log1p, since their arguments tend to 1 at low density.
        first = -np.log1p(b / x + c / rs)
        second = -np.log1p((b + 2 * x0) / (x - x0) + X0 / (x - x0) ** 2)
        weight = b * x0 / X0
        return self.A * (first - weight * second + 2 * (b - weight * (b + 2 * x0)) / Q * angle)


A_PARA, A_FERRO, A_STIFFNESS = 0.0310907, 0.01554535, -1 / (6 * math.pi**2)

# Table 5 and the end of section 4.
PARA = VWNCurve(A_PARA, x0=-0.10498, b=3.72744, c=12.9352)
FERRO = VWNCurve(A_FERRO, x0=-0.32500, b=7.06042, c=18.0578)
STIFFNESS = VWNCurve(A_STIFFNESS, x0=-0.0047584, b=1.13107, c=13.0045)
PARA_RPA = VWNCurve(A_PARA, x0=-0.409286, b=13.0720, c=42.7198)
FERRO_RPA = VWNCurve(A_FERRO, x0=-0.743294, b=20.1231, c=101.578)
STIFFNESS_RPA = VWNCurve(A_STIFFNESS, x0=-0.228344, b=1.06835, c=11.4813)


def join_like_exchange(p: Point, para: Value, ferro: Value) -> Value:
    """Eq 3.1, von Barth and Hedin's interpolation in zeta."""
    return para + (ferro - para) * p.f


def spin_term(p: Point, stiffness: Value, gap: Value, curvature: float = F_CURVATURE) -> Value:
    """Eq 3.2: eps(zeta) - eps(0) from the stiffness at zeta = 0 and the gap eps(1) - eps(0)."""
    return stiffness * (p.f * (1 - p.zeta**4) / curvature) + gap * (p.f * p.zeta**4)


@dataclass(frozen=True)
class VWNModel:
    """A correlation energy for any spin polarisation, joined from the curves of Vosko, Wilk and Nusair.

    The default is the form that they recommend, the model "vwn5": Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200
    (1980), eqs 3.2 and 4.4. A VWNModel is a formula: pass it as `model` to `eps_c` and its relatives, or to
    `pyscf_ueg.define`.

    Parameters
    ----------
    para : VWNCurve, optional
        The correlation energy per electron at zeta = 0. The default is the published curve.
    ferro : VWNCurve, optional
        The correlation energy per electron at |zeta| = 1. The default is the published curve.
    stiffness : VWNCurve or None, optional
        The spin stiffness, with which eq 3.2 interpolates in zeta. The default is the published curve. With None,
        `para` and `ferro` are joined by eq 3.1, which has the spin dependence of exchange.
    """

    para: VWNCurve = PARA
    ferro: VWNCurve = FERRO
    stiffness: VWNCurve | None = STIFFNESS

    def __call__(self, p: Point) -> Value:
        """Evaluate the correlation energy at a point.

        Parameters
        ----------
        p : Point
            The density, for example `gas.Point.from_rs(rs, zeta)`. Only its rs and zeta count.

        Returns
        -------
        float or ndarray
            The correlation energy in hartree per electron, with the broadcast shape of `p.rs` and `p.zeta`.
        """
        require_point("A VWNModel", p)
        para, ferro = self.para(p.rs), self.ferro(p.rs)
        if self.stiffness is None:
            return join_like_exchange(p, para, ferro)
        return para + spin_term(p, self.stiffness(p.rs), ferro - para)


def _gaps(p: Point) -> tuple[Value, Value, Value]:
    """The gap, the RPA gap and the RPA spin term. As in Libxc, the RPA is that of the fits."""
    rpa_gap = FERRO_RPA(p.rs) - PARA_RPA(p.rs)
    return FERRO(p.rs) - PARA(p.rs), rpa_gap, spin_term(p, STIFFNESS_RPA(p.rs), rpa_gap)


def form_2(p: Point) -> Value:
    """Eq 4.6."""
    gap, rpa_gap, rpa_term = _gaps(p)
    return PARA(p.rs) + rpa_term + (gap - rpa_gap) * p.f


def form_3(p: Point) -> Value:
    """Eq 4.7, with the RPA gap cancelled where it can be. The rest has a pole at rs = 296.938."""
    gap, rpa_gap, _ = _gaps(p)
    return PARA(p.rs) + spin_term(p, STIFFNESS_RPA(p.rs) * gap / rpa_gap, gap)
