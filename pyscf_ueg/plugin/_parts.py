"""Tells the correlation of an xc string from its exchange."""

import numpy as np
from pyscf.dft import libxc

from ..functionals import HEIGHTS, functional
from ._attach import Provider
from ._libxc import is_custom, libxc_correlation, libxc_numbers
from ._strings import Parsed, parse


def correlation_per_electron(string: str, rho: np.ndarray) -> np.ndarray | None:
    """That of a checked string, from (spins, 5, points). It is None if a term may be both exchange and correlation."""
    if is_custom(string):
        return None
    parsed = parse(string)
    _, libxc_terms = libxc.parse_xc(parsed.remainder)
    ours = _our_correlation(parsed, string)
    theirs = _libxc_correlation(libxc_terms)
    if ours is None or theirs is None:
        return None
    if not ours and not theirs:
        return np.zeros(rho.shape[-1])

    part = "," + "+".join(ours + theirs)
    provider = Provider(set())
    spin = len(rho) - 1
    needed = np.ascontiguousarray(rho[:, : HEIGHTS[provider.xc_type(part)]])
    if spin == 0:
        needed = needed[0]
    omega = provider.rsh_coeff(string)[0]
    return provider.eval_xc1(part, needed, spin, deriv=0, omega=omega or None)[0]


def _our_correlation(parsed: Parsed, string: str) -> list[str] | None:
    """Our correlation terms as text. A user's formula has no kind, but "exchange,correlation" gives it one."""
    left, _, right = string.rpartition(",")
    has_both_sides = bool(left.strip() and right.strip()) and ")" not in right  # RSH(...) has commas of its own
    terms = []
    for position, term in enumerate(parsed.terms):
        kind = functional(term.name).kind
        if kind is None and not has_both_sides:
            return None
        is_right_of_comma = position >= len(parsed.left_of_comma)
        if kind == "correlation" or (kind is None and is_right_of_comma):
            terms.append(_as_text(term.factor, f"ueg_{term.name}"))
    return terms


def _libxc_correlation(libxc_terms: list[tuple[int, float]]) -> list[str] | None:
    """Libxc's correlation terms as text."""
    hybrid_exchange = [number for key, number in libxc.XC_CODES.items() if key.startswith("HYB_") and "_X_" in key]
    exchange = {*libxc_numbers("X").values(), *hybrid_exchange}
    terms = []
    for number, factor in libxc_terms:
        if number in libxc_correlation().values():
            terms.append(_as_text(factor, str(number)))
        elif number not in exchange:
            return None
    return terms


def _as_text(factor: float, name: str) -> str:
    return f"{np.format_float_positional(float(factor))}*{name}"
