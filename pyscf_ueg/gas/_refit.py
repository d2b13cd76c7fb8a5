"""Vosko, Wilk and Nusair's way of fitting eq 4.4 to Monte Carlo data."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import checked, choose, real_array
from .._errors import UEGWarning
from .._units import RYDBERG
from . import _vwn as vwn
from ._high_density import high_density_stiffness, second_order_exchange

_POOR_FIT = 0.05  # the paper reaches 1.5 %


def _paper_curves() -> dict[str, tuple[vwn.VWNCurve, float]]:
    """Each published curve, and the constant of eq 4.1 or 4.9 that the paper aimed it at."""
    para, ferro = -0.1416455 * RYDBERG, -0.0995567 * RYDBERG
    stiffness = high_density_stiffness(1.0)
    return {
        "para": (vwn.PARA, para + second_order_exchange()),
        "ferro": (vwn.FERRO, ferro + second_order_exchange()),
        "stiffness": (vwn.STIFFNESS, stiffness),
        "para_rpa": (vwn.PARA_RPA, para),
        "ferro_rpa": (vwn.FERRO_RPA, ferro),
        "stiffness_rpa": (vwn.STIFFNESS_RPA, stiffness),
    }


def fit_vwn(
    rs: ArrayLike,
    values: ArrayLike,
    errors: ArrayLike | None = None,
    curve: str = "para",
    constant: float | None = None,
) -> vwn.VWNCurve:
    """Fit x0, b and c of eq 4.4 to energies or stiffnesses in hartree, and to the constant of the limit rs -> 0.

    `curve` is "para", "ferro" or "stiffness", or one of these with "_rpa". It fixes A and the default constant,
    which is the paper's. Without `errors` the residuals are relative. With them, the constant is given the
    smallest relative error of the data. It warns of a poor fit; see also `chi_squared`.
    Join the curves with `VWNModel`.
    """
    from scipy.optimize import least_squares

    published, default = choose("curve", curve, _paper_curves())
    (rs,), values = checked(rs=rs), real_array("values", values)
    if rs.ndim != 1 or len(rs) < 2 or values.shape != rs.shape:
        raise ValueError(f"rs and values must be lists of one length, at least 2; got {rs.shape} and {values.shape}.")
    if not np.all(np.isfinite(values) & (values * published.A < 0)):
        raise ValueError(f"The values of {curve} must be {'negative' if published.A > 0 else 'positive'}, in hartree.")
    spread = abs(values) if errors is None else _checked_errors(errors, rs)
    if constant is not None and not (np.isfinite(constant) and constant):
        raise ValueError(f"The constant must be finite and not zero; got {constant}.")
    targets = np.append(values, default if constant is None else constant)
    spread = np.append(spread, abs(targets[-1]) * np.min(spread / abs(values)))

    def build(x: np.ndarray) -> vwn.VWNCurve:
        x0, b, excess = map(float, x)  # excess = c - b^2 / 4, which a bound can keep positive
        return vwn.VWNCurve(published.A, x0, b, b**2 / 4 + excess)

    def residuals(x: np.ndarray) -> np.ndarray:
        trial, tiny = build(x), 1e-30
        return (np.append(trial(rs), trial(tiny) - trial.A * math.log(tiny)) - targets) / spread

    start = (published.x0, published.b, published.c - published.b**2 / 4)
    bounds = ((-np.inf, 0, 1e-6), (-1e-6, np.inf, np.inf))
    fit = least_squares(
        residuals, start, bounds=bounds, x_scale="jac", xtol=1e-12, ftol=1e-12, gtol=1e-14, max_nfev=5000
    )
    fitted = build(fit.x)
    misfit = np.max(abs(fitted(rs) / values - 1))
    if not fit.success or misfit > 0.25:
        raise ValueError(f"Eq 4.4 does not fit these data as {curve}. Are they per electron, and in hartree?")
    if misfit > _POOR_FIT or np.any(fit.active_mask):
        bound = ", and a parameter is on its bound" * bool(np.any(fit.active_mask))
        message = (
            f"Eq 4.4 misses these data by up to {misfit:.1%}{bound}. Are they in hartree, and is the curve {curve}?"
        )
        warnings.warn(message, UEGWarning, stacklevel=2)
    elif errors is not None and (chi2 := chi_squared(fitted, rs, values, errors)) > 100 * len(rs):
        warnings.warn(
            f"Eq 4.4 misses these error bars: chi^2 is {chi2:.3g} for {len(rs)} points.", UEGWarning, stacklevel=2
        )
    return fitted


def _checked_errors(errors: ArrayLike, rs: np.ndarray) -> np.ndarray:
    spread = real_array("errors", errors)
    if spread.shape != rs.shape or not np.all((spread > 0) & np.isfinite(spread)):
        raise ValueError("errors must hold one positive number for each value.")
    return spread


def chi_squared(curve: Callable[[np.ndarray], ArrayLike], rs: ArrayLike, values: ArrayLike, errors: ArrayLike) -> float:
    """The sum of the squared misses over the errors, for a `VWNCurve` or any other function of rs."""
    (rs,), values = checked(rs=rs), real_array("values", values)
    if values.shape != rs.shape or not np.all(np.isfinite(values)):
        raise ValueError("values must hold one finite number for each rs.")
    return float(np.sum(((curve(rs) - values) / _checked_errors(errors, rs)) ** 2))
