"""Our reconstruction of the density-parameter interpolation (DPI).

The method is that of Sun, Perdew and Seidl, Phys. Rev. B 81, 085123 (2010). The form was worked out without
that paper, and is checked against Table II of Loos and Gill. Between zeta = 0 and 1 the choice is ours:
eq 3.2 of Vosko, Wilk and Nusair, with the spin stiffness of PW92.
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
# At low density the total energy tends to _MADELUNG / rs + _ZERO_POINT / rs^(3/2).
_MADELUNG = -0.9
_ZERO_POINT = 1.5
_TRANSITION = 75.0  # the rs at which the two phases are given equal energy


@dataclass(frozen=True)
class DPI:
    ferro: str  # which lambda1 holds at zeta = 1, as in `high_density`

    def _curve(self, rs: Value, zeta: float, b1: float) -> Value:
        """eps_c at zeta = 0 or 1. The two limits fix every coefficient but b1."""
        # High density: eps_c -> a0 ln rs + b0 + a1 rs ln rs.
        series = high_density(zeta, self.ferro)
        a0 = series.lambda0
        b0 = series.eps0
        a1 = series.lambda1
        # Low density: eps_c -> g0 / rs + g1 / rs^(3/2) + g2 / rs^2.
        at_rs_1 = Point.from_rs(1.0, zeta)
        g0 = _MADELUNG - exchange(at_rs_1)
        g1 = _ZERO_POINT
        g2 = -kinetic(at_rs_1)

        D = (b0 + 2 * a0 + b1 - a1) / g0
        E = (-2 * a0 - g1 * D) / g0
        G = (a1 / 2 - a0 - b1 - g1 * E - g2 * D) / g0
        t = (1 + rs**2) ** 0.25
        N = -(a0 + a1 * rs) * np.log1p(1 / rs) + b0 + 2 * a0 * (1 - (1 + rs) ** -0.5) + b1 * rs / (1 + rs)
        return N / (1 + (G - 1) * (1 - 1 / t) + E * (t - 1 / t**2) + D * rs**2 / t**2)

    @cached_property
    def _b1_ferro(self) -> float:
        """The b1 that gives both phases the same total energy at the transition."""
        from scipy.optimize import brentq

        def total(zeta: float, b1: float) -> float:
            p = Point.from_rs(_TRANSITION, zeta)
            return float(kinetic(p) + exchange(p) + self._curve(p.rs, zeta, b1))

        def gap(b1: float) -> float:
            return total(1.0, b1) - total(0.0, _B1_PARA)

        return float(brentq(gap, _B1_PARA, 0, xtol=1e-16))

    def __call__(self, p: Point) -> Value:
        para = self._curve(p.rs, 0.0, _B1_PARA)
        stiffness = -PW.minus_stiffness(p.rs)
        ferro = self._curve(p.rs, 1.0, self._b1_ferro)
        return para + spin_term(p, stiffness, ferro - para)


ORIGINAL = DPI("value")
MODIFIED = DPI("limit")
