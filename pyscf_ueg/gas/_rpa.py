"""The exact random-phase approximation, by quadrature over Q = k / (2 kF) and the reduced frequency u.

Equation numbers are those of Wang and Perdew, Phys. Rev. B 44, 13298 (1991).
"""

import math

import numpy as np

from ..formula import C, Point
from ..kernel import Orders, Value
from ._quadrature import Rule, derivative, frequencies, in_blocks, wave_vectors
from ._response import R0, lindhard, x_minus_log1p

# eps_c -> -LOW_DENSITY rs^(-3/4), eq 70 in closed form.
LOW_DENSITY = (
    24 / 5 * math.sqrt(2 * math.pi) * math.gamma(3 / 4) / math.gamma(1 / 4) * (3 * math.pi) ** -1.25 * C**-0.75
)
_SMALLEST_Q = 1e-30  # the hole is linear in Q far above this


def _integrand(rs: Value, zeta: Value, Q: Value, u: Value) -> Value:
    """The integrand of the hole over u, eq 13."""
    alpha = C * rs / (4 * math.pi * Q**2) * lindhard(Q, u, zeta)  # eq 15
    return -6 * Q**3 / (C * rs) * x_minus_log1p(alpha)


def _energy_integrand(rs: Value, zeta: Value, Q: Value, u: Value) -> Value:
    return 2 / (math.pi * C * rs) * _integrand(rs, zeta, Q, u)  # eq 10


def _frequencies(rs: Value, Q: Value, fine: bool) -> Rule:
    plasmon = np.sqrt(C * rs / (3 * math.pi)) / Q
    scale = np.max(1 + Q + plasmon)
    if fine:
        return frequencies(scale)
    return frequencies(scale, low=-15, step=0.4)


def kinks(zeta: float) -> list[float]:
    """The reduced wave vectors that span a Fermi sphere. An empty spin channel has none."""
    return [share ** (1 / 3) for share in (1 + zeta, 1 - zeta) if share != 0]


def hole(rs: np.ndarray, zeta: np.ndarray, Q: np.ndarray, orders: Orders = ()) -> np.ndarray:
    """The hole at Q = k / (2 kF), or its derivative in rs at fixed Q."""

    def integrate(rs: np.ndarray, zeta: np.ndarray, Q: np.ndarray) -> np.ndarray:
        u, weights = _frequencies(rs, Q, fine=True)
        return derivative(_integrand, orders, rs=rs, zeta=zeta, Q=Q, u=u) @ weights

    floored = np.maximum(Q, _SMALLEST_Q)
    return in_blocks(integrate, *np.broadcast_arrays(rs, zeta, floored)) * (Q / floored)


def energy(rs: np.ndarray, zeta: np.ndarray, orders: Orders) -> np.ndarray:
    """eps_c, or its derivative of these orders in rs and zeta."""
    _, zeta_order = orders

    def integrate(rs: float, zeta: float) -> float:
        spans = kinks(zeta)
        screening = math.sqrt(C * rs / math.pi)  # Q of the Thomas-Fermi wave vector
        plasmon = (C * rs / (3 * math.pi)) ** 0.25  # Q of a free electron with the energy of a plasmon
        Q, Q_weights = wave_vectors(start=min(screening, *spans) / 4, kinks=spans, end=2 * max(*spans, plasmon))
        u, u_weights = _frequencies(rs, Q, fine=zeta_order > 0)  # slopes in zeta have sharper poles
        return Q_weights @ derivative(_energy_integrand, orders, rs=rs, zeta=zeta, Q=Q[:, None], u=u) @ u_weights

    return np.vectorize(integrate, otypes=[float])(rs, zeta)


def scaling_function(z: np.ndarray, zeta: np.ndarray) -> np.ndarray:
    """f(z, zeta) of eq 34: the hole for rs -> 0 at fixed z."""

    def integrate(z: np.ndarray, zeta: np.ndarray) -> np.ndarray:
        g = Point(1.0, zeta).g
        u, weights = frequencies(np.max(1 + 1 / z))
        alpha = R0(u, zeta) / (2 * (g * z) ** 2)
        return -12 * g * z**3 / math.pi**3 * x_minus_log1p(alpha) @ weights

    floored = np.maximum(z, _SMALLEST_Q)
    return in_blocks(integrate, floored, zeta) * (z / floored)
