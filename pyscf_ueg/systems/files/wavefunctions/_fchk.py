"""Reads a formatted checkpoint file, as Gaussian, Q-Chem and Psi4 write it."""

import re
from typing import NamedTuple

import numpy as np

from ._contents import PERIODIC, Contents, Orbitals, StoredDensity
from ._file_basis import SP_TYPE, Nuclei, Shell, function_count, gaussian_shells
from ._numbers import energy_in, integer, reals, whole_numbers

_LINE_OF_TEXT = re.compile(r"^[ \t]*([A-Za-z].*)$", re.MULTILINE)
_HEADING = re.compile(r"(.*?\S)\s+([IRCLH])\s+(?:N=\s*(\d+)|([^\s=]+))\s*")
_TOTAL_DENSITY = re.compile(r"Total (.+) Density")
_FIRST_FIELD = re.compile(r"^[ \t]*(Number of \w+|Charge)[ \t]+I\b", re.MULTILINE)
_GEOMETRY = "Current cartesian coordinates"


class _Field(NamedTuple):
    kind: str  # I for integers, R for real numbers
    size: int
    text: str


class _Fields:
    """The named numbers and arrays. Of a name that comes again, as along an optimisation, the last one counts.

    The exception is the geometry, which must be that of the orbitals: Q-Chem appends the steps of a trajectory.
    """

    def __init__(self, text: str) -> None:
        self.by_name: dict[str, _Field] = {}
        geometry = None
        _, *parts = _LINE_OF_TEXT.split(text)
        for line, below in zip(parts[::2], parts[1::2], strict=True):
            heading = _HEADING.fullmatch(line)
            if heading is None:
                continue
            name, kind, count, value = heading.groups()
            self.by_name.pop(name, None)  # so that the last name is that of the last field
            self.by_name[name] = _Field(kind, int(count or 1), below if count else value)
            if name == "Alpha MO coefficients":
                geometry = self.by_name.get(_GEOMETRY)
        self._check_end(text)
        if geometry is not None:
            self.by_name[_GEOMETRY] = geometry

    def _check_end(self, text: str) -> None:
        """A file that is cut inside a field has lost what follows: a correlated density, or the second spin."""
        if self.by_name:
            name, field = next(reversed(self.by_name.items()))
            present = len(field.text.split())
            if field.kind in "IR" and present < field.size:
                raise ValueError(f"cut short: '{name}' has {present} of its {field.size} values")
        unfinished = text.removesuffix("\n").rpartition("\n")[2]
        if unfinished.startswith(("Total ", "Spin ", "Beta ")) and not _HEADING.fullmatch(unfinished):
            raise ValueError(f"cut short: it ends in the line {unfinished.strip()!r}")

    def reals(self, name: str, count: int | None = None) -> np.ndarray:
        if name not in self.by_name:
            raise ValueError(f"cut short, or no valid fchk file with orbitals: it has no '{name}'")
        field = self.by_name[name]
        return reals(field.text, f"'{name}'", field.size if count is None else count)

    def integers(self, name: str, count: int | None = None) -> np.ndarray:
        return whole_numbers(self.reals(name, count), f"'{name}'")

    def integer(self, name: str) -> int:
        return int(self.integers(name, 1)[0])

    def text(self, name: str) -> str | None:
        return self.by_name[name].text if name in self.by_name else None


def read_fchk(text: str) -> Contents:
    fields = _Fields(text)
    if integer(fields.text("Number of translation vectors") or "0", "the number of translation vectors"):
        raise ValueError(PERIODIC)
    shells = _shells(fields)
    functions = function_count(shells)
    electrons = (fields.integer("Number of alpha electrons"), fields.integer("Number of beta electrons"))
    orbitals = _orbitals(fields, functions, electrons)
    method = _method(text)
    if method.startswith("U") and len(orbitals) == 1:
        raise ValueError(f"cut short: the {method} run has no beta orbitals")
    contents = Contents(_nuclei(fields), shells, orbitals, electrons=electrons)
    contents.stored = _stored_densities(fields, functions)
    contents.energy = energy_in(fields.text("Total Energy"))
    if "Charge" in fields.by_name:
        contents.charge = fields.integer("Charge")
    if "CAS" in method:  # Gaussian files this density under SCF
        if "SCF" not in contents.stored:
            raise ValueError("it stores no density, and the orbitals of a CASSCF run have no occupations in it")
        contents.stored = {"CASSCF": contents.stored["SCF"]}
        contents.has_occupations = False
    return contents


def _method(text: str) -> str:
    """The line above the first field names the job, the method and the basis set."""
    first_field = _FIRST_FIELD.search(text)
    head = text[: first_field.start()] if first_field else ""
    words = head.rstrip().rpartition("\n")[2].upper().split()
    return words[1] if len(words) > 1 else ""


def _nuclei(fields: _Fields) -> Nuclei:
    atomic_numbers = fields.integers("Atomic numbers")
    atoms = len(atomic_numbers)
    positions = fields.reals(_GEOMETRY, 3 * atoms).reshape(atoms, 3)
    return Nuclei(atomic_numbers, fields.reals("Nuclear charges", atoms), positions)


def _shells(fields: _Fields) -> list[Shell]:
    types = fields.integers("Shell types")
    centres = fields.integers("Shell to atom map", len(types))
    lengths = fields.integers("Number of primitives per shell", len(types))
    exponents = fields.reals("Primitive exponents", lengths.sum())
    coefficients = fields.reals("Contraction coefficients", lengths.sum())
    p_coefficients = fields.reals("P(S=P) Contraction coefficients", lengths.sum()) if SP_TYPE in types else None
    return gaussian_shells(types, centres, lengths, exponents, coefficients, p_coefficients)


def _orbitals(fields: _Fields, functions: int, electrons: tuple[int, int]) -> list[Orbitals]:
    """The file has no occupations: the first orbitals are the occupied ones."""
    up, down = electrons
    alpha = _filled(fields, "Alpha", functions, up)
    if "Beta MO coefficients" in fields.by_name:
        return [alpha, _filled(fields, "Beta", functions, down)]
    beta = _filled(fields, "Alpha", functions, down)
    return [Orbitals(alpha.coefficients, alpha.occupations + beta.occupations)]


def _filled(fields: _Fields, spin: str, functions: int, electrons: int) -> Orbitals:
    values = fields.reals(f"{spin} MO coefficients")
    if len(values) > functions**2:
        raise ValueError(
            "it has more coefficients than real orbitals have. Complex orbitals and spinors cannot be read"
        )
    if not len(values) or len(values) % functions:
        raise ValueError(f"its {len(values)} {spin} MO coefficients do not fit its {functions} basis functions")
    coefficients = values.reshape(-1, functions).T
    return Orbitals(coefficients, np.where(np.arange(coefficients.shape[1]) < electrons, 1.0, 0.0))


def _stored_densities(fields: _Fields, functions: int) -> dict[str, StoredDensity]:
    stored = {}
    for name in fields.by_name:
        total = _TOTAL_DENSITY.fullmatch(name)
        if total is None:
            continue
        spin_name = f"Spin {total[1]} Density"
        spin = _symmetric(fields, spin_name, functions) if spin_name in fields.by_name else None
        stored[total[1]] = StoredDensity(_symmetric(fields, name, functions), spin)
    return stored


def _symmetric(fields: _Fields, name: str, size: int) -> np.ndarray:
    """A matrix of which the lower triangle is stored."""
    rows, columns = np.tril_indices(size)
    matrix = np.empty((size, size))
    matrix[rows, columns] = matrix[columns, rows] = fields.reals(name, len(rows))
    return matrix
