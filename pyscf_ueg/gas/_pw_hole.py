"""The correlation part of the pair function of Perdew and Wang, Phys. Rev. B 46, 12947 (1992), at y = kF r.

It is averaged over the coupling constant. The paper rounds the constants that its sum rules fix; here they are solved,
so the hole holds no charge and gives PW92's energy. The formulas were read second-hand.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from ..formula import C, Point
from ..kernel import Value, horner
from ._fits import PW
from ._quadrature import derivative, logarithmic

DILUTE = 10.0  # beyond this rs the model changes its form, and its slope in rs jumps

_KAPPA = 4 / (3 * math.pi * C)
_A, _B = Polynomial([-0.1244, 0.027032, 0.0024317]), Polynomial([1, 0.2199, 0.086664, 0.012858, 0.0020])
_LINE = (_A - Polynomial([0, _A.coef[0] * _B.coef[1]])).cutdeg(1)  # f1 = _A / _B starts as this
_REST = (_A - _LINE * _B).coef[2:]  # f1 = _LINE + v^2 _REST / _B
_MU = 1.0891


def contact(rs: Value) -> Value:
    """Twice the averaged pair function at r = 0 and zeta = 0."""
    return (1 + 0.193 * rs) / (1 + 0.525 * rs * (1 + 0.193 * rs))


def _smooth_exchange(y: Value) -> Value:
    """The paper's J: the exchange hole of one spin, without its oscillation."""
    A, exponent = 0.59, -0.18843 * y**2
    gaussian, lorentzian = np.exp(exponent), 1 / (1 + 4 * A / 9 * y**2)
    difference = np.where(y < 1, np.expm1(exponent) / y**2 + 4 * A / 9 * lorentzian, (gaussian - lorentzian) / y**2)
    return A * difference + (0.027678 * y**2 - 0.54354) * gaussian


_x, _w = logarithmic(-40, 40, 0.1)
_F1_CHARGE, _F1_ENERGY = _w @ (_A(_x) / _B(_x)), _w @ ((_A(_x) / _B(_x) - _A(0) * np.exp(-(_x**2))) / _x)
_J_ENERGY, _J_CHARGE = (_w @ (_x**k * _smooth_exchange(_x)) for k in (1, 2))


def _dense(rs: Value, zeta: Value, y: Value) -> Value:
    point = Point.from_rs(rs, zeta)
    g, P, opposite = point.g, contact(rs), 1 - zeta**2
    p = (0.305 - 0.136 * zeta**2) / (_KAPPA**2 * rs * g**4)
    a1, a2 = map(float, _LINE.coef)
    c1 = -_REST[0] - a1 * p + 0.61386 * opposite * (P - 1) / (g**5 * rs**2)
    cusp = (1 + 0.3393 * rs) / (2 + 0.9 * rs + 0.10161 * rs**2)
    c2 = _REST[0] * _B.coef[1] - _REST[1] - a2 * p + 0.39270 * opposite * P * cusp / (g**6 * rs**1.5)

    # The integral of f1 + f2 over v is 0, and that of (f1 + f2) / v is 2 eps_c / g^3.
    M = [math.gamma((k + 1) / 2) / 2 * p ** (-(k + 1) / 2) for k in range(6)]
    charge = -_F1_CHARGE + a1 * M[0] + a2 * M[1] - c1 * M[2] - c2 * M[3]
    energy = 2 * PW(point) / g**3 - _F1_ENERGY - a1 / 2 * np.log(p) + a2 * M[0] - c1 * M[1] - c2 * M[2]
    determinant = M[4] ** 2 - M[5] * M[3]
    c3, c4 = (charge * M[4] - energy * M[5]) / determinant, (energy * M[4] - charge * M[3]) / determinant

    v = g * _KAPPA * np.sqrt(rs) * y
    gaussian, line, denominator = np.exp(-p * v**2), a1 + a2 * v, horner(v, _B.coef)
    near = horner(v, _REST) / denominator - line * np.expm1(-p * v**2) / v**2  # the terms in 1 and v cancel
    far = (horner(v, _A.coef) / denominator - line * gaussian) / v**2
    return _KAPPA * g**5 * rs**2 * (np.where(y < 1, near, far) + horner(v, (c1, c2, c3, c4)) * gaussian)


def _dilute(rs: Value, zeta: Value, y: Value) -> Value:
    """The hole at rs = 10, mixed with that of the low-density limit."""
    p, x = Point.from_rs(rs, zeta), contact(rs) / contact(DILUTE)
    gamma = (20 / _MU**3 + _J_CHARGE) * _MU**6 / 120  # printed as 0.1825
    depth = _KAPPA / 2 * (6 / _MU**2 - 24 * gamma / _MU**5 + p.h * _J_ENERGY)  # printed as 0.8959 - 0.4582 h
    Y = y * np.sqrt((1 - x) * depth / (DILUTE * x * PW(Point.from_rs(DILUTE, zeta)) - rs * PW(p)))
    whole = -(horner(_MU * Y, (1, 1, 1 / 2)) - gamma * Y**3) * np.exp(-_MU * Y)
    exchange = sum(k**6 / 2 * _smooth_exchange(k * Y + 1e-100) for k in (p.ku, p.kd))
    return x * _dense(DILUTE, zeta, y) + (1 - x) * (whole - exchange)


def correlation_part(rs: np.ndarray, zeta: np.ndarray, y: np.ndarray, full: bool) -> np.ndarray:
    """With `full`, at full coupling: d(rs gc) / d rs at fixed y."""
    if full and np.any(rs > DILUTE):
        raise ValueError(
            f'The physical pair function of the model "pw" holds for rs <= {DILUTE:g}; got {np.max(rs):g}. '
            'Beyond that there is only coupling="average".'
        )
    rs, zeta, given = np.broadcast_arrays(rs, zeta, y)
    y, out = np.clip(given, 1e-30, 1e30), np.empty(rs.shape)
    dense = rs <= DILUTE * (1 + 1e-9)  # the dilute form is 0 / 0 at the border
    for form, here in (_dense, dense), (_dilute, ~dense):
        out[here] = form(rs[here], zeta[here], y[here])
    if full:
        out += rs * derivative(_dense, (1,), rs=rs, zeta=zeta, y=y)
    return out * (y / np.maximum(given, y)) ** 4
