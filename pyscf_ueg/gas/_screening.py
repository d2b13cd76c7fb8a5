"""The response of the gas to a field of wave vector q, in 1/bohr, at the imaginary frequency iu, in hartree."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, choose, result
from ..formula import Point
from . import _response
from ._energies import compressibility, kinetic_correlation, spin_stiffness
from ._pw_hole import contact
from ._quadrature import derivative, in_blocks, logarithmic
from ._spin import g_bar

_TINY, _HUGE = 1e-30, 1e50  # reduced arguments beyond these have reached their limits


def _free(q: np.ndarray, rs: np.ndarray, zeta: ArrayLike, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """chi_0, and 4 pi chi_0 / q^2, which has a limit at q = 0 unless u = 0."""
    kf = Point.from_rs(rs).kf
    Q = np.clip(q / (2 * kf), _TINY, _HUGE)
    reduced = np.clip(u / (2 * Q * kf**2), _TINY**2, _HUGE**2)
    chi = -kf / (4 * math.pi**2) * _response.lindhard(Q, reduced, zeta)
    return chi, math.pi * chi / (Q * kf) ** 2


def lindhard(q: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, u: ArrayLike = 0.0) -> Real:
    """chi_0(q, iu) of the free gas, both spins together, in 1 / (hartree bohr^3). It is negative."""
    q, rs, zeta, u = checked(q=q, rs=rs, zeta=zeta, u=u)
    return result(np.where((q == 0) & (u > 0), 0.0, _free(q, rs, zeta, u)[0]))


def dielectric(
    q: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, u: ArrayLike = 0.0, local_field: str | None = None
) -> Real:
    """The dielectric function for a test charge: that of the RPA, or with a model of `local_field` at zeta = 0."""
    q, rs, zeta, u = checked(q=q, rs=rs, zeta=zeta, u=u)
    if local_field is not None and np.any(zeta):
        raise ValueError("The local-field factors are for zeta = 0 only.")
    _, screening = _free(q, rs, zeta, u)
    return result(
        np.where((q == 0) & (u == 0), np.inf, 1 - screening / (1 + _density_factor(q, rs, local_field) * screening))
    )


def thomas_fermi_dielectric(q: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0) -> Real:
    """Wang-Perdew 1991b eq 41: the static dielectric function of the RPA at small q."""
    q, rs, zeta = checked(q=q, rs=rs, zeta=zeta)
    with np.errstate(divide="ignore", over="ignore"):  # it is infinite at q = 0
        return result(1 + (g_bar(zeta) * Point.from_rs(rs).ks / q) ** 2)


def _limits(rs: np.ndarray, spin: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, B and C from PW92: G tends to A Q^2 at small Q = q / kF, and to C Q^2 + B at large Q."""
    kf, x = Point.from_rs(rs).kf, np.sqrt(rs)
    B, C = (1 + 2.15 * x + 0.435 * x**3) / (3 + 1.57 * x + 0.409 * x**3), math.pi * kinetic_correlation(rs) / (2 * kf)
    if spin:
        on_top = contact(rs) + rs * derivative(contact, (1,), rs=rs)
        return (1 - 3 * math.pi * spin_stiffness(rs) / kf) / 4, B + on_top - 1, C
    return math.pi * kf / 4 * (1 - 1 / compressibility(rs, relative=True)), B, C


def _kaplan_kukkonen(Q: np.ndarray, rs: np.ndarray, spin: bool) -> np.ndarray:
    """Kaplan and Kukkonen (2023), arXiv:2303.08626."""
    fitted = (
        (-0.00105483, 0.0157086, 0.345319, 2.850094, 0.935840)
        if spin
        else (-0.00451760, 0.0155766, 0.422624, 3.516054, 1.015830)
    )
    (a0, a1, a2, beta, gamma), (A, B, C) = fitted, _limits(rs, spin)
    small, large = math.expm1(beta * gamma) * np.exp(-beta * Q**4 / 16), -np.expm1(-beta * Q**4 / 16)  # as H to 1 - H
    return (Q**2 * (A + (a0 + a1 * np.exp(-a2 * rs)) * Q**4) * small + (C * Q**2 + B) * large) / (small + large)


def _corradini(Q: np.ndarray, rs: np.ndarray, spin: bool) -> np.ndarray:
    """Corradini, Del Sole, Onida and Palummo, Phys. Rev. B 57, 14569 (1998)."""
    if spin:
        raise ValueError('The model "corradini" has only the channel "density". For "spin", use the model "kk".')
    A, B, C = _limits(rs, spin)
    s = B / (A - C)
    return C * Q**2 + B * Q**2 / (s + Q**2) + 1.5 * A * Q**4 * np.exp(-1.2 * Q**2 / (B * s)) / (rs**0.25 * B * s)


_LOCAL_FIELDS: dict[str, Callable[..., np.ndarray]] = {"kk": _kaplan_kukkonen, "corradini": _corradini}


def local_field(q: ArrayLike, rs: ArrayLike, model: str = "kk", channel: str = "density") -> Real:
    """The static local-field factor at zeta = 0: G+ for the channel "density", and G- for "spin".

    The models are Kaplan and Kukkonen's "kk", and "corradini".
    """
    q, rs = checked(q=q, rs=rs)
    form, spin = choose("model", model, _LOCAL_FIELDS), choose("channel", channel, {"density": False, "spin": True})
    Q = q / Point.from_rs(rs).kf
    capped = np.minimum(Q, _HUGE)
    with np.errstate(over="ignore"):
        return result(form(capped, rs, spin) * np.maximum(Q / _HUGE, 1) ** 2)


def _density_factor(q: np.ndarray, rs: np.ndarray, model: str | None) -> np.ndarray:
    kf = Point.from_rs(rs).kf
    return np.asarray(0 * q if model is None else local_field(np.clip(q, 2 * kf * _TINY, 2 * kf * _HUGE), rs, model))


def structure_factor(q: ArrayLike, rs: ArrayLike, local_field: str | None = None) -> Real:
    """The static structure factor S(q) at zeta = 0: that of the RPA, or with a model of `local_field`."""
    q, rs = checked(q=q, rs=rs)
    kf = Point.from_rs(rs).kf
    within = np.clip(q, 1e-15 * kf, 1e15 * kf)  # S grows as q^2 below, and is 1 above

    def integrate(q: np.ndarray, rs: np.ndarray, G: np.ndarray) -> np.ndarray:
        p, (x, weights) = Point.from_rs(rs), logarithmic(-70, 36, 0.3)
        scale = np.sqrt(4 * math.pi * p.n) + q * p.kf + q**2  # the plasmon, or the edge of the pair excitations
        chi, screening = _free(q, rs, 0.0, scale * x)
        denominator = 1 - (1 - G) * screening
        for unstable in rs[(denominator <= 0).any(axis=1)].flat:
            raise ValueError(f"With the local field {local_field!r} the gas is unstable at rs = {unstable:g}.")
        return -(scale * chi / (math.pi * p.n * denominator)) @ weights

    return result(
        in_blocks(integrate, within, rs, _density_factor(within, rs, local_field)) * np.minimum(q / within, 1) ** 2
    )
