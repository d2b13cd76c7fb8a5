"""Energies of the hydrogen atom, on its exact density n = exp(-2r) / pi."""

import functools
import math

import numpy as np

from ...functionals import ExactExchange
from ...gas import Point
from ._part import Part

EXCHANGE = -5 / 16  # hartree
_NODES = 200
_RADIUS = 15.0  # bohr; 4e-11 electrons lie beyond


@functools.cache
def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    """On [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


def semilocal_energy(part: Part) -> float:
    nodes, weights = _quadrature()
    r = _RADIUS * nodes
    n = np.exp(-2 * r) / math.pi
    p = Point(n, np.ones_like(n), 4 * n**2, tau=n / 2)
    return float(_RADIUS * weights @ (4 * math.pi * r**2 * n * part.per_electron(p)))


def exact_exchange_energy(shares: ExactExchange) -> float:
    """Minus the density's repulsion of itself. The long range is an integral over k = 2 tan(angle)."""
    energy = shares.short * EXCHANGE
    if shares.omega:
        nodes, weights = _quadrature()
        angle = math.pi / 2 * nodes
        integrand = np.cos(angle) ** 6 * np.exp(-((np.tan(angle) / shares.omega) ** 2))  # n(k) = cos^4
        energy -= (shares.long - shares.short) * float(weights @ integrand)
    return energy
