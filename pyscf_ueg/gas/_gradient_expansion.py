"""Coefficients of the gradient expansion: Ma and Brueckner 1968, and Table II of Wang-Perdew 1991a."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Real, choose, result
from ._quadrature import logarithmic
from ._response import R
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


def correlation_gradient_ratios(zeta: ArrayLike) -> GradientRatios:
    """The correlation columns of Table II. They are published data, so only the tabulated |zeta| exist."""
    values = spin_point(zeta).zeta
    sizes = np.round(abs(values), 12)
    if missing := [float(x) for x in sizes.flat if x not in _RASOLT_DAVIS]:
        raise ValueError(f"The published data are for |zeta| in {list(_RASOLT_DAVIS)}; got {missing[0]}.")
    table = np.reshape([_RASOLT_DAVIS[x] for x in sizes.flat], (*sizes.shape, 3))
    return GradientRatios(result(table[..., 0]), result(np.sign(values) * table[..., 1]), result(table[..., 2]))
