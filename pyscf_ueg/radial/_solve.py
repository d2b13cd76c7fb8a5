"""Chooses the grid and the model for an atom, and collects the solution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..plugin import CheckedXC
from ._atom import Level, Orbital, RadialAtom
from ._configuration import DOWN, UP, Configuration, Shell
from ._grid import Grid
from ._hartree_fock import HartreeFock
from ._iteration import Converged, Model, iterate
from ._kohn_sham import KohnSham
from ._species import Species
from ._term import Term

_ORDER = {"HF": 80, "LDA": 80, "GGA": 140, "MGGA": 160}  # too few nodes fail abruptly, and to either side
WALL = 50.0  # bohr; the orbitals vanish there
FAR_WALL = 150.0
_EXTRA_ORDER = 20  # for the far wall
_LARGEST_OMEGA = 1.0  # beyond it the long-range interaction is too sharp for the nodes
_SPIN_NAMES = {None: "both", UP: "up", DOWN: "down"}
_SPIN_SHARES = {None: (0.5, 0.5), UP: (1.0, 0.0), DOWN: (0.0, 1.0)}


class _SolvedShell(NamedTuple):
    shell: Shell  # with the electrons of its channel alone
    spin: int | None
    energy: float
    coefficients: np.ndarray


def solve_atom(
    species: str, xc: str | None = None, *, polarised: bool = True, configuration: str | None = None
) -> RadialAtom:
    """Solve an atom or ion on a radial grid: non-relativistic, with a point nucleus, and with no basis set.

    Parameters
    ----------
    species : str
        An atom or ion from H to Og, such as "Ne", "Fe2+" or "F-".
    xc : str, optional
        Without it, the method is restricted Hartree-Fock for the ground term. With an xc string of PySCF, it is
        spherical Kohn-Sham. The string may hold `ueg_` names, and needs no `register()`.
    polarised : bool, default True
        Whether the two spins of a Kohn-Sham atom may differ. Spin up then fills first. If False, each spin holds
        half of every shell; for an open shell that needs `xc`.
    configuration : str, optional
        A configuration in place of the ground one, such as "[Ar] 3d7 4s1". The shells of each l must fill from
        below: "1s 2p" is supported, but a state with a hole under another shell of its l, such as "1s 2s", is not.
        Its term follows Hund's rules.

    Returns
    -------
    RadialAtom
        The energies in hartree, the levels, the orbitals and the density.

    Raises
    ------
    ValueError
        If an argument cannot be read or does not suit the others, or if `xc` has a VV10 term, needs the Laplacian,
        or is range-separated with omega above 1.
    RuntimeError
        If the iterations do not converge, or if the highest level is not bound.

    Examples
    --------
    >>> from pyscf_ueg import systems
    >>> carbon = systems.solve_atom("C")
    >>> carbon.configuration, carbon.term, round(carbon.energy, 6)
    ('[He] 2s2 2p2', '3P', -37.688619)
    >>> round(systems.solve_atom("Ne", "ueg_slater,ueg_vwn5").energy, 5)
    -128.23348
    """
    parsed = Species.parse(species)
    checked_xc = None if xc is None else checked_for_atoms(xc)
    return solve(parsed, checked_xc, polarised, configuration)


def checked_for_atoms(xc: str) -> CheckedXC:
    """The checked xc string. It raises ValueError also for what only the radial solver cannot do."""
    checked = CheckedXC(xc)
    if checked.is_non_local:
        raise ValueError(f"{xc!r} has a non-local (VV10) term, which the radial solver does not support.")
    omega, _, _ = checked.exact_exchange
    if not 0 <= omega <= _LARGEST_OMEGA:
        raise ValueError(f"The radial solver supports range separation with omega up to {_LARGEST_OMEGA}, not {xc!r}.")
    return checked


def solve(
    species: Species, xc: CheckedXC | None, polarised: bool = True, configuration: str | None = None
) -> RadialAtom:
    """`solve_atom` for a species and an xc string that are checked already."""
    chosen = _chosen_configuration(species, configuration)
    if xc is None and not polarised and chosen.unpaired:
        raise ValueError(f"polarised=False needs an xc string: the Hartree-Fock term of {species} has its own spin.")
    term = Term.lowest(species, chosen)

    model: Model
    if xc is None:
        model = HartreeFock(_grid_for(species, chosen, "HF"), term)
        solution = converged(model, species, "Hartree-Fock")
    else:
        model = KohnSham(_grid_for(species, chosen, xc.rung), chosen, xc, polarised)
        solution = converged(model, species, xc.string)

    levels = []
    orbitals = []
    for shell, spin, energy, coefficients in _solved_shells(model, solution):
        occupations = term.occupations(shell) if xc is None else _spread_evenly(shell, spin)
        levels.append(Level(shell.name, _SPIN_NAMES[spin], shell.electrons, energy))
        orbitals.append(Orbital(shell.ell, coefficients, occupations))
    return RadialAtom(
        species=str(species),
        xc=None if xc is None else xc.string,
        configuration=str(chosen),
        term=str(term),
        energy=solution.energy,
        kinetic_energy=solution.kinetic,
        levels=tuple(levels),
        _grid=model.grid,
        _orbitals=tuple(orbitals),
    )


def converged(model: Model, species: Species, method: str) -> Converged:
    """The solution, if it converges and is bound. Otherwise it raises a RuntimeError that names the `method`."""
    is_anion = species.charge < 0
    start = None
    if is_anion:
        # From the usual guess, an anion's last electron may settle in the box. A little more charge holds it at first.
        tighter = iterate(model, species.Z + 0.2)
        if tighter is not None:
            start = tighter.potentials

    solution = iterate(model, species.Z, start)
    if solution is None:
        message = f"{species} did not converge in {method}."
        if is_anion:
            message += " It is probably not bound."
        raise RuntimeError(message)
    highest = max(levels[-1] for levels in solution.levels)
    if highest > 0:
        raise RuntimeError(f"{species} is not bound in {method}: its highest level is at +{highest:.2g} hartree.")
    return solution


def _chosen_configuration(species: Species, text: str | None) -> Configuration:
    """That of the text, or else the ground configuration."""
    chosen = species.configuration if text is None else Configuration.parse(text)
    if sum(chosen) != species.electrons:
        raise ValueError(f"{species} has {species.electrons} electrons, but {text!r} holds {sum(chosen)}.")
    return chosen


def _grid_for(species: Species, chosen: Configuration, rung: str) -> Grid:
    scale = 3 / species.Z
    if species.charge < 0 or chosen != species.configuration:  # an extra or an excited electron reaches far
        return Grid(_ORDER[rung] + _EXTRA_ORDER, scale, FAR_WALL)
    return Grid(_ORDER[rung], scale, WALL)


def _solved_shells(model: Model, solution: Converged) -> list[_SolvedShell]:
    """The shells of all channels, in the order 1s, 2s, 2p, ..., with spin up before spin down."""
    found = []
    for channel, energies, c in zip(model.channels, solution.levels, solution.orbitals, strict=True):
        for k, electrons in enumerate(channel.electrons.tolist()):
            shell = Shell(n=channel.ell + 1 + k, ell=channel.ell, electrons=electrons)
            found.append(_SolvedShell(shell, channel.spin, float(energies[k]), c[:, k]))
    return sorted(found, key=lambda solved: (solved.shell.n, solved.shell.ell, solved.spin))


def _spread_evenly(shell: Shell, spin: int | None) -> np.ndarray:
    """The occupations (spin, m) of a Kohn-Sham shell."""
    size = 2 * shell.ell + 1
    return np.outer(_SPIN_SHARES[spin], np.full(size, shell.electrons / size))
