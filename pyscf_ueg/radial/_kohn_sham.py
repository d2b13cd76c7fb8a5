"""Spherical Kohn-Sham: each shell's electrons are spread evenly over m, and spin up fills first."""

import math
from collections.abc import Sequence

import numpy as np

from ..plugin import CheckedXC
from ._angular import three_j
from ._configuration import Configuration
from ._grid import Grid
from ._iteration import Channel

_POINTS_PER_NODE = {"HF": 1, "LDA": 4, "GGA": 4, "MGGA": 5}  # the functional has a finer quadrature of its own
_FAINT = 1e-7  # a meta-GGA's potential is faded out below this density, where it is unstable


class KohnSham:
    def __init__(self, grid: Grid, configuration: Configuration, xc: CheckedXC, polarised: bool) -> None:
        self.grid, self._xc, self._spins = grid, xc, 1 + (polarised and configuration.unpaired > 0)
        self.tolerance = 1e-6 if xc.rung == "MGGA" else 1e-7
        self.channels = [
            Channel(ell, spin, np.array(electrons))
            for spin in ((0, 1) if self._spins == 2 else (None,))
            for ell in range(len(configuration))
            if (
                electrons := [
                    q
                    for x in configuration.shells
                    if x.ell == ell and (q := x.electrons if spin is None else x.spins[spin])
                ]
            )
        ]
        r, self._weights = grid.quadrature(_POINTS_PER_NODE[xc.rung] * grid.order)
        self._B, self._dB = (x / math.sqrt(4 * math.pi) for x in grid.interpolation(r))
        self._centrifugal = [channel.ell * (channel.ell + 1) / r**2 for channel in self.channels]
        self._hartree = grid.coulomb(0)
        self._exchange = self._exchange_kernels()

    def _exchange_kernels(self) -> dict[tuple[int, int], np.ndarray]:
        """For each pair of l, the sum over k of (l k l'; 0 0 0)^2 times the interaction of exact exchange."""
        omega, short, long = self._xc.exact_exchange
        if not short and not long:
            return {}
        momenta = {channel.ell for channel in self.channels}
        ks = range(2 * max(momenta) + 1)
        kernels = short * np.array([self.grid.coulomb(k) for k in ks])
        if omega:
            kernels += (long - short) * self.grid.long_range(ks[-1], omega)
        return {(a, b): np.tensordot([three_j(a, k, b) ** 2 for k in ks], kernels, 1) for a in momenta for b in momenta}

    def __call__(self, orbitals: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        D = np.array([c * channel.electrons @ c.T for c, channel in zip(orbitals, self.channels, strict=True)])
        potentials = np.array([np.diag(self._hartree @ np.einsum("cii->i", D))] * len(D))
        for V, a in zip(potentials, self.channels, strict=True):
            for density, b in zip(D, self.channels, strict=True):
                if self._exchange and a.spin == b.spin:
                    V -= self._exchange[a.ell, b.ell] * density * (self._spins / 2)
        energy = float(np.sum(potentials * D) / 2)
        if self._xc.rung == "HF":
            return potentials, energy
        semilocal, semilocal_energy = self._semilocal(orbitals)
        return potentials + semilocal, energy + semilocal_energy

    def _semilocal(self, orbitals: Sequence[np.ndarray]) -> tuple[np.ndarray, float]:
        B, dB, spins = self._B, self._dB, self._spins
        rho = np.zeros((spins, 5, len(B)))  # PySCF's rows, with the gradient along z
        for c, channel, centrifugal in zip(orbitals, self.channels, self._centrifugal, strict=True):
            R, dR, q = B @ c, dB @ c, channel.electrons
            rho[channel.spin or 0, [0, 3, 4]] += R**2 @ q, 2 * (R * dR) @ q, (dR**2 @ q + centrifugal * (R**2 @ q)) / 2
        rows = self._xc.evaluate(rho)
        energy, v = self._weights @ (rho[:, 0].sum(axis=0) * rows[0]), self._weights * rows[1:]
        v_n, v_sigma, v_tau = v[:spins], v[spins : 3 * spins - 1], v[3 * spins - 1 :]

        common, tau = [], []
        for s in range(spins):
            fade = rho[s, 0] / (rho[s, 0] + _FAINT) if len(v_tau) else 1.0
            half = (fade * v_n[s] / 2)[:, None] * B
            if len(v_sigma):
                u = 2 * v_sigma[2 * s] * rho[s, 3] + (v_sigma[1] * rho[1 - s, 3] if spins == 2 else 0)
                half += (fade * u)[:, None] * dB
            product = B.T @ half
            common.append(product + product.T)
            if len(v_tau):
                tau.append(fade * v_tau[s] / 2)
                common[s] += dB.T * tau[s] @ dB
        potentials = np.array([common[channel.spin or 0] for channel in self.channels])
        if tau:
            potentials += [
                B.T * (tau[x.spin or 0] * w) @ B for x, w in zip(self.channels, self._centrifugal, strict=True)
            ]
        return potentials, float(energy)
