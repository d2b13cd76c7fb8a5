"""The results of many atoms, as a list that prints as a table."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..._tables import PrintsAsTables, Table
from ..._units import HARTREE
from ._comparison import Comparison
from ._result import AtomResult, exact_correlation

_DECIMALS = 6  # in hartree


class _Origin(NamedTuple):
    """The call of `atom_energies` that made a list."""

    comparison: Comparison
    results: tuple[AtomResult, ...]


class AtomResults(PrintsAsTables, list[AtomResult]):
    """What `atom_energies` returns: a list of `AtomResult`, which `print` and notebooks show as a table.

    The table has error statistics as long as all the results are from one call. A slice is an AtomResults too.

    Parameters
    ----------
    iterable : iterable of AtomResult
        The results, as for any list.
    """

    _origin: _Origin | None = None

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            return super().__getitem__(index)
        part = AtomResults(super().__getitem__(index))
        part._origin = self._origin
        return part

    def rows(self) -> list[dict[str, Any]]:
        """The results as plain rows, from which `pandas.DataFrame` or `csv.DictWriter` makes a table.

        Returns
        -------
        list of dict
            For each atom: "species", "total", "exact" (its correlation energy), the name of each functional, and
            "error". Energies are in hartree, and what is missing is None. A functional of your own that has one of
            those four names gets the prefix ueg_.
        """
        labels = self._labels()
        rows = []
        for result in self:
            row: dict[str, Any] = {"species": result.species, "total": result.total, "exact": exact_correlation(result)}
            taken = {*row, "error"}
            for label in labels:
                column = f"ueg_{label}" if label in taken else label
                row[column] = result.energies.get(label)
            row["error"] = result.error
            rows.append(row)
        return rows

    def _labels(self) -> list[str]:
        return list(dict.fromkeys(label for result in self for label in result.energies))

    def _tables(self) -> list[Table]:
        if self._origin and all(result in self._origin.results for result in self):
            table = self._origin.comparison.table(self, HARTREE)
        else:
            table = self._plain_table()
        failures = [f"{result.species} failed: {result.error}" for result in self if result.error]
        return [table.with_notes(failures)]

    def _plain_table(self) -> Table:
        """Results from several calls may have any densities and functionals, so they get no statistics."""
        labels = self._labels()
        rows = []
        for result in self:
            energies = [result.total, exact_correlation(result), *map(result.energies.get, labels)]
            rows.append([result.species, *(HARTREE.text(energy, _DECIMALS) for energy in energies)])
        return Table("Energies (hartree)", ["species", "total", "exact", *labels], [rows])


def results_of(comparison: Comparison, results: list[AtomResult]) -> AtomResults:
    made = AtomResults(results)
    made._origin = _Origin(comparison, tuple(results))
    return made
