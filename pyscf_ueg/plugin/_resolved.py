"""What an xc string stands for: a sum of our functionals, and a remainder for Libxc."""

import functools
from typing import NamedTuple

import numpy as np
from pyscf.dft import libxc

from ..functionals import ExactExchange, WeightedSum, definitions, functional, layout, revision
from ._libxc import check_no_yukawa_term, exact_exchange_in
from ._strings import parse

# Ours of these names are correlation alone. PySCF's include exchange, unless they stand right of a comma.
WITH_EXCHANGE_IN_PYSCF = ("pbe", "pw91", "r2scan")


class ResolvedXC(NamedTuple):
    """All that follows from an xc string, worked out once."""

    ours: WeightedSum
    remainder: str  # the string without our terms, but with the exact exchange of our hybrids
    their_rung: str  # that of the remainder; "HF" if Libxc has nothing to evaluate
    rung: str  # that of the whole string


def resolve(xc_code: str) -> ResolvedXC:
    """What the string stands for with the current definitions."""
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
    check_no_yukawa_term(parsed.remainder)
    remainder = _with_exact_exchange(parsed.remainder, ours.exact_exchange, xc_code)
    their_rung = libxc.xc_type(remainder)
    rung = max(their_rung, ours.family, key=layout.RUNGS.index)
    return ResolvedXC(ours, remainder, their_rung, rung)


def _with_exact_exchange(remainder: str, exchange: ExactExchange, xc_code: str) -> str:
    """The remainder with our exact exchange in front, in PySCF's own notation."""
    omega, short, long = (np.format_float_positional(x, trim="0") for x in exchange)  # PySCF misreads some exponents
    if exchange.omega:  # also without shares, as for Libxc's short-range terms: only then does PySCF accept mf.omega
        _check_fits_omega(remainder, exchange.omega, xc_code)
        return f"{short}*SR_HF({omega})+{long}*LR_HF({omega})+{remainder}"
    if exchange.has_share:
        return f"{short}*HF+{remainder}"
    return remainder


def _check_fits_omega(remainder: str, omega: float, xc_code: str) -> None:
    """Refuse what PySCF would get wrong in silence beside a range-separated hybrid of ours."""
    theirs = exact_exchange_in(remainder)
    if theirs.omega not in (0, omega):
        raise ValueError(f"An xc string can have only one omega, but {xc_code!r} has {omega} and {theirs.omega}.")
    _, libxc_terms = libxc.parse_xc(remainder)
    for number, _factor in libxc_terms:
        term = exact_exchange_in(str(number))
        if term.has_share and not term.omega:
            raise ValueError(
                f"In {xc_code!r}, PySCF would drop the exact exchange of Libxc's global hybrid beside a "
                "range-separated one. Write that hybrid out, as in '0.25*hf + 0.75*pbe, pbe'."
            )
