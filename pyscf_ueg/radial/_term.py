"""The LS term of a configuration: its name, its energy coefficients and the m of its electrons."""

from dataclasses import dataclass

import numpy as np

from ._angular import gaunt, reduced, six_j, three_j
from ._configuration import Configuration, Shell, capacity
from ._species import Species

_LETTERS = "SPDFGHIKLMNOQRTUVWXYZ"
_SINGLETS = {"Ce": 4, "Y-": 2}  # L of the two ground terms that break Hund's rule: 4f 5d 1G and 4d 5p 1D


@dataclass(frozen=True)
class Term:
    """Hund's-rule term, or the singlet with L = `singlet` of one electron in each of two shells."""

    configuration: Configuration
    singlet: int | None = None

    @classmethod
    def lowest(cls, species: Species, configuration: Configuration) -> "Term":
        return cls(configuration, _SINGLETS.get(str(species)) if configuration == species.configuration else None)

    @property
    def open_shells(self) -> list[Shell]:
        return [shell for shell in self.configuration.shells if shell.electrons < capacity(shell.ell)]

    def __str__(self) -> str:
        if self.singlet is not None:
            return f"1{_LETTERS[self.singlet]}"
        L = sum(x.occupations(real=False).sum(axis=0) @ np.arange(-x.ell, x.ell + 1) for x in self.open_shells)
        return f"{self.configuration.unpaired + 1}{_LETTERS[int(L)]}"

    def coefficients(self, a: Shell, b: Shell, k: int) -> tuple[float, float]:
        """(f, g) such that the electrons repel with 1/2 sum over a, b and k of f F^k(a, b) - g G^k(a, b)."""
        p, q, L = a.ell, b.ell, self.singlet
        if L is not None and {a, b} == set(self.open_shells):
            direct = (-1) ** (p + q + L) * reduced(p, k, p) * reduced(q, k, q) * six_j(p, q, L, q, p, k)
            return direct, -(reduced(p, k, q) ** 2) * six_j(p, q, L, p, q, k)
        # The state with M_S = S and M_L = L is one determinant. Its self-interaction cancels between f and g.
        m, n = a.occupations(real=False), b.occupations(real=False)
        direct = (m @ gaunt(p, k, p).diagonal()).sum() * (n @ gaunt(q, k, q).diagonal()).sum()
        return direct, (m @ gaunt(p, k, q) ** 2 * n).sum()

    def occupations(self, shell: Shell) -> np.ndarray:
        """(spin, m) of the real harmonics, for the density.

        A lone open p or d shell is one real determinant. For f shells and for two shells that are not spherical, few
        such determinants belong to the term. There it is the state with M_L = L, in which m and -m look alike.
        """
        if self.singlet is not None and shell in self.open_shells:
            (other,), L = (x.ell for x in self.open_shells if x != shell), self.singlet
            shares = [
                (2 * L + 1) * three_j(shell.ell, other, L, m, L - m) ** 2 for m in range(-shell.ell, shell.ell + 1)
            ]
            axial = np.array([shares, shares]) / 2
        else:
            uneven = [x.ell for x in self.open_shells if x.electrons != 2 * x.ell + 1 and x.ell]
            if uneven in ([1], [2]):
                return shell.occupations(real=True)
            axial = shell.occupations(real=False)
        return (axial + axial[:, ::-1]) / 2
