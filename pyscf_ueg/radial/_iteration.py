"""Iterates the radial equations to self-consistency."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import linalg

from ._grid import Grid

_CYCLES = 100
_DIIS_DEPTH = 8


class Channel(NamedTuple):
    """The shells that share one eigenproblem. Their occupations stay fixed."""

    ell: int
    spin: int | None  # 0 for up, 1 for down, None for both
    electrons: np.ndarray  # in each shell, from the lowest up


class Model(Protocol):
    grid: Grid
    channels: list[Channel]
    tolerance: float  # on the norm of the commutator

    def __call__(self, orbitals: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        """The potential matrix of each channel, and the energy of the interaction."""


class Converged(NamedTuple):
    """Each list has one entry for each channel."""

    energy: float
    kinetic: float
    levels: list[np.ndarray]
    orbitals: list[np.ndarray]  # (nodes, shells)
    potentials: np.ndarray


def _guess(model: Model, Z: float) -> np.ndarray:
    """Tietz's form of Thomas-Fermi screening, by all electrons but one."""
    r, others = model.grid.r, sum(channel.electrons.sum() for channel in model.channels) - 1
    screening = 1 - np.exp(-0.05 * r) / (1 + 0.53625 * r * Z ** (1 / 3) / 0.8853) ** 2
    return np.array([np.diag(others * screening / r)] * len(model.channels))


def _extrapolated(potentials: Sequence[np.ndarray], errors: np.ndarray) -> np.ndarray:
    """Pulay's DIIS. The errors span many orders of magnitude, so each is scaled to unit length."""
    products = errors @ errors.T
    scale = 1 / np.sqrt(products.diagonal())
    border = scale / scale.max()
    system = np.block([[products * np.outer(scale, scale), border[:, None]], [border, 0]])
    weights = np.linalg.lstsq(system, np.eye(len(system))[-1], rcond=None)[0][:-1] * border
    return np.tensordot(weights, np.array(potentials), 1)


def iterate(model: Model, Z: float, start: np.ndarray | None = None) -> Converged | None:
    """The solution for the nuclear charge Z, or None if the iterations do not converge."""
    grid, channels = model.grid, model.channels
    kinetic = [grid.kinetic(channel.ell) for channel in channels]
    bare = np.array(kinetic) - np.diag(Z / grid.r)
    given = _guess(model, Z) if start is None else start
    history: deque[np.ndarray] = deque(maxlen=_DIIS_DEPTH)
    errors: deque[np.ndarray] = deque(maxlen=_DIIS_DEPTH)
    for _ in range(_CYCLES):
        lowest = [(0, len(channel.electrons) - 1) for channel in channels]
        levels, orbitals = zip(
            *(linalg.eigh(x, subset_by_index=k) for x, k in zip(bare + given, lowest, strict=True)), strict=True
        )
        densities = np.array([c * channel.electrons @ c.T for c, channel in zip(orbitals, channels, strict=True)])
        potentials, interaction = model(orbitals)
        if not np.all(np.isfinite(potentials)):
            return None
        # This equals [F, D], but is free of the kinetic matrix and of the rounding errors of its huge norm.
        product = (potentials - given) @ densities
        error = (product - product.transpose(0, 2, 1)).ravel()
        if np.linalg.norm(error) < model.tolerance * max(1, Z - sum(x.electrons.sum() for x in channels)):
            energy, T = np.sum(bare * densities) + interaction, np.sum(kinetic * densities)
            signed = [c * np.sign(c[np.argmax(abs(c) > 1e-4, axis=0), range(c.shape[1])]) for c in orbitals]
            shifted = [
                e + np.sum(c * (v @ c), axis=0) for e, c, v in zip(levels, orbitals, potentials - given, strict=True)
            ]
            return Converged(float(energy), float(T), shifted, signed, potentials)
        history.append(potentials)
        errors.append(error)
        given = _extrapolated(history, np.array(errors))
    return None
