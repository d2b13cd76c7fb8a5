"""Quadrature rules, and derivatives under the integral sign."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np

from ..kernel import Orders, Value, partial, trace

Rule = tuple[np.ndarray, np.ndarray]  # nodes and weights

_BLOCK = 64  # points that `in_blocks` integrates at a time
_traced = functools.lru_cache(maxsize=64)(trace)


def derivative(formula: Callable[..., Value], orders: Orders, **values: Value) -> np.ndarray:
    """A partial derivative of formula(*values) on arrays. `orders` follows the order of `values`."""
    if not any(orders):
        return np.asarray(formula(*values.values()))
    return partial(_traced(formula, tuple(values)), orders, **values)


def in_blocks(function: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """Apply a function that integrates along a second axis to columns of a few points, to bound memory."""
    columns = [array.reshape(-1, 1) for array in arrays]
    integrals = np.empty(arrays[0].size)
    for start in range(0, len(integrals), _BLOCK):
        block = slice(start, start + _BLOCK)
        pieces = [column[block] for column in columns]
        integrals[block] = function(*pieces)
    return integrals.reshape(arrays[0].shape)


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
    """The rule of `count` nodes on [0, 1]."""
    from scipy.special import roots_sh_legendre

    return tuple(roots_sh_legendre(count))


def wave_vectors(start: float, kinks: Iterable[float], end: float) -> Rule:
    """For Q from 0 to infinity: linear up to `start`, logarithmic between the kinks, in 1/Q beyond `end`."""
    x, w = gauss_legendre(24)
    nodes = [start * x, end / x]
    weights = [start * w, end * w / x**2]
    log_edges = np.log(sorted({start, *kinks, end}))
    for low, high in itertools.pairwise(log_edges):
        count = math.ceil((high - low) / 2.5)  # no panel is wider than this in ln Q
        width = (high - low) / max(count, 1)
        for panel in range(count):
            Q = np.exp(low + width * (panel + x**2 * (3 - 2 * x)))  # crowds the nodes at both ends
            nodes.append(Q)
            weights.append(Q * width * 6 * x * (1 - x) * w)
    return np.concatenate(nodes), np.concatenate(weights)


def sine_transform(function: Callable[[np.ndarray], np.ndarray], edges: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The integral of function(x) sin(x t) over the panels between `edges`, for any t (Filon's method).

    On each panel the function is expanded in Legendre polynomials, whose transforms are Bessel functions.
    """
    from scipy.special import eval_sh_legendre, spherical_jn

    x, w = gauss_legendre(16)
    degrees = np.arange(len(x))
    low = edges[:-1, None]  # one row for each panel
    width = np.diff(edges)[:, None]
    projection = (2 * degrees + 1) * eval_sh_legendre(degrees, x[:, None]) * w[:, None]
    # Each degree advances the phase by a quarter period: sin, cos, -sin, -cos.
    signs = np.resize([1, 1, -1, -1], len(degrees))
    is_odd = degrees % 2 == 1
    coefficients = width * function(low + width * x) @ projection * signs

    def transform(t_column: np.ndarray) -> np.ndarray:
        t = t_column[..., None]  # the axes are t, panel and degree
        phase = t * (low + width / 2)
        waves = np.where(is_odd, np.cos(phase), np.sin(phase))
        terms = coefficients * waves * spherical_jn(degrees, t * width / 2)
        return terms.sum(axis=(1, 2))  # over panels and degrees

    return in_blocks(transform, t)
