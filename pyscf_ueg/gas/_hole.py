"""The exchange and correlation holes of Wang-Perdew 1991b, in wave-vector space and in real space."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..kernel._trace import horner
from . import _pade, _rpa
from ._arguments import Real, checked, choose, result
from ._point import Point
from ._quadrature import sine_transform

_MODELS: dict[str, Callable[..., np.ndarray]] = {
    "pade": _pade.BEYOND_RPA.hole,
    "pade_rpa": _pade.WITHIN_RPA.hole,
    "rpa": _rpa.hole,
}
_CONTACT = 1e-30  # sin(k r) / r is k at this distance, for every k that counts


def _hole(model: str, coupling: str) -> Callable[..., np.ndarray]:
    """The hole as a function of rs, zeta and Q."""
    average = choose("model", model, _MODELS)

    def full(rs: np.ndarray, zeta: np.ndarray, Q: np.ndarray) -> np.ndarray:
        return average(rs, zeta, Q) + rs * average(rs, zeta, Q, (1,))  # eq 90

    return choose("coupling", coupling, {"average": average, "full": full})


def hole_k(k: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, model: str = "pade", coupling: str = "average") -> Real:
    """The Fourier transform of the correlation hole at wave vector k, in 1/bohr. It has no unit.

    `model` is "pade" (beyond the RPA), "pade_rpa" or the exact "rpa". With coupling="average" the hole is
    averaged over the coupling constant, and its integral over k is pi eps_c; "full" is the physical hole.
    """
    k, rs, zeta = checked(k=k, rs=rs, zeta=zeta)
    return result(_hole(model, coupling)(rs, zeta, k / (2 * Point.from_rs(rs).kf)))


def hole_r(r: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, model: str = "pade", coupling: str = "average") -> Real:
    """The correlation hole at distance r from an electron, in electrons per bohr^3 (eq 7). Options as `hole_k`.

    The Pade forms were fitted to energies, and their value near r = 0 is not physical.
    """
    r, rs, zeta = checked(r=r, rs=rs, zeta=zeta)
    hole, out = _hole(model, coupling), np.empty(r.shape)

    def integrand(rs: float, zeta: float, Q: np.ndarray) -> np.ndarray:
        return Q * hole(rs, zeta, Q)

    for one_rs, one_zeta in set(zip(rs.flat, zeta.flat, strict=True)):
        here = (rs == one_rs) & (zeta == one_zeta)
        diameter = 2 * Point.from_rs(one_rs).kf
        t = np.maximum(diameter * r[here], _CONTACT)
        edges = _panels(one_rs, _rpa.kinks(one_zeta) if model.lower() == "rpa" else [])
        transform = sine_transform(functools.partial(integrand, one_rs, one_zeta), edges, t)
        out[here] = diameter**3 / (2 * math.pi**2) * transform / t
    return result(out)


def _panels(rs: float, kinks: list[float]) -> np.ndarray:
    """Edges in Q that double in size, and halve towards each kink. The contact value converges only as 1/Q."""
    doubling = 2.0 ** np.arange(math.floor(min(0, math.log2(rs) / 2)) - 12, 44)
    graded = np.outer(kinks, 1 + np.outer([-1, 1], 2.0 ** -np.arange(2, 12)))
    return np.unique(np.concatenate([[0], doubling, kinks, graded.ravel()]))


def hole_scaling(z: ArrayLike, zeta: ArrayLike = 0.0, model: str = "pade") -> Real:
    """f(z, zeta) of eq 34: ks hole_k / (pi g^2) for rs -> 0, at z = k / (g ks). "pade" is eq 42, "rpa" is exact."""
    forms: dict[str, Callable[..., np.ndarray]] = {
        **dict.fromkeys(("pade", "pade_rpa"), lambda z, zeta: _pade.scaling_function(Point(1.0, zeta), z)),
        "rpa": _rpa.scaling_function,
    }
    return result(choose("model", model, forms)(*checked(z=z, zeta=zeta)))


_EXCHANGE_FORMS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "exact": lambda Q: -(np.maximum(1 - Q, 0) ** 2) * (1 + Q / 2),  # eq 21, factorised
    "pade": lambda Q: -1 / horner(Q, (1, 1.5, 2.25, 2.875, 3.5625, 24.88)),  # eq 24
}


def exchange_hole_k(k: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, form: str = "exact") -> Real:
    """The Fourier transform of the exchange hole, eq 20. `form` is "exact" or "pade"."""
    k, rs, zeta = checked(k=k, rs=rs, zeta=zeta)
    p, F = Point.from_rs(rs, zeta), choose("form", form, _EXCHANGE_FORMS)
    return result(sum(x**3 / 2 * F(k / (2 * p.kf * np.where(x > 0, x, 1))) for x in (p.ku, p.kd)))


def exchange_hole_r(r: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0) -> Real:
    """The exchange hole at distance r from an electron, in electrons per bohr^3."""
    from scipy.special import spherical_jn

    r, rs, zeta = checked(r=r, rs=rs, zeta=zeta)
    p = Point.from_rs(rs, zeta)
    spins = ((p.n_up, p.ku * p.kf * r), (p.n_down, p.kd * p.kf * r))
    return result(-sum((n * (spherical_jn(0, x) + spherical_jn(2, x))) ** 2 for n, x in spins) / p.n)
