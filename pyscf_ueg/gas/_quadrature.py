"""Quadrature rules, and derivatives under the integral sign."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np

from ..kernel import Orders, Value, partial, trace

Rule = tuple[np.ndarray, np.ndarray]  # nodes and weights

_traced = functools.lru_cache(maxsize=64)(trace)


def derivative(formula: Callable[..., Value], orders: Orders, **values: Value) -> np.ndarray:
    """A partial derivative of formula(*values) on arrays. `orders` follows the order of `values`."""
    if not any(orders):
        return np.asarray(formula(*values.values()))
    return partial(_traced(formula, tuple(values)), orders, **values)


def in_blocks(function: Callable[..., np.ndarray], *arrays: np.ndarray, size: int = 64) -> np.ndarray:
    """Apply a function that integrates along a second axis to columns of a few points, to bound memory."""
    columns = [array.reshape(-1, 1) for array in arrays]
    out = np.empty(arrays[0].size)
    for start in range(0, len(out), size):
        out[start : start + size] = function(*(column[start : start + size] for column in columns))
    return out.reshape(arrays[0].shape)


def logarithmic(low: float, high: float, step: float) -> Rule:
    """The trapezoid rule in ln x, for integrands that are smooth in ln x and negligible beyond e^low, e^high."""
    nodes = np.exp(np.arange(low, high + step, step))
    return nodes, step * nodes


def frequencies(scale: float, low: float = -28, step: float = 0.3) -> Rule:
    """For a reduced frequency u, where the integrand is level below e^low and falls as u^-4 beyond `scale`."""
    nodes, weights = logarithmic(low, 10 + math.log(scale), step)
    weights[0] /= -math.expm1(-step)  # stands for all the nodes below it
    return nodes, weights


@functools.cache
def gauss_legendre(count: int) -> Rule:
    """On [0, 1]."""
    from scipy.special import roots_sh_legendre

    return tuple(roots_sh_legendre(count))


def wave_vectors(start: float, kinks: Iterable[float], end: float) -> Rule:
    """For Q from 0 to infinity: linear up to `start`, logarithmic between the kinks, in 1/Q beyond `end`."""
    x, w = gauss_legendre(24)
    panels = [(start * x, start * w), (end / x, end * w / x**2)]
    for low, high in itertools.pairwise(np.log(sorted({start, *kinks, end}))):
        count = math.ceil((high - low) / 2.5)
        width = (high - low) / max(count, 1)
        for k in range(count):
            nodes = np.exp(low + width * (k + x**2 * (3 - 2 * x)))  # crowds the nodes at both ends
            panels.append((nodes, nodes * width * 6 * x * (1 - x) * w))
    return np.concatenate([nodes for nodes, _ in panels]), np.concatenate([weights for _, weights in panels])


def sine_transform(function: Callable[[np.ndarray], np.ndarray], edges: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The integral of function(x) sin(x t) over the panels between `edges`, for any t (Filon's method).

    On each panel the function is expanded in Legendre polynomials, whose transforms are Bessel functions.
    """
    from scipy.special import eval_sh_legendre, spherical_jn

    x, w = gauss_legendre(16)
    degrees = np.arange(len(x))
    low, width = edges[:-1, None], np.diff(edges)[:, None]
    projection = (2 * degrees + 1) * eval_sh_legendre(degrees, x[:, None]) * w[:, None]
    coefficients = width * function(low + width * x) @ projection * np.resize([1, 1, -1, -1], len(x))

    def transform(column: np.ndarray) -> np.ndarray:
        phase = column[..., None] * (low + width / 2)
        waves = np.where(degrees % 2, np.cos(phase), np.sin(phase))
        return (coefficients * waves * spherical_jn(degrees, column[..., None] * width / 2)).sum(axis=(1, 2))

    return in_blocks(transform, t)
