"""A file of finished energies, from which a killed run resumes. Nothing in it is ever changed or removed.

Format 1 is a journal with one record for each energy: its species, its xc string, the energy, and its key.
"""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from ._journal import Journal

FORMAT = 1


class StoredEnergy(NamedTuple):
    energy: float  # in hartree
    doubts: Sequence[str] = ()  # the warnings about its state, which hold whenever it is reused


class Store:
    """Entries by their keys. Without a path they stay in memory."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._journal = Journal(path, "energies", FORMAT)
        self.path = self._journal.path
        self.entries = self._journal.open(_parsed)

    def add(self, key: str, entry: StoredEnergy, species: str, xc: str) -> None:
        self.entries[key] = entry
        fields = {"xc": xc, "energy": entry.energy, "key": key}
        if entry.doubts:
            fields["doubts"] = entry.doubts
        self._journal.add(species, fields)


def _parsed(record: dict[str, Any]) -> StoredEnergy:
    entry = StoredEnergy(float(record["energy"]), [str(doubt) for doubt in record.get("doubts", [])])
    if not math.isfinite(entry.energy):
        raise ValueError("The energy is not finite.")
    return entry
