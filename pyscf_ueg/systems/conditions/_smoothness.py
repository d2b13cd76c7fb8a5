"""What a functional needs so that it can be used, whatever its physics."""

import numpy as np

from . import _sources
from ._condition import Finding, Rule, lowest
from ._grid import WIDE, Grid
from ._subject import NotApplicable, Subject

# The floor on sigma hides an infinity at s = 0, so its approach is tested.
_NEARLY_FLAT = Grid(s=(1e-3, 1e-5))
_GROWTH = 0.5  # relative; ln s grows by two thirds, and 1 / s by a factor of 100
_SMALL = 1e-2  # a second derivative below this is taken as zero, so that rounding is no growth


def _finite(subject: Subject) -> Finding:
    part = subject.semilocal()
    grid = WIDE.seen_by(part.rung)
    is_finite = np.isfinite(part.enhancement(grid)).all(axis=0)
    finding = lowest(np.where(is_finite, 0.0, -1.0), grid, part.rung, tolerance=0.0)
    if is_finite.all():
        return finding
    return finding._replace(remark=f"{np.sum(~is_finite)} of {is_finite.size} points fail; the others skip them")


def _smooth(subject: Subject) -> Finding:
    part = subject.semilocal()
    before, last = abs(part.second_in_s2(_NEARLY_FLAT)).ravel().tolist()
    if not np.isfinite([before, last]).all():
        raise NotApplicable("not finite")
    growth = last / max(before, _SMALL)
    remark = f"v2sigma2 grows {growth:.3g}-fold from s = 1e-3" if growth > 1 + _GROWTH else ""
    return Finding(min(1 - growth, 0.0), _GROWTH, _NEARLY_FLAT.coordinates((0, 1, 0, 0), part.rung), remark)


RULES = [
    Rule("finite", "The energy and its derivatives through order 2 are finite", _sources.NUMERICAL, _finite),
    Rule("smooth", "The second derivative in sigma stays bounded as s -> 0", _sources.NUMERICAL, _smooth),
]
