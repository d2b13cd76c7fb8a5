"""The order of the rows of derivatives, and Libxc's names for groups of them."""

import functools
import itertools
from collections import Counter

MAX_ORDER = 4
RUNGS = ("HF", "LDA", "GGA", "MGGA")
HEIGHTS = {"LDA": 1, "GGA": 4, "MGGA": 5}  # the rows n, dx, dy, dz and tau that each rung needs

Row = tuple[int, ...]  # the variables that a row differentiates in; () is the energy per electron


def variables(rung: str, spin: int) -> list[str]:
    """The kind of each variable. Those of a lower rung come first."""
    widths = {"rho": 2, "sigma": 3, "tau": 2}
    kinds = list(widths)[: RUNGS.index(rung)]
    return [kind for kind in kinds for _ in range(widths[kind] if spin else 1)]


@functools.cache
def rows(rung: str, spin: int, deriv: int) -> dict[Row, int]:
    """The position of each derivative through order `deriv`."""
    indices = range(len(variables(rung, spin)))
    orders = (itertools.combinations_with_replacement(indices, order) for order in range(deriv + 1))
    return {row: position for position, row in enumerate(itertools.chain(*orders))}


@functools.cache
def blocks(rung: str, spin: int, deriv: int) -> dict[str, list[int]]:
    """The positions of the rows under each of Libxc's keys: zk, vrho, vsigma, v2rho2, v2rhosigma, ..."""
    kinds = variables(rung, spin)
    found: dict[str, list[int]] = {}
    for row, position in rows(rung, spin, deriv).items():
        counts = Counter(kinds[i] for i in row).items()
        key = "".join(f"{name}{count if count > 1 else ''}" for name, count in (("v", len(row)), *counts))
        found.setdefault(key if row else "zk", []).append(position)
    return found


def check_order(deriv: int) -> None:
    if deriv not in range(MAX_ORDER + 1):
        raise ValueError(f"deriv must be an integer from 0 to {MAX_ORDER}; got {deriv!r}.")
