"""A file of finished energies, from which a killed run resumes.

Format 1 is JSON lines: a header, then one entry for each energy, with its key, its species and its xc string.
"""

import json
import math
import os
import warnings
from pathlib import Path

from ..._errors import UEGWarning

FORMAT = 1
_NAME = "pyscf_ueg energies"
_HEADER = (json.dumps({"content": _NAME, "format": FORMAT}) + "\n").encode()


class Store:
    """Energies in hartree by their keys. Without a path they stay in memory."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self._path = None if path is None else Path(path)
        self.energies: dict[str, float] = {}
        if self._path is not None:
            self._open(self._path)

    def _open(self, path: Path) -> None:
        with path.open("a+b") as file:
            file.seek(0)
            header = file.readline(1000)
            if _HEADER.startswith(header) and header != _HEADER:  # new, or torn
                file.write(_HEADER[len(header) :])
                return
            _check_header(path, header)
            for number, line in enumerate(file.readlines(), 2):
                if not line.endswith(b"\n"):  # a kill tore it
                    file.truncate(file.tell() - len(line))
                elif entry := _entry(line):
                    self.energies[entry[0]] = entry[1]
                elif line.strip():
                    warnings.warn(f"{path}: line {number} is damaged, and is not used.", UEGWarning, stacklevel=2)

    def add(self, key: str, energy: float, species: str, xc: str) -> None:
        self.energies[key] = energy
        if self._path is not None:
            with self._path.open("ab", buffering=0) as file:
                file.write((json.dumps({"species": species, "xc": xc, "energy": energy, "key": key}) + "\n").encode())
                os.fsync(file.fileno())


def _check_header(path: Path, line: bytes) -> None:
    try:
        header = json.loads(line)
    except ValueError:
        header = None
    if not isinstance(header, dict) or header.get("content") != _NAME:
        raise ValueError(f"{path} is no store of energies, and is left as it is. Name a new file.")
    if header.get("format") != FORMAT:
        raise ValueError(f"{path} was stored in format {header.get('format')}; upgrade pyscf_ueg to open it.")


def _entry(line: bytes) -> tuple[str, float] | None:
    try:
        entry = json.loads(line)
        key, energy = str(entry["key"]), float(entry["energy"])
    except (ValueError, LookupError, TypeError):
        return None
    return (key, energy) if math.isfinite(energy) else None
