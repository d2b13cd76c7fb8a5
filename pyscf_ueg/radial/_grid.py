"""One spectral element on an exponential map.

An orbital P(r) = r R(r) is held as c_i = sqrt(W_i) P(r_i) at the inner Gauss-Lobatto nodes. The overlap and every
local potential are then diagonal, and exchange is an element-wise product.
"""

import functools
import math

import numpy as np
from scipy import linalg, special

_ANGLES = 64  # Gauss points for the Legendre expansion of the long-range interaction


@functools.cache
def _lobatto(order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """On [0, 2]: the nodes, the weights, the barycentric weights and the matrix of d/dy."""
    x = np.r_[-1, special.roots_jacobi(order - 1, 1, 1)[0], 1]
    legendre = special.eval_legendre(order, x)
    slope = legendre[:, None] / (legendre * (x[:, None] - x + np.eye(order + 1)))
    slope -= np.diag(slope.sum(axis=1))  # a constant has no slope
    return x + 1, 2 / (order * (order + 1) * legendre**2), 1 / legendre, slope


_gauss = functools.cache(special.roots_legendre)


class Grid:
    """r = scale (exp(rate y) - 1) for y in [0, 2]. Every orbital is zero at r = 0 and at the wall."""

    def __init__(self, order: int, scale: float, wall: float) -> None:
        self.order, self.scale, self.wall = order, scale, wall
        self._rate = math.log1p(wall / scale) / 2
        y, w, _, slope = _lobatto(order)
        r, jacobian = self._mapped(y)
        self.r, self.root_weights = r[1:-1], np.sqrt(w * jacobian)[1:-1]
        gradient = np.sqrt(w / jacobian)[:, None] * slope[:, 1:-1] / self.root_weights  # the ends count here
        self._radial_kinetic = gradient.T @ gradient / 2

    def _mapped(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        r = self.scale * np.expm1(self._rate * y)
        return r, (r + self.scale) * self._rate

    def kinetic(self, ell: int) -> np.ndarray:
        return self._radial_kinetic + np.diag(ell * (ell + 1) / (2 * self.r**2))

    def coulomb(self, k: int) -> np.ndarray:
        """r_<^k / r_>^(k+1). That has a kink, so it is not sampled: Poisson's operator is inverted."""
        inverse = linalg.cho_solve(linalg.cho_factor(self.kinetic(k)), np.eye(len(self.r)))
        inside, outside = self.r * self.root_weights, self.r**k
        return (k + 0.5) * inverse / np.outer(inside, inside) + np.outer(outside, outside) / self.wall ** (2 * k + 1)

    def long_range(self, highest: int, omega: float) -> np.ndarray:
        """The same for erf(omega r12) / r12, which is smooth, for k = 0 .. highest."""
        cosine, weights = _gauss(_ANGLES)
        a, b, k = self.r[:, None, None], self.r[None, :, None], np.arange(highest + 1)[:, None]
        distance = np.sqrt(a**2 + b**2 - 2 * a * b * cosine)
        projection = (k + 0.5) * weights * special.eval_legendre(k, cosine)
        return np.moveaxis(special.erf(omega * distance) / distance @ projection.T, -1, 0)

    def quadrature(self, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Radii and weights for an integral over 4 pi r^2 dr."""
        x, w = _gauss(points)
        r, jacobian = self._mapped(x + 1)
        return r, 4 * math.pi * r**2 * w * jacobian

    def interpolation(self, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The matrices that take c to R(r) and to dR/dr."""
        nodes, _, barycentric, slope = _lobatto(self.order)
        inside = (r < self.wall)[:, None]
        r = np.clip(r, 1e-9 * self.scale, self.wall)[:, None]  # R = P / r is a limit at the nucleus
        offsets = np.log1p(r / self.scale) / self._rate - nodes
        basis = barycentric / np.where(offsets == 0, 1e-200, offsets)
        basis *= inside / basis.sum(axis=1, keepdims=True)
        values = basis[:, 1:-1] / (self.root_weights * r)
        slopes = basis @ slope[:, 1:-1] / (self.root_weights * (r + self.scale) * self._rate)
        return values, (slopes - values) / r
