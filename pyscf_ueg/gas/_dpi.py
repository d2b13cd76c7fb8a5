"""Our reconstruction of the density-parameter interpolation (DPI).

The method is that of Sun, Perdew and Seidl, Phys. Rev. B 81, 085123 (2010). The form was worked out without
that paper, and is checked against Table II of Loos and Gill. Between zeta = 0 and 1 the choice is ours:
VWN's eq 3.2, with the spin stiffness of PW92.
"""

from dataclasses import dataclass

import numpy as np

from .._forks import cached_property
from ..formula import Point
from ..kernel import Value
from ._fits import PW, exchange, kinetic
from ._high_density import high_density
from ._vwn import spin_term

_B1_PARA = -0.01
_MADELUNG, _ZERO_POINT = -0.9, 1.5  # the total energy tends to -0.9 / rs + 1.5 / rs^(3/2)
_TRANSITION = 75.0  # the rs at which the two phases are given equal energy


@dataclass(frozen=True)
class DPI:
    ferro: str  # which lambda1 holds at zeta = 1

    def _curve(self, rs: Value, zeta: float, b1: float) -> Value:
        (a0, b0, a1, *_), unit = high_density(zeta, self.ferro), Point.from_rs(1.0, zeta)
        g0, g1, g2 = _MADELUNG - exchange(unit), _ZERO_POINT, -kinetic(unit)
        D = (b0 + 2 * a0 + b1 - a1) / g0
        E = (-2 * a0 - g1 * D) / g0
        G = (a1 / 2 - a0 - b1 - g1 * E - g2 * D) / g0
        t = (1 + rs**2) ** 0.25
        N = -(a0 + a1 * rs) * np.log1p(1 / rs) + b0 + 2 * a0 * (1 - (1 + rs) ** -0.5) + b1 * rs / (1 + rs)
        return N / (1 + (G - 1) * (1 - 1 / t) + E * (t - 1 / t**2) + D * rs**2 / t**2)

    @cached_property
    def _b1_ferro(self) -> float:
        from scipy.optimize import brentq

        def total(zeta: float, b1: float) -> float:
            p = Point.from_rs(_TRANSITION, zeta)
            return float(kinetic(p) + exchange(p) + self._curve(p.rs, zeta, b1))

        return float(brentq(lambda b1: total(1.0, b1) - total(0.0, _B1_PARA), _B1_PARA, 0, xtol=1e-16))

    def __call__(self, p: Point) -> Value:
        para = self._curve(p.rs, 0.0, _B1_PARA)
        return para + spin_term(p, -PW.minus_stiffness(p.rs), self._curve(p.rs, 1.0, self._b1_ferro) - para)


ORIGINAL, MODIFIED = DPI("value"), DPI("limit")
