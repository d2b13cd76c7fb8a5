"""Restricted Hartree-Fock for one LS term."""

import itertools
from collections.abc import Sequence

import numpy as np

from ._configuration import Shell
from ._grid import Grid
from ._iteration import Channel
from ._term import Term


class HartreeFock:
    """The closed shells of one l form a group with one potential. An open shell is a group of its own."""

    tolerance = 1e-7

    def __init__(self, grid: Grid, term: Term) -> None:
        self.grid, shells = grid, term.configuration.shells
        momenta = sorted({shell.ell for shell in shells})
        self.channels = [Channel(ell, None, np.array([x.electrons for x in shells if x.ell == ell])) for ell in momenta]
        # One shell stands for each group, closed before open.
        self._groups: list[tuple[int, Shell]] = [
            (momenta.index(shell.ell), shell) for shell in {(x.ell, x.electrons): x for x in shells}.values()
        ]
        kernels = np.array([grid.coulomb(k) for k in range(2 * momenta[-1] + 1)])
        pairs = itertools.product([shell for _, shell in self._groups], repeat=2)
        coefficients = np.array([[term.coefficients(a, b, k) for k in range(len(kernels))] for a, b in pairs])
        shape = (len(self._groups),) * 2 + kernels.shape[1:]
        self._direct, self._exchange = (
            np.tensordot(x, kernels, 1).reshape(shape) for x in np.moveaxis(coefficients, 2, 0)
        )

    def __call__(self, orbitals: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        members = [orbitals[i][:, self.channels[i].electrons == shell.electrons] for i, shell in self._groups]
        P = np.array([c @ c.T for c in members])
        # q_a V_a = sum over b of diag(f_ab diag(P_b)) - g_ab o P_b, with f and g summed over k with the kernels.
        local = np.einsum("abij,bj->ai", self._direct, np.einsum("bjj->bj", P))
        weighted = local[:, :, None] * np.eye(len(self.grid.r)) - np.einsum("abij,bij->aij", self._exchange, P)
        potentials = []
        for channel in range(len(self.channels)):
            own = [
                (x.electrons, weighted[a] / x.electrons, P[a]) for a, (i, x) in enumerate(self._groups) if i == channel
            ]
            potentials.append(own[0][1] if len(own) == 1 else _coupled(*own[0], *own[1]))
        return np.array(potentials), float(np.sum(weighted * P) / 2)


def _coupled(q_c: int, V_c: np.ndarray, P_c: np.ndarray, q_o: int, V_o: np.ndarray, P_o: np.ndarray) -> np.ndarray:
    """One operator for the closed and the open shells of an l, in place of Lagrange multipliers.

    Its block between them is (q_c F_c - q_o F_o) / (q_c - q_o), which is the gradient of the energy.
    """
    X = P_c @ (V_c - V_o) @ (np.eye(len(V_c)) - P_c / 2 + P_o * q_o / (q_c - q_o))
    return V_o + X + X.T
