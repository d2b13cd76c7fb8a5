"""Takes an xc string apart into its terms, and tells its correlation from its exchange."""

import functools
import re
from typing import NamedTuple

import numpy as np
from pyscf.dft import libxc

from ..functionals import Functional, WeightedSum, functional
from ._arrays import as_eval_xc_input
from ._attach import Provider
from ._libxc import custom_terms, is_custom
from ._resolved import resolve
from ._strings import parse
from ._warnings import omega_of_run

_FULL_NAME = re.compile(r"(HYB_)?(LDA|GGA|MGGA)_(?P<kind>XC|X|C|K)(_|$)")
_KINDS = {"X": "exchange", "C": "correlation", "K": "kinetic", "XC": None}


class Term(NamedTuple):
    """One semilocal term of an xc string."""

    factor: float
    source: Functional | int | str  # ours, the number of one of Libxc's, or the name of a custom one of PySCF's
    kind: str | None  # "exchange", "correlation" or "kinetic"; None if it may be both exchange and correlation
    omega: float | None = None  # what the string sets in place of the term's own, per bohr


def rung_of(source: Functional | int | str) -> str:
    """That of the source of a `Term`: "LDA", "GGA" or "MGGA"."""
    if isinstance(source, Functional):
        return source.family
    return str(libxc.xc_type(source))


def energy_per_electron(source: Functional | int | str, rho: np.ndarray, omega: float | None = None) -> np.ndarray:
    """That of the source of a `Term` in hartree, from (spins, rows, N) in PySCF's layout."""
    rung = rung_of(source)
    if isinstance(source, Functional):
        return WeightedSum([(1.0, source)]).rows(list(rho), rung, deriv=0, omega=omega)[0]
    spin = len(rho) - 1
    return libxc.eval_xc1(source, as_eval_xc_input(rho, rung), spin, deriv=0, omega=omega)[0]


def terms_of(string: str, trust_lone_comma: bool = False) -> list[Term]:
    """The terms of a checked string, ours first.

    A user's formula has no kind, but "exchange,correlation" gives it one. With `trust_lone_comma`, so do "exchange,"
    and ",correlation".
    """
    if is_custom(string):
        kinds = {libxc_kind(number) for number in custom_terms(string)}
        return [Term(1.0, string, kinds.pop() if len(kinds) == 1 else None)]
    return _our_terms(string, trust_lone_comma) + _libxc_terms(string)


def _our_terms(string: str, trust_lone_comma: bool) -> list[Term]:
    parsed = parse(string)
    left, comma, right = string.rpartition(",")
    has_comma = bool(comma) and right.count(")") == right.count("(")  # RSH(...) has commas of its own
    has_sides = has_comma and (trust_lone_comma or bool(left.strip() and right.strip()))
    omega = omega_of_run(resolve(string), None)
    terms = []
    for position, term in enumerate(parsed.terms):
        source = functional(term.name)
        kind = source.kind
        if kind is None and has_sides:
            kind = "exchange" if position < len(parsed.left_of_comma) else "correlation"
        terms.append(Term(term.factor, source, kind, omega))
    return terms


def _libxc_terms(string: str) -> list[Term]:
    (_short, _long, omega), terms = libxc.parse_xc(resolve(string).remainder)
    return [Term(float(factor), int(number), libxc_kind(int(number)), omega or None) for number, factor in terms]


@functools.cache
def libxc_names() -> dict[int, str]:
    """The full name of each of Libxc's functionals, such as GGA_C_PBE."""
    names: dict[int, str] = {}
    for name, number in libxc.XC_CODES.items():
        if _FULL_NAME.match(name) and isinstance(number, int | np.integer):
            names.setdefault(int(number), name)  # PySCF lists its own spellings after Libxc's
    return names


def libxc_kind(number: int) -> str | None:
    match = _FULL_NAME.match(libxc_names().get(number, ""))
    return _KINDS[match["kind"]] if match else None


def correlation_per_electron(string: str, rho: np.ndarray) -> np.ndarray | None:
    """That of a checked string, from (spins, 5, points). It is None if a term may be both exchange and correlation."""
    terms = terms_of(string)
    if is_custom(string) or any(term.kind not in ("exchange", "correlation") for term in terms):
        return None
    correlation = [_as_text(term) for term in terms if term.kind == "correlation"]
    if not correlation:
        return np.zeros(rho.shape[-1])

    part = "," + "+".join(correlation)
    provider = Provider(set())
    spin = len(rho) - 1
    needed = as_eval_xc_input(rho, provider.xc_type(part))
    omega = provider.rsh_coeff(string)[0]
    return provider.eval_xc1(part, needed, spin, deriv=0, omega=omega or None)[0]


def _as_text(term: Term) -> str:
    name = f"ueg_{term.source.name}" if isinstance(term.source, Functional) else term.source
    return f"{np.format_float_positional(term.factor)}*{name}"
