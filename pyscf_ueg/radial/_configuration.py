"""Electron configurations, and the determinants of their Hund's-rule terms."""

from typing import NamedTuple

import numpy as np

LETTERS = "spdf"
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
