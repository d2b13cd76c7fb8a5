"""The terms of an xc string, on densities in PySCF's layout."""

import hashlib
from collections.abc import Sequence

import numpy as np

from ..kernel import Team, backend
from ._edges import DENSITY_LIMIT
from ._functional import Functional
from ._kernels import kernel
from ._layout import HEIGHTS
from ._tapes import family_of

# The rows of a spin channel.
_DENSITY = 0
_GRADIENT = slice(1, 4)
_TAU = 4


class WeightedSum:
    """Functionals with factors, run as one kernel so that they share their common parts."""

    def __init__(self, terms: Sequence[tuple[float, Functional]]) -> None:
        self.functionals = [term for _, term in terms]
        recipes = [term._recipe for term in self.functionals]
        self.scf_warnings = frozenset(recipe.scf_warning for recipe in recipes if recipe.scf_warning)
        self._tapes = tuple(term._safe_tape() for term in self.functionals)
        self.family = family_of(self._tapes)
        self._arguments: list[float] = []  # the parameters of the kernel
        for factor, term in terms:
            self._arguments.append(factor)
            self._arguments += term._arguments(term._safe_tape())
        # The tests show that the built-ins, as they come, are finite at every valid point.
        self._untested = [term for term in self.functionals if term._is_users or term._changed]

    @property
    def definition(self) -> str:
        """A digest of the formulas, the factors and the parameters, which is the same in every process."""
        formulas = [(term._tape.nodes, term._tape.outputs) for term in self.functionals]
        numbers = [float(x) for x in self._arguments]
        return hashlib.sha256(repr((formulas, numbers)).encode()).hexdigest()

    def rows(self, channels: Sequence[np.ndarray], rung: str, deriv: int, team: Team | None = None) -> np.ndarray:
        """The rows of `_layout.rows`. Each spin channel has the rows n, dx, dy, dz and tau, as far as needed."""
        needed = [channel[: HEIGHTS[self.family]] for channel in channels]
        spin = len(channels) - 1
        run = kernel(self._tapes, spin, rung, deriv, layout="pyscf", backend=backend())
        rows = run(needed, self._arguments, team)
        if self._untested and not np.isfinite(rows).all():
            self._refuse_failures(rows, needed, deriv)
        return rows

    def _refuse_failures(self, rows: np.ndarray, channels: Sequence[np.ndarray], deriv: int) -> None:
        """Raise an error if a result is not finite at a point whose input is valid."""
        density = np.array(channels)  # (spins, rows, points)
        is_valid = np.all(abs(density) <= DENSITY_LIMIT / 2, axis=(0, 1))
        is_finite = np.isfinite(rows).all(axis=0)
        failed = np.flatnonzero(is_valid & ~is_finite)
        if len(failed) == 0:
            return
        if len(self.functionals) > 1:
            for term in self._untested:
                WeightedSum([(1.0, term)]).rows(channels, term.family, deriv)  # raises if it is to blame

        first = failed[0]
        zk = rows[0]
        part = "a derivative" if np.isfinite(zk[first]) else "an energy"
        suspects = " + ".join(map(str, self._untested))
        place = _described(density[:, :, first], self.family)
        raise ValueError(
            f"The functional {suspects} has {part} that is not finite at {place} "
            f"({len(failed)} of {len(is_valid)} points fail). "
            "Look for a pole, or for a root or logarithm of a value that reaches zero or below."
        )


def _described(point: np.ndarray, family: str) -> str:
    """One point, of shape (spins, rows), in the variables of a formula."""
    names = ("n_up", "n_down") if len(point) == 2 else ("n",)
    variables = dict(zip(names, point[:, _DENSITY], strict=True))
    if family != "LDA":
        total_gradient = point[:, _GRADIENT].sum(axis=0)
        variables["sigma"] = (total_gradient**2).sum()
    if family == "MGGA":
        variables["tau"] = point[:, _TAU].sum()
    return ", ".join(f"{name} = {value:.6g}" for name, value in variables.items())
