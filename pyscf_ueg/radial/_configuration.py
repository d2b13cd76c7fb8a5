"""Electron configurations, and the determinants of their Hund's-rule terms."""

import re
from typing import NamedTuple

import numpy as np

LETTERS = "spdf"
_CORES = {"He": (2,), "Ne": (4, 6), "Ar": (6, 12), "Kr": (8, 18, 10), "Xe": (10, 24, 20), "Rn": (12, 30, 30, 14)}
# The order in which real orbitals fill, such that one determinant belongs to the Hund's-rule term.
_REAL_ORDER = ((0,), (0, -1, 1), (0, 2, -2, -1, 1), (0, 1, -1, 2, -2, 3, -3))
_T2G_FIRST = (-2, -1, 1, 0, 2)  # for three d electrons of one spin


def capacity(ell: int) -> int:
    return 2 * (2 * ell + 1)


class Shell(NamedTuple):
    n: int
    ell: int
    electrons: int

    @property
    def name(self) -> str:
        return f"{self.n}{LETTERS[self.ell]}"

    @property
    def spins(self) -> tuple[int, int]:
        """The electrons with spin up and down. Up fills first."""
        up = min(self.electrons, 2 * self.ell + 1)
        return up, self.electrons - up

    def occupations(self, real: bool) -> np.ndarray:
        """(spin, m) for m = -l .. l. Complex harmonics fill from m = l down, which gives M_L = L."""
        filled = np.zeros((2, 2 * self.ell + 1))
        for row, count in zip(filled, self.spins, strict=True):
            order = _T2G_FIRST if (self.ell, count) == (2, 3) else _REAL_ORDER[self.ell]
            row[self.ell + np.array(order if real else range(self.ell, -self.ell - 1, -1))[:count]] = 1
        return filled


class Configuration(NamedTuple):
    """The electrons in all shells of each l. Those shells fill from below, so at most one of them is open."""

    s: int
    p: int = 0
    d: int = 0
    f: int = 0

    @classmethod
    def parse(cls, text: str) -> "Configuration":
        """From text such as "[Ar] 3d7 4s1" or "1s^2 2s 2p"."""
        found = re.fullmatch(r"\s*(?:\[(\w+)])?((?:[\s.,]*[1-9][spdf](?:\^?\d\d??)?)*)\s*", str(text).lower())
        if not found or (found[1] and found[1].title() not in _CORES):
            raise ValueError(
                f"Cannot read the configuration {text!r}. Write it as in '[Ar] 3d7 4s1', in whole numbers."
            )
        shells = cls(*_CORES[found[1].title()]).shells if found[1] else []
        for n, letter, count in re.findall(r"([1-9])([spdf])\^?(\d*?)(?=[1-9][spdf]|[^\d]|$)", found[2]):
            shells.append(Shell(int(n), LETTERS.index(letter), int(count or 1)))
        counts = cls(*(sum(x.electrons for x in shells if x.ell == ell) for ell in range(len(LETTERS))))
        if counts.shells != sorted(x for x in shells if x.electrons):
            raise ValueError(
                f"The configuration {text!r} is not supported: the shells of each l must fill from below, so that "
                f"at most one of them is open, as in '{counts}'."
            )
        return counts

    def __str__(self) -> str:
        cores = {f"[{name}]": Configuration(*core).shells for name, core in _CORES.items()}
        fitting = [name for name, core in cores.items() if set(core) < set(self.shells)][-1:]
        outer = [x for x in self.shells if not fitting or x not in cores[fitting[0]]]
        return " ".join([*fitting, *(f"{x.name}{x.electrons}" for x in outer)])

    @property
    def shells(self) -> list[Shell]:
        """In the order 1s, 2s, 2p, 3s, ..."""
        return sorted(
            Shell(ell + 1 + below // capacity(ell), ell, min(capacity(ell), count - below))
            for ell, count in enumerate(self)
            for below in range(0, count, capacity(ell))
        )

    @property
    def unpaired(self) -> int:
        return sum(up - down for up, down in (shell.spins for shell in self.shells))

    def changed(self, ell: int, electrons: int) -> "Configuration":
        return Configuration(*(count + electrons * (k == ell) for k, count in enumerate(self)))
