"""The species of a set of reactions, each read and checked once."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from pyscf import gto

from ..files import Geometry, read_geometry, remark
from ..molecules import NoElectronsError, molecule_of
from ._remarks import Remarks, recorded


@dataclass(frozen=True, eq=False)
class Participant:
    name: str
    elements: Counter[str]
    charge: int
    mol: gto.Mole | None  # None for a bare ion such as H+, whose energy is zero
    identity: str  # the same for the same geometry, state and basis, whatever the file is called


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


class ParticipantReader:
    def __init__(self, basis: str, remarks: Remarks) -> None:
        self._basis_name = basis
        self._remarks = remarks
        self._known: dict[Path, Participant | str] = {}

    def read(self, name: str, file: Path) -> Participant | str:
        """The species, or what is wrong with its file."""
        if file not in self._known:
            self._known[file] = self._checked(name, file)
        return self._known[file]

    def _checked(self, name: str, file: Path) -> Participant | str:
        prefix = f"{file}: "
        try:
            with recorded() as remarks:
                species = _species_of(name, file, self._basis_name)
        except ValueError as error:
            return str(error).removeprefix(prefix)
        except OSError as error:
            return f"it cannot be read ({error.strerror})."
        for found in remarks:
            if found.text.startswith(prefix):
                self._remarks.add(found._replace(text=found.text.removeprefix(prefix)), subject=str(file))
            else:
                self._remarks.add(found)
        return species


def _species_of(name: str, file: Path, basis: str) -> Participant:
    geometry = read_geometry(file, None)
    elements = Counter(symbol for symbol, _ in geometry.atoms)
    given = _bare_numbers(geometry)
    stated = geometry.state.values | given
    try:
        mol = molecule_of(file, geometry, basis, given)
    except NoElectronsError:
        if len(geometry.atoms) > 1:
            raise
        return Participant(name, elements, stated.get("charge", 0), mol=None, identity="")
    if len(stated) < 2:
        remark(file, f"it should state charge and multiplicity; {mol.charge} and {mol.spin + 1} are used")
    return Participant(name, elements, mol.charge, mol, _identity(mol))


def _bare_numbers(geometry: Geometry) -> dict[str, int]:
    """In a set, two numbers that start a comment are the charge and multiplicity, unless keys state both."""
    numbers = geometry.state.bare_numbers
    by_keys = geometry.state.values
    if numbers is None or by_keys.keys() == numbers.keys():
        return {}
    for name, value in by_keys.items():
        if numbers[name] != value:
            raise ValueError(f"the two numbers at the start of its comment contradict the {name} that it states.")
    return numbers


def _identity(mol: gto.Mole) -> str:
    """Stores are keyed by it, so it must not change."""
    coordinates = mol.atom_coords().round(9) + 0.0  # the sum turns -0.0 into 0.0
    shells = sorted(mol._basis.items())
    potentials = sorted(mol._ecp.items())
    return digest(mol.elements, coordinates.tolist(), mol.charge, mol.spin, shells, potentials)
