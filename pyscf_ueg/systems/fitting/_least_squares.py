"""Finds the best parameters with SciPy, and tells how well the data determine them."""

import functools
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ..._errors import UEGWarning
from ._free import Free
from ._model import Prediction

_TOLERANCE = 1e-12  # SciPy's default of 1e-8 is on the sum of squares, and would leave only four digits
_SINGULAR = 1e-7  # relative; a combination of parameters with a weaker effect is taken to have none
_INVOLVED = 1e-3  # the least part that a parameter has in such a combination
_AT_BOUND = 1e-3  # of the step that the data still ask for
_STACK_LEVEL = 4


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
        ftol=_TOLERANCE,
        xtol=_TOLERANCE,
        gtol=None,  # it is absolute, and so would depend on the unit
    )
    if not found.success:
        _warn(f"The fit has not converged in {found.nfev} steps. Give it bounds, a pull, or fewer free parameters.")
    return found.x


def _check_finite(free: Free, residuals: np.ndarray, slopes: np.ndarray) -> None:
    if np.isfinite(residuals).all():
        return
    blamed = [str(item) for item, own in zip(free.items, slopes.T, strict=True) if not np.isfinite(own).all()]
    subject = f"The slope in {', '.join(blamed)}" if blamed else "The energy"
    raise ValueError(f"{subject} is not finite at the starting values. Give others, with free as a dict.")


class Spread(NamedTuple):
    covariance: np.ndarray  # (item, item); infinite where the data say nothing
    leverages: np.ndarray  # (fitted reaction,); how far each one's own reference moves its energy, from 0 to 1


def spread_at(problem: Problem, vector: np.ndarray) -> Spread:
    """It also warns of each parameter that is on a bound or not determined."""
    residuals, slopes = problem.linearised(vector)
    count = np.count_nonzero(problem.weights)
    inverse, is_loose = _inverse_curvature(slopes)
    leverages = np.einsum("ri,ij,rj->r", slopes[:count], inverse, slopes[:count])

    # The errors of a functional are not noise, so the textbook covariance is far too narrow. As in the ensembles of
    # BEEF, it is widened until the mean variance that it gives the fitted reactions is their mean squared error.
    effective_parameters = leverages.sum()
    left_over = count - effective_parameters
    if min(left_over, effective_parameters) > _INVOLVED:
        mean_square = np.sum(residuals[:count] ** 2) / left_over
        covariance = inverse * mean_square * count / effective_parameters
    else:
        covariance = np.full_like(inverse, np.inf)
    covariance[is_loose, :] = np.inf
    covariance[:, is_loose] = np.inf

    is_on_bound = _warn_of_bounds(problem.free, vector, residuals, slopes)
    _, is_ignored_by_data = _inverse_curvature(slopes[:count])
    if left_over <= _INVOLVED:
        _warn(f"No uncertainty can be given: the {count} fitted energies are no more than the free parameters.")
    _warn_of_undetermined(problem.free, vector, covariance, is_ignored_by_data, is_on_bound)
    return Spread(covariance, leverages)


def _inverse_curvature(slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pseudo-inverse of slopes.T @ slopes, and which parameters are in a combination that has no effect."""
    norms = np.linalg.norm(slopes, axis=0)
    norms[norms == 0] = 1.0
    _, strengths, directions = np.linalg.svd(slopes / norms, full_matrices=False)
    has_effect = strengths > _SINGULAR
    directions = directions[has_effect]
    is_loose = 1 - np.sum(directions**2, axis=0) > _INVOLVED**2
    scaled = directions / norms / strengths[has_effect, None]
    return scaled.T @ scaled, is_loose


def _warn_of_bounds(free: Free, vector: np.ndarray, residuals: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """SciPy stays just inside its bounds. So a parameter is on one if its next step would go far beyond it."""
    curvatures = np.sum(slopes**2, axis=0)
    steps = -(residuals @ slopes) / np.where(curvatures > 0, curvatures, np.inf)
    bounds = np.where(steps < 0, free.lower, free.upper)
    is_on_bound = abs(bounds - vector) < _AT_BOUND * abs(steps)
    for position in np.flatnonzero(is_on_bound):
        _warn(f"{free.items[position]} ends on its bound of {bounds[position]:g}, and the data would take it further.")
    return is_on_bound


def _warn_of_undetermined(
    free: Free, vector: np.ndarray, covariance: np.ndarray, is_ignored: np.ndarray, is_on_bound: np.ndarray
) -> None:
    advice = "Fit fewer parameters, add data that depend on them, or set a pull."
    if is_ignored.any():
        names = ", ".join(str(free.items[position]) for position in np.flatnonzero(is_ignored))
        _warn(f"The data leave {names} undetermined: other values give the same energies. {advice}")

    uncertainties = np.sqrt(np.diag(covariance))
    sizes = np.maximum(abs(vector), np.where(free.start == 0, 1.0, abs(free.start)))
    is_vague = np.isfinite(uncertainties) & (uncertainties > sizes) & ~is_ignored & ~is_on_bound
    if is_vague.any():
        values = [f"{free.items[i]} = {vector[i]:.3g} +- {uncertainties[i]:.2g}" for i in np.flatnonzero(is_vague)]
        _warn(f"The data leave {', '.join(values)} undetermined: the uncertainty exceeds the size. {advice}")


def _warn(message: str) -> None:
    warnings.warn(message, UEGWarning, stacklevel=_STACK_LEVEL)
