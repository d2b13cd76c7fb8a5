"""Builds the shells of a wavefunction file, and turns them into PySCF's basis set."""

from typing import NamedTuple

import numpy as np
from pyscf import gto
from pyscf.data.elements import ELEMENTS
from scipy import sparse
from scipy.special import gamma

from ._numbers import reals

MAX_FUNCTIONS = 10_000  # a density matrix of 800 MB
LETTERS = "spdfghik"  # for the angular momenta 0 to 7
SP_TYPE = -1  # among Gaussian's shell types; the other negative ones are pure
_HEAVIEST_WITH_GRID = 103  # PySCF's radial grids end with lawrencium, which stands in for heavier elements
_EXPONENTS = (1e-12, 1e15)  # far beyond those of any basis set; outside, normalising can overflow

# Cartesian functions are named by their factors, such as "xxy". Gaussian and Molden order d and f shells so.
_LOW_CARTESIANS = ("", "x y z", "xx yy zz xy xz yz", "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz")
_MOLDEN_G = "xxxx yyyy zzzz xxxy xxxz xyyy yyyz xzzz yzzz xxyy xxzz yyzz xxyz xyyz xyzz"


class Nuclei(NamedTuple):
    atomic_numbers: np.ndarray
    charges: np.ndarray  # zero for a ghost, and less than the atomic number if the file states a core potential
    positions: np.ndarray  # in bohr


class Shell(NamedTuple):
    """A contraction of normalised primitives. The contraction itself may have any norm."""

    centre: int
    ell: int
    exponents: np.ndarray
    coefficients: np.ndarray
    functions: list[int] | list[str]  # in the file's order: m for pure functions, or names for Cartesian ones

    @property
    def pure(self) -> bool:
        return isinstance(self.functions[0], int)

    def norm(self) -> float:
        geometric_means = np.sqrt(np.outer(self.exponents, self.exponents))
        overlaps = (2 * geometric_means / np.add.outer(self.exponents, self.exponents)) ** (self.ell + 1.5)
        return float(np.sqrt(abs(self.coefficients @ overlaps @ self.coefficients)))


def _check_momentum(ell: int) -> None:
    if not 0 <= ell < len(LETTERS):
        raise ValueError(f"it has a shell of angular momentum {ell}, and 0 to {len(LETTERS) - 1} can be read")


def pyscf_functions(ell: int, pure: bool) -> list[int] | list[str]:
    _check_momentum(ell)
    if not pure:
        return alphabetical_cartesians(ell)
    return [1, -1, 0] if ell == 1 else list(range(-ell, ell + 1))


def gaussian_functions(ell: int, pure: bool) -> list[int] | list[str]:
    _check_momentum(ell)
    if pure:
        return sorted(range(-ell, ell + 1), key=lambda m: (abs(m), -m))  # 0, 1, -1, 2, -2, ...
    if ell < len(_LOW_CARTESIANS):
        return _LOW_CARTESIANS[ell].split(" ")
    return alphabetical_cartesians(ell)[::-1]


def molden_functions(ell: int, pure: bool) -> list[int] | list[str]:
    if ell == 4 and not pure:
        return _MOLDEN_G.split()
    return gaussian_functions(ell, pure and ell > 1)


def alphabetical_cartesians(ell: int) -> list[str]:
    names = []
    for x in range(ell, -1, -1):
        for y in range(ell - x, -1, -1):
            z = ell - x - y
            names.append("x" * x + "y" * y + "z" * z)
    return names


def powers_of(name: str) -> np.ndarray:
    return np.array([name.count(axis) for axis in "xyz"])


def norm_in_pyscf(name: str) -> float:
    """That of a Cartesian function. From d on, PySCF normalises only the radial part."""
    if len(name) < 2:
        return 1.0
    over_the_sphere = 2 * gamma(powers_of(name) + 0.5).prod() / gamma(len(name) + 1.5)
    return float(np.sqrt(over_the_sphere))


def contracted_shells(centre: int, letters: str, scale: float, rows: list[list[str]]) -> list[Shell]:
    """The Cartesian shell with these rows of an exponent and a coefficient, or two shells for the letters sp."""
    letters = letters.lower()
    if letters not in ("sp", *LETTERS):
        raise ValueError(f"it has a shell of the unknown type {letters[:20]!r}")
    what = f"a {letters} shell on atom {centre + 1}"
    columns = 1 + len(letters)
    table = np.array([reals(" ".join(row), f"a primitive of {what}", columns) for row in rows]).reshape(-1, columns)
    exponents = table[:, 0] * (scale or 1) ** 2  # NWChem writes the scale 0
    shells = []
    for column, letter in enumerate(letters, start=1):
        ell = LETTERS.index(letter)
        shells.append(Shell(centre, ell, exponents, table[:, column], molden_functions(ell, pure=False)))
    return shells


def gaussian_shells(
    types: np.ndarray,
    centres: np.ndarray,
    lengths: np.ndarray,
    exponents: np.ndarray,
    coefficients: np.ndarray,
    p_coefficients: np.ndarray | None = None,
) -> list[Shell]:
    """From three arrays with an entry for each shell, and those with one for each primitive. Centres count from 1."""
    shells = []
    start = 0
    for shell_type, centre, length in zip(types.tolist(), centres.tolist(), lengths.tolist(), strict=True):
        part = slice(start, start + length)
        start += length
        if shell_type == SP_TYPE and p_coefficients is not None:
            contractions = {0: coefficients[part], 1: p_coefficients[part]}
        else:
            contractions = {abs(shell_type): coefficients[part]}
        for ell, contraction in contractions.items():
            functions = gaussian_functions(ell, pure=shell_type < SP_TYPE)
            shells.append(Shell(centre - 1, ell, exponents[part], contraction, functions))
    return shells


def function_count(shells: list[Shell]) -> int:
    count = sum(len(shell.functions) for shell in shells)
    if count > MAX_FUNCTIONS:
        raise ValueError(f"{count:,} basis functions are more than the limit of {MAX_FUNCTIONS:,}")
    return count


def check_basis(nuclei: Nuclei, shells: list[Shell]) -> None:
    if not function_count(shells):
        raise ValueError("it has no basis functions")
    if not all(0 <= atomic_number < len(ELEMENTS) for atomic_number in nuclei.atomic_numbers):
        raise ValueError(f"its atomic numbers must lie between 0 and {len(ELEMENTS) - 1}")
    smallest, largest = _EXPONENTS
    for shell in shells:
        if not 0 <= shell.centre < len(nuclei.charges):
            raise ValueError(f"a shell lies on none of the {len(nuclei.charges)} atoms")
        if not np.all((shell.exponents > smallest) & (shell.exponents < largest)):
            raise ValueError(f"a basis set needs its exponents positive, from {smallest:g} to {largest:g}")
        if not 0 < shell.norm() < np.inf:
            raise ValueError(f"a shell on atom {shell.centre + 1} has no usable contraction coefficients")


def centres_of(shells: list[Shell]) -> list[int]:
    """The file's centre for each atom of the molecule that `basis_of` builds. One without functions needs no grid."""
    return sorted({shell.centre for shell in shells})


def basis_of(nuclei: Nuclei, shells: list[Shell]) -> tuple[gto.Mole, sparse.csr_matrix]:
    """A molecule with the centres and shells of the file, and the matrix that takes its coefficients there."""
    order = sorted(range(len(shells)), key=lambda k: (shells[k].centre, shells[k].ell))  # PySCF's
    mol = _molecule(nuclei, [shells[k] for k in order])
    blocks = [sparse.csr_matrix(_block(shells[k], mol.cart)) for k in order]
    starts = np.cumsum([0, *(len(shell.functions) for shell in shells)])
    columns_in_file = np.concatenate([np.arange(starts[k], starts[k + 1]) for k in order])
    return mol, sparse.block_diag(blocks, format="csr")[:, np.argsort(columns_in_file)]


def _molecule(nuclei: Nuclei, shells: list[Shell]) -> gto.Mole:
    """A ghost counts as an atom, so that it gets a grid."""
    elements = np.minimum(nuclei.atomic_numbers, _HEAVIEST_WITH_GRID)
    labels = {centre: f"{ELEMENTS[elements[centre]]}{centre}" for centre in centres_of(shells)}
    basis: dict[str, list[list]] = {label: [] for label in labels.values()}
    for shell in shells:
        primitives = np.column_stack([shell.exponents, shell.coefficients]).tolist()
        basis[labels[shell.centre]].append([shell.ell, *primitives])
    cart = any(shell.ell > 1 and not shell.pure for shell in shells)
    atoms = [(label, nuclei.positions[centre]) for centre, label in labels.items()]
    return gto.M(atom=atoms, basis=basis, unit="bohr", cart=cart, spin=None, verbose=0, parse_arg=False)


def _block(shell: Shell, cart: bool) -> np.ndarray:
    """The shell's functions as columns, in terms of PySCF's, whose contractions are normalised."""
    names = pyscf_functions(shell.ell, shell.pure)
    if not shell.pure:
        block = np.diag([1 / norm_in_pyscf(str(name)) for name in names])
    elif cart:
        block = gto.cart2sph(shell.ell, normalized="sp")
    else:
        block = np.eye(len(names))
    column_of = {name: column for column, name in enumerate(names)}
    return shell.norm() * block[:, [column_of[name] for name in shell.functions]]
