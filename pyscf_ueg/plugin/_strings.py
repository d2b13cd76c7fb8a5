"""Splits one of PySCF's xc strings into our terms and a remainder for Libxc."""

import functools
import math
import re
from typing import NamedTuple

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?"
# One of our terms, in a string that is in upper case and has no blanks.
_TERM = re.compile(
    rf"""
    (?P<signs>
        (?: ^ | (?<=,) ) [+-]*              # at the start or after a comma, signs are optional
        | (?<!\*) [+-]+                     # elsewhere they are needed, and must not follow a star
    )
    (?: (?P<before>{_NUMBER}) \* )?         # a factor before the name
    UEG_ (?P<name>\w*)
    (?: \* (?P<after>[+-]?{_NUMBER}) )?     # a factor after it
    (?= $ | [,+-] )                         # the term must end here
    """,
    re.ASCII | re.VERBOSE,
)


class NamedTerm(NamedTuple):
    factor: float
    name: str  # in upper case, without UEG_


class Parsed(NamedTuple):
    terms: tuple[NamedTerm, ...]  # ours
    remainder: str  # the string without them
    left_of_comma: tuple[str, ...]  # the names of those that stand where PySCF expects exchange


def is_ours(xc: object) -> bool:
    """Whether this is a string with a ueg_ term."""
    return isinstance(xc, str) and "UEG_" in _normalised(xc)


@functools.lru_cache(maxsize=256)
def parse(xc: str) -> Parsed:
    text = _normalised(xc)
    if _count_commas(text) > 1:
        raise ValueError(f"The xc string {xc!r} has more than one comma; write 'exchange,correlation'.")
    terms = []
    left_of_comma = []
    for match in _TERM.finditer(text):
        factor = _factor_of(match)
        if not math.isfinite(factor):
            raise ValueError(f"A factor in the xc string {xc!r} is not finite.")
        terms.append(NamedTerm(factor, match["name"]))
        if _count_commas(text[match.end() :]) > 0:
            left_of_comma.append(match["name"])
    # A plus takes each term's place: PySCF skips empty terms, but would read PBE-VWN as one name.
    remainder = _TERM.sub("+", text)
    if "UEG_" in remainder:
        raise ValueError(
            f"Cannot read the ueg_ terms of {xc!r}. Write each as ueg_name, 0.5*ueg_name or ueg_name*0.5, "
            "joined by + or -, without parentheses."
        )
    return Parsed(tuple(terms), remainder, tuple(left_of_comma))


def _normalised(xc: str) -> str:
    """In upper case and without blanks."""
    return "".join(xc.split()).upper()


def _count_commas(text: str) -> int:
    return re.sub(r"\(.*?\)", "", text).count(",")  # RSH(omega,alpha,beta) has commas of its own


def _factor_of(term: re.Match[str]) -> float:
    sign = (-1) ** term["signs"].count("-")
    before = float(term["before"] or 1)
    after = float(term["after"] or 1)
    return sign * before * after
