"""What several test modules share."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyscf

VERSION = tuple(int(x) for x in pyscf.__version__.split(".")[:2])
ROOT = Path(__file__).parent.parent
WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"


def table(name):
    """The rows of a file in tests/data, whose first line gives its origin. Empty cells are NaN."""

    def cell(text):
        try:
            return float(text or "nan")
        except ValueError:
            return text

    lines = (ROOT / "tests" / "data" / f"{name}.csv").read_text().splitlines()
    return [{key: cell(text) for key, text in row.items()} for row in csv.DictReader(x for x in lines if x[0] != "#")]


def series(row, prefix):
    """The columns called prefix_x, as arrays of x and of the values, without the empty ones."""
    pairs = [(float(key.removeprefix(prefix + "_")), x) for key, x in row.items() if key.startswith(prefix + "_")]
    return np.array([pair for pair in pairs if not np.isnan(pair[1])]).T


def ordinary_density(spin, rows=4, points=200):
    """Densities of 0.003 to 30 with reduced gradients near 1, in PySCF's layout. Row 4 is a possible tau."""
    rng = np.random.default_rng(7)
    rho = rng.normal(size=(spin + 1, 5, points))
    rho[:, 0] = 10 ** rng.uniform(-2, 1.5, points) * rng.uniform(0.3, 1, (spin + 1, points))
    rho[:, 1:4] *= 4 * rho[:, :1] ** (4 / 3)
    rho[:, 4] = (rho[:, 1:4] ** 2).sum(axis=1) / (8 * rho[:, 0]) + 3 * rho[:, 0] ** (5 / 3)
    return rho[:, :rows] if spin else rho[0, :rows]


def libxc_arguments(rho):
    """rho and sigma as `Functional.evaluate` takes them."""
    if rho.ndim == 2:
        return rho[0], (rho[1:4] ** 2).sum(axis=0)
    return rho[:, 0].T, np.array([(rho[a, 1:4] * rho[b, 1:4]).sum(axis=0) for a, b in ((0, 0), (0, 1), (1, 1))]).T


def assert_rows_close(actual, expected, rtol):
    """Relative agreement at each point. Where a row passes through zero, relative to its median size."""
    actual, expected = np.atleast_2d(actual, expected)
    assert actual.shape == expected.shape
    size = np.maximum(abs(expected), 1e-3 * np.median(abs(expected), axis=-1, keepdims=True))
    assert np.all(abs(actual - expected) <= rtol * size), np.nanmax(abs(actual - expected) / (size + 1e-300))


def python(*arguments, **options):
    """Run a fresh interpreter, and return its standard output."""
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def tau_of(rho):
    """As `Functional.evaluate` takes it, from five rows."""
    return rho[..., 4, :].T
