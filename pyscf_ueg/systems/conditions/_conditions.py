"""The result of a check, as a mapping that prints as a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ..._errors import unknown_name
from ..._tables import PrintsAsTables, Table
from ._condition import Condition, MarginMap
from ._grid import AXES

_HEADER = ("condition", "holds", "margin", "fraction", "found")
_VERDICTS = {True: "yes", False: "no", None: "n/a"}
_CAVEATS = (
    "A negative margin breaks the condition. The fraction is that of Pederson and Burke's domain on which it is broken "
    "by more than their tolerance.",
    "A local inequality is sufficient for the condition on the energy, but not necessary. A scan is no proof, and "
    "terms in grad zeta are not probed. Most sources were not read; each record's source says which.",
)


class Conditions(PrintsAsTables, Mapping[str, Condition]):
    """What `check` returns: a mapping from each condition's name to its `Condition`. It prints as a table.

    Attributes
    ----------
    xc : str
        What was checked.
    notes : tuple of str
        What was assumed about it, or left out.
    """

    def __init__(self, xc: str, notes: Sequence[str], _records: dict[str, Condition], _maps: dict[str, MarginMap]):
        self.xc = xc
        self.notes = tuple(notes)
        self._records = _records
        self._maps = _maps

    def __getitem__(self, name: str) -> Condition:
        if name not in self._records:
            raise unknown_name("condition", name, self._records)
        return self._records[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    def __repr__(self) -> str:
        return f"<Conditions of {self.xc!r}, failed: {', '.join(self.failed) or 'none'}>"

    @property
    def failed(self) -> list[str]:
        """The names of the conditions that do not hold. A conjecture is never among them."""
        return [name for name, record in self.items() if record.holds is False and not record.is_conjecture]

    def rows(self) -> list[dict[str, Any]]:
        """The records as plain rows, from which `pandas.DataFrame` or `csv.DictWriter` makes a table.

        Returns
        -------
        list of dict
            For each condition: "xc", "condition" (its name), and the attributes of `Condition`, with "rs", "s",
            "zeta" and "alpha" in place of the point. What is missing is None.
        """
        rows = []
        for name, record in self.items():
            values = asdict(record)
            point = values.pop("point")
            texts = {key: values.pop(key) for key in ("remark", "statement", "source")}
            rows.append({"xc": self.xc, "condition": name, **values, **{x: point.get(x) for x in AXES}, **texts})
        return rows

    def _tables(self) -> list[Table]:
        return tables_of([self])

    def _table(self) -> Table:
        rows = [_cells(name, record) for name, record in self.items()]
        table = Table(f"Exact conditions of {self.xc}", _HEADER, [rows], is_prose=True)
        verdicts = [record.holds for record in self.values() if not record.is_conjecture]
        summary = (
            f"Without the conjecture: {verdicts.count(True)} yes, {verdicts.count(False)} no, "
            f"{verdicts.count(None)} not applicable."
        )
        return table.with_notes([summary, *self.notes])


def _cells(name: str, record: Condition) -> list[str]:
    verdict = _VERDICTS[record.holds]
    if record.margin is None or record.tolerance is None:
        return [name, verdict, "", "", record.remark]
    if record.is_conjecture:
        verdict = f"({verdict})"
    margin = f"{record.margin:.2g}"
    if abs(record.margin) <= record.tolerance:
        margin = "0"  # the digits within the tolerance differ between machines
    fraction = "" if record.fraction is None else f"{record.fraction:.3f}"
    found = [record.remark] if record.remark else []
    is_scan = record.value is None
    if is_scan and not record.holds:
        found.append(" ".join(f"{axis}={value:.3g}" for axis, value in record.point.items()))
    return [name, verdict, margin, fraction, "; ".join(found)]


def tables_of(results: Sequence[Conditions]) -> list[Table]:
    """One for each. The caveats come once, at the end."""
    *others, last = [result._table() for result in results]
    return [*others, last.with_notes(_CAVEATS)]


def margin_maps(result: Conditions) -> dict[str, MarginMap]:
    """For the conditions that are scanned in rs and one more variable."""
    return result._maps
