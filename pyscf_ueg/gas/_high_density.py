"""Loos and Gill, Phys. Rev. B 84, 033103 (2011): eps_c = lambda0 ln rs + eps0 + lambda1 rs ln rs + O(rs)."""

from __future__ import annotations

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

_PI2 = math.pi**2
_LN2 = math.log(2)
_LAMBDA1A = C * (_PI2 - 6) / (24 * math.pi**3)  # at zeta = 0, Table I
_LAMBDA1B = C * (_PI2 - 12 * _LN2) / (4 * math.pi**3)
_JUMP = 2 ** (-1 / 3) * C / (8 * math.pi**3)  # eq 29: lambda1 for zeta -> 1, less its value at zeta = 1


class HighDensity(NamedTuple):
    """The coefficients of eps_c = lambda0 ln rs + eps0 + lambda1 rs ln rs + O(rs), from `high_density`.

    The symbols are those of Loos and Gill, Phys. Rev. B 84, 033103 (2011). With rs in bohr, the coefficients give
    hartree per electron. Each has the shape of zeta.

    Attributes
    ----------
    lambda0 : float or ndarray
        The coefficient of ln rs. The random-phase approximation (RPA) gives it exactly.
    eps0 : float or ndarray
        The constant, eps0a + eps0b.
    lambda1 : float or ndarray
        The coefficient of rs ln rs, lambda1a + lambda1b.
    eps0a : float or ndarray
        The part of eps0 that the RPA gives.
    eps0b : float or ndarray
        The part of eps0 from second-order exchange. It is the same for every zeta.
    lambda1a : float or ndarray
        The part of lambda1 that the RPA gives.
    lambda1b : float or ndarray
        The part of lambda1 from second-order exchange.
    """

    lambda0: Real
    eps0: Real
    lambda1: Real
    eps0a: Real
    eps0b: Real
    lambda1a: Real
    lambda1b: Real


def second_order_exchange() -> float:
    """eps0b of Table I. Here zeta is Riemann's function."""
    from scipy.special import zeta

    return float(_LN2 / 6 - 3 * zeta(3) / (4 * _PI2))


def _lambda1_parts(zeta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """lambda1a and lambda1b by eqs 16 and 17. The quotients that are 0/0 at zeta = 0 and 1 are taken in the limit."""
    from scipy.special import spence, xlogy

    point = Point(1.0, abs(zeta))
    ku = point.ku
    kd = point.kd
    total = ku + kd
    product = ku * kd
    squares = ku**2 + kd**2
    ratio = kd / ku
    x = (kd - ku) / total
    li2_x = spence(1 - x)  # the dilogarithm Li2(x)
    li2_minus_x = spence(1 + x)
    with np.errstate(all="ignore"):
        artanh_over_x = np.where(x == 0, 1, np.arctanh(x) / x)
        artanh_term = np.where(product == 0, 0, product * artanh_over_x)
        log1p_term = np.where(ratio == 0, 1, np.log1p(ratio) / ratio)

    # The braces of eq 16 and of eq 17.
    a = (_PI2 / 6 + 1 / 4) * squares - 3 * product / 2 - 2 * squares * artanh_term / total**2
    a -= (kd**2 - ku**2) * (li2_x - li2_minus_x) / 2
    b = _PI2 * squares / 6 + (1 - _LN2) * (kd - ku) ** 2 - (kd**2 * li2_x + ku**2 * li2_minus_x) / 2
    b += xlogy(kd**3 / ku, kd / total) + xlogy(product, product / total**2) - ku**2 * log1p_term

    lambda1a = 3 * a / (_PI2 - 6) * _LAMBDA1A
    lambda1b = 3 * b / (_PI2 - 12 * _LN2) * _LAMBDA1B
    return lambda1a, lambda1b


def _screened(zeta: Value, u: Value) -> Value:
    """The integrand of eps0a over u from small Q, where all orders of the interaction count."""
    response = R0(u, zeta)
    return 3 / (4 * math.pi**3) * response**2 * (np.log(C * response / (2 * math.pi)) - 1 / 2)


def _second_order(zeta: Value, Q: Value, u: Value) -> Value:
    """The integrand of eps0a over Q and u from the second order, without its divergence at small Q."""
    divergence = np.where(Q < 1, 4 * R0(u, zeta) ** 2, 0.0)
    return -3 / (8 * math.pi**3 * Q) * (lindhard(Q, u, zeta) ** 2 - divergence)


@functools.lru_cache(maxsize=4096)
def _rpa_constant(zeta: float) -> float:
    """eps0a, Hoffman's constant: the limit rs -> 0 of the exact integral."""
    breaks = [*kinks(zeta), 1.0]  # `_second_order` has a step at Q = 1
    Q, Q_weights = wave_vectors(start=min(breaks) / 4, kinks=breaks, end=2 * max(breaks))
    u, u_weights = frequencies(Q.max())
    second_order = Q_weights @ _second_order(zeta, Q[:, None], u)
    return float((_screened(zeta, u) + second_order) @ u_weights)


def high_density(zeta: ArrayLike = 0.0, ferro: str = "limit") -> HighDensity:
    """The coefficients of the expansion eps_c = lambda0 ln rs + eps0 + lambda1 rs ln rs + O(rs).

    This is eq 1 of Loos and Gill, Phys. Rev. B 84, 033103 (2011), and lambda1 is from their eqs 16 and 17.

    Parameters
    ----------
    zeta : float or array_like, default 0
        The spin polarisation (n_up - n_down) / n, from -1 to 1.
    ferro : {"limit", "value"}, default "limit"
        What to give at |zeta| = 1, where lambda1a jumps because the limits rs -> 0 and zeta -> 1 do not commute.
        "limit" gives Loos and Gill's limit zeta -> 1, with lambda1 = 0.004792. "value" gives the coefficient of the
        fully polarised gas, with lambda1 = 0.003125.

    Returns
    -------
    HighDensity
        The three coefficients and their parts, each with the shape of `zeta`. With rs in bohr, they give hartree per
        electron.
    """
    (zeta,) = checked(zeta=zeta)
    jump = choose("ferro", ferro, {"limit": 0.0, "value": _JUMP})
    lambda1a, lambda1b = _lambda1_parts(zeta)
    lambda1a = np.where(abs(zeta) == 1, lambda1a - jump, lambda1a)
    eps0a = np.vectorize(_rpa_constant, otypes=[float])(abs(zeta))
    eps0b = np.full(zeta.shape, second_order_exchange())
    return HighDensity(
        lambda0=result(A0 * exact_scaling(zeta)),
        eps0=result(eps0a + eps0b),
        lambda1=result(lambda1a + lambda1b),
        eps0a=result(eps0a),
        eps0b=result(eps0b),
        lambda1a=result(lambda1a),
        lambda1b=result(lambda1b),
    )


def high_density_series(rs: ArrayLike, zeta: ArrayLike = 0.0, rpa: bool = False) -> Real:
    """The correlation energy at high density, lambda0 ln rs + eps0 + lambda1 rs ln rs.

    This is eq 1 of Loos and Gill, Phys. Rev. B 84, 033103 (2011). The coefficients are those of
    `high_density(zeta, ferro="value")`, so |zeta| = 1 is the fully polarised gas.

    Parameters
    ----------
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive. The error of the series is of the order of rs.
    zeta : float or array_like, default 0
        The spin polarisation (n_up - n_down) / n, from -1 to 1.
    rpa : bool, default False
        Whether to give the series of the random-phase approximation, which lacks second-order exchange.

    Returns
    -------
    float or ndarray
        The energy in hartree per electron, with the broadcast shape of `rs` and `zeta`.
    """
    rs, zeta = checked(rs=rs, zeta=zeta)
    terms = high_density(zeta, ferro="value")
    if flag("rpa", rpa):
        return result((terms.lambda0 + terms.lambda1a * rs) * np.log(rs) + terms.eps0a)
    return result((terms.lambda0 + terms.lambda1 * rs) * np.log(rs) + terms.eps0)


def high_density_stiffness(rs: ArrayLike) -> Real:
    """The spin stiffness alpha_c at high density: its term in ln rs and its constant.

    This is Vosko, Wilk and Nusair, Can. J. Phys. 58, 1200 (1980), eqs 4.9 and 4.10. The random-phase approximation has
    the same two terms.

    Parameters
    ----------
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.

    Returns
    -------
    float or ndarray
        The second derivative of eps_c in zeta at zeta = 0, in hartree per electron, with the shape of `rs`.
    """
    (rs,) = checked(rs=rs)
    u, weights = frequencies(1)
    mean_log = 8 / math.pi * weights @ (R(u) * np.log(R(u)) / (1 + u**2) ** 2)  # printed with the other sign
    return result(A_STIFFNESS * (np.log(rs) - math.log(16 * math.pi / C) + 3 + mean_log))


def lambda1_shares(zeta: ArrayLike, part: str = "total") -> SpinShares:
    """How lambda1, the coefficient of rs ln rs at high density, divides among the kinds of electron pair.

    This is Loos and Gill, Phys. Rev. B 84, 033103 (2011), eqs 30-35. As in that paper, |zeta| = 1 means the limit
    zeta -> 1, and the shares of equal spins in lambda1a include its jump at |zeta| = 1 (see `high_density`). So the
    share of opposite spins can be negative.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.
    part : {"total", "rpa", "exchange"}, default "total"
        What to divide: lambda1 itself, its part lambda1a from the random-phase approximation, or its part lambda1b
        from second-order exchange.

    Returns
    -------
    SpinShares
        The fractions `up_up`, `down_down` and `up_down`, without unit, each with the shape of `zeta`.
    """
    p = spin_point(zeta)
    lambda1a, lambda1b = _lambda1_parts(p.zeta)
    # Pairs of up spins contribute these times ku^2, and pairs of down spins these times kd^2.
    same_spin_a = _LAMBDA1A * (_PI2 + 6) / (8 * (_PI2 - 6))  # eq 32
    same_spin_b = _LAMBDA1B / 4  # eq 33
    shares = {
        "total": (same_spin_a + same_spin_b) / (lambda1a + lambda1b),
        "rpa": same_spin_a / lambda1a,
        "exchange": same_spin_b / lambda1b,
    }
    share = choose("part", part, shares)
    return SpinShares.of(share * p.ku**2, share * p.kd**2)
