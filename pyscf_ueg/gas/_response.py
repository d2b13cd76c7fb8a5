"""The density response of the free gas at imaginary frequency, in forms that do not cancel.

Q = k / (2 kF) is the reduced wave vector, and u = omega / (k kF) the reduced frequency. Equation numbers are those of
Wang and Perdew, Phys. Rev. B 43, 8911 (1991).
"""

import numpy as np

from ..kernel import Value, branch, horner

_EMPTY = 1e-45  # stands in for 1 - |zeta| = 0: too small to count, and slopes become their limits


def fermi_radii(zeta: Value) -> tuple[Value, Value]:
    """ku and kd, never exactly zero."""
    return np.cbrt((1 + zeta) + _EMPTY), np.cbrt((1 - zeta) + _EMPTY)


def x_minus_log1p(x: Value) -> Value:
    """x - ln(1 + x), which cancels at small x."""

    def series(x: Value) -> Value:
        return x**2 * horner(-x, [1 / k for k in range(2, 15)])

    def closed(x: Value) -> Value:
        return x - np.log1p(x)

    return branch(x < 0.05, series, closed, x)


def R(u: Value) -> Value:
    """Eq 12, which cancels at large u."""

    def closed(u: Value) -> Value:
        return 1 - u * np.arctan(1 / u)

    def series(u: Value) -> Value:
        return horner(-(u**-2.0), [1 / (2 * k + 3) for k in range(12)]) / u**2

    return branch(u < 5, closed, series, u)


def R0(u: Value, zeta: Value) -> Value:
    """Eq 17: R for both spins."""
    return sum(k * R(u / k) for k in fermi_radii(zeta))


def _near(z: Value, u: Value) -> Value:
    """The braces of eq 5 for one spin, at Q = z. They cancel at large z or u."""
    logarithm = np.log1p(4 * z / (u**2 + (1 - z) ** 2))
    angle = np.pi / 2 - np.arctan((u**2 + z**2 - 1) / (2 * u))  # the two arctangents of eq 5 as one
    return 1 + (1 + u**2 - z**2) / (4 * z) * logarithm - u * angle


def _far(z: Value, u: Value) -> Value:
    """The same at large z or u, as the series (2/z) Re sum_j w^(2j+1) / ((2j+1)(2j+3)) with w = 1/(z + iu)."""
    # Clenshaw's recurrence sums it in real numbers.
    norm = 1 / (z**2 + u**2)
    determinant = norm**2
    twice_real = 2 * (z**2 - u**2) * determinant  # w^2 and its conjugate solve y^2 - twice_real y + determinant
    current: Value = 0.0
    previous: Value = 0.0
    for j in reversed(range(11)):
        following = 1 / ((2 * j + 1) * (2 * j + 3)) + twice_real * current - determinant * previous
        previous = current
        current = following
    return 2 * (norm * current - determinant * previous)


def lindhard(Q: Value, u: Value, zeta: Value) -> Value:
    """Q^2 times the bracket of eq 4, at W = Q u. It tends to 2 R0(u) at small Q."""
    total: Value = 0
    for k in fermi_radii(zeta):
        is_near = Q**2 + u**2 < 25 * k**2
        total = total + k * branch(is_near, _near, _far, Q / k, u / k)
    return total
