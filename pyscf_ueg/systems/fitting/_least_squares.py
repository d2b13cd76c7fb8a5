"""Finds the best parameters with SciPy."""

import functools
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..._errors import UEGWarning
from ._free import Free
from ._model import Prediction

# Relative. A tighter limit on the sum of squares makes SciPy creep along a flat valley for hundreds of steps.
_SQUARES_TOLERANCE = 1e-8
_STEP_TOLERANCE = 1e-10


class Problem(NamedTuple):
    """Minimise the squares of weights * (energies - references) and of pulls * (vector - start)."""

    predict: Callable[[np.ndarray], Prediction]
    references: np.ndarray  # (reaction,)
    weights: np.ndarray  # (reaction,); zero where it is held out
    free: Free
    pulls: np.ndarray  # (item,)

    def linearised(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and their slopes: first of the fitted reactions, then of the pulls."""
        prediction = self.predict(vector)
        is_fitted = self.weights > 0
        weights = self.weights[is_fitted]
        errors = (prediction.energies - self.references)[is_fitted]
        residuals = np.concatenate([weights * errors, self.pulls * (vector - self.free.start)])
        slopes = np.vstack([weights[:, None] * prediction.slopes[is_fitted], np.diag(self.pulls)])
        return residuals, slopes


def minimum(problem: Problem, start: np.ndarray) -> np.ndarray:
    @functools.lru_cache(maxsize=1)  # SciPy asks for the residuals and for their slopes in turn
    def at(*vector: float) -> tuple[np.ndarray, np.ndarray]:
        residuals, slopes = problem.linearised(np.array(vector))
        if not np.isfinite(slopes).all():
            residuals = np.full_like(residuals, np.nan)  # SciPy then tries a shorter step
        return residuals, slopes

    _check_finite(problem.free, *at(*start))
    found = least_squares(
        lambda vector: at(*vector)[0].copy(),
        start,
        jac=lambda vector: at(*vector)[1].copy(),
        bounds=(problem.free.lower, problem.free.upper),
        x_scale="jac",
        ftol=_SQUARES_TOLERANCE,
        xtol=_STEP_TOLERANCE,
        gtol=None,  # it is absolute, and so would depend on the unit
    )
    if not found.success:
        message = f"The fit has not converged in {found.nfev} steps. Give it bounds, a pull, or fewer free parameters."
        warnings.warn(message, UEGWarning, stacklevel=3)
    return found.x


def _check_finite(free: Free, residuals: np.ndarray, slopes: np.ndarray) -> None:
    if np.isfinite(residuals).all():
        return
    blamed = [str(item) for item, own in zip(free.items, slopes.T, strict=True) if not np.isfinite(own).all()]
    subject = f"The slope in {', '.join(blamed)}" if blamed else "The energy"
    raise ValueError(f"{subject} is not finite at the starting values. Give others, with free as a dict.")
