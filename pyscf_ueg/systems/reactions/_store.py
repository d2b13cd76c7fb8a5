"""A file of finished energies, from which a killed run resumes. Nothing in it is ever changed or removed.

Format 1 is JSON lines: a header, then one entry for each energy, with its key, its species and its xc string.
"""

import json
import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..._errors import UEGWarning
from ._remarks import a_few_of

FORMAT = 1
_NAME = "pyscf_ueg energies"
_HEADER = (json.dumps({"content": _NAME, "format": FORMAT}) + "\n").encode()
_START_OF_ENTRY = b'{"species": '
_LONGEST_HEADER = 1000  # bytes


class StoredEnergy(NamedTuple):
    energy: float  # in hartree
    doubts: Sequence[str] = ()  # the warnings about its state, which hold whenever it is reused


class Store:
    """Entries by their keys. Without a path they stay in memory."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = None if path is None else Path(path)
        self.entries: dict[str, StoredEnergy] = {}
        if self.path is not None:
            self._open(self.path)

    def add(self, key: str, entry: StoredEnergy, species: str, xc: str) -> None:
        self.entries[key] = entry
        record = {"species": species, "xc": xc, "energy": entry.energy, "key": key}
        if entry.doubts:
            record["doubts"] = entry.doubts
        if self.path is not None:
            _append(self.path, (json.dumps(record) + "\n").encode())

    def _open(self, path: Path) -> None:
        _append(path, b"")  # a store that cannot be written shows now, and not after the first run
        with path.open("rb") as file:
            header = file.readline(_LONGEST_HEADER)
            if _HEADER.startswith(header) and header != _HEADER:  # new, or torn
                _append(path, _HEADER[len(header) :])
                return
            _check_header(path, header)
            lines = file.readlines()

        damaged = []
        for number, line in enumerate(lines, 2):
            if parsed := _parsed(line):
                key, entry = parsed
                self.entries[key] = entry
            elif not _is_torn(line):
                damaged.append(f"line {number}")
        if damaged:
            verb = "is damaged, and is" if len(damaged) == 1 else "are damaged, and are"
            warnings.warn(f"{path}: {a_few_of(damaged)} {verb} not used.", UEGWarning, stacklevel=2)
        last = lines[-1] if lines else header
        if not last.endswith(b"\n"):
            _append(path, b"\n")


def _append(path: Path, data: bytes) -> None:
    try:
        with path.open("ab") as file:  # a buffered file writes all the bytes, or raises
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, f"Cannot write the store {path}: {error.strerror}") from error


def _check_header(path: Path, line: bytes) -> None:
    try:
        header = json.loads(line)
    except ValueError:
        header = None
    if not isinstance(header, dict) or header.get("content") != _NAME:
        raise ValueError(f"{path} is no store of energies, and is left as it is. Name a new file.")
    if header.get("format") != FORMAT:
        raise ValueError(f"{path} was stored in format {header.get('format')}; upgrade pyscf_ueg to open it.")


def _parsed(line: bytes) -> tuple[str, StoredEnergy] | None:
    try:
        record = json.loads(line)
        key = str(record["key"])
        entry = StoredEnergy(float(record["energy"]), [str(doubt) for doubt in record.get("doubts", [])])
    except (ValueError, LookupError, TypeError):
        return None
    if not math.isfinite(entry.energy):
        return None
    return key, entry


def _is_torn(line: bytes) -> bool:
    """Whether it is blank, or the start of an entry that a kill or a full disk has cut off."""
    text = line.strip()
    return _START_OF_ENTRY.startswith(text[: len(_START_OF_ENTRY)]) and not text.endswith(b"}")
