"""The results of many atoms, as a list that prints as a table."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from ..._tables import PrintsAsTables, Table
from ..._units import HARTREE
from ._comparison import Comparison
from ._result import AtomResult, exact_correlation


class AtomResults(PrintsAsTables, list[AtomResult]):
    """What `atom_energies` returns: a list of `AtomResult`, which `print` and notebooks show as a table.

    Parameters
    ----------
    results : iterable of AtomResult
        Results for the same functionals.
    """

    def __init__(self, results: Iterable[AtomResult] = (), *, _comparison: Comparison | None = None) -> None:
        super().__init__(results)
        self._comparison = _comparison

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
        if self._comparison is None:  # a list put together by hand does not say what its energies are
            comparison = Comparison(dict.fromkeys(self._labels(), "unknown"))
            table = dataclasses.replace(comparison.table(self, HARTREE), title="Energies (hartree)")
        else:
            table = self._comparison.table(self, HARTREE)
        failures = [f"{result.species} failed: {result.error}" for result in self if result.error]
        return [table.with_notes(failures)]
