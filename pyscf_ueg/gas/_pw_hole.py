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
_MU = 1.0891

# For rs <= 10 the hole is proportional to (f1 + f2) / v^2, where v is a scaled distance:
#   f1 = _A(v) / _B(v) = _LINE(v) + v^2 _REST(v) / _B(v)
#   f2 = (-_LINE(v) + c1 v^2 + c2 v^3 + c3 v^4 + c4 v^5) exp(-p v^2)
_A = Polynomial([-0.1244, 0.027032, 0.0024317])
_B = Polynomial([1, 0.2199, 0.086664, 0.012858, 0.0020])
_LINE = Polynomial([_A.coef[0], _A.coef[1] - _A.coef[0] * _B.coef[1]])  # f1 to first order in v
_LINE_VALUE = float(_LINE.coef[0])
_LINE_SLOPE = float(_LINE.coef[1])
_REST = (_A - _LINE * _B).coef[2:]


def contact(rs: Value) -> Value:
    """Twice the averaged pair function at r = 0 and zeta = 0."""
    return (1 + 0.193 * rs) / (1 + 0.525 * rs * (1 + 0.193 * rs))


def _smooth_exchange(y: Value) -> Value:
    """The paper's J: the exchange hole of one spin, without its oscillation."""
    A = 0.59
    exponent = -0.18843 * y**2
    gaussian = np.exp(exponent)
    lorentzian = 1 / (1 + 4 * A / 9 * y**2)
    # Two forms of one difference. The first does not cancel at small y.
    near = np.expm1(exponent) / y**2 + 4 * A / 9 * lorentzian
    far = (gaussian - lorentzian) / y**2
    return A * np.where(y < 1, near, far) + (0.027678 * y**2 - 0.54354) * gaussian


# The integrals of f1 and of J that enter the sum rules of the charge and of the energy.
_NODES, _WEIGHTS = logarithmic(-40, 40, 0.1)
_F1 = _A(_NODES) / _B(_NODES)
_F1_CHARGE = _WEIGHTS @ _F1
_F1_ENERGY = _WEIGHTS @ ((_F1 - _A(0) * np.exp(-(_NODES**2))) / _NODES)  # the Gaussian removes the pole at v = 0
_J = _smooth_exchange(_NODES)
_J_CHARGE = _WEIGHTS @ (_NODES**2 * _J)
_J_ENERGY = _WEIGHTS @ (_NODES * _J)


def _from_sum_rules(point: Point, p: Value, c1: Value, c2: Value) -> tuple[Value, Value]:
    """c3 and c4, such that the integral of f1 + f2 over v is 0, and that of (f1 + f2) / v is 2 eps_c / g^3."""
    # M[k] is the integral of v^k exp(-p v^2).
    M = [math.gamma((k + 1) / 2) / 2 * p ** (-(k + 1) / 2) for k in range(6)]
    # The two rules are c3 M[4] + c4 M[5] = charge and c3 M[3] + c4 M[4] = energy.
    charge = -_F1_CHARGE + _LINE_VALUE * M[0] + _LINE_SLOPE * M[1] - c1 * M[2] - c2 * M[3]
    energy = 2 * PW(point) / point.g**3 - _F1_ENERGY - _LINE_VALUE / 2 * np.log(p)
    energy = energy + _LINE_SLOPE * M[0] - c1 * M[1] - c2 * M[2]
    determinant = M[4] ** 2 - M[5] * M[3]
    c3 = (charge * M[4] - energy * M[5]) / determinant
    c4 = (energy * M[4] - charge * M[3]) / determinant
    return c3, c4


def _dense(rs: Value, zeta: Value, y: Value) -> Value:
    """The hole for rs <= 10."""
    point = Point.from_rs(rs, zeta)
    g = point.g
    P = contact(rs)
    opposite = 1 - zeta**2  # only electrons of opposite spin meet
    p = (0.305 - 0.136 * zeta**2) / (_KAPPA**2 * rs * g**4)
    # c1 sets the value at contact, and c2 the cusp there.
    c1 = -_REST[0] - _LINE_VALUE * p + 0.61386 * opposite * (P - 1) / (g**5 * rs**2)
    cusp = (1 + 0.3393 * rs) / (2 + 0.9 * rs + 0.10161 * rs**2)
    c2 = _REST[0] * _B.coef[1] - _REST[1] - _LINE_SLOPE * p + 0.39270 * opposite * P * cusp / (g**6 * rs**1.5)
    c3, c4 = _from_sum_rules(point, p, c1, c2)

    v = g * _KAPPA * np.sqrt(rs) * y
    gaussian = np.exp(-p * v**2)
    line = _LINE_VALUE + _LINE_SLOPE * v
    denominator = horner(v, _B.coef)
    # Two forms of (f1 - line gaussian) / v^2. In the first, the terms in 1 and v have cancelled.
    near = horner(v, _REST) / denominator - line * np.expm1(-p * v**2) / v**2
    far = (horner(v, _A.coef) / denominator - line * gaussian) / v**2
    return _KAPPA * g**5 * rs**2 * (np.where(y < 1, near, far) + horner(v, (c1, c2, c3, c4)) * gaussian)


def _dilute(rs: Value, zeta: Value, y: Value) -> Value:
    """The hole for rs > 10: that at rs = 10 with the weight x, mixed with that of the low-density limit."""
    point = Point.from_rs(rs, zeta)
    border = Point.from_rs(DILUTE, zeta)
    x = contact(rs) / contact(DILUTE)
    gamma = (20 / _MU**3 + _J_CHARGE) * _MU**6 / 120  # printed as 0.1825
    depth = _KAPPA / 2 * (6 / _MU**2 - 24 * gamma / _MU**5 + point.h * _J_ENERGY)  # printed as 0.8959 - 0.4582 h
    Y = y * np.sqrt((1 - x) * depth / (DILUTE * x * PW(border) - rs * PW(point)))
    exchange_correlation = -(horner(_MU * Y, (1, 1, 1 / 2)) - gamma * Y**3) * np.exp(-_MU * Y)
    # The tiny shift keeps an empty channel from dividing by zero.
    exchange = sum(k**6 / 2 * _smooth_exchange(k * Y + 1e-100) for k in (point.ku, point.kd))
    return x * _dense(DILUTE, zeta, y) + (1 - x) * (exchange_correlation - exchange)


def correlation_part(rs: np.ndarray, zeta: np.ndarray, y: np.ndarray, full: bool) -> np.ndarray:
    """gc, the correlation hole divided by n. With `full` it is at full coupling: d(rs gc) / d rs at fixed y."""
    if full and np.any(rs > DILUTE):
        raise ValueError(
            f'The physical pair function of the model "pw" holds for rs <= {DILUTE:g}; got {np.max(rs):g}. '
            'Beyond that there is only coupling="average".'
        )
    rs, zeta, y = np.broadcast_arrays(rs, zeta, y)
    clipped = np.clip(y, 1e-30, 1e30)
    dense = rs <= DILUTE * (1 + 1e-9)  # the dilute form is 0 / 0 at the border
    dilute = ~dense
    gc = np.empty(rs.shape)
    gc[dense] = _dense(rs[dense], zeta[dense], clipped[dense])
    gc[dilute] = _dilute(rs[dilute], zeta[dilute], clipped[dilute])
    if full:
        gc += rs * derivative(_dense, (1,), rs=rs, zeta=zeta, y=clipped)
    return gc * (clipped / np.maximum(y, clipped)) ** 4  # beyond the largest y, it falls as y^-4
