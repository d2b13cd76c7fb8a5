"""Wang and Perdew, Phys. Rev. B 44, 13298 (1991): the Pade forms of the correlation hole."""

import math
from dataclasses import dataclass

import numpy as np

from ..formula import Point
from ..kernel import Orders, Value, horner
from ._quadrature import derivative, in_blocks, logarithmic
from ._spin import exact_scaling


def scaling_function(p: Point, z: Value, alpha4: Value = 0, beta3: Value = 0, beta4: Value = 0) -> Value:
    """Eq 42, with the constants of eqs 43 and 47-50. The three further terms make it eq 71."""
    beta2 = 1.10938 * np.sqrt(p.g**3 / exact_scaling(p.zeta))
    denominator = horner(z, (1, 1.45273, beta2, beta3, beta4))
    return z * horner(z, (-3 / math.pi**2, -0.18118, -0.07653, alpha4)) / denominator / denominator


@dataclass(frozen=True)
class PadeHole:
    """Eq 71, with eqs 77 and 79-81."""

    power: float  # of rs in the term with beta3
    C0: float
    C1: float
    # alpha4 and beta4 are each a factor times a polynomial in zeta^2.
    alpha4_factor: float
    alpha4_polynomial: tuple[float, ...]
    beta4_factor: float
    beta4_polynomial: tuple[float, ...]

    def _formula(self, rs: Value, zeta: Value, Q: Value) -> Value:
        p = Point.from_rs(rs, zeta)
        alpha4 = self.alpha4_factor * horner(zeta**2, self.alpha4_polynomial)
        beta4 = self.beta4_factor * horner(zeta**2, self.beta4_polynomial)
        beta3 = self.C0 * p.g**4.5 * (1 - self.C1 * p.h) ** -1.5
        z = 2 * p.kf * Q / (p.g * p.ks)
        return math.pi * p.g**2 / p.ks * scaling_function(p, z, alpha4 * rs**0.5, beta3 * rs**self.power, beta4 * rs)

    def _energy_integrand(self, rs: Value, zeta: Value, Q: Value) -> Value:
        return 2 * Point.from_rs(rs).kf / math.pi * self._formula(rs, zeta, Q)  # eq 10

    def hole(self, rs: np.ndarray, zeta: np.ndarray, Q: np.ndarray, orders: Orders = ()) -> np.ndarray:
        """The hole at Q = k / (2 kF), or its derivative in rs at fixed Q."""
        return derivative(self._formula, orders, rs=rs, zeta=zeta, Q=Q)

    def energy(self, rs: np.ndarray, zeta: np.ndarray, orders: Orders) -> np.ndarray:
        """eps_c, or its derivative of these orders in rs and zeta."""

        def integrate(rs: np.ndarray, zeta: np.ndarray) -> np.ndarray:
            lowest_log_Q = min(0, math.log(rs.min()) / 2) - 20
            highest_log_Q = max(0, math.log(rs.max()) / 4) + 14
            Q, weights = logarithmic(lowest_log_Q, highest_log_Q, step=0.2)
            return derivative(self._energy_integrand, orders, rs=rs, zeta=zeta, Q=Q) @ weights

        return in_blocks(integrate, rs, zeta)


# Eqs 76 and 82-84.
WITHIN_RPA = PadeHole(
    power=9 / 8,
    C0=0.2055,
    C1=0,
    alpha4_factor=-0.00179,
    alpha4_polynomial=(1, 12.332, 6.909, -9.359, -10.252),
    beta4_factor=0.1279,
    beta4_polynomial=(1, 0.473, 0.0585, -0.0929, -1.0417),
)
# Eqs 78 and 85-88.
BEYOND_RPA = PadeHole(
    power=3 / 2,
    C0=0.0589,
    C1=0.5693,
    alpha4_factor=-0.1057,
    alpha4_polynomial=(1, 0.7422, 0.6510, -0.6406, -0.4176),
    beta4_factor=0.8796,
    beta4_polynomial=(1, 0.3674, -0.2557, 1.3072, -1.3698),
)
