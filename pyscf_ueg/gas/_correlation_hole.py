"""Each model of the correlation hole, in wave-vector space and in real space.

A model is given in one of the two spaces, and reaches the other by a Fourier transform. "pw" is given in real space,
as a function of y = kF r. The others are given as functions of Q = k / (2 kF). `full` asks for the hole at full
coupling, in place of its average over the coupling constant.

Equation numbers are those of Wang and Perdew, Phys. Rev. B 44, 13298 (1991).
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..formula import Point
from . import _pade, _pw_hole, _rpa
from ._quadrature import sine_transform

_GIVEN_IN_K: dict[str, Callable[..., np.ndarray]] = {
    "pade": _pade.BEYOND_RPA.hole,
    "pade_rpa": _pade.WITHIN_RPA.hole,
    "rpa": _rpa.hole,
}
MODELS = (*_GIVEN_IN_K, "pw")

LARGEST = 1e18  # beyond this Q or z, only the leading power is left
_CONTACT = 1e-30  # sin(x t) / t is x at this t, for every x that counts
# Beyond these, a transform drowns in rounding errors, and the leading power takes its place.
_FARTHEST = 3e4  # ks r, for the holes given in k
_FINEST = 1e3  # Q, for the hole given in r
_PANELS_IN_Y = np.r_[0, 2.0 ** np.arange(-6, 6, 0.5), 2.0 ** np.arange(6, 60)]


def decay(x: np.ndarray, start: ArrayLike, power: int) -> np.ndarray:
    """1 up to x = start, and (start / x)^power beyond. It continues a function that was evaluated at start."""
    return (start / np.maximum(x, start)) ** power


def in_k(model: str, full: bool, k: np.ndarray, rs: np.ndarray, zeta: np.ndarray) -> np.ndarray:
    """The Fourier transform of the hole, eq 8."""
    Q = k / (2 * Point.from_rs(rs).kf)
    if model in _GIVEN_IN_K:
        return _as_given(model, full, rs, zeta, np.minimum(Q, LARGEST)) * decay(Q, LARGEST, 4)
    transform = _transform(model, full, rs, zeta, 2 * np.minimum(Q, _FINEST))
    return 4 / (3 * math.pi) * transform * decay(Q, _FINEST, 4)


def in_r(model: str, full: bool, r: np.ndarray, rs: np.ndarray, zeta: np.ndarray) -> np.ndarray:
    """The hole in electrons per bohr^3, eq 7."""
    p = Point.from_rs(rs, zeta)
    if model == "pw":
        return p.n * _as_given(model, full, rs, zeta, p.kf * r)
    farthest = _FARTHEST / p.ks
    transform = _transform(model, full, rs, zeta, 2 * p.kf * np.minimum(r, farthest))
    near = (2 * p.kf) ** 3 / (2 * math.pi**2) * transform
    tail = 3 * p.g / (4 * math.pi**2 * p.kf * farthest**4) * decay(r, farthest, 4)
    return np.where(r > farthest, tail, near)


def _as_given(model: str, full: bool, rs: np.ndarray, zeta: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The model in its own space, where x is Q or y."""
    if model == "pw":
        return _pw_hole.correlation_part(rs, zeta, x, full)
    average = _GIVEN_IN_K[model]
    if full:
        return average(rs, zeta, x) + rs * average(rs, zeta, x, orders=(1,))  # eq 90
    return average(rs, zeta, x)


def _transform(model: str, full: bool, rs: np.ndarray, zeta: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The integral of x hole(x) sin(x t) / t over the model's own variable x."""

    def integrand(rs: np.ndarray, zeta: np.ndarray, x: np.ndarray) -> np.ndarray:
        return x * _as_given(model, full, rs, zeta, x)

    t = np.asarray(np.maximum(t, _CONTACT))
    integrals = np.empty(t.shape)
    # The hole of one gas is evaluated once, for all its values of t.
    for one_rs, one_zeta in set(zip(rs.flat, zeta.flat, strict=True)):
        here = (rs == one_rs) & (zeta == one_zeta)
        of_x = functools.partial(integrand, one_rs, one_zeta)
        edges = _panel_edges(model, one_rs, one_zeta)
        integrals[here] = sine_transform(of_x, edges, t[here]) / t[here]
    return integrals


def _panel_edges(model: str, rs: float, zeta: float) -> np.ndarray:
    """The panels of the transform. Those in Q double in size, and halve towards each kink of the exact RPA."""
    if model == "pw":
        return _PANELS_IN_Y
    lowest_power = math.floor(min(0, math.log2(rs) / 2)) - 12
    edges = [0.0, *2.0 ** np.arange(lowest_power, 44)]  # the contact value converges only as 1/Q
    if model == "rpa":
        distances = 2.0 ** -np.arange(2, 12)
        for kink in _rpa.kinks(zeta):
            edges.append(kink)
            edges.extend(kink * (1 - distances))
            edges.extend(kink * (1 + distances))
    return np.unique(edges)
