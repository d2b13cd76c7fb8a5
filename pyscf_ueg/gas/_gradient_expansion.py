"""Coefficients of the gradient expansion: Ma and Brueckner 1968, and Table II of Wang-Perdew 1991a."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, choose, flag, result
from ..formula import Point
from ..kernel import Value
from ._quadrature import logarithmic
from ._response import R, fermi_radii
from ._spin import spin_point

NU = 16 * (3 / math.pi) ** (1 / 3)  # turns a coefficient of |grad n|^2 / n^(4/3) into one of n t^2
_SHAM = -7 / (432 * math.pi * (3 * math.pi**2) ** (1 / 3))

# Published data, not computed here: Wang-Perdew 1991a Table II, from Rasolt and Davis, Phys. Lett. 86A, 45 (1981).
_RASOLT_DAVIS = {
    0.0: (1.000, 0.000, -0.037),
    0.2: (0.995, 0.090, -0.033),
    0.4: (0.979, 0.173, -0.020),
    0.6: (0.951, 0.241, -0.001),
    0.8: (0.903, 0.272, 0.021),
    0.9: (0.866, 0.251, 0.029),
    0.999: (0.797, 0.055, 0.009),
    1.0: (0.794, 0.000, 0.000),
}


class GradientRatios(NamedTuple):
    """The coefficients of Wang-Perdew 1991a eqs 49 and 53, each divided by C at zeta = 0."""

    C: Real
    D: Real
    E: Real


class SpinCoefficients(NamedTuple):
    """Those of Wang-Perdew 1991a eq 48, in hartree."""

    up_up: Real
    down_down: Real
    up_down: Real


class GradientTerms(NamedTuple):
    """The energies per electron of Wang-Perdew 1991a eqs 49 and 53. Their sum is the gradient part of eq 48."""

    density: Real  # in |grad n|^2
    mixed: Real  # in grad n . grad zeta
    polarisation: Real  # in |grad zeta|^2


def gradient_integrals() -> tuple[float, float, float]:
    """Ma and Brueckner's b', b'' and b''', in units of e^2 m / (p0 v0 (2 pi)^3)."""
    y, weights = logarithmic(-38, 42, 0.25)
    s = 1 + y**2
    integrands = (
        2 * y**2 / s**2 - y**2 * (5 + 9 * y**2) / (9 * s**3),
        y**2 * (3 - y**2) * np.log(R(y)) / s**3,
        (2 + 1 / s) / (9 * s**2 * R(y)),
    )
    first, second, third = (float(2 / math.pi * integrand @ weights) for integrand in integrands)
    return first, second, third


def gradient_coefficient(part: str = "correlation") -> float:
    """C in the energy per volume C |grad n|^2 / n^(4/3) at high density, in hartree.

    For "correlation" it is Ma and Brueckner's, from their three integrals; for "exchange" it is Sham's.
    """
    correlation = math.pi * sum(gradient_integrals()) / (16 * (3 * math.pi**2) ** (4 / 3))
    return choose("part", part, {"correlation": correlation, "exchange": _SHAM})


def gradient_beta() -> float:
    """Ma and Brueckner's coefficient in the form that PBE uses: beta in the energy per electron beta t^2."""
    return NU * gradient_coefficient()


def exchange_gradient_ratios(zeta: ArrayLike) -> GradientRatios:
    """The exchange columns of Table II, in closed form."""
    p = spin_point(zeta)
    return GradientRatios(result(p.g), result(p.ku * p.kd * (p.ku - p.kd)), result(p.h))


def _shapes(p: Point) -> tuple[list[Value], list[Value], list[Value]]:
    """The terms of our interpolation of C - g, D and E. Each has the symmetry and the limits of its column."""
    ku, kd = fermi_radii(p.zeta)
    w = ku * kd
    return [w**k * (1 - w) for k in (1, 2, 3)], [p.zeta * w**k for k in (1, 2, 3, 4)], [w**k for k in (1, 2, 3, 4)]


@functools.cache
def _fitted() -> list[np.ndarray]:
    p, (C, D, E) = Point(1.0, list(_RASOLT_DAVIS)), np.transpose(list(_RASOLT_DAVIS.values()))
    return [
        np.linalg.lstsq(np.transpose(x), y, rcond=None)[0] for x, y in zip(_shapes(p), (C - p.g, D, E), strict=True)
    ]


def correlation_gradient_ratios(zeta: ArrayLike, interpolate: bool = False) -> GradientRatios:
    """The correlation columns of Table II. They are published data, so only the tabulated |zeta| exist.

    With `interpolate` it is our own least-squares fit to them, which takes any zeta.
    """
    p = spin_point(zeta)
    if flag("interpolate", interpolate):
        C, D, E = (
            sum(c * x for c, x in zip(own, terms, strict=True))
            for own, terms in zip(_fitted(), _shapes(p), strict=True)
        )
        return GradientRatios(result(p.g + C), result(D), result(E))
    values = p.zeta
    sizes = np.round(abs(values), 12)
    if missing := [float(x) for x in sizes.flat if x not in _RASOLT_DAVIS]:
        raise ValueError(
            f"The published data are for |zeta| in {list(_RASOLT_DAVIS)}; got {missing[0]}. See interpolate=True."
        )
    table = np.reshape([_RASOLT_DAVIS[x] for x in sizes.flat], (*sizes.shape, 3))
    return GradientRatios(result(table[..., 0]), result(np.sign(values) * table[..., 1]), result(table[..., 2]))


def _coefficients(zeta: Value, part: str) -> list[Value]:
    """C, D and E in hartree."""
    scale = gradient_coefficient(part)
    ratios = exchange_gradient_ratios(zeta) if part.lower() == "exchange" else correlation_gradient_ratios(zeta, True)
    return [scale * x for x in ratios]


def spin_gradient_coefficients(zeta: ArrayLike, part: str = "correlation") -> SpinCoefficients:
    """The coefficients of eq 48 at high density. For "correlation" they rest on our interpolation of Table II."""
    p = spin_point(zeta)
    (C, D, E), w = _coefficients(p.zeta, part), p.ku * p.kd
    up, down = (
        C * own**4 - sign * D * own**2 * other + E * other**2
        for sign, own, other in ((1, p.ku, p.kd), (-1, p.kd, p.ku))
    )
    return SpinCoefficients(*(result(x / 2 ** (4 / 3)) for x in (up, down, 2 * (C * w**2 + p.zeta * D - E * w))))


def gradient_terms(p: Point, part: str = "correlation") -> GradientTerms:
    """The spin-resolved gradient expansion at a point, so a formula can use it. "correlation" as above."""
    (C, D, E), (ku, kd) = _coefficients(p.zeta, part), fermi_radii(p.zeta)
    plus, minus, scale = 1 + p.zeta, 1 - p.zeta, p.n ** (-7 / 3)
    # n grad zeta is (1 - zeta) grad n_up - (1 + zeta) grad n_down.
    mixed = minus * (p.sigma_up + p.sigma_mixed) - plus * (p.sigma_mixed + p.sigma_down)
    squared = minus**2 * p.sigma_up - 2 * plus * minus * p.sigma_mixed + plus**2 * p.sigma_down
    total = p.sigma_up + 2 * p.sigma_mixed + p.sigma_down
    return GradientTerms(
        *(result(scale * x) for x in (C * total, -D * mixed / (ku * kd) ** 2, E * squared / (ku * kd) ** 4))
    )
