"""Cuts a grid into compact tiles, which only few shells reach."""

import math

import numpy as np

from ._layout import TILE


class Tiles:
    """Arrays here have the tile as their first axis, and its points as their last."""

    def __init__(self, coords: np.ndarray, weights: np.ndarray) -> None:
        self.count = math.ceil(len(weights) / TILE)
        self._size = len(weights)
        order = _bisected(coords)
        padding = self.count * TILE - self._size  # the last tile repeats a point, without weight
        self.indices = np.pad(order, (0, padding), mode="edge").reshape(-1, TILE)  # in the grid
        self.weights = np.pad(weights[order], (0, padding)).reshape(-1, TILE)
        self.points = np.ascontiguousarray(coords[self.indices].transpose(0, 2, 1))

    def in_grid_order(self, array: np.ndarray) -> np.ndarray:
        """From (tile, ..., TILE) to (..., point)."""
        ordered = np.empty((*array.shape[1:-1], self._size))
        ordered[..., self.indices] = np.moveaxis(array, 0, -2)
        return ordered


def _bisected(coords: np.ndarray) -> np.ndarray:
    """An order of the points in which each run of TILE is compact, from halving along the widest axis."""
    order = np.arange(len(coords))
    axes = np.ascontiguousarray(coords.T)
    pending: list[np.ndarray] = [order]  # views, so that sorting one sorts its part of the whole
    while pending:
        part = pending.pop()
        if len(part) <= TILE:
            continue
        points = axes.take(part, axis=1)
        widest = np.ptp(points, axis=1).argmax()
        middle = math.ceil(len(part) / TILE) // 2 * TILE
        part[:] = part[points[widest].argpartition(middle)]
        pending += part[:middle], part[middle:]
    return order
