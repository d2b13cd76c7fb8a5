"""The terms of an xc string, on densities in PySCF's layout."""

import hashlib
from collections.abc import Sequence

import numpy as np

from ..kernel import Team, backend
from ._edges import DENSITY_LIMIT
from ._functional import Functional
from ._kernels import family_of, kernel
from ._layout import HEIGHTS


class WeightedSum:
    """Functionals with factors, run as one kernel so that they share their common parts."""

    def __init__(self, terms: Sequence[tuple[float, Functional]]) -> None:
        self.functionals = [term for _, term in terms]
        self.scf_warnings = frozenset(filter(None, (term._recipe.scf_warning for term in self.functionals)))
        self._tapes = tuple(term._safe_tape() for term in self.functionals)
        self.family = family_of(self._tapes)
        self._arguments = [x for factor, term in terms for x in (factor, *term._arguments(term._safe_tape()))]
        # The tests show that the built-ins, as they come, are finite at every valid point.
        self._untested = [term for term in self.functionals if term._is_users or term._changed]

    @property
    def definition(self) -> str:
        """A digest of the formulas, the factors and the parameters, which is the same in every process."""
        formulas = [(term._tape.nodes, term._tape.outputs) for term in self.functionals]
        return hashlib.sha256(repr((formulas, [float(x) for x in self._arguments])).encode()).hexdigest()

    def rows(self, channels: Sequence[np.ndarray], rung: str, deriv: int, team: Team | None = None) -> np.ndarray:
        """The rows of `_layout.rows`. Each spin channel has the rows n, dx, dy, dz and tau, as far as needed."""
        needed = [channel[: HEIGHTS[self.family]] for channel in channels]
        rows = kernel(self._tapes, len(channels) - 1, rung, deriv, True, backend())(needed, self._arguments, team)
        if self._untested and not np.isfinite(rows).all():
            self._refuse_failures(rows, needed, deriv)
        return rows

    def _refuse_failures(self, rows: np.ndarray, channels: Sequence[np.ndarray], deriv: int) -> None:
        valid = np.all([np.all(abs(channel) <= DENSITY_LIMIT / 2, axis=0) for channel in channels], axis=0)
        failed = np.flatnonzero(valid & ~np.isfinite(rows).all(axis=0))
        if not len(failed):
            return
        if len(self.functionals) > 1:
            for term in self._untested:
                WeightedSum([(1.0, term)]).rows(channels, term.family, deriv)  # raises if it is to blame
        point = np.array([channel[:, failed[0]] for channel in channels])
        place = dict(zip(("n_up", "n_down") if len(point) == 2 else ("n",), point[:, 0], strict=True))
        if self.family != "LDA":
            place["sigma"] = (point[:, 1:4].sum(axis=0) ** 2).sum()
        if self.family == "MGGA":
            place["tau"] = point[:, 4:].sum()
        part = "a derivative" if np.isfinite(rows[0, failed[0]]) else "an energy"
        raise ValueError(
            f"The functional {' + '.join(map(str, self._untested))} has {part} that is not finite at "
            f"{', '.join(f'{name} = {x:.6g}' for name, x in place.items())} ({len(failed)} of {len(valid)} points "
            "fail). Look for a pole, or for a root or logarithm of a value that reaches zero or below."
        )
