"""Loos and Gill, Phys. Rev. B 84, 033103 (2011): eps_c = lambda0 ln rs + eps0 + lambda1 rs ln rs + O(rs)."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, choose, flag, result
from ..formula import C, Point
from ..kernel import Value
from ._constants import A0
from ._quadrature import frequencies, wave_vectors
from ._response import R0, R, lindhard
from ._rpa import kinks
from ._spin import SpinShares, exact_scaling, spin_point
from ._vwn import A_STIFFNESS

_PI2, _LN2 = math.pi**2, math.log(2)
_LAMBDA1A = C * (_PI2 - 6) / (24 * math.pi**3)  # at zeta = 0, Table I
_LAMBDA1B = C * (_PI2 - 12 * _LN2) / (4 * math.pi**3)
_JUMP = 2 ** (-1 / 3) * C / (8 * math.pi**3)  # eq 29: lambda1 for zeta -> 1, less its value at zeta = 1


class HighDensity(NamedTuple):
    """The coefficients of the expansion, in hartree. Parts "a" are the RPA, parts "b" second-order exchange."""

    lambda0: Real
    eps0: Real
    lambda1: Real
    eps0a: Real
    eps0b: Real
    lambda1a: Real
    lambda1b: Real


def second_order_exchange() -> float:
    from scipy.special import zeta

    return float(_LN2 / 6 - 3 * zeta(3) / (4 * _PI2))


def _lambda1_parts(zeta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eqs 16 and 17, with the quotients that are 0/0 at zeta = 0 and 1 taken in the limit."""
    from scipy.special import spence, xlogy

    point = Point(1.0, abs(zeta))
    ku, kd = point.ku, point.kd
    m, p, q = ku + kd, ku * kd, ku**2 + kd**2
    x, ratio = (kd - ku) / m, kd / ku
    up, down = spence(1 + x), spence(1 - x)  # Li2(-x) and Li2(x)
    with np.errstate(all="ignore"):
        artanh_term = np.where(p == 0, 0, p * np.where(x == 0, 1, np.arctanh(x) / x))
        log1p_term = np.where(ratio == 0, 1, np.log1p(ratio) / ratio)
    a = (_PI2 / 6 + 1 / 4) * q - 3 * p / 2 - 2 * q * artanh_term / m**2 - (kd**2 - ku**2) * (down - up) / 2
    b = _PI2 * q / 6 + (1 - _LN2) * (kd - ku) ** 2 - (kd**2 * down + ku**2 * up) / 2
    b += xlogy(kd**3 / ku, kd / m) + xlogy(p, p / m**2) - ku**2 * log1p_term
    return 3 * a / (_PI2 - 6) * _LAMBDA1A, 3 * b / (_PI2 - 12 * _LN2) * _LAMBDA1B


def _screened(zeta: Value, u: Value) -> Value:
    response = R0(u, zeta)
    return 3 / (4 * math.pi**3) * response**2 * (np.log(C * response / (2 * math.pi)) - 1 / 2)


def _second_order(zeta: Value, Q: Value, u: Value) -> Value:
    return -3 / (8 * math.pi**3 * Q) * (lindhard(Q, u, zeta) ** 2 - 4 * R0(u, zeta) ** 2 * (Q < 1))


@functools.lru_cache(maxsize=4096)
def eps0a(zeta: float) -> float:
    """The constant of the RPA (Hoffman's): the limit rs -> 0 of the exact integral."""
    spans = [*kinks(zeta), 1.0]
    Q, Q_weights = wave_vectors(min(spans) / 4, spans, 2 * max(spans))
    u, u_weights = frequencies(Q.max())
    inner = Q_weights @ _second_order(zeta, Q[:, None], u)
    return float((_screened(zeta, u) + inner) @ u_weights)


def high_density(zeta: ArrayLike = 0.0, ferro: str = "limit") -> HighDensity:
    """The coefficients of the high-density expansion.

    lambda1a jumps at |zeta| = 1, because the limits rs -> 0 and zeta -> 1 do not commute. ferro="limit" gives
    Loos and Gill's limit zeta -> 1 there; ferro="value" gives the coefficient of the fully polarised gas.
    """
    (zeta,) = checked(zeta=zeta)
    a, b = _lambda1_parts(zeta)
    a = a - choose("ferro", ferro, {"limit": 0.0, "value": _JUMP}) * (abs(zeta) == 1)
    rpa = np.vectorize(eps0a, otypes=[float])(abs(zeta))
    exchange = np.full(zeta.shape, second_order_exchange())
    return HighDensity(*map(result, (A0 * exact_scaling(zeta), rpa + exchange, a + b, rpa, exchange, a, b)))


def high_density_series(rs: ArrayLike, zeta: ArrayLike = 0.0, rpa: bool = False) -> Real:
    """eps_c through the order rs ln rs, or its part in the RPA. |zeta| = 1 is the fully polarised gas."""
    rs, zeta = checked(rs=rs, zeta=zeta)
    terms = high_density(zeta, ferro="value")
    constant, slope = (terms.eps0a, terms.lambda1a) if flag("rpa", rpa) else (terms.eps0, terms.lambda1)
    return result((terms.lambda0 + slope * rs) * np.log(rs) + constant)


def high_density_stiffness(rs: ArrayLike) -> Real:
    """The spin stiffness through its constant: VWN eqs 4.9 and 4.10. The RPA has the same."""
    (rs,), (u, weights) = checked(rs=rs), frequencies(1)
    mean_log = 8 / math.pi * weights @ (R(u) * np.log(R(u)) / (1 + u**2) ** 2)  # printed with the other sign
    return result(A_STIFFNESS * (np.log(rs) - math.log(16 * math.pi / C) + 3 + mean_log))


def lambda1_shares(zeta: ArrayLike, part: str = "total") -> SpinShares:
    """The spin resolution of lambda1 ("total"), lambda1a ("rpa") or lambda1b ("exchange"): eqs 30-35.

    As in the paper, the same-spin RPA share includes the jump, and |zeta| = 1 means the limit.
    """
    p = spin_point(zeta)
    a, b = _lambda1_parts(p.zeta)
    same_a, same_b = _LAMBDA1A * (_PI2 + 6) / (8 * (_PI2 - 6)), _LAMBDA1B / 4
    share = choose("part", part, {"total": (same_a + same_b) / (a + b), "rpa": same_a / a, "exchange": same_b / b})
    return SpinShares.of(share * p.ku**2, share * p.kd**2)
