"""What happens at the edges of a formula's domain. No formula needs to know."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..kernel import Value, within

DENSITY_THRESHOLD = 1e-15  # below this total density every result is zero
DENSITY_LIMIT = 1e60  # above this it is NaN, as for infinity
MINORITY_FLOOR = 1e-14  # the smallest share of the density in one spin channel
SIGMA_FLOOR = 1e-60  # keeps derivatives of |grad n| finite through order 4
TAU_FLOOR = 1e-30  # over the density
STEEPEST = 1e12  # the largest |grad n| / n, per bohr


def _at_least(x: Value, floor: Value) -> Value:
    return np.where(x < floor, floor, x)  # keeps NaN


def _at_most(x: Value, ceiling: Value) -> Value:
    return np.where(x > ceiling, ceiling, x)


def _tau(tau: Value, n: Value) -> Value:
    return _at_least(_at_most(tau, STEEPEST**2 * n), TAU_FLOOR * n)


def _sigma(sigma: Value, n: Value, floor: Value, tau: Value | None) -> Value:
    """tau cannot lie below von Weizsaecker's. As in Libxc, sigma gives way: a raised tau would spoil empty levels."""
    return _at_least(_at_most(sigma, STEEPEST**2 * n**2 if tau is None else 8 * n * tau), floor)


@dataclass(frozen=True)
class Sanitised:
    """The nearest point inside the domain. Derivatives are taken there, as in Libxc."""

    variables: dict[str, Value]
    plus: Value  # 1 + zeta and 1 - zeta, without cancellation
    minus: Value
    inside: Value  # whether the formula's results stand
    numeric: Value  # if they do not: whether this is empty space, and not NaN or an infinite density

    @classmethod
    def of(
        cls, densities: Sequence[Value], sigma: Value, sigmas: Sequence[Value], taus: Sequence[Value]
    ) -> "Sanitised":
        """From one or two densities, and the squared total gradient. The three sigmas and the taus may be left out."""
        total: Value = sum(densities)
        spins = list(densities)
        if len(spins) == 2:
            spins = [_at_least(own, MINORITY_FLOOR * other) for own, other in (spins, spins[::-1])]
        n: Value = sum(spins)
        numeric = abs(n) <= DENSITY_LIMIT
        for x in (*(sigmas or [sigma]), *taus):
            numeric &= x == x
        taus = [_tau(tau, own) for tau, own in zip(taus, spins, strict=False)]
        n = within(n, DENSITY_THRESHOLD, DENSITY_LIMIT)
        variables = {
            "n": n,
            "tau": sum(taus),
            "sigma": _sigma(sigma, n, SIGMA_FLOOR, taus[0] if len(taus) == 1 else None),
        }
        inside = numeric & (total >= DENSITY_THRESHOLD)
        if len(spins) == 1:
            return cls(variables, 1.0, 1.0, inside, numeric)

        plus, minus = (within(own * (2 / n), MINORITY_FLOOR, 2.0) for own in spins)
        up, down = (within(own, MINORITY_FLOOR * DENSITY_THRESHOLD / 2, DENSITY_LIMIT) for own in spins)
        variables |= {"n_up": up, "n_down": down, "zeta": (up - down) / n}
        variables |= dict(zip(("tau_up", "tau_down"), taus, strict=False))
        if sigmas:
            uu = _sigma(sigmas[0], up, SIGMA_FLOOR / 4 * plus**2, taus[0] if taus else None)
            dd = _sigma(sigmas[2], down, SIGMA_FLOOR / 4 * minus**2, taus[1] if taus else None)
            ud = _at_least(_at_most(sigmas[1], (uu + dd) / 2), -(uu + dd) / 2)
            variables |= {"sigma_up": uu, "sigma_mixed": ud, "sigma_down": dd}
            if taus:
                variables["sigma"] = _at_least(uu + 2 * ud + dd, SIGMA_FLOOR)
        return cls(variables, plus, minus, inside, numeric)


def screen(result: Value, points: Sequence[Sanitised]) -> Value:
    inside = numeric = True
    for point in points:
        inside, numeric = inside & point.inside, numeric & point.numeric
    return np.where(inside, result, np.where(numeric, 0.0, math.nan))
