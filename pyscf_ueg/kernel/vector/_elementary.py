"""Elementary functions as inline vector code. A call into the C library would make the loop scalar.

Each reduces its argument, mostly on the bits, and sums a short polynomial. None needs a fused multiply-add.
"""

import decimal
import functools
import math
import sys
from collections.abc import Callable, Sequence

import numpy as np

from ._vector import Vector, bits_of

_MANTISSA_BITS = 52
_ONE = bits_of(1.0)
_EXPONENT_MASK = bits_of(math.inf)
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # x + _ROUNDER holds the integer nearest to x in its low bits
_LN2 = math.log(2)
_LN2_HEAD = round(_LN2 * 2**32) / 2**32  # short enough for exact products with any exponent
_LN2_TAIL = float(decimal.Context(prec=40).ln(2) - decimal.Decimal(_LN2_HEAD))
_TAN_PI_8 = math.sqrt(2) - 1


@functools.cache
def _economised(term: Callable[[int], float], low: float, high: float, degree: int) -> Sequence[float]:
    """A near-minimax polynomial on [low, high] for the power series with coefficients term(k)."""
    series = [term(k) for k in range(2 * degree + 4)]
    # Only the tail is interpolated, so that rounding cannot disturb the leading coefficients.
    head, tail = series[: degree + 1], [0.0] * (degree + 1) + series[degree + 1 :]
    nodes = (low + high + (high - low) * np.polynomial.chebyshev.chebpts1(degree + 1)) / 2
    correction = np.linalg.solve(np.vander(nodes, increasing=True), np.polyval(tail[::-1], nodes))
    return list(head + correction)


def _polynomial(x: Vector, coefficients: Sequence[float]) -> Vector:
    total = x.builder.lift(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total.times_plus(x, coefficient)
    return total


def _log_term(k: int) -> float:
    return 2 / (2 * k + 3)


def _exp_term(k: int) -> float:
    return 1 / math.factorial(k + 2)


def _arctan_term(k: int) -> float:
    return (-1) ** (k + 1) / (2 * k + 3)


def _binade(x: Vector) -> tuple[Vector, Vector]:
    """For normal x = 2^e m with m within a factor sqrt(2) of 1: e, and the bits of 2^e."""
    power = (x.bits() + (_ONE - bits_of(math.sqrt(0.5)))) & _EXPONENT_MASK
    return ((power >> _MANTISSA_BITS) | bits_of(_ROUNDER)).as_double() - (_ROUNDER + 1023), power


def _log1p_reduced(f: Vector) -> Vector:
    s = f / (f + 2)  # log1p(f) = 2 artanh(s), and 2 s = f - s f
    z = s * s
    series = _polynomial(z, _economised(_log_term, 0, _TAN_PI_8**4, 6))
    return s.times_plus(z.times_plus(series, -f), f)


def _split_log(x: Vector) -> tuple[Vector, Vector]:
    """e and ln m for x = 2^e m."""
    subnormal = x < sys.float_info.min
    x = subnormal.select(x * 2.0**54, x)
    exponent, power = _binade(x)
    mantissa = (x.bits() - power + _ONE).as_double()
    return exponent - subnormal.select(54, 0), _log1p_reduced(mantissa - 1)


def _log_special_cases(x: Vector, regular: Vector) -> Vector:
    special = (x < 0).select(math.nan, x.equals(0).select(-math.inf, x))
    return ((x > 0) & (x < math.inf)).select(regular, special)


def log(x: Vector) -> Vector:
    exponent, rest = _split_log(x)
    return _log_special_cases(x, exponent.times_plus(_LN2, rest))


def ordinary_log1p(x: Vector) -> Vector:
    exponent, power = _binade(x + 1)
    scale = (2 * _ONE - power).as_double()
    f = x.times_plus(scale, scale - 1)  # m - 1 = x 2^-e + (2^-e - 1) never rounds 1 + x
    return exponent.times_plus(_LN2, _log1p_reduced(f))


def log1p(x: Vector) -> Vector:
    huge = x > 2.0**1000  # 2^-e would not be normal
    regular = ordinary_log1p(huge.select(x * 2.0**-64, x)) + huge.select(64 * _LN2, 0)
    return _log_special_cases(x + 1, regular)


def _clamp(x: Vector, limit: float) -> Vector:
    x = (x > limit).select(limit, x)
    return (x < -limit).select(-limit, x)


def _nearest_integer(x: Vector, factor: float) -> Vector:
    return x.times_plus(factor, _ROUNDER) - _ROUNDER


def _two_to_the(k: Vector) -> Vector:
    return ((k + (_ROUNDER + 1023)).bits() << _MANTISSA_BITS).as_double()


def _split_exp(x: Vector, extra: Vector | None = None) -> tuple[Vector, Vector, Vector]:
    """(p, a, b) with 2^extra exp(x) = (1 + p) 2^a 2^b. Two factors let overflow and underflow round properly."""
    x = _clamp(x, 1000 if extra is None else 1e6)
    k = _nearest_integer(x, 1 / _LN2)
    r = k.times_plus(-_LN2_TAIL, k.times_plus(-_LN2_HEAD, x))
    p = (r * r).times_plus(_polynomial(r, _economised(_exp_term, -_LN2 / 2, _LN2 / 2, 10)), r)
    if extra is not None:
        k = _clamp(k + extra, 2000)
    half = _nearest_integer(k, 0.5)
    return p, half, k - half


def exp(x: Vector, extra: Vector | None = None) -> Vector:
    p, a, b = _split_exp(x, extra)
    return p.times_plus(_two_to_the(a), _two_to_the(a)) * _two_to_the(b)


def expm1(x: Vector) -> Vector:
    p, a, b = _split_exp(x)
    return p.times_plus(_two_to_the(a), _two_to_the(a) - _two_to_the(-b)) * _two_to_the(b)


def power(x: Vector, y: Vector) -> Vector:
    """x^y. The error grows as |y| / 3 ulp, whatever the size of x."""
    size = abs(x)
    exponent, rest = _split_log(size)
    bounded = _clamp(y, 2.0**64)  # beyond this, every x but 1 overflows or underflows
    head = (bounded.bits() & -(2**12)).as_double()  # so that head * exponent is exact
    whole = _nearest_integer(head * exponent, 1)
    fraction = (bounded - head).times_plus(exponent, head * exponent - whole)
    regular = exp(fraction.times_plus(_LN2, bounded * rest), whole)
    extreme = ((size > 1) ^ (y < 0)).select(math.inf, 0)
    result = ((size > 0) & (size < math.inf)).select(regular, (x.equals(x) & y.equals(y)).select(extreme, x + y))
    negative = _is_integer(y).select(_is_integer(y * 0.5).select(result, -result), math.nan)
    signed = (x < 0) & ((x > -math.inf) | _is_integer(y))
    return (y.equals(0) | x.equals(1)).select(1, signed.select(negative, result))


def _is_integer(x: Vector) -> Vector:
    size, shift = abs(x), 2.0**_MANTISSA_BITS
    return (size > shift) | (size + shift - shift).equals(size)


def _binomial_series(exponent: float) -> list[float]:
    """The coefficients of e, e^2 and e^3 in (1 - e)^-exponent."""
    return list(np.cumprod([(exponent + k) / (k + 1) for k in range(3)]))


def ordinary_cbrt(size: Vector) -> Vector:
    # Dividing the bits by -3 gives r = size^(-1/3) within 3.5 %. The offset 0.066 centres the error.
    third = ((size.bits() >> 32) * (2**32 // 3)) & -(2**32)
    r = (round((4 * 1023 / 3 - 0.066) * 2**_MANTISSA_BITS) - third).as_double()
    # Two fourth-order steps, from the series of (1 - e)^(-1/3) and (1 - e)^(-2/3) in e = 1 - size r^3.
    e = (size * r).times_plus(-(r * r), 1)
    r = (r * e).times_plus(_polynomial(e, _binomial_series(1 / 3)), r)
    root = size * r * r
    e = root.times_plus(-r, 1)
    return (root * e).times_plus(_polynomial(e, _binomial_series(2 / 3)), root)


def cbrt(x: Vector) -> Vector:
    subnormal = abs(x) < sys.float_info.min
    root = ordinary_cbrt(abs(x) * subnormal.select(2.0**54, 1)) * subnormal.select(2.0**-18, 1)
    return (abs(x) < math.inf).select(root, x).with_sign_of(x)


def ordinary_arctan(size: Vector) -> Vector:
    small, large = size < _TAN_PI_8, size > 1 / _TAN_PI_8
    t = small.select(size, large.select(-1, size - 1)) / small.select(1, large.select(size, size + 1))
    z = t * t
    reduced = (t * z).times_plus(_polynomial(z, _economised(_arctan_term, 0, _TAN_PI_8**2, 10)), t)
    return small.select(0, large.select(math.pi / 2, math.pi / 4)) + reduced


def arctan(x: Vector) -> Vector:
    return ordinary_arctan(abs(x)).with_sign_of(x)


# Shorter forms, for arguments known to lie in ORDINARY_RANGE.
ORDINARY = {"log1p": ordinary_log1p, "cbrt": ordinary_cbrt, "arctan": ordinary_arctan}
ORDINARY_RANGE = (1e-300, 1e300)
