"""Coefficients of the gradient expansion at high density.

The unpolarised coefficient is that of Ma and Brueckner, Phys. Rev. 165, 18 (1968). Its spin dependence, and the numbers
of equations and tables, are from Wang and Perdew, Phys. Rev. B 43, 8911 (1991).
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, choose, flag, result
from ..formula import Point, require_point
from ..kernel import Value
from ._quadrature import logarithmic
from ._response import R, fermi_radii
from ._spin import spin_point

NU = 16 * (3 / math.pi) ** (1 / 3)  # turns a coefficient of |grad n|^2 / n^(4/3) into one of n t^2
_SHAM = -7 / (432 * math.pi * (3 * math.pi**2) ** (1 / 3))

# Published data, not computed here: Table II, from Rasolt and Davis, Phys. Lett. 86A, 45 (1981).
# Each row is zeta: (C, D, E), divided by C at zeta = 0.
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
    """The coefficients of the spin-resolved gradient expansion, each divided by C at zeta = 0.

    They are those of Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eqs 49 and 53. They have no unit, and the shape of
    zeta. `exchange_gradient_ratios` and `correlation_gradient_ratios` return this record.

    Attributes
    ----------
    C : float or ndarray
        For the energy per volume C |grad n|^2 / n^(4/3). It is even in zeta.
    D : float or ndarray
        For the energy per volume -D grad n . grad zeta / (n^(1/3) (1 - zeta^2)^(2/3)). It is odd in zeta.
    E : float or ndarray
        For the energy per volume E |grad zeta|^2 n^(2/3) / (1 - zeta^2)^(4/3). It is even in zeta.
    """

    C: Real
    D: Real
    E: Real


class SpinCoefficients(NamedTuple):
    """The coefficients of the gradient expansion in the two spin densities, from `spin_gradient_coefficients`.

    They are those of Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eq 48. They are in hartree bohr, and have the shape
    of zeta.

    Attributes
    ----------
    up_up : float or ndarray
        The coefficient of |grad n_up|^2 / n_up^(4/3) in the energy per volume.
    down_down : float or ndarray
        The coefficient of |grad n_down|^2 / n_down^(4/3).
    up_down : float or ndarray
        The coefficient of grad n_up . grad n_down / (n_up n_down)^(2/3).
    """

    up_up: Real
    down_down: Real
    up_down: Real


class GradientTerms(NamedTuple):
    """The three energies of the spin-resolved gradient expansion, in hartree per electron, from `gradient_terms`.

    They are those of Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eqs 49 and 53. Their sum is the gradient part of
    that paper's eq 48.

    Attributes
    ----------
    density : float or ndarray
        The term in |grad n|^2.
    mixed : float or ndarray
        The term in grad n . grad zeta.
    polarisation : float or ndarray
        The term in |grad zeta|^2.
    """

    density: Real
    mixed: Real
    polarisation: Real


def gradient_integrals() -> tuple[float, float, float]:
    """The three integrals whose sum gives the gradient coefficient of correlation at high density.

    They are those of Ma and Brueckner, Phys. Rev. 165, 18 (1968), computed here by quadrature.
    `gradient_coefficient` turns their sum into atomic units.

    Returns
    -------
    tuple of three floats
        b', b'' and b''', in the paper's unit e^2 m / (p0 v0 (2 pi)^3), where p0 and v0 are the Fermi momentum and the
        Fermi velocity.
    """
    y, weights = logarithmic(-38, 42, 0.25)
    s = 1 + y**2

    def integral(integrand: np.ndarray) -> float:
        """Over all real y, and divided by pi. The integrands are even."""
        return float(2 / math.pi * integrand @ weights)

    first = integral(2 * y**2 / s**2 - y**2 * (5 + 9 * y**2) / (9 * s**3))
    second = integral(y**2 * (3 - y**2) * np.log(R(y)) / s**3)
    third = integral((2 + 1 / s) / (9 * s**2 * R(y)))
    return first, second, third


def gradient_coefficient(part: str = "correlation") -> float:
    """The coefficient C of the energy per volume C |grad n|^2 / n^(4/3), for the unpolarised gas at high density.

    Parameters
    ----------
    part : {"correlation", "exchange"}, default "correlation"
        For "correlation" it is the coefficient of Ma and Brueckner, Phys. Rev. 165, 18 (1968), computed from
        `gradient_integrals`. For "exchange" it is Sham's, -7 / (432 pi (3 pi^2)^(1/3)).

    Returns
    -------
    float
        C in hartree bohr: 0.004235 for correlation, and -0.001667 for exchange.
    """
    correlation = math.pi * sum(gradient_integrals()) / (16 * (3 * math.pi**2) ** (4 / 3))
    return choose("part", part, {"correlation": correlation, "exchange": _SHAM})


def gradient_beta() -> float:
    """The gradient coefficient of correlation in the form that PBE uses: beta in the energy per electron beta t^2.

    t is the reduced gradient `Point.t`. beta is 16 (3 / pi)^(1/3) times `gradient_coefficient()`, which is the
    coefficient of Ma and Brueckner, Phys. Rev. 165, 18 (1968).

    Returns
    -------
    float
        beta in hartree, 0.066725.
    """
    return NU * gradient_coefficient()


def exchange_gradient_ratios(zeta: ArrayLike) -> GradientRatios:
    """How the gradient coefficients of exchange depend on the spin polarisation.

    These are the exchange columns of Table II in Wang and Perdew, Phys. Rev. B 43, 8911 (1991), in closed form.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.

    Returns
    -------
    GradientRatios
        C, D and E divided by `gradient_coefficient("exchange")`, without unit, each with the shape of `zeta`.
    """
    p = spin_point(zeta)
    return GradientRatios(C=result(p.g), D=result(p.ku * p.kd * (p.ku - p.kd)), E=result(p.h))


def _interpolation_terms(p: Point) -> tuple[list[Value], list[Value], list[Value]]:
    """The terms of our interpolation of C - g, D and E. Each has the symmetry and the limits of its column."""
    ku, kd = fermi_radii(p.zeta)
    w = ku * kd
    C_terms = [w**k * (1 - w) for k in (1, 2, 3)]
    D_terms = [p.zeta * w**k for k in (1, 2, 3, 4)]
    E_terms = [w**k for k in (1, 2, 3, 4)]
    return C_terms, D_terms, E_terms


def _least_squares(terms: list[np.ndarray], values: np.ndarray) -> np.ndarray:
    weights, *_ = np.linalg.lstsq(np.transpose(terms), values, rcond=None)
    return weights


@functools.cache
def _interpolation_weights() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weights of the terms of C - g, D and E that fit the published table best."""
    p = Point(1.0, list(_RASOLT_DAVIS))
    C, D, E = np.transpose(list(_RASOLT_DAVIS.values()))
    C_terms, D_terms, E_terms = _interpolation_terms(p)
    return _least_squares(C_terms, C - p.g), _least_squares(D_terms, D), _least_squares(E_terms, E)


def _weighted_sum(weights: np.ndarray, terms: list[Value]) -> Value:
    return sum(weight * term for weight, term in zip(weights, terms, strict=True))


def _interpolated_ratios(p: Point) -> GradientRatios:
    C_weights, D_weights, E_weights = _interpolation_weights()
    C_terms, D_terms, E_terms = _interpolation_terms(p)
    C_minus_g = _weighted_sum(C_weights, C_terms)
    D = _weighted_sum(D_weights, D_terms)
    E = _weighted_sum(E_weights, E_terms)
    return GradientRatios(C=result(p.g + C_minus_g), D=result(D), E=result(E))


def _tabulated_ratios(zeta: np.ndarray) -> GradientRatios:
    sizes = np.round(abs(zeta), 12)
    rows = []
    for size in sizes.flat:
        if size not in _RASOLT_DAVIS:
            raise ValueError(
                f"The published data are for |zeta| in {list(_RASOLT_DAVIS)}; got {float(size)}. See interpolate=True."
            )
        rows.append(_RASOLT_DAVIS[size])
    C, D, E = np.transpose(rows).reshape(3, *sizes.shape)
    return GradientRatios(C=result(C), D=result(np.sign(zeta) * D), E=result(E))


def correlation_gradient_ratios(zeta: ArrayLike, interpolate: bool = False) -> GradientRatios:
    """How the gradient coefficients of correlation depend on the spin polarisation, at high density.

    These are the correlation columns of Table II in Wang and Perdew, Phys. Rev. B 43, 8911 (1991). They are published
    data, which go back to Rasolt and Davis, Phys. Lett. 86A, 45 (1981), and are not computed here.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1. Without `interpolate`, |zeta| must be one of the
        tabulated values 0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.999 and 1.
    interpolate : bool, default False
        Whether to use our own least-squares fit to the table, which takes any zeta.

    Returns
    -------
    GradientRatios
        C, D and E divided by C at zeta = 0, without unit, each with the shape of `zeta`.
    """
    p = spin_point(zeta)
    if flag("interpolate", interpolate):
        return _interpolated_ratios(p)
    return _tabulated_ratios(p.zeta)


def _coefficients(zeta: Value, part: str) -> tuple[Value, Value, Value]:
    """C, D and E of eqs 49 and 53, in atomic units."""
    scale = gradient_coefficient(part)
    if part.lower() == "exchange":
        ratios = exchange_gradient_ratios(zeta)
    else:
        ratios = correlation_gradient_ratios(zeta, interpolate=True)
    return scale * ratios.C, scale * ratios.D, scale * ratios.E


def spin_gradient_coefficients(zeta: ArrayLike, part: str = "correlation") -> SpinCoefficients:
    """The coefficients of the gradient expansion in the two spin densities, at high density.

    They are those of Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eq 48.

    Parameters
    ----------
    zeta : float or array_like
        The spin polarisation (n_up - n_down) / n, from -1 to 1.
    part : {"correlation", "exchange"}, default "correlation"
        The energy that is expanded. For "correlation" the result rests on our own interpolation of that paper's
        Table II; see `correlation_gradient_ratios`.

    Returns
    -------
    SpinCoefficients
        `up_up`, `down_down` and `up_down` in hartree bohr, each with the shape of `zeta`.
    """
    p = spin_point(zeta)
    C, D, E = _coefficients(p.zeta, part)
    w = p.ku * p.kd

    def same_spin(sign: int, own: Value, other: Value) -> Value:
        return C * own**4 - sign * D * own**2 * other + E * other**2

    up_up = same_spin(1, p.ku, p.kd)
    down_down = same_spin(-1, p.kd, p.ku)
    up_down = 2 * (C * w**2 + p.zeta * D - E * w)
    norm = 2 ** (4 / 3)
    return SpinCoefficients(result(up_up / norm), result(down_down / norm), result(up_down / norm))


def gradient_terms(p: Point, part: str = "correlation") -> GradientTerms:
    """The three energies of the spin-resolved gradient expansion at a point. A formula can call it.

    They are those of Wang and Perdew, Phys. Rev. B 43, 8911 (1991), eqs 49 and 53, with the coefficients of the
    high-density limit.

    Parameters
    ----------
    p : Point
        The density and its gradients, for example `gas.Point(n, zeta, sigma)`. The terms in grad zeta vanish unless
        the point is given its own `sigma_up`, `sigma_mixed` and `sigma_down`.
    part : {"correlation", "exchange"}, default "correlation"
        The energy that is expanded. For "correlation" the result rests on our own interpolation of that paper's
        Table II; see `correlation_gradient_ratios`.

    Returns
    -------
    GradientTerms
        `density`, `mixed` and `polarisation` in hartree per electron, with the broadcast shape of the point's values.
    """
    require_point("gradient_terms", p)
    C, D, E = _coefficients(p.zeta, part)
    ku, kd = fermi_radii(p.zeta)
    plus = 1 + p.zeta
    minus = 1 - p.zeta
    scale = p.n ** (-7 / 3)
    # The three products of grad n and n grad zeta = (1 - zeta) grad n_up - (1 + zeta) grad n_down.
    n_dot_zeta = minus * (p.sigma_up + p.sigma_mixed) - plus * (p.sigma_mixed + p.sigma_down)
    zeta_dot_zeta = minus**2 * p.sigma_up - 2 * plus * minus * p.sigma_mixed + plus**2 * p.sigma_down
    n_dot_n = p.sigma_up + 2 * p.sigma_mixed + p.sigma_down

    density = C * n_dot_n
    mixed = -D * n_dot_zeta / (ku * kd) ** 2
    polarisation = E * zeta_dot_zeta / (ku * kd) ** 4
    return GradientTerms(result(scale * density), result(scale * mixed), result(scale * polarisation))
