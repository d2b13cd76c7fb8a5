"""Loads a Molden, fchk or wfx file with IOData, and reads what the file states and IOData leaves out."""

import os
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from ..._errors import UEGWarning
from ._text import number, read_lines

MAX_BYTES = 200_000_000
ENDINGS = {".molden": "molden", "molden.input": "molden", ".fchk": "fchk", ".fch": "fchk", ".wfx": "wfx"}
_FCHK_ARRAY = re.compile(r"(.{43})[IR] +N= *(\d+) *")
_FCHK_DENSITY = re.compile(r"Total (.+) Density +R +N=")
_WFX_COUNT = re.compile(r"<Number of (Alpha|Beta) Electrons>\s+(\S+)")


class Loaded(NamedTuple):
    data: Any  # an IOData
    format: str
    methods: list[str]  # those of the density matrices that it stores
    electrons: tuple[float, float] | None  # of each spin, if it says


def format_of(path: str | os.PathLike[str]) -> str | None:
    name = os.fspath(path).lower()
    return next((kind for ending, kind in ENDINGS.items() if name.endswith(ending)), None)


def load(path: str | os.PathLike[str]) -> Loaded:
    kind = format_of(path)
    if kind is None:
        raise ValueError(f"the name of a wavefunction file must end in {', '.join(ENDINGS)}")
    lines = read_lines(path, MAX_BYTES)
    if kind == "fchk":
        _check_last_array(lines)
    text = "\n".join(lines).rstrip() + "\n"
    if text.isspace():
        raise ValueError("the file is empty")
    methods = _FCHK_DENSITY.findall(text) if kind == "fchk" else []
    data = _parsed(text, kind, os.fspath(path))
    counts = dict(_WFX_COUNT.findall(text)) if kind == "wfx" else {}
    if kind == "fchk":
        return Loaded(data, kind, methods, (data.mo.occsa.sum(), data.mo.occsb.sum()))
    return Loaded(data, kind, methods, (number(counts["Alpha"]), number(counts["Beta"])) if len(counts) == 2 else None)


def _parsed(text: str, kind: str, name: str) -> Any:
    try:
        import iodata
    except ModuleNotFoundError as error:
        raise ImportError(
            f"Reading {name} needs the extra 'files', which is IOData (GPL-licensed): pip install qc-iodata ({error})."
        ) from error
    # IOData takes only a path, and reads it in the locale's encoding.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as repairs:
        warnings.simplefilter("always")
        copy = Path(folder, "file")
        copy.write_text(text, encoding="ascii", errors="replace")
        try:
            data = iodata.load_one(str(copy), fmt=kind)
        except iodata.utils.LoadError as error:
            cause = "" if error.__cause__ is None else f" {error.__cause__!r}"
            raise ValueError(
                f"cut short, or no valid {kind} file. At line {error.lineno}, IOData says: {error.args[0]}{cause}"
            ) from error
    for repair in repairs:
        warnings.warn(f"{name}: {str(repair.message).removesuffix(f' ({copy})')}", UEGWarning, stacklevel=4)
    return data


def _check_last_array(lines: list[str]) -> None:
    """IOData would drop an unfinished array in silence, and with it a correlated density or the second spin."""
    values = 0
    for line in reversed(lines):
        if header := _FCHK_ARRAY.fullmatch(line):
            if values < int(header[2]):
                raise ValueError(f"cut short: '{header[1].strip()}' has {values} of its {header[2]} values")
            return
        values += len(line.split())
