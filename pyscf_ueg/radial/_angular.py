"""Angular momentum: Wigner's symbols for whole numbers, and real spherical harmonics."""

import functools
import math
from fractions import Fraction
from math import factorial

import numpy as np
from pyscf import gto
from scipy import special


def m_values(ell: int) -> range:
    """m = -l .. l, which is the order of every axis of m in this folder."""
    return range(-ell, ell + 1)


def _triangle(a: int, b: int, c: int) -> Fraction:
    """The triangle coefficient, which is zero if a and b cannot couple to c."""
    if not abs(a - b) <= c <= a + b:
        return Fraction(0)
    return Fraction(factorial(a + b - c) * factorial(a - b + c) * factorial(b + c - a), factorial(a + b + c + 1))


def _over_factorials(*numbers: int) -> Fraction:
    """1 / (a! b! ...), which is zero if one of the numbers is negative."""
    if min(numbers) < 0:
        return Fraction(0)
    return Fraction(1, math.prod(map(factorial, numbers)))


@functools.cache
def three_j(a: int, b: int, c: int, ma: int = 0, mb: int = 0) -> float:
    """(a b c; ma mb -ma-mb), by Racah's sum."""
    norm = _over_factorials(a + ma, a - ma, b + mb, b - mb, c + ma + mb, c - ma - mb)
    if norm == 0:  # an m exceeds its angular momentum
        return 0.0
    total = sum(
        (-1) ** t * _over_factorials(t, c - b + t + ma, c - a + t - mb, a + b - c - t, a - t - ma, b - t + mb)
        for t in range(a + b + 1)
    )
    return (-1) ** (a - b + ma + mb) * math.sqrt(_triangle(a, b, c) / norm) * total


def six_j(a: int, b: int, c: int, d: int, e: int, f: int) -> float:
    """{a b c; d e f}, by Racah's sum."""
    triads = [(a, b, c), (a, e, f), (d, b, f), (d, e, c)]
    sums_of_four = [a + b + d + e, b + c + e + f, a + c + d + f]
    total = Fraction(0)
    for t in range(min(sums_of_four) + 1):
        above_triads = [t - sum(triad) for triad in triads]
        below_sums = [upper - t for upper in sums_of_four]
        total += (-1) ** t * factorial(t + 1) * _over_factorials(*above_triads, *below_sums)
    return math.sqrt(math.prod(_triangle(*triad) for triad in triads)) * total


def reduced(a: int, k: int, b: int) -> float:
    """<a || C^k || b>."""
    return (-1) ** a * math.sqrt((2 * a + 1) * (2 * b + 1)) * three_j(a, k, b)


@functools.cache
def gaunt(a: int, k: int, b: int) -> np.ndarray:
    """Condon and Shortley's c^k(a m, b m') of complex harmonics, for m and m' from the lowest up."""
    table = []
    for ma in m_values(a):
        table.append([(-1) ** (a + ma) * three_j(a, k, b, -ma, ma - mb) for mb in m_values(b)])
    return reduced(a, k, b) * np.array(table)


@functools.cache
def directions(polar: int, azimuthal: int, octant: bool) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors, and weights that sum to 1. One octant serves for a function that is even in x, y and z."""
    if octant:
        cosine, weights = special.roots_legendre(2 * polar)
        northern = cosine > 0
        cosine = cosine[northern]
        weights = weights[northern]
        phi_range = math.pi / 2
    else:
        cosine, weights = special.roots_legendre(polar)
        phi_range = 2 * math.pi
    phi = (np.arange(azimuthal) + 0.5) / azimuthal * phi_range
    sine = np.sqrt(1 - cosine**2)
    x = np.outer(sine, np.cos(phi))
    y = np.outer(sine, np.sin(phi))
    z = np.outer(cosine, np.ones_like(phi))
    vectors = np.stack([x, y, z], axis=-1).reshape(-1, 3)
    return vectors, np.repeat(weights / (azimuthal * weights.sum()), azimuthal)


def pyscf_order(ell: int) -> list[int]:
    """The position of each m, from the lowest up, among the functions of one of PySCF's shells."""
    if ell == 1:
        return [1, 2, 0]  # m = -1, 0, 1 are y, z, x
    return list(range(2 * ell + 1))


@functools.cache
def harmonics(ell: int, polar: int, azimuthal: int, octant: bool) -> tuple[np.ndarray, np.ndarray]:
    """The real Y_lm with a mean square of 1, as (m, direction), and their gradients on the unit sphere.

    The gradients are (xyz, m, direction). Both come from a shell of PySCF's Gaussians, sampled at r = 1.
    """
    vectors, _ = directions(polar, azimuthal, octant)
    shell = gto.M(atom="He", basis=[[ell, [1.0, 1.0]]], verbose=0)
    sampled = shell.eval_gto("GTOval_sph_deriv1", vectors)  # (value and xyz, direction, function)
    sampled = sampled[:, :, pyscf_order(ell)].transpose(0, 2, 1)
    values = sampled[0]
    gradients = sampled[1:]

    norm = np.sqrt((values[:, 0] ** 2).mean())  # Unsold's theorem: the mean over m is the same in every direction
    values = values / norm
    gradients = gradients / norm
    outward = np.einsum("xmd,dx->md", gradients, vectors)
    return values, gradients - outward * vectors.T[:, None]
