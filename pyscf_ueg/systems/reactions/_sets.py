"""Turns the names of sets into checked reactions, and finds the rows that cannot be computed."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._defaults import SETS
from ..._errors import unknown_name
from ..._units import Unit, energy_units
from ..files import GeometryFolder, ReactionFile, ReactionRow, read_reactions
from . import _gmtkn55
from ._remarks import Remark, Remarks, a_few_of
from ._species import Species, SpeciesReader

File = str | os.PathLike[str]

_FOLDER = Path(__file__).parent / "sets"
_WHOLE_ATOM = 0.01  # coefficients such as 1/3 are printed with few digits


class Reaction(NamedTuple):
    label: str
    subset: str
    terms: list[tuple[float, Species]]  # with their coefficients
    reference: float  # in hartree
    weight: float | None  # in GMTKN55's WTMAD-2


class Fault(NamedTuple):
    """Why a row cannot be computed."""

    label: str
    source: str  # the file or folder at fault
    cause: str


@dataclass
class ReactionSet:
    name: str
    unit: Unit  # that in which its references were read
    reactions: list[Reaction] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


class BadRowsError(ValueError):
    """Its message has one line for each cause."""


def set_names_in(sets: File | Iterable[File]) -> list[str]:
    """Commas or blanks separate the sets in a string, unless it is the name of a file."""
    if isinstance(sets, str | os.PathLike):
        sets = [sets]
    names = []
    for item in sets:
        words = item.replace(",", " ").split() if isinstance(item, str) else []
        if not os.path.isfile(item) and any(word.lower() in SETS or os.path.isfile(word) for word in words):
            names += words
        else:
            names.append(os.fspath(item))
    return list(dict.fromkeys(name.lower() if name.lower() in SETS else name for name in names))


def load_sets(
    names: Sequence[str],
    basis: str,
    geometries: File | None,
    reference_unit: Unit | None,
    only: str | Iterable[str] | None,
    remarks: Remarks,
) -> list[ReactionSet]:
    """Only the files of the selected rows are read."""
    files = {name: read_reactions(_path_of(name)) for name in names}
    selection = None if only is None else _selection(only, files.values())
    reader = SpeciesReader(basis, remarks)
    sets = []
    for name, file in files.items():
        unit = energy_units()[file.unit]
        folder = _path_of(name).parent
        if name not in SETS:
            unit = reference_unit or unit
            folder = Path(geometries or folder)
        loaded = ReactionSet(name, unit)
        _add_rows(loaded, file, selection, GeometryFolder(folder), reader)
        _check_reactions(loaded, remarks)
        _check_unit_of_gmtkn55(loaded, file, remarks)
        sets.append(loaded)
    return sets


def _path_of(name: str) -> Path:
    if name in SETS:
        return _FOLDER / f"{name}.csv"
    if not os.path.isfile(name):
        raise unknown_name("set", name, SETS, f"Give one of {', '.join(SETS)}, or a CSV file that exists.")
    return Path(name)


def _selection(only: str | Iterable[str], files: Iterable[ReactionFile]) -> set[str]:
    """The labels and subsets in `only`, in lower case. Commas or blanks separate them, unless a label has some."""
    rows = [row for file in files for row in file.rows]
    subsets = dict.fromkeys(row.subset for row in rows if row.subset)
    known = {name.lower() for name in (*subsets, *(row.label for row in rows))}
    names = [only] if isinstance(only, str) else list(only)
    for separator in ",", " ":
        names = [part for name in names for part in ([name] if name.lower() in known else name.split(separator))]
        names = [name.strip() for name in names if name.strip()]
    if not names:
        raise ValueError("To select rows, name at least one label or subset.")
    for name in names:
        if name.lower() not in known:
            advice = f"Give a label such as {rows[0].label!r}"
            if subsets:
                advice += f", or one of the subsets {', '.join(subsets)}"
            raise unknown_name("row or subset", name, known, f"{advice}.")
    return {name.lower() for name in names}


def _add_rows(
    loaded: ReactionSet, file: ReactionFile, selection: set[str] | None, folder: GeometryFolder, reader: SpeciesReader
) -> None:
    is_gmtkn55 = _is_gmtkn55(file)
    for row in file.rows:
        if selection is not None and selection.isdisjoint([row.label.lower(), row.subset.lower()]):
            continue
        terms, faults = _terms_of(row, loaded.name, folder, reader)
        if faults:
            loaded.faults += faults
            continue
        weight = _gmtkn55.subsets()[row.subset.lower()].weight if is_gmtkn55 else None
        loaded.reactions.append(Reaction(row.label, row.subset, terms, row.reference / loaded.unit.per_hartree, weight))


def _is_gmtkn55(file: ReactionFile) -> bool:
    return _gmtkn55.owns(row.subset for row in file.rows if not row.fault)


def _terms_of(
    row: ReactionRow, set_name: str, folder: GeometryFolder, reader: SpeciesReader
) -> tuple[list[tuple[float, Species]], list[Fault]]:
    if row.fault:
        return [], [Fault(row.label, set_name, f"{row.fault}.")]
    terms = []
    faults = []
    missing = []
    for coefficient, name in row.terms:
        file = folder.find(name)
        if file is None:
            missing.append(folder.file_name(name))
            continue
        species = reader.read(name, file)
        if isinstance(species, str):
            faults.append(Fault(row.label, str(file), species))
        else:
            terms.append((coefficient, species))
    if missing:
        faults.append(Fault(row.label, str(folder.path), f"this folder of geometries lacks {', '.join(missing)}."))
    return terms, faults


def fault_lines(faults: Iterable[Fault]) -> list[str]:
    """One line for each cause, with all its rows."""
    by_cause: dict[str, list[Fault]] = defaultdict(list)
    for fault in faults:
        by_cause[fault.cause].append(fault)
    lines = []
    for cause, alike in by_cause.items():
        sources = list(dict.fromkeys(fault.source for fault in alike))
        labels = dict.fromkeys(fault.label[:60] for fault in alike)
        lines.append(f"{a_few_of(sources)}: {cause} Rows: {', '.join(labels)}.")
    return lines


def _check_reactions(loaded: ReactionSet, remarks: Remarks) -> None:
    doubts = {
        "the atoms do not balance in {} of its reactions, such as {!r}.": _is_unbalanced,
        "in {} of its rows, such as {!r}, the reference has the wrong sign for a total energy. "
        "If it is a dipole or another property, the errors mean nothing.": _has_impossible_sign,
    }
    for text, applies in doubts.items():
        labels = [reaction.label for reaction in loaded.reactions if applies(reaction)]
        if labels:
            remarks.add(Remark(text.format(len(labels), labels[0])), subject=loaded.name)


def _is_unbalanced(reaction: Reaction) -> bool:
    """A single species is a total energy. Protons may be left out, since they have no energy."""
    if len(reaction.terms) == 1:
        return False
    excess: dict[str, float] = defaultdict(float)
    charge = 0.0
    for coefficient, species in reaction.terms:
        charge += coefficient * species.charge
        for element, count in species.elements.items():
            excess[element] += coefficient * count
    if abs(excess["H"] - charge) < _WHOLE_ATOM:
        del excess["H"]
    return any(abs(atoms) >= _WHOLE_ATOM for atoms in excess.values())


def _has_impossible_sign(reaction: Reaction) -> bool:
    """The energy of a single species is negative."""
    (coefficient, _), *others = reaction.terms
    return not others and coefficient * reaction.reference > 0


def _check_unit_of_gmtkn55(loaded: ReactionSet, file: ReactionFile, remarks: Remarks) -> None:
    """Its published means show a wrong unit before days of work."""
    if not _is_gmtkn55(file):
        return
    sizes: dict[str, list[float]] = defaultdict(list)
    for row in file.rows:
        if not row.fault:
            sizes[row.subset.lower()].append(abs(row.reference))
    published = _gmtkn55.subsets()
    whole = [name for name, own in sizes.items() if len(own) == published[name].reactions]
    expected = np.array([published[name].mean_energy for name in whole]) / energy_units()["kcal/mol"].per_hartree
    check_unit(loaded, expected, np.array([np.mean(sizes[name]) for name in whole]), remarks)


def check_unit(loaded: ReactionSet, expected: np.ndarray, written: np.ndarray, remarks: Remarks) -> None:
    """Remark if the written references, read in another unit, would come far closer to these energies in hartree."""
    if np.isnan(expected).all():
        return
    misses = {unit: np.nanmedian(abs(expected - written / unit.per_hartree)) for unit in energy_units().values()}
    best = min(misses, key=lambda unit: misses[unit])
    if misses[best] < misses[loaded.unit] / 3:
        text = (
            f"its references seem to be not in {loaded.unit.label}. "
            f"They fit {best.label} far better; set the reference unit."
        )
        remarks.add(Remark(text), subject=loaded.name)
