"""The response of the gas to a field of wave vector q, in 1/bohr, at the imaginary frequency iu, in hartree."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Real, checked, choose, result
from ..formula import Point
from . import _local_fields, _response
from ._quadrature import in_blocks, logarithmic
from ._spin import g_bar

# Reduced arguments beyond these have reached their limits.
_TINY = 1e-30
_HUGE = 1e50


def _free_response(q: np.ndarray, rs: np.ndarray, zeta: ArrayLike, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """chi_0, and the screening 4 pi chi_0 / q^2, which has a limit at q = 0 unless u = 0."""
    kf = Point.from_rs(rs).kf
    Q = np.clip(q / (2 * kf), _TINY, _HUGE)
    reduced_u = np.clip(u / (2 * Q * kf**2), _TINY**2, _HUGE**2)
    chi = -kf / (4 * math.pi**2) * _response.lindhard(Q, reduced_u, zeta)
    screening = math.pi * chi / (Q * kf) ** 2
    return chi, screening


def lindhard(q: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, u: ArrayLike = 0.0) -> Real:
    """The Lindhard function chi_0(q, iu): the density response of the non-interacting gas, both spins together.

    Parameters
    ----------
    q : float or array_like
        The wave vector in 1/bohr. It must not be negative.
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    zeta : float or array_like, default 0
        The spin polarisation (n_up - n_down) / n, from -1 to 1.
    u : float or array_like, default 0
        The frequency is iu, with u in hartree. It must not be negative. The default is the static response.

    Returns
    -------
    float or ndarray
        chi_0 in 1 / (hartree bohr^3), with the broadcast shape of the arguments. It is negative, but zero for q = 0
        and u > 0.
    """
    q, rs, zeta, u = checked(q=q, rs=rs, zeta=zeta, u=u)
    chi, _ = _free_response(q, rs, zeta, u)
    return result(np.where((q == 0) & (u > 0), 0.0, chi))


def dielectric(
    q: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0, u: ArrayLike = 0.0, local_field: str | None = None
) -> Real:
    """The dielectric function of the uniform gas for a test charge, at an imaginary frequency.

    It is 1 - v chi_0 / (1 + G v chi_0), where v = 4 pi / q^2, chi_0 is `lindhard`, and G is the local-field factor.

    Parameters
    ----------
    q : float or array_like
        The wave vector in 1/bohr. It must not be negative.
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    zeta : float or array_like, default 0
        The spin polarisation (n_up - n_down) / n, from -1 to 1. With a local field it must be 0.
    u : float or array_like, default 0
        The frequency is iu, with u in hartree. It must not be negative. The default is the static function.
    local_field : {None, "kk", "corradini"}, default None
        The model of the static G, as in the function `local_field`. None is the random-phase approximation, G = 0.

    Returns
    -------
    float or ndarray
        The dielectric function, without unit, with the broadcast shape of `q`, `rs`, `zeta` and `u`. It is infinite
        where both q and u are zero.
    """
    q, rs, zeta, u = checked(q=q, rs=rs, zeta=zeta, u=u)
    if local_field is not None and np.any(zeta):
        raise ValueError("The local-field factors are for zeta = 0 only.")
    _, screening = _free_response(q, rs, zeta, u)
    G = _density_factor(q, rs, local_field)
    epsilon = 1 - screening / (1 + G * screening)
    return result(np.where((q == 0) & (u == 0), np.inf, epsilon))


def thomas_fermi_dielectric(q: ArrayLike, rs: ArrayLike, zeta: ArrayLike = 0.0) -> Real:
    """The Thomas-Fermi dielectric function, which is the static one of the random-phase approximation at small q.

    It is 1 + (g_bar ks / q)^2, with the screening wave vector ks of `Point`: Wang and Perdew, Phys. Rev. B 44, 13298
    (1991), eq 41.

    Parameters
    ----------
    q : float or array_like
        The wave vector in 1/bohr. It must not be negative.
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    zeta : float or array_like, default 0
        The spin polarisation (n_up - n_down) / n, from -1 to 1.

    Returns
    -------
    float or ndarray
        The dielectric function, without unit, with the broadcast shape of the arguments. It is infinite at q = 0.
    """
    q, rs, zeta = checked(q=q, rs=rs, zeta=zeta)
    with np.errstate(divide="ignore", over="ignore"):  # it is infinite at q = 0
        return result(1 + (g_bar(zeta) * Point.from_rs(rs).ks / q) ** 2)


def local_field(q: ArrayLike, rs: ArrayLike, model: str = "kk", channel: str = "density") -> Real:
    """The static local-field factor G(q) of the unpolarised gas: how exchange and correlation change its response.

    The limits at small and large q are built on the correlation energy of Perdew and Wang, Phys. Rev. B 45, 13244
    (1992).

    Parameters
    ----------
    q : float or array_like
        The wave vector in 1/bohr. It must not be negative.
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    model : {"kk", "corradini"}, default "kk"
        "kk" is the form of Kaplan and Kukkonen, arXiv:2303.08626 (2023). "corradini" is that of Corradini, Del Sole,
        Onida and Palummo, Phys. Rev. B 57, 14569 (1998), and has only the channel "density".
    channel : {"density", "spin"}, default "density"
        "density" gives G+, for the response of the density. "spin" gives G-, for that of the spin density.

    Returns
    -------
    float or ndarray
        G, without unit, with the broadcast shape of `q` and `rs`.
    """
    q, rs = checked(q=q, rs=rs)
    form = choose("model", model, _local_fields.MODELS)
    spin = choose("channel", channel, {"density": False, "spin": True})
    Q = q / Point.from_rs(rs).kf
    capped = np.minimum(Q, _HUGE)
    with np.errstate(over="ignore"):
        growth = np.maximum(Q / _HUGE, 1) ** 2  # beyond the cap, G grows as Q^2
        return result(form(capped, rs, spin) * growth)


def _density_factor(q: np.ndarray, rs: np.ndarray, model: str | None) -> np.ndarray:
    """G+ of this model, or zero for the RPA. q is clipped as in `_free_response`, so that G chi_0 keeps its limits."""
    if model is None:
        return np.zeros(q.shape)
    kf = Point.from_rs(rs).kf
    clipped = np.clip(q, 2 * kf * _TINY, 2 * kf * _HUGE)
    return np.asarray(local_field(clipped, rs, model))


def structure_factor(q: ArrayLike, rs: ArrayLike, local_field: str | None = None) -> Real:
    """The static structure factor S(q) of the unpolarised gas, from its density response at imaginary frequencies.

    A static local field serves up to about rs = 5, where the interaction energy of S is 5 % too weak. With "kk" it is
    only 0.89, 0.78 and 0.51 of PW92's at rs = 10, 20 and 40. Such a field grows as q^2, so at large q, S - 1 falls
    as +1/q^2 and not as the true -1/q^4. Do not take the pair function at short range from it.

    Parameters
    ----------
    q : float or array_like
        The wave vector in 1/bohr. It must not be negative.
    rs : float or array_like
        The Wigner-Seitz radius in bohr. It must be positive.
    local_field : {None, "kk", "corradini"}, default None
        The model of the static local-field factor, as in the function `local_field`. None is the random-phase
        approximation.

    Returns
    -------
    float or ndarray
        S(q), without unit, with the broadcast shape of `q` and `rs`. It is 0 at q = 0, and tends to 1 at large q.

    Raises
    ------
    ValueError
        If the local field makes the gas unstable at one of the points, which happens at low density.
    """
    q, rs = checked(q=q, rs=rs)
    kf = Point.from_rs(rs).kf
    clipped = np.clip(q, 1e-15 * kf, 1e15 * kf)  # S grows as q^2 below, and is 1 above

    def integrate(q: np.ndarray, rs: np.ndarray, G: np.ndarray) -> np.ndarray:
        """The arguments are columns of points, and the frequencies run along the rows."""
        p = Point.from_rs(rs)
        x, weights = logarithmic(-70, 36, 0.3)
        scale = np.sqrt(4 * math.pi * p.n) + q * p.kf + q**2  # the plasmon, or the edge of the pair excitations
        chi, screening = _free_response(q, rs, 0.0, scale * x)
        denominator = 1 - (1 - G) * screening
        is_unstable = np.any(denominator <= 0, axis=1)
        if np.any(is_unstable):
            first = rs[is_unstable].flat[0]
            raise ValueError(f"With the local field {local_field!r} the gas is unstable at rs = {first:g}.")
        return -(scale * chi / (math.pi * p.n * denominator)) @ weights

    G = _density_factor(clipped, rs, local_field)
    S = in_blocks(integrate, clipped, rs, G)
    return result(S * np.minimum(q / clipped, 1) ** 2)
