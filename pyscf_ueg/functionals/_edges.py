"""What happens at the edges of a formula's domain. No formula needs to know."""

import math
from dataclasses import dataclass

import numpy as np

from ..kernel._trace import Value, within

DENSITY_THRESHOLD = 1e-15  # below this total density every result is zero
DENSITY_LIMIT = 1e60  # above this it is NaN, as for infinity
MINORITY_FLOOR = 1e-14  # the smallest share of the density in one spin channel
SIGMA_FLOOR = 1e-60  # keeps derivatives of |grad n| finite through order 4
STEEPEST = 1e12  # the largest |grad n| / n, per bohr


def _at_least(x: Value, floor: Value) -> Value:
    return np.where(x < floor, floor, x)  # keeps NaN


@dataclass(frozen=True)
class Sanitised:
    """The nearest point inside the domain. Derivatives are taken there, as in Libxc."""

    n: Value
    n_up: Value
    n_down: Value
    sigma: Value
    inside: Value  # whether the formula's results stand
    otherwise: Value  # zero in empty space, NaN for NaN or an infinite density

    @classmethod
    def of(cls, densities: list[Value], sigma: Value) -> "Sanitised":
        """From one total density or two spin densities, and the squared total gradient."""
        total: Value = sum(densities)
        n = total
        n_up = n_down = n / 2
        if len(densities) == 2:
            up, down = densities
            n_up, n_down = _at_least(up, MINORITY_FLOOR * down), _at_least(down, MINORITY_FLOOR * up)
            n = n_up + n_down
        numeric = (abs(n) <= DENSITY_LIMIT) & (sigma == sigma)
        inside = numeric & (total >= DENSITY_THRESHOLD)
        ceiling = STEEPEST**2 * n**2
        sigma = _at_least(np.where(sigma > ceiling, ceiling, sigma), SIGMA_FLOOR)
        n = within(n, DENSITY_THRESHOLD, DENSITY_LIMIT)
        return cls(n, n_up, n_down, sigma, inside, np.where(numeric, 0.0, math.nan))

    def twice_share(self, density: Value) -> Value:
        """1 + zeta for n_up and 1 - zeta for n_down, without cancellation."""
        return within(density * (2 / self.n), MINORITY_FLOOR, 2.0)

    def screen(self, result: Value) -> Value:
        return np.where(self.inside, result, self.otherwise)
