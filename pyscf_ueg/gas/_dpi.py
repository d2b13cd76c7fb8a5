"""Our reconstruction of the density-parameter interpolation (DPI).

The method is that of Sun, Perdew and Seidl, Phys. Rev. B 81, 085123 (2010). The form was worked out without
that paper, and is checked against Table II of Loos and Gill. Between zeta = 0 and 1 two choices are ours:
b1, and the jump in lambda1, both follow f(zeta).
"""

from dataclasses import dataclass

import numpy as np

from .._forks import cached_property
from ..kernel._derivatives import Orders
from ..kernel._trace import Value, horner
from ._fits import exchange, kinetic
from ._high_density import JUMP, eps0a, high_density, lambda1_by_quadrature
from ._point import A0, Point
from ._quadrature import derivative
from ._spin import exact_scaling

_B1_PARA = -0.01
_MADELUNG, _ZERO_POINT = -0.9, 1.5  # the total energy tends to -0.9 / rs + 1.5 / rs^(3/2)
_TRANSITION = 75.0  # the rs at which the two phases are given equal energy


def _interpolation(rs: Value, zeta: Value, b0: Value, a1: Value, b1: Value) -> Value:
    a0, unit = A0 * exact_scaling(zeta), Point.from_rs(1.0, zeta)
    g0, g1, g2 = _MADELUNG - exchange(unit), _ZERO_POINT, -kinetic(unit)
    D = (b0 + 2 * a0 + b1 - a1) / g0
    E = (-2 * a0 - g1 * D) / g0
    G = (a1 / 2 - a0 - b1 - g1 * E - g2 * D) / g0
    t = (1 + rs**2) ** 0.25
    N = -(a0 + a1 * rs) * np.log1p(1 / rs) + b0 + 2 * a0 * (1 - (1 + rs) ** -0.5) + b1 * rs / (1 + rs)
    return N / (1 + (G - 1) * (1 - 1 / t) + E * (t - 1 / t**2) + D * rs**2 / t**2)


@dataclass(frozen=True)
class DPI:
    jump: float  # taken from lambda1 at zeta = 1

    @cached_property
    def _b1_ferro(self) -> float:
        from scipy.optimize import brentq

        def total(zeta: float, b1: float) -> float:
            p, series = Point.from_rs(_TRANSITION, zeta), high_density(zeta)
            correlation = _interpolation(p.rs, zeta, series.eps0, series.lambda1 - self.jump * zeta, b1)
            return float(kinetic(p) + exchange(p) + correlation)

        return float(brentq(lambda b1: total(1.0, b1) - total(0.0, _B1_PARA), _B1_PARA, 0, xtol=1e-16))

    def _formula(self, rs: Value, zeta: Value, centre: Value, *taylor: Value) -> Value:
        """eps0 and lambda1 enter as their Taylor polynomials about zeta = centre."""
        eps0, lambda1 = horner(zeta - centre, taylor[0::2]), horner(zeta - centre, taylor[1::2])
        f = Point(1.0, zeta).f
        return _interpolation(rs, zeta, eps0, lambda1 - self.jump * f, _B1_PARA + (self._b1_ferro - _B1_PARA) * f)

    def energy(self, rs: np.ndarray, zeta: np.ndarray, orders: Orders) -> np.ndarray:
        series = high_density(zeta)
        taylor = {"eps0": series.eps0, "lambda1": series.lambda1}
        for order in range(1, orders[1] + 1):  # at most 2, where order! = order
            for name, function in ("eps0", eps0a), ("lambda1", lambda1_by_quadrature):
                taylor[f"{name}_{order}"] = np.vectorize(function, otypes=[float])(zeta, order) / order
        return derivative(self._formula, orders, rs=rs, zeta=zeta, centre=zeta, **taylor)


ORIGINAL, MODIFIED = DPI(JUMP), DPI(0.0)
