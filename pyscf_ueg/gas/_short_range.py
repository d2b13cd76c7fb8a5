"""Exchange of the uniform gas under the short-range interaction erfc(omega r) / r."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, result
from ..kernel import Value, branch, horner, is_traced

_SERIES_FROM = 0.5  # there both forms are good to 5e-15, through the fourth derivative
_SERIES_TERMS = 20
_SATURATED = 0.05  # below this a, erf(1 / 2a) is 1 and the exponential is 0, to rounding


def _closed_form(a: Value) -> Value:
    """It cancels for large a."""
    from scipy.special import erf

    x = 1 / (2 * np.maximum(a, _SATURATED))
    bracket = math.sqrt(math.pi) * erf(x) - 3 * a + 4 * a**3 + (2 * a - 4 * a**3) * np.exp(-(x**2))
    return 1 - 8 / 3 * a * bracket


def _series(a: Value) -> Value:
    """The expansion of the closed form in y = 1 / (4 a^2). It converges for every a."""
    coefficients = [0.0]
    for k in range(1, _SERIES_TERMS + 1):
        coefficients.append(2 * (-1) ** (k + 1) / (math.factorial(k) * (2 * k + 1) * (k + 1) * (k + 2)))
    return horner((0.5 / a) ** 2, coefficients)


def attenuation(a: ArrayLike) -> Real:
    """The factor F(a) by which short-range exchange is smaller than the whole. A formula can call it.

    The exchange energy of the gas under erfc(omega r) / r is eps_x F(a): Gill, Adamson and Pople, Mol. Phys. 88, 1005
    (1996). Their closed form cancels at low density, so from a = 0.5 on its series takes over.

    Parameters
    ----------
    a : float or array_like
        omega / (2 kf), without unit, where kf is the Fermi wave vector of the spin. It must not be negative.
        In a formula under `pyscf_ueg.spin_scaled`, it is ``p.omega / (2 * p.kf)``.

    Returns
    -------
    float or ndarray
        F, without unit, with the shape of `a`. It falls from 1 at a = 0, and approaches 1 / (36 a^2).

    Examples
    --------
    >>> from pyscf_ueg import gas
    >>> gas.attenuation([0, 0.5, 10]).round(6).tolist()
    [1.0, 0.096549, 0.000278]
    """
    values: Value = a
    if not is_traced(a):
        (values,) = checked(a=a)
    return result(branch(values < _SERIES_FROM, _closed_form, _series, values))
