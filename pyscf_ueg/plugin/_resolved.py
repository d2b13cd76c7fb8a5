"""What an xc string stands for: a sum of our functionals, and a remainder for Libxc."""

import functools
from typing import NamedTuple

from pyscf.dft import libxc

from ..functionals import WeightedSum, definitions, functional, layout, revision
from ._strings import parse

WITH_EXCHANGE_IN_PYSCF = ("pbe", "pw91", "r2scan")  # unless they stand right of a comma


class ResolvedXC(NamedTuple):
    """All that follows from an xc string, worked out once."""

    ours: WeightedSum
    remainder: str  # the string without our terms
    their_rung: str  # that of the remainder; "HF" if Libxc has nothing to evaluate
    rung: str  # that of the whole string


def resolve(xc_code: str) -> ResolvedXC:
    """What the string stands for with today's definitions."""
    return _resolve(xc_code, revision())


@functools.lru_cache(maxsize=256)
def _resolve(xc_code: str, _revision: int) -> ResolvedXC:
    """The revision is only a key of the cache, so that a new definition takes effect at once."""
    parsed = parse(xc_code)
    for name in map(str.lower, parsed.left_of_comma):
        if name in WITH_EXCHANGE_IN_PYSCF and name not in definitions():
            raise ValueError(
                f"ueg_{name} is correlation only, but stands left of the comma in {xc_code!r}. "
                f"For the whole functional write 'ueg_{name}_x,ueg_{name}'."
            )
    ours = WeightedSum([(term.factor, functional(term.name)) for term in parsed.terms])
    their_rung = libxc.xc_type(parsed.remainder)
    rung = max(their_rung, ours.family, key=layout.RUNGS.index)
    return ResolvedXC(ours, parsed.remainder, their_rung, rung)
