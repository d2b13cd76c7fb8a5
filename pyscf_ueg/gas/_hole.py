"""The exchange and correlation holes, after Wang-Perdew 1991b: in wave-vector space and in real space."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, choose, result
from ..formula import Point
from ..kernel import horner
from . import _pade, _pw_hole, _rpa
from ._quadrature import sine_transform

Hole = Callable[..., np.ndarray]  # of rs, zeta, and Q = k / (2 kF) or y = kF r

_IN_K: dict[str, Hole] = {"pade": _pade.BEYOND_RPA.hole, "pade_rpa": _pade.WITHIN_RPA.hole, "rpa": _rpa.hole}
_CONTACT = 1e-30  # sin(x t) / t is x at this t, for every x that counts
_LARGEST = 1e18  # beyond this Q or z, only the leading power is left
# Beyond these, a transform drowns in rounding errors, and the leading power takes its place.
_FARTHEST = 3e4  # ks r, for the holes in k
_FINEST = 1e3  # Q, for the hole in r
_PANELS_IN_Y = np.r_[0, 2.0 ** np.arange(-6, 6, 0.5), 2.0 ** np.arange(6, 60)]


def _chosen(model: str, coupling: str) -> tuple[Hole, bool]:
    """The hole, and whether it is given in k."""
    average, full = (
        choose("model", model, {**_IN_K, "pw": None}),
        choose("coupling", coupling, {"average": False, "full": True}),
    )
    if average is None:
        return functools.partial(_pw_hole.correlation_part, full=full), False
    if not full:
        return average, True
    return lambda rs, zeta, Q: average(rs, zeta, Q) + rs * average(rs, zeta, Q, (1,)), True  # eq 90


def _transform(
    hole: Hole, edges: Callable[[float, float], np.ndarray], rs: np.ndarray, zeta: np.ndarray, t: np.ndarray
) -> np.ndarray:
    """The integral of x hole(x) sin(x t) / t."""

    def integrand(rs: float, zeta: float, x: np.ndarray) -> np.ndarray:
        return x * hole(rs, zeta, x)

    t, out = np.asarray(np.maximum(t, _CONTACT)), np.empty(t.shape)
    for gas in set(zip(rs.flat, zeta.flat, strict=True)):
        here = (rs == gas[0]) & (zeta == gas[1])
        out[here] = sine_transform(functools.partial(integrand, *gas), edges(*gas), t[here]) / t[here]
    return out


def _fall(x: np.ndarray, cap: ArrayLike, power: int) -> np.ndarray:
    return (cap / np.maximum(x, cap)) ** power


def hole_k(k: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, model: str = "pade", coupling: str = "average") -> Real:
    """The Fourier transform of the correlation hole at wave vector k, in 1/bohr. It has no unit.

    `model` is "pade" (beyond the RPA), "pade_rpa", the exact "rpa", or Perdew and Wang's "pw". With coupling="average"
    the hole is averaged over the coupling constant, and its integral over k is pi eps_c; "full" is the physical hole.
    """
    k, rs, zeta = checked(k=k, rs=rs, zeta=zeta)
    (hole, in_k), Q = _chosen(model, coupling), k / (2 * Point.from_rs(rs).kf)
    if in_k:
        return result(hole(rs, zeta, np.minimum(Q, _LARGEST)) * _fall(Q, _LARGEST, 4))
    transform = _transform(hole, lambda *_: _PANELS_IN_Y, rs, zeta, 2 * np.minimum(Q, _FINEST))
    return result(4 / (3 * math.pi) * transform * _fall(Q, _FINEST, 4))


def hole_r(r: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, model: str = "pade", coupling: str = "average") -> Real:
    """The correlation hole at distance r from an electron, in electrons per bohr^3 (eq 7). Options as `hole_k`.

    The Pade forms were fitted to energies, and their value near r = 0 is not physical. For ks r above 3e4, they and
    the RPA give the tail 3 g / (4 pi^2 kF r^4), about which the exact RPA would oscillate.
    """
    r, rs, zeta = checked(r=r, rs=rs, zeta=zeta)
    (hole, in_k), p = _chosen(model, coupling), Point.from_rs(rs, zeta)
    if not in_k:
        return result(p.n * hole(rs, zeta, p.kf * r))

    def edges(rs: float, zeta: float) -> np.ndarray:
        return _panels(rs, _rpa.kinks(zeta) if model.lower() == "rpa" else [])

    far = _FARTHEST / p.ks
    near = (2 * p.kf) ** 3 / (2 * math.pi**2) * _transform(hole, edges, rs, zeta, 2 * p.kf * np.minimum(r, far))
    return result(np.where(r > far, 3 * p.g / (4 * math.pi**2 * p.kf * far**4) * _fall(r, far, 4), near))


def pair_function(
    r: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, model: str = "pw", coupling: str = "full"
) -> Real:
    """g(r): the density at distance r from an electron, over n. It has exact exchange, and the hole of `hole_r`."""
    r, rs, zeta = checked(r=r, rs=rs, zeta=zeta)
    return result(1 + (exchange_hole_r(r, rs, zeta) + hole_r(r, rs, zeta, model, coupling)) / Point.from_rs(rs).n)


def on_top(rs: ArrayLike) -> Real:
    """g(0) at zeta = 0 and full coupling: Gori-Giorgi and Perdew, Phys. Rev. B 64, 155102 (2001)."""
    rs, d = np.minimum(checked(rs=rs)[0], 1e4), 0.752411  # it has underflowed by then
    return result(horner(rs, (1, d - 0.7317, 0.0819306, -0.0127713, 0.00185898)) * np.exp(-d * rs) / 2)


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
    z, zeta = checked(z=z, zeta=zeta)
    return result(choose("model", model, forms)(np.minimum(z, _LARGEST), zeta) * _fall(z, _LARGEST, 1))


_EXCHANGE_FORMS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "exact": lambda Q: -(np.maximum(1 - Q, 0) ** 2) * (1 + Q / 2),  # eq 21, factorised
    "pade": lambda Q: -1 / horner(np.minimum(Q, 1e60), (1, 1.5, 2.25, 2.875, 3.5625, 24.88)),  # eq 24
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
