"""Angular momentum: Wigner's symbols for whole numbers, and real spherical harmonics."""

import functools
import math
from fractions import Fraction
from math import factorial

import numpy as np
from pyscf import gto
from scipy import special


def _triangle(a: int, b: int, c: int) -> Fraction:
    if not abs(a - b) <= c <= a + b:
        return Fraction(0)
    return Fraction(factorial(a + b - c) * factorial(a - b + c) * factorial(b + c - a), factorial(a + b + c + 1))


def _over_factorials(*numbers: int) -> Fraction:
    return Fraction(1, math.prod(map(factorial, numbers))) if min(numbers) >= 0 else Fraction(0)


@functools.cache
def three_j(a: int, b: int, c: int, ma: int = 0, mb: int = 0) -> float:
    """(a b c; ma mb -ma-mb), by Racah's sum."""
    norm = _over_factorials(a + ma, a - ma, b + mb, b - mb, c + ma + mb, c - ma - mb)
    total = sum(
        (-1) ** t * _over_factorials(t, c - b + t + ma, c - a + t - mb, a + b - c - t, a - t - ma, b - t + mb)
        for t in range(a + b + 1)
    )
    return (-1) ** (a - b + ma + mb) * math.sqrt(_triangle(a, b, c) / norm) * total if norm else 0.0


def six_j(a: int, b: int, c: int, d: int, e: int, f: int) -> float:
    """{a b c; d e f}, by Racah's sum."""
    triads, quads = ((a, b, c), (a, e, f), (d, b, f), (d, e, c)), (a + b + d + e, b + c + e + f, a + c + d + f)
    total = sum(
        (-1) ** t * factorial(t + 1) * _over_factorials(*(t - sum(x) for x in triads), *(x - t for x in quads))
        for t in range(min(quads) + 1)
    )
    return math.sqrt(math.prod(_triangle(*x) for x in triads)) * total


def reduced(a: int, k: int, b: int) -> float:
    """<a || C^k || b>."""
    return (-1) ** a * math.sqrt((2 * a + 1) * (2 * b + 1)) * three_j(a, k, b)


@functools.cache
def gaunt(a: int, k: int, b: int) -> np.ndarray:
    """Condon and Shortley's c^k(a m, b m') of complex harmonics, for m and m' from the lowest up."""
    table = [[(-1) ** (a + m) * three_j(a, k, b, -m, m - n) for n in range(-b, b + 1)] for m in range(-a, a + 1)]
    return reduced(a, k, b) * np.array(table)


@functools.cache
def directions(polar: int, azimuthal: int, octant: bool) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors, and weights that sum to 1. One octant serves for a function that is even in x, y and z."""
    z, weights = (x[-polar:] for x in special.roots_legendre(2 * polar if octant else polar))
    phi = (np.arange(azimuthal) + 0.5) / azimuthal * math.pi * (0.5 if octant else 2)
    sine = np.sqrt(1 - z**2)
    vectors = np.stack([np.outer(sine, np.cos(phi)), np.outer(sine, np.sin(phi)), np.outer(z, np.ones_like(phi))], -1)
    return vectors.reshape(-1, 3), np.repeat(weights / (azimuthal * weights.sum()), azimuthal)


def pyscf_order(ell: int) -> list[int]:
    """The position of each m, from the lowest up, among the functions of one of PySCF's shells."""
    return [1, 2, 0] if ell == 1 else list(range(2 * ell + 1))


@functools.cache
def harmonics(ell: int, polar: int, azimuthal: int, octant: bool) -> tuple[np.ndarray, np.ndarray]:
    """The real Y_lm with a mean square of 1, as (m, direction), and their gradients on the unit sphere."""
    vectors, _ = directions(polar, azimuthal, octant)
    shell = gto.M(atom="He", basis=[[ell, [1.0, 1.0]]], verbose=0)
    rows = shell.eval_gto("GTOval_sph_deriv1", vectors)[:, :, pyscf_order(ell)].transpose(0, 2, 1)
    rows = rows / np.sqrt((rows[0, :, 0] ** 2).mean())  # Unsold's theorem
    radial = np.einsum("xmd,dx->md", rows[1:], vectors)
    return rows[0], rows[1:] - radial * vectors.T[:, None]
