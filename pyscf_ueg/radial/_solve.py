"""Chooses the grid and the model for an atom, and collects the solution."""

import numpy as np

from ..plugin import CheckedXC
from ._atom import Level, Orbital, RadialAtom
from ._configuration import Configuration, Shell
from ._grid import Grid
from ._hartree_fock import HartreeFock
from ._iteration import Converged, Model, iterate
from ._kohn_sham import KohnSham
from ._species import Species
from ._term import Term

_ORDER = {"HF": 80, "LDA": 80, "GGA": 140, "MGGA": 160}  # too few nodes fail abruptly, and to either side
WALL, FAR_WALL = 50.0, 150.0
_LARGEST_OMEGA = 1.0  # beyond it the long-range interaction is too sharp for the nodes
_SPINS = {None: "both", 0: "up", 1: "down"}


def solve_atom(
    species: str, xc: str | None = None, *, polarised: bool = True, configuration: str | None = None
) -> RadialAtom:
    """An atom or ion from H to Og, such as "Ne", "Fe2+" or "F-": non-relativistic, with a point nucleus.

    Without `xc` it is restricted Hartree-Fock for the ground term. With any xc string of PySCF, ours included, it is
    spherical Kohn-Sham, with spin unless `polarised` is False. `configuration`, such as "[Ar] 3d7 4s1", replaces
    the ground configuration; its term follows Hund's rules.
    """
    return solve(Species.parse(species), None if xc is None else checked_for_atoms(xc), polarised, configuration)


def checked_for_atoms(xc: str) -> CheckedXC:
    checked = CheckedXC(xc)
    if checked.is_non_local:
        raise ValueError(f"{xc!r} has a non-local (VV10) term, which the radial solver does not support.")
    if not 0 <= checked.exact_exchange[0] <= _LARGEST_OMEGA:
        raise ValueError(f"The radial solver supports range separation with omega up to {_LARGEST_OMEGA}, not {xc!r}.")
    return checked


def solve(
    species: Species, xc: CheckedXC | None, polarised: bool = True, configuration: str | None = None
) -> RadialAtom:
    counts = species.configuration if configuration is None else Configuration.parse(configuration)
    if sum(counts) != species.electrons:
        raise ValueError(f"{species} has {species.electrons} electrons, but {configuration!r} holds {sum(counts)}.")
    if xc is None and not polarised and counts.unpaired:
        raise ValueError(f"polarised=False needs an xc string: the Hartree-Fock term of {species} has its own spin.")
    term = Term.lowest(species, counts)
    far = species.charge < 0 or counts != species.configuration  # an excited electron reaches far as well
    grid = Grid(_ORDER[xc.rung if xc else "HF"] + 20 * far, 3 / species.Z, FAR_WALL if far else WALL)
    model = HartreeFock(grid, term) if xc is None else KohnSham(grid, counts, xc, polarised)
    solution = converged(model, species, xc.string if xc else "Hartree-Fock")

    found = []
    for (ell, spin, electrons), energies, c in zip(model.channels, solution.levels, solution.orbitals, strict=True):
        for k, q in enumerate(electrons.tolist()):
            shell = Shell(ell + 1 + k, ell, q)
            shares = [0.5, 0.5] if spin is None else np.eye(2)[spin]
            occupations = (
                term.occupations(shell) if xc is None else np.outer(shares, [q / (2 * ell + 1)] * (2 * ell + 1))
            )
            found.append(
                (
                    (shell.n, ell, spin),
                    Level(shell.name, _SPINS[spin], q, float(energies[k])),
                    Orbital(ell, c[:, k], occupations),
                )
            )
    _, levels, orbitals = zip(*sorted(found, key=lambda item: item[0]), strict=True)
    return RadialAtom(
        str(species),
        xc.string if xc else None,
        str(counts),
        str(term),
        solution.energy,
        solution.kinetic,
        levels,
        grid,
        orbitals,
    )


def converged(model: Model, species: Species, method: str) -> Converged:
    # From the usual guess, an anion's last electron may settle in the box. A little more charge holds it at first.
    tighter = iterate(model, species.Z + 0.2) if species.charge < 0 else None
    solution = iterate(model, species.Z, tighter.potentials if tighter else None)
    if solution is None:
        cause = " It is probably not bound." if species.charge < 0 else ""
        raise RuntimeError(f"{species} did not converge in {method}.{cause}")
    if (highest := max(levels[-1] for levels in solution.levels)) > 0:
        raise RuntimeError(f"{species} is not bound in {method}: its highest level is at +{highest:.2g} hartree.")
    return solution
