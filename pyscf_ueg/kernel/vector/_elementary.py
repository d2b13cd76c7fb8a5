"""Elementary functions as inline vector code. A call into the C library would make the loop scalar.

Each reduces its argument, mostly on the bits, and sums a short polynomial. None needs a fused multiply-add.
A double is 2^e m. From the top, its bits are the sign, e + 1023 in 11 bits, and m - 1 in 52 bits.
"""

import decimal
import functools
import math
import sys
from collections.abc import Callable, Sequence

import numpy as np

from ._vector import Vector, bits_of

_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_BITS_OF_ONE = bits_of(1.0)
_EXPONENT_MASK = bits_of(math.inf)
_SMALLEST_NORMAL = sys.float_info.min
_SUBNORMAL_SHIFT = 54  # 2^54 makes every subnormal number normal, and has an exact cube root
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # x + _ROUNDER holds the integer nearest to x in its low bits

_LN2 = math.log(2)
_LN2_HEAD = round(_LN2 * 2**32) / 2**32  # short enough for exact products with any exponent
_LN2_TAIL = float(decimal.Context(prec=40).ln(2) - decimal.Decimal(_LN2_HEAD))
_TAN_PI_8 = math.sqrt(2) - 1


# Polynomials and rounding


@functools.cache
def _economised(term: Callable[[int], float], low: float, high: float, degree: int) -> Sequence[float]:
    """A near-minimax polynomial on [low, high] for the power series with coefficients term(k)."""
    series = [term(k) for k in range(2 * degree + 4)]
    # Only the tail is interpolated, so that rounding cannot disturb the leading coefficients.
    head = series[: degree + 1]
    tail = [0.0] * len(head) + series[degree + 1 :]
    nodes = (low + high + (high - low) * np.polynomial.chebyshev.chebpts1(degree + 1)) / 2
    tail_at_nodes = np.polyval(tail[::-1], nodes)
    correction = np.linalg.solve(np.vander(nodes, increasing=True), tail_at_nodes)
    return list(head + correction)


def _polynomial(x: Vector, coefficients: Sequence[float]) -> Vector:
    """Horner's rule, on coefficients with the lowest power first."""
    total = x.builder.lift(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total.times_plus(x, coefficient)
    return total


def _clamp(x: Vector, limit: float) -> Vector:
    """x, held within [-limit, limit]. A NaN passes."""
    x = (x > limit).select(limit, x)
    return (x < -limit).select(-limit, x)


def _nearest_integer(x: Vector, factor: float) -> Vector:
    """The integer nearest to x times factor."""
    return x.times_plus(factor, _ROUNDER) - _ROUNDER


def _is_integer(x: Vector) -> Vector:
    size = abs(x)
    shift = 2.0**_MANTISSA_BITS  # from here on every double is an integer, so adding it rounds to one
    return (size > shift) | (size + shift - shift).equals(size)


def _two_to_the(k: Vector) -> Vector:
    """2^k for an integer k, by shifting it into the bits of the exponent."""
    biased = (k + (_ROUNDER + _EXPONENT_BIAS)).bits()
    return (biased << _MANTISSA_BITS).as_double()


# Logarithms

_LOG1P_HUGE = 2.0**1000  # beyond this, 2^-e for x = 2^e m comes near to being subnormal
_LOG1P_SHIFT = 64  # such an x is divided by 2^64 first


def _log_term(k: int) -> float:
    """The coefficient of z^k in (2 artanh(s) - 2 s) / s^3, with z = s^2."""
    return 2 / (2 * k + 3)


def _binade(x: Vector) -> tuple[Vector, Vector]:
    """For normal x = 2^e m with m within a factor sqrt(2) of 1: e, and the bits of 2^e."""
    carry_at_root_two = _BITS_OF_ONE - bits_of(math.sqrt(0.5))
    power_bits = (x.bits() + carry_at_root_two) & _EXPONENT_MASK
    # The reverse of _two_to_the: the biased exponent goes into the low bits of _ROUNDER.
    biased = ((power_bits >> _MANTISSA_BITS) | bits_of(_ROUNDER)).as_double()
    exponent = biased - (_ROUNDER + _EXPONENT_BIAS)
    return exponent, power_bits


def _log1p_reduced(f: Vector) -> Vector:
    """ln(1 + f), for 1 + f within a factor sqrt(2) of 1."""
    s = f / (f + 2)  # log1p(f) = 2 artanh(s), and 2 s = f - s f
    z = s * s  # |s| is at most tan(pi / 8)^2
    series = _polynomial(z, _economised(_log_term, low=0, high=_TAN_PI_8**4, degree=6))
    return s.times_plus(z.times_plus(series, -f), f)


def _split_log(x: Vector) -> tuple[Vector, Vector]:
    """e and ln m for x = 2^e m."""
    is_subnormal = x < _SMALLEST_NORMAL
    normal = is_subnormal.select(x * 2.0**_SUBNORMAL_SHIFT, x)
    shifted_exponent, power_bits = _binade(normal)
    mantissa = (normal.bits() - power_bits + _BITS_OF_ONE).as_double()
    exponent = shifted_exponent - is_subnormal.select(_SUBNORMAL_SHIFT, 0)
    return exponent, _log1p_reduced(mantissa - 1)


def _log_special_cases(x: Vector, regular: Vector) -> Vector:
    """`regular` for positive finite x, and elsewhere the logarithm that IEEE prescribes."""
    is_negative = x < 0
    unless_negative = x.equals(0).select(-math.inf, x)  # infinity and NaN are their own logarithms
    special = is_negative.select(math.nan, unless_negative)
    is_regular = (x > 0) & (x < math.inf)
    return is_regular.select(regular, special)


def log(x: Vector) -> Vector:
    exponent, log_mantissa = _split_log(x)
    return _log_special_cases(x, exponent.times_plus(_LN2, log_mantissa))


def ordinary_log1p(x: Vector) -> Vector:
    """e ln 2 + ln m for 1 + x = 2^e m."""
    exponent, power_bits = _binade(x + 1)
    scale = (2 * _BITS_OF_ONE - power_bits).as_double()  # 2^-e
    f = x.times_plus(scale, scale - 1)  # m - 1 = x 2^-e + (2^-e - 1) never rounds 1 + x
    return exponent.times_plus(_LN2, _log1p_reduced(f))


def log1p(x: Vector) -> Vector:
    is_huge = x > _LOG1P_HUGE
    scaled = is_huge.select(x * 2.0**-_LOG1P_SHIFT, x)
    regular = ordinary_log1p(scaled) + is_huge.select(_LOG1P_SHIFT * _LN2, 0)
    return _log_special_cases(x + 1, regular)


# Exponentials and powers

_EXP_LIMIT = 1000  # exp overflows or underflows well before this
_EXP_LIMIT_WITH_EXTRA = 1e6  # wider, since the extra power of two may bring the result back into range
_DECAY_LIMIT = 150
_TWO_FACTORS_LIMIT = 2000  # half of it is the exponent of a normal number
_POWER_LIMIT = 2.0**64  # beyond this exponent, every x but 1 overflows or underflows
_HEAD_MASK = -(2**12)  # clears the low 12 bits of a double, so that its product with a binary exponent is exact


def _exp_term(k: int) -> float:
    """The coefficient of r^k in (exp(r) - 1 - r) / r^2."""
    return 1 / math.factorial(k + 2)


def _expm1_of_remainder(x: Vector, k: Vector) -> Vector:
    """expm1(x - k ln 2), for the integer k that is nearest to x / ln 2."""
    r = k.times_plus(-_LN2_TAIL, k.times_plus(-_LN2_HEAD, x))
    r_squared = r * r
    series = _polynomial(r, _economised(_exp_term, low=-_LN2 / 2, high=_LN2 / 2, degree=10))
    return r_squared.times_plus(series, r)


def decay(x: Vector) -> Vector:
    """exp(-x) for x >= 0, but no less than 1e-65. Smaller values would lead to subnormal products, which are slow."""
    exponent = -(x > _DECAY_LIMIT).select(_DECAY_LIMIT, x)
    k = _nearest_integer(exponent, 1 / _LN2)
    two_to_k = _two_to_the(k)
    return _expm1_of_remainder(exponent, k).times_plus(two_to_k, two_to_k)


def _split_exp(x: Vector, extra: Vector | None = None) -> tuple[Vector, Vector, Vector]:
    """(p, a, b) with 2^extra exp(x) = (1 + p) 2^a 2^b. Two factors let overflow and underflow round properly."""
    x = _clamp(x, _EXP_LIMIT if extra is None else _EXP_LIMIT_WITH_EXTRA)
    k = _nearest_integer(x, 1 / _LN2)
    p = _expm1_of_remainder(x, k)
    if extra is not None:
        k = _clamp(k + extra, _TWO_FACTORS_LIMIT)
    half = _nearest_integer(k, 0.5)
    return p, half, k - half


def exp(x: Vector, extra: Vector | None = None) -> Vector:
    """exp(x), times 2^extra if that integer is given."""
    p, a, b = _split_exp(x, extra)
    two_to_a = _two_to_the(a)
    return p.times_plus(two_to_a, two_to_a) * _two_to_the(b)


def expm1(x: Vector) -> Vector:
    """(p 2^a + 2^a - 2^-b) 2^b, which is p itself for small x."""
    p, a, b = _split_exp(x)
    two_to_a = _two_to_the(a)
    return p.times_plus(two_to_a, two_to_a - _two_to_the(-b)) * _two_to_the(b)


def _regular_power(size: Vector, y: Vector) -> Vector:
    """size^y = 2^(y e) exp(y ln m), for positive finite size = 2^e m."""
    exponent, log_mantissa = _split_log(size)
    y = _clamp(y, _POWER_LIMIT)
    # y e is split into a whole number, which costs no accuracy, and a fraction.
    head = (y.bits() & _HEAD_MASK).as_double()
    exact_product = head * exponent
    whole = _nearest_integer(exact_product, 1)
    fraction = (y - head).times_plus(exponent, exact_product - whole)
    return exp(fraction.times_plus(_LN2, y * log_mantissa), extra=whole)


def _unsigned_power(x: Vector, y: Vector) -> Vector:
    """|x|^y, also where x is zero, infinite or NaN."""
    size = abs(x)
    regular = _regular_power(size, y)
    limit = ((size > 1) ^ (y < 0)).select(math.inf, 0)  # for a size of zero or infinity
    is_regular = (size > 0) & (size < math.inf)
    has_no_nan = x.equals(x) & y.equals(y)
    special = has_no_nan.select(limit, x + y)  # the sum passes the NaN on
    return is_regular.select(regular, special)


def power(x: Vector, y: Vector) -> Vector:
    """x^y. The error grows as |y| / 3 ulp, whatever the size of x."""
    unsigned = _unsigned_power(x, y)
    y_is_integer = _is_integer(y)
    y_is_even = _is_integer(y * 0.5)
    signed = y_is_even.select(unsigned, -unsigned)
    for_negative_x = y_is_integer.select(signed, math.nan)
    sign_matters = (x < 0) & ((x > -math.inf) | y_is_integer)  # a fractional power of -inf is that of +inf
    is_one = y.equals(0) | x.equals(1)  # even if the other is NaN
    return is_one.select(1, sign_matters.select(for_negative_x, unsigned))


# Cube roots

# The bits of a double are nearly linear in its logarithm, so this number minus a third of the bits of x is about
# the bits of x^(-1/3). The offset 0.066 centres the error.
_INVERSE_CBRT_BITS = round((4 * _EXPONENT_BIAS / 3 - 0.066) * 2**_MANTISSA_BITS)


def _binomial_series(exponent: float) -> list[float]:
    """The coefficients of e, e^2 and e^3 in (1 - e)^-exponent."""
    return list(np.cumprod([(exponent + k) / (k + 1) for k in range(3)]))


def ordinary_cbrt(size: Vector) -> Vector:
    # Dividing the bits by -3 gives r = size^(-1/3) within 3.5 %. The upper 32 bits are enough for that.
    upper_bits = size.bits() >> 32
    third_of_bits = (upper_bits * (2**32 // 3)) & -(2**32)
    r = (_INVERSE_CBRT_BITS - third_of_bits).as_double()
    # Two fourth-order steps, from the series of (1 - e)^(-1/3) and (1 - e)^(-2/3) in e = 1 - size r^3.
    e = (size * r).times_plus(-(r * r), 1)
    r = (r * e).times_plus(_polynomial(e, _binomial_series(1 / 3)), r)
    root = size * r * r
    e = root.times_plus(-r, 1)
    return (root * e).times_plus(_polynomial(e, _binomial_series(2 / 3)), root)


def cbrt(x: Vector) -> Vector:
    size = abs(x)
    is_subnormal = size < _SMALLEST_NORMAL
    normal = size * is_subnormal.select(2.0**_SUBNORMAL_SHIFT, 1)
    root = ordinary_cbrt(normal) * is_subnormal.select(2.0 ** -(_SUBNORMAL_SHIFT // 3), 1)
    is_finite = size < math.inf
    return is_finite.select(root, x).with_sign_of(x)


# The arc tangent


def _arctan_term(k: int) -> float:
    """The coefficient of z^k in (arctan(t) - t) / t^3, with z = t^2."""
    return (-1) ** (k + 1) / (2 * k + 3)


def ordinary_arctan(size: Vector) -> Vector:
    """angle + arctan(t), with the angle 0, pi/4 or pi/2 for which |t| is at most tan(pi/8)."""
    is_small = size < _TAN_PI_8
    is_large = size > 1 / _TAN_PI_8
    # t is size where that is small, -1 / size where it is large, and (size - 1) / (size + 1) in between.
    numerator = is_small.select(size, is_large.select(-1, size - 1))
    denominator = is_small.select(1, is_large.select(size, size + 1))
    t = numerator / denominator
    z = t * t
    t_cubed = t * z
    series = _polynomial(z, _economised(_arctan_term, low=0, high=_TAN_PI_8**2, degree=10))
    arctan_t = t_cubed.times_plus(series, t)
    angle = is_small.select(0, is_large.select(math.pi / 2, math.pi / 4))
    return angle + arctan_t


def arctan(x: Vector) -> Vector:
    return ordinary_arctan(abs(x)).with_sign_of(x)


# The error functions

_ERF_SERIES_LIMIT = 1.0  # from here on, 1 - erfc(x) does not cancel
_ERFC_LIMIT = 28  # erfc has underflowed by then
_ERFC_SCALE = 3.75  # as in Shepherd and Laframboise, Math. Comp. 36, 249 (1981)
_ERFC_DEGREE = 23


def _erf_term(k: int) -> float:
    """The coefficient of z^k in erf(x) / x, with z = x^2."""
    return 2 / math.sqrt(math.pi) * (-1) ** k / (math.factorial(k) * (2 * k + 1))


@functools.cache
def _erfc_polynomial() -> Sequence[float]:
    """(1 + 2 x) exp(x^2) erfc(x), which stays near 1, in t = (x - scale) / (x + scale)."""
    from scipy.special import erfcx

    chebyshev = np.polynomial.chebyshev
    t = chebyshev.chebpts1(20 * _ERFC_DEGREE)  # so many that the rounding of the samples averages out
    x = _ERFC_SCALE * (1 + t) / (1 - t)
    values = (1 + 2 * x) * erfcx(x)
    series = chebyshev.chebfit(t, values, _ERFC_DEGREE)
    series += chebyshev.chebfit(t, values - chebyshev.chebval(t, series), _ERFC_DEGREE)  # the fit's own rounding
    return list(chebyshev.cheb2poly(series))


def _gaussian(x: Vector) -> Vector:
    """exp(-x^2), without the error that rounding x^2 would bring."""
    head = (x.bits() & -(2**27)).as_double()  # its square is exact
    small = (head - x) * (head + x)
    return exp(-(head * head)) * _polynomial(small, [1, 1, 1 / 2, 1 / 6])


def _erfc_of_size(x: Vector) -> Vector:
    """erfc(|x|)."""
    size = _clamp(abs(x), _ERFC_LIMIT)
    t = (size - _ERFC_SCALE) / (size + _ERFC_SCALE)
    scaled = _polynomial(t, _erfc_polynomial()) / size.times_plus(2, 1)
    return scaled * _gaussian(size)


def erfc(x: Vector) -> Vector:
    tail = _erfc_of_size(x)
    far = (x < 0).select(2 - tail, tail)
    return (abs(x) < _ERF_SERIES_LIMIT / 2).select(1 - _erf_series(x), far)  # exactly 1 at 0


def _erf_series(x: Vector) -> Vector:
    return x * _polynomial(x * x, _economised(_erf_term, low=0, high=_ERF_SERIES_LIMIT**2, degree=12))


def erf(x: Vector) -> Vector:
    far = (1 - _erfc_of_size(x)).with_sign_of(x)
    return (abs(x) < _ERF_SERIES_LIMIT).select(_erf_series(x), far)


# Shorter forms, for arguments known to lie in ORDINARY_RANGE.
ORDINARY = {"log1p": ordinary_log1p, "cbrt": ordinary_cbrt, "arctan": ordinary_arctan}
ORDINARY_RANGE = (1e-300, 1e300)
