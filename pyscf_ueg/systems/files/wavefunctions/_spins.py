"""Shares the electrons of a file's orbitals between the spins."""

import numpy as np

from ._charge import STATE_THE_CHARGE, Cores
from ._contents import Contents, Orbitals

_CHOOSE = "Choose with spin= in read_wavefunction, or with --spin or --multiplicity"
_WHOLE = 1e-4  # what the digits of a file can do to an occupation
_ALL_UNPAIRED = 5e-4  # and to the sum of a few
_RELAXED = 0.1  # the natural occupations of a relaxed density leave their range by up to this fraction
_OPEN = 0.1  # dynamic correlation moves fewer electrons than this into or out of an orbital
_LIKE_A_TRIPLET = 1.5  # electrons in open orbitals


def are_whole(sets: list[Orbitals]) -> bool:
    """Whether all occupations are whole numbers, as in one determinant."""
    return all(np.allclose(occupations, np.round(occupations), rtol=0, atol=_WHOLE) for _, occupations in sets)


def check_occupations(sets: list[Orbitals]) -> None:
    occupations = np.concatenate([orbitals.occupations for orbitals in sets])
    fullest = 2 // len(sets)
    if np.any(occupations < -_RELAXED * fullest) or np.any(occupations > (1 + _RELAXED) * fullest):
        raise ValueError(
            f"its occupations run from {occupations.min():g} to {occupations.max():g}, not from 0 to {fullest}"
        )
    if not occupations.sum() > _WHOLE:
        raise ValueError("none of its orbitals is occupied, so it has no density")


def stated_spin(contents: Contents) -> int | None:
    if contents.electrons is None:
        return contents.spin
    up, down = contents.electrons
    return round(abs(up - down))


def occupied_sets(contents: Contents, cores: Cores, charge: int | None, spin: int | None) -> list[Orbitals]:
    """One set for a density without spin polarisation, or a set for each spin. `charge` and `spin` are the caller's."""
    if len(contents.orbitals) == 2:
        _compare_with_stated_spin(contents)
        return contents.orbitals
    coefficients, occupations = contents.orbitals[0]
    stated = stated_spin(contents)
    all_single = are_whole(contents.orbitals) and round(occupations.max()) == 1
    if stated is None and all_single and not contents.is_scf and _stand_for_pairs(contents, cores, charge, spin):
        occupations = 2 * occupations
    orbitals = Orbitals(coefficients, occupations)
    if stated is not None:
        spin = stated
    elif spin is None:
        spin = _assumed_spin(orbitals, contents.notes)
    sets = _with_spin(orbitals, spin)
    if contents.electrons is not None and contents.electrons[0] < contents.electrons[1]:
        sets.reverse()
    return sets


def _compare_with_stated_spin(contents: Contents) -> None:
    alpha, beta = contents.orbitals
    unpaired = abs(alpha.occupations.sum() - beta.occupations.sum())
    if contents.spin is not None and round(unpaired) != contents.spin:
        contents.notes.append(f"it states the spin {contents.spin}, but its orbitals have {unpaired:g}, and are used")


def _stand_for_pairs(contents: Contents, cores: Cores, charge: int | None, spin: int | None) -> bool:
    """Whether occupations that are all 1 mean a closed shell, as with Q-Chem, CFOUR and PySCF's from_mo."""
    occupations = contents.orbitals[0].occupations
    count = round(occupations.sum())
    if spin == count:
        return False
    can_be_single = cores.allow(charge or 0, count)
    can_be_pairs = cores.allow(charge or 0, 2 * count) and not spin
    as_single = cores.counted_charge(count)
    if charge is None and spin is None and count == 1:
        if can_be_pairs:
            contents.notes.append(
                f"its one occupied orbital was taken to hold one electron, at the charge {as_single}. "
                f"Some programs write the occupation 1 for a pair; in that case {STATE_THE_CHARGE}"
            )
        return False
    # Beside core potentials of unknown size both can fit, and many electrons of one spin are the less likely.
    if can_be_pairs and (not can_be_single or count > 2):
        if charge is None and occupations[-1] > 0:
            raise _one_spin_error(count, cores)
        if can_be_single or (charge is None and spin is None):
            contents.notes.append(
                f"every occupation in it is 1 or 0, and no orbital has spin beta. It was taken as a closed shell of "
                f"{2 * count} electrons, as Q-Chem, CFOUR and PySCF's from_mo write one. "
                f"To settle it, {STATE_THE_CHARGE}"
            )
        return True
    if can_be_single or count == 1 or as_single <= 0:
        return False
    raise _one_spin_error(count, cores)


def _one_spin_error(count: int, cores: Cores) -> ValueError:
    return ValueError(
        f"its {count} occupied orbitals all have the occupation 1 and spin alpha. It may be cut short or lack the beta "
        f"orbitals of an open shell. Or each orbital holds a pair, at the charge {cores.counted_charge(2 * count)}, or "
        f"all spins are parallel, at the charge {cores.counted_charge(count)}: for one of these, {STATE_THE_CHARGE}"
    )


def _unpaired(occupations: np.ndarray) -> np.ndarray:
    """The most that each orbital can add to 2S."""
    return np.minimum(occupations, 2 - occupations)


def _assumed_spin(orbitals: Orbitals, notes: list[str]) -> int:
    """The highest spin for whole occupations, as in ROHF, and the lowest for fractional ones."""
    unpaired = _unpaired(orbitals.occupations)
    if are_whole([orbitals]):
        spin = round(unpaired.sum())
        if spin > 1:
            notes.append(
                f"it does not give the spins of its {spin} singly occupied orbitals. They are taken as parallel, "
                f"which is spin {spin} (multiplicity {spin + 1}). {_CHOOSE}"
            )
        return spin
    spin = round(orbitals.occupations.sum()) % 2
    if spin == 0 and unpaired[unpaired > _OPEN].sum() > _LIKE_A_TRIPLET:
        notes.append(f"it does not give the spins of its natural orbitals. They are taken as a singlet's. {_CHOOSE}")
    return spin


def _with_spin(orbitals: Orbitals, spin: int) -> list[Orbitals]:
    """Occupations fix the density of each spin in two cases only: a singlet, and the highest spin that they allow."""
    coefficients, occupations = orbitals
    electrons = round(occupations.sum())
    whole = are_whole([orbitals])
    highest = _unpaired(occupations).sum()
    possible = round(highest)
    if (electrons - spin) % 2 or (whole and spin > possible):
        if whole and possible < 2:
            raise ValueError(f"its occupations say that it has spin {possible}, not {spin}")
        raise ValueError(f"the occupations of its {electrons} electrons do not allow the spin {spin}")
    if spin == 0:
        return [orbitals]
    fixes_highest = whole or abs(highest - possible) <= _ALL_UNPAIRED
    if spin != possible or not fixes_highest:
        kind = "partly paired spins" if whole else "fractional occupations"
        message = f"it is an open shell with {kind}, which do not give the density of each spin"
        if fixes_highest and possible > 0:
            message += f" unless the spin is {possible}. {_CHOOSE}"
        raise ValueError(message)
    up = np.minimum(occupations, 1)
    return [Orbitals(coefficients, up), Orbitals(coefficients, occupations - up)]
