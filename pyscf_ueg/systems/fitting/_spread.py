"""Tells how well the data determine the fitted parameters."""

from typing import NamedTuple

import numpy as np

from ._free import Free
from ._least_squares import Problem

_SINGULAR = 1e-7  # relative; a combination of parameters with a weaker effect is taken to have none
_INVOLVED = 1e-3  # the least part that a parameter has in such a combination
_AT_BOUND = 1e-3  # of the step that the data still ask for


class Spread(NamedTuple):
    covariance: np.ndarray  # (item, item); infinite where the data say nothing
    leverages: np.ndarray  # (fitted reaction,); how far each one's own reference moves its energy, from 0 to 1
    doubts: list[str]  # about parameters that are on a bound or not determined


def spread_at(problem: Problem, vector: np.ndarray) -> Spread:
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

    reached = _bounds_reached(problem.free, vector, residuals, slopes)
    doubts = []
    for position, bound in reached.items():
        item = problem.free.items[position]
        doubts.append(f"{item} ends on its bound of {bound:g}, and the data would take it further.")
    if left_over <= _INVOLVED:
        doubts.append(f"No uncertainty can be given: the {count} fitted energies are no more than the free parameters.")
    _, is_ignored_by_data = _inverse_curvature(slopes[:count])
    doubts += _undetermined(problem.free, vector, covariance, is_ignored_by_data, list(reached))
    return Spread(covariance, leverages, doubts)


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


def _bounds_reached(free: Free, vector: np.ndarray, residuals: np.ndarray, slopes: np.ndarray) -> dict[int, float]:
    """By the position of the parameter.

    SciPy stays just inside its bounds. So a parameter is on one if its next step would go far beyond it.
    """
    curvatures = np.sum(slopes**2, axis=0)
    steps = -(residuals @ slopes) / np.where(curvatures > 0, curvatures, np.inf)
    bounds = np.where(steps < 0, free.lower, free.upper)
    is_on_bound = abs(bounds - vector) < _AT_BOUND * abs(steps)
    return {int(position): bounds[position] for position in np.flatnonzero(is_on_bound)}


def _undetermined(
    free: Free, vector: np.ndarray, covariance: np.ndarray, is_ignored: np.ndarray, on_bounds: list[int]
) -> list[str]:
    """A sentence on the parameters that have no effect, and one on those whose effect is too weak."""
    advice = "Fit fewer parameters, add data that depend on them, or set a pull."
    doubts = []
    if is_ignored.any():
        names = ", ".join(str(free.items[position]) for position in np.flatnonzero(is_ignored))
        doubts.append(f"The data leave {names} undetermined: other values give the same energies. {advice}")

    uncertainties = np.sqrt(np.diag(covariance))
    sizes = np.maximum(abs(vector), np.where(free.start == 0, 1.0, abs(free.start)))
    is_vague = np.isfinite(uncertainties) & (uncertainties > sizes) & ~is_ignored
    is_vague[on_bounds] = False
    if is_vague.any():
        values = [f"{free.items[i]} = {vector[i]:.3g} +- {uncertainties[i]:.2g}" for i in np.flatnonzero(is_vague)]
        doubts.append(f"The data leave {', '.join(values)} undetermined: the uncertainty exceeds the size. {advice}")
    return doubts
