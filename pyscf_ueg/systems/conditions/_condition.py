"""The record of one condition, and how a margin on a grid becomes a verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ._grid import AXES, Grid
from ._subject import NotApplicable, Subject

NOISE = 1e-6  # in F
_ROUNDING = 1e-9  # relative
# Libxc fills an empty channel with up to 1e-11 electrons per bohr^3. Beyond this rs, that would outgrow the noise.
_LARGEST_RS_OF_ONE_SPIN = 10.0


@dataclass(frozen=True)
class Condition:
    """How one functional fares with one exact condition. `check` returns one for each name.

    Attributes
    ----------
    statement : str
        What was tested. F is the energy over the exchange energy of the unpolarised gas, and a prime is d / d ln rs.
    source : str
        Where the condition comes from. It says so if the paper was not read.
    holds : bool or None
        Whether the margin is at least minus the tolerance. None if the condition does not apply.
    margin : float or None
        The worst margin found, without unit. It is negative where the condition is broken. For an inequality it is
        the difference of the two sides, and for an equality it is minus the size of the deviation.
    tolerance : float or None
        How far below zero the margin may lie.
    point : dict of str to float
        Where that margin is: those of "rs" (in bohr), "s", "zeta" and "alpha" that the functional depends on.
        It is empty for an integral.
    value : float or None
        The quantity that a limit is about, such as beta. An energy is in hartree.
    fraction : float or None
        For the local inequalities of Pederson and Burke, the part of their domain on which it is broken by more than
        their tolerance. It has no part in `holds`.
    remark : str
        What was found, in words; or why the condition does not apply.
    is_conjecture : bool
        Whether the condition is unproven. Then it is never among `Conditions.failed`.
    """

    statement: str
    source: str
    holds: bool | None = None
    margin: float | None = None
    tolerance: float | None = None
    point: dict[str, float] = field(default_factory=dict)
    value: float | None = None
    fraction: float | None = None
    remark: str = ""
    is_conjecture: bool = False


class MarginMap(NamedTuple):
    """The worst margin over all other axes, for a plot against rs."""

    rs: np.ndarray
    name: str  # of the second axis
    values: np.ndarray  # on that axis
    margins: np.ndarray  # (rs, values)


class Finding(NamedTuple):
    margin: float
    tolerance: float
    point: dict[str, float]
    remark: str = ""
    value: float | None = None
    fraction: float | None = None
    map: MarginMap | None = None


class Rule(NamedTuple):
    name: str
    statement: str
    source: str
    find: Callable[[Subject], Finding]  # it may raise NotApplicable
    is_conjecture: bool = False


def worst(margins: np.ndarray, grid: Grid, rung: str, tolerance: float = NOISE) -> Finding:
    """The lowest margin that can be trusted. Points that are not finite are the business of the condition `finite`."""
    is_judged = np.isfinite(margins) & ((grid.along("zeta") < 1) | (grid.along("rs") <= _LARGEST_RS_OF_ONE_SPIN))
    if not is_judged.any():
        raise NotApplicable("not finite")
    return lowest(np.where(is_judged, margins, np.inf), grid, rung, tolerance)


def lowest(margins: np.ndarray, grid: Grid, rung: str, tolerance: float) -> Finding:
    """Of points that differ by rounding, as along rs for exchange, it names the first."""
    margin = float(margins.min())
    index = np.argwhere(margins <= margin + _ROUNDING * abs(margin))[0]
    return Finding(margin, tolerance, grid.coordinates(tuple(index), rung), map=_map(margins, grid, rung))


def _map(margins: np.ndarray, grid: Grid, rung: str) -> MarginMap | None:
    name = "s" if rung != "LDA" and len(grid.s) > 1 else "zeta"
    values = getattr(grid, name)
    if len(grid.rs) == 1 or len(values) == 1:
        return None
    others = tuple(axis for axis, own in enumerate(AXES) if own not in ("rs", name))
    return MarginMap(np.array(grid.rs), name, np.array(values), margins.min(axis=others))


def compared(value: float, exact: float, tolerance: float, point: dict[str, float], remark: str) -> Finding:
    """For a number that should equal another. The margin is relative."""
    if not np.isfinite(value):
        raise NotApplicable("not finite")
    return Finding(-abs(value / exact - 1), tolerance, point, remark, value)
