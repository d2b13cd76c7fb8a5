"""The outcome of an assessment: reaction energies against their references."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..._errors import unknown_name
from ..._tables import PrintsAsTables, Table
from ..._units import energy_units
from .._statistics import Errors

_STATISTICS = ("mean error", "mean abs error", "rms error", "max abs error")  # the fields of Errors
_DECIMALS = 5  # in hartree


@dataclass(frozen=True)
class ReactionResult:
    """One reaction of an `Assessment`. Its energies are in the unit of that assessment.

    Attributes
    ----------
    set : str
        The name of a built-in set, or the path of a file.
    label : str
        The name of the reaction in its set.
    reference : float
        The reference energy.
    energies : dict
        The computed energy for each xc string. A string is absent if a species failed with it.
    """

    set: str
    label: str
    reference: float
    energies: dict[str, float]


@dataclass(frozen=True)
class Assessment(PrintsAsTables):
    """What `assess` returns. `print` and notebooks show it as tables.

    Attributes
    ----------
    unit : str
        That of all its energies, such as "kcal/mol".
    xc : tuple of str
        The xc strings, as they were typed.
    reactions : list of ReactionResult
        In the order of the sets and of their rows.
    failures : dict
        The reason for each run that failed, under the key "species with xc".
    """

    unit: str
    xc: tuple[str, ...]
    reactions: list[ReactionResult]
    failures: dict[str, str]

    def statistics(self, set: str | None = None) -> dict[str, Errors]:
        """The errors of each xc string. Only reactions that every string finished count, so that they compare.

        Parameters
        ----------
        set : str, optional
            The name of one set. By default all reactions count.

        Returns
        -------
        dict
            The `Errors` for each string, in the unit of this assessment. It is empty if no reaction counts.
        """
        if set is not None and set not in set_names(self):
            raise unknown_name("set", set, set_names(self))
        reactions = finished_reactions(self, set)
        if not reactions:
            return {}
        return {xc: Errors.of([x.energies[xc] - x.reference for x in reactions]) for xc in self.xc}

    def rows(self) -> list[dict[str, Any]]:
        """The reactions as plain rows, from which `pandas.DataFrame` or `csv.DictWriter` makes a table.

        Returns
        -------
        list of dict
            For each reaction: "set", "reaction", "reference", and each xc string. Energies are in the unit of this
            assessment, and None where a species failed.
        """
        rows = []
        for reaction in self.reactions:
            row: dict[str, Any] = {"set": reaction.set, "reaction": reaction.label, "reference": reaction.reference}
            rows.append(row | {xc: reaction.energies.get(xc) for xc in self.xc})
        return rows

    def _tables(self) -> list[Table]:
        tables = tables_of(self)
        failures = [f"{run} failed: {reason}" for run, reason in self.failures.items()]
        if failures:
            tables[-1] = tables[-1].with_notes(failures)
        return tables


def set_names(result: Assessment) -> list[str]:
    return list(dict.fromkeys(reaction.set for reaction in result.reactions))


def finished_reactions(result: Assessment, set: str | None = None) -> list[ReactionResult]:
    """Those that every string finished, in one set or in all."""
    return [x for x in result.reactions if set in (None, x.set) and len(x.energies) == len(result.xc)]


def tables_of(result: Assessment, method: str = "") -> list[Table]:
    """One for each set. `method` goes into the titles."""
    unit = energy_units()[result.unit.lower()]

    def text(value: float | None) -> str:
        return "-" if value is None else unit.text(value / unit.per_hartree, _DECIMALS)

    tables = []
    for name in set_names(result):
        rows = []
        for reaction in result.reactions:
            if reaction.set == name:
                energies = [text(reaction.energies.get(xc)) for xc in result.xc]
                rows.append([reaction.label, text(reaction.reference), *energies])
        statistics = result.statistics(name).values()
        footer = [[label, "", *(text(errors[k]) for errors in statistics)] for k, label in enumerate(_STATISTICS)]
        sections = [rows, footer] if statistics else [rows]
        title = f"{name}: {method}" if method else name
        counted = len(finished_reactions(result, name))
        note = f"Errors are computed minus reference, over {counted} of {len(rows)} reactions."
        tables.append(Table(f"{title} ({result.unit})", ["reaction", "reference", *result.xc], sections, 2, note))
    return tables
