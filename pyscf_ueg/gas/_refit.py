"""Vosko, Wilk and Nusair's way of fitting eq 4.4 to Monte Carlo data, and the data that they used."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _vwn as vwn
from ._arguments import checked, choose, real_array
from ._high_density import second_order_exchange
from ._point import RYDBERG, C

# Ceperley and Alder, Phys. Rev. Lett. 45, 566 (1980), as in VWN Table 5: minus eps_c and its error, in mRy.
_RS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0)
_CEPERLEY_ALDER = {
    0: ((90.2, 56.3, 37.22, 23.00, 11.40, 6.379), (0.4, 0.1, 0.05, 0.03, 0.01, 0.005)),
    1: ((48.0, 31.2, 21.0, 13.55, 7.09, 4.146), (0.6, 0.2, 0.1, 0.03, 0.02, 0.005)),
}
_MINUS_MEAN_LOG_R = 0.531504  # below eq 4.10


class MonteCarloData(NamedTuple):
    rs: np.ndarray
    eps_c: np.ndarray
    error: np.ndarray


def ceperley_alder(zeta: float = 0) -> MonteCarloData:
    """Ceperley and Alder's correlation energies and their error bars, in hartree, at zeta = 0 or +-1."""
    if np.ndim(zeta) or abs(zeta) not in _CEPERLEY_ALDER:
        raise ValueError(f"Ceperley and Alder's data are for zeta = 0 and +-1; got {zeta}.")
    energies, errors = np.array(_CEPERLEY_ALDER[int(abs(zeta))]) * RYDBERG / 1000
    return MonteCarloData(np.array(_RS), -energies, errors)


def _paper_curves() -> dict[str, tuple[vwn.VWNCurve, float]]:
    """Each published curve, and the constant of eq 4.1 or 4.9 that the paper aimed it at."""
    para, ferro = -0.1416455 * RYDBERG, -0.0995567 * RYDBERG
    stiffness = -vwn.A_STIFFNESS * (math.log(16 * math.pi / C) - 3 + _MINUS_MEAN_LOG_R)  # eq 4.10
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
    smallest relative error of the data. Join the curves with `VWNModel`.
    """
    from scipy.optimize import least_squares

    published, default = choose("curve", curve, _paper_curves())
    (rs,), values = checked(rs=rs), real_array("values", values)
    if rs.ndim != 1 or len(rs) < 2 or values.shape != rs.shape:
        raise ValueError(f"rs and values must be lists of one length, at least 2; got {rs.shape} and {values.shape}.")
    if not np.all(np.isfinite(values) & (values * published.A < 0)):
        raise ValueError(f"The values of {curve} must be {'negative' if published.A > 0 else 'positive'}, in hartree.")
    spread = abs(values) if errors is None else real_array("errors", errors)
    if spread.shape != rs.shape or not np.all((spread > 0) & np.isfinite(spread)):
        raise ValueError("errors must hold one positive number for each value.")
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
    if not fit.success or np.max(abs(fitted(rs) / values - 1)) > 0.25:
        raise ValueError(f"Eq 4.4 does not fit these data as {curve}. Are they per electron, and in hartree?")
    return fitted
