"""The store of a sample, from which a killed run resumes.

Format 1 is a journal with one record for each SCF run. It has the species, the xc string of the run, its key, the two
energies in hartree, any doubts about the state, and a checksum. The orbitals of each spin are a shape and the base64
of little-endian doubles, row by row.
"""

import base64
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..reactions import Journal, digest
from ._orbitals import Orbitals

FORMAT = 1
_DOUBLE = "<f8"
_CHECKED = ("key", "energy_without_xc", "exact_exchange", "orbitals")


class Entry(NamedTuple):
    orbitals: Orbitals
    doubts: Sequence[str]  # the warnings about its state, which hold whenever it is reused


class Shelf:
    """Entries by their keys. Without a path they stay in memory."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._journal = Journal(path, "orbitals", FORMAT)
        self.entries = self._journal.open(_parsed)

    def add(self, key: str, entry: Entry, species: str, xc: str) -> None:
        self.entries[key] = entry
        fields = {
            "xc": xc,
            "key": key,
            "energy_without_xc": entry.orbitals.energy_without_xc,
            "exact_exchange": entry.orbitals.exact_exchange,
            # Lists, so that the record's only closing brace is its last character, and a torn one shows.
            "orbitals": [[own.shape, _encoded(own)] for own in entry.orbitals.coefficients],
            "doubts": entry.doubts,
        }
        self._journal.add(species, fields | {"checksum": _checksum(fields)})


def _encoded(array: np.ndarray) -> str:
    return base64.b64encode(array.astype(_DOUBLE).tobytes()).decode()


def _checksum(record: dict[str, Any]) -> str:
    return digest(*(record[name] for name in _CHECKED))


def _parsed(record: dict[str, Any]) -> Entry:
    if record["checksum"] != _checksum(record):
        raise ValueError("The checksum differs.")
    coefficients = []
    for shape, text in record["orbitals"]:
        coefficients.append(np.frombuffer(base64.b64decode(text), _DOUBLE).reshape(shape))
    orbitals = Orbitals(tuple(coefficients), float(record["energy_without_xc"]), float(record["exact_exchange"]))
    return Entry(orbitals, [str(doubt) for doubt in record["doubts"]])
