"""Models of the static local-field factor G of the unpolarised gas, at Q = q / kF.

`spin` asks for G-, the factor of the spin response, in place of G+, that of the density response.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..formula import Point
from ._energies import compressibility, kinetic_correlation, spin_stiffness
from ._pw_hole import contact
from ._quadrature import derivative


class _KaplanKukkonenFit(NamedTuple):
    a0: float
    a1: float
    a2: float
    beta: float
    gamma: float


_DENSITY_FIT = _KaplanKukkonenFit(a0=-0.00451760, a1=0.0155766, a2=0.422624, beta=3.516054, gamma=1.015830)
_SPIN_FIT = _KaplanKukkonenFit(a0=-0.00105483, a1=0.0157086, a2=0.345319, beta=2.850094, gamma=0.935840)


def _limits(rs: np.ndarray, spin: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, B and C from PW92: G tends to A Q^2 at small Q, and to C Q^2 + B at large Q."""
    kf = Point.from_rs(rs).kf
    x = np.sqrt(rs)
    B = (1 + 2.15 * x + 0.435 * x**3) / (3 + 1.57 * x + 0.409 * x**3)
    C = math.pi * kinetic_correlation(rs) / (2 * kf)
    if spin:
        A = (1 - 3 * math.pi * spin_stiffness(rs) / kf) / 4
        twice_on_top = contact(rs) + rs * derivative(contact, (1,), rs=rs)  # 2 g(0) at full coupling
        B = B + twice_on_top - 1
    else:
        A = math.pi * kf / 4 * (1 - 1 / compressibility(rs, relative=True))
    return A, B, C


def _kaplan_kukkonen(Q: np.ndarray, rs: np.ndarray, spin: bool) -> np.ndarray:
    """Kaplan and Kukkonen (2023), arXiv:2303.08626: a smooth step from the form at small Q to that at large Q."""
    fit = _SPIN_FIT if spin else _DENSITY_FIT
    A, B, C = _limits(rs, spin)
    at_small_Q = Q**2 * (A + (fit.a0 + fit.a1 * np.exp(-fit.a2 * rs)) * Q**4)
    at_large_Q = C * Q**2 + B
    # The two weights are in the ratio of the paper's H to 1 - H.
    exponent = -fit.beta * Q**4 / 16
    small_weight = math.expm1(fit.beta * fit.gamma) * np.exp(exponent)
    large_weight = -np.expm1(exponent)
    return (at_small_Q * small_weight + at_large_Q * large_weight) / (small_weight + large_weight)


def _corradini(Q: np.ndarray, rs: np.ndarray, spin: bool) -> np.ndarray:
    """Corradini, Del Sole, Onida and Palummo, Phys. Rev. B 57, 14569 (1998)."""
    if spin:
        raise ValueError('The model "corradini" has only the channel "density". For "spin", use the model "kk".')
    A, B, C = _limits(rs, spin)
    s = B / (A - C)
    return C * Q**2 + B * Q**2 / (s + Q**2) + 1.5 * A * Q**4 * np.exp(-1.2 * Q**2 / (B * s)) / (rs**0.25 * B * s)


MODELS: dict[str, Callable[[np.ndarray, np.ndarray, bool], np.ndarray]] = {
    "kk": _kaplan_kukkonen,
    "corradini": _corradini,
}
