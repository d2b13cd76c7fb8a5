"""One spectral element on an exponential map.

An orbital P(r) = r R(r) is held as c_i = sqrt(W_i) P(r_i) at the inner Gauss-Lobatto nodes. The overlap and every
local potential are then diagonal, and exchange is an element-wise product.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

_ANGLES = 64  # Gauss points for the Legendre expansion of the long-range interaction
_INNER = slice(1, -1)  # the nodes but for the nucleus and the wall


class _Lobatto(NamedTuple):
    """The Gauss-Lobatto rule for y in [0, 2]."""

    nodes: np.ndarray
    weights: np.ndarray
    barycentric_weights: np.ndarray
    derivative: np.ndarray  # the matrix of d/dy


@functools.cache
def _lobatto(order: int) -> _Lobatto:
    inner_nodes, _ = special.roots_jacobi(order - 1, 1, 1)
    x = np.r_[-1, inner_nodes, 1]
    legendre = special.eval_legendre(order, x)
    differences = x[:, None] - x + np.eye(order + 1)  # the ones only keep the diagonal finite
    derivative = legendre[:, None] / (legendre * differences)
    derivative -= np.diag(derivative.sum(axis=1))  # a constant has no slope
    weights = 2 / (order * (order + 1) * legendre**2)
    return _Lobatto(nodes=x + 1, weights=weights, barycentric_weights=1 / legendre, derivative=derivative)


_gauss = functools.cache(special.roots_legendre)


class Grid:
    """r = scale (exp(rate y) - 1) for y in [0, 2]. Every orbital is zero at r = 0 and at the wall."""

    def __init__(self, order: int, scale: float, wall: float) -> None:
        self.order = order
        self.scale = scale
        self.wall = wall
        self._rate = math.log1p(wall / scale) / 2

        rule = _lobatto(order)
        r, jacobian = self._mapped(rule.nodes)
        self.r = r[_INNER]
        self.root_weights = np.sqrt(rule.weights * jacobian)[_INNER]
        # From c to sqrt(W) dP/dr at all nodes. The ends count here, since the slope does not vanish there.
        gradient = np.sqrt(rule.weights / jacobian)[:, None] * rule.derivative[:, _INNER] / self.root_weights
        self._radial_kinetic = gradient.T @ gradient / 2

    @property
    def smallest_radius(self) -> float:
        """It stands in for r = 0, where R = P / r is a limit."""
        return 1e-9 * self.scale

    def _mapped(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """r and dr/dy."""
        r = self.scale * np.expm1(self._rate * y)
        return r, (r + self.scale) * self._rate

    def kinetic(self, ell: int) -> np.ndarray:
        """The matrix of the kinetic energy, with the centrifugal term."""
        return self._radial_kinetic + np.diag(ell * (ell + 1) / (2 * self.r**2))

    def coulomb(self, k: int) -> np.ndarray:
        """r_<^k / r_>^(k+1). That has a kink, so it is not sampled: Poisson's operator is inverted."""
        inverse = linalg.cho_solve(linalg.cho_factor(self.kinetic(k)), np.eye(len(self.r)))
        weighted_r = self.r * self.root_weights
        r_to_k = self.r**k
        kernel = (k + 0.5) * inverse / np.outer(weighted_r, weighted_r)  # this part is zero at the wall
        kernel += np.outer(r_to_k, r_to_k) / self.wall ** (2 * k + 1)  # a solution without charge mends that
        return kernel

    def long_range(self, highest: int, omega: float) -> np.ndarray:
        """The same for erf(omega r12) / r12, which is smooth, for k = 0 .. highest, as (k, r1, r2)."""
        cosine, weights = _gauss(_ANGLES)
        r1 = self.r[:, None, None]
        r2 = self.r[None, :, None]
        r12 = np.sqrt(r1**2 + r2**2 - 2 * r1 * r2 * cosine)
        interaction = special.erf(omega * r12) / r12  # (r1, r2, angle)
        k = np.arange(highest + 1)[:, None]
        projection = (k + 0.5) * weights * special.eval_legendre(k, cosine)  # (k, angle)
        return np.moveaxis(interaction @ projection.T, -1, 0)

    def quadrature(self, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Radii and weights for an integral over 4 pi r^2 dr."""
        x, weights = _gauss(points)
        r, jacobian = self._mapped(x + 1)
        return r, 4 * math.pi * r**2 * weights * jacobian

    def interpolation(self, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The matrices that take c to R(r) and to dR/dr, each as (r, node). Both are zero beyond the wall."""
        to_R, to_dR, _ = self.derivatives(r)
        return to_R, to_dR

    def derivatives(self, r: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Those two matrices, and a third for the second derivative of R."""
        rule = _lobatto(self.order)
        is_inside = (r < self.wall)[:, None]
        r = np.clip(r, self.smallest_radius, self.wall)[:, None]

        # Lagrange's polynomials, by the barycentric formula. On a node, its own term outweighs all others.
        y = np.log1p(r / self.scale) / self._rate
        offsets = y - rule.nodes
        lagrange = rule.barycentric_weights / np.where(offsets == 0, 1e-200, offsets)
        lagrange *= np.where(is_inside, 1 / lagrange.sum(axis=1, keepdims=True), 0.0)

        to_R = lagrange[:, _INNER] / (self.root_weights * r)
        jacobian = (r + self.scale) * self._rate
        slopes = lagrange @ rule.derivative  # in y
        curvatures = slopes @ rule.derivative
        to_dP = slopes[:, _INNER] / (self.root_weights * jacobian)
        to_d2P = (curvatures - self._rate * slopes)[:, _INNER] / (self.root_weights * jacobian**2)
        to_dR = (to_dP - to_R) / r
        to_d2R = (to_d2P - 2 * to_dR) / r
        return to_R, to_dR, to_d2R
