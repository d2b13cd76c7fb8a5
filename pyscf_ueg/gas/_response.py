"""The density response of the free gas at imaginary frequency, in forms that do not cancel."""

import numpy as np

from ..kernel import Value, branch, horner

_EMPTY = 1e-45  # stands in for 1 - |zeta| = 0: too small to count, and slopes become their limits


def fermi_radii(zeta: Value) -> tuple[Value, Value]:
    """ku and kd, never exactly zero."""
    return np.cbrt((1 + zeta) + _EMPTY), np.cbrt((1 - zeta) + _EMPTY)


def x_minus_log1p(x: Value) -> Value:
    series = [1 / k for k in range(2, 15)]
    return branch(x < 0.05, lambda x: x**2 * horner(-x, series), lambda x: x - np.log1p(x), x)


def R(u: Value) -> Value:
    """Wang-Perdew 1991a eq 12."""
    series = [1 / (2 * k + 3) for k in range(12)]
    return branch(u < 5, lambda u: 1 - u * np.arctan(1 / u), lambda u: horner(-(u**-2.0), series) / u**2, u)


def R0(u: Value, zeta: Value) -> Value:
    """Wang-Perdew 1991a eq 17."""
    return sum(k * R(u / k) for k in fermi_radii(zeta))


def _near(z: Value, u: Value) -> Value:
    logarithm = np.log1p(4 * z / (u**2 + (1 - z) ** 2))
    angle = np.pi / 2 - np.arctan((u**2 + z**2 - 1) / (2 * u))  # the two arctangents of eq 5 as one
    return 1 + (1 + u**2 - z**2) / (4 * z) * logarithm - u * angle


def _far(z: Value, u: Value) -> Value:
    """(2/z) Re sum_j w^(2j+1) / ((2j+1)(2j+3)) with w = 1/(z + iu), by Clenshaw's recurrence in real numbers."""
    norm = 1 / (z**2 + u**2)
    determinant = norm**2
    twice_real = 2 * (z**2 - u**2) * determinant  # w^2 and its conjugate solve y^2 - twice_real y + determinant
    current: Value = 0.0
    previous: Value = 0.0
    for j in reversed(range(11)):
        current, previous = (
            1 / ((2 * j + 1) * (2 * j + 3)) + twice_real * current - determinant * previous,
            current,
        )
    return 2 * (norm * current - determinant * previous)


def lindhard(Q: Value, u: Value, zeta: Value) -> Value:
    """Q^2 times the bracket of Wang-Perdew 1991a eq 4, at W = Q u. It tends to 2 R0(u) at small Q."""
    return sum(k * branch(Q**2 + u**2 < 25 * k**2, _near, _far, Q / k, u / k) for k in fermi_radii(zeta))
