"""Splits one of PySCF's xc strings into our terms and a remainder for Libxc."""

import functools
import math
import re
from typing import NamedTuple

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?"
_TERM = re.compile(
    rf"(?P<signs>(?:^|(?<=,))[+-]*|(?<!\*)[+-]+)"
    rf"(?:(?P<before>{_NUMBER})\*)?UEG_(?P<name>\w*)(?:\*(?P<after>[+-]?{_NUMBER}))?(?=$|[,+-])",
    re.ASCII,
)


class Parsed(NamedTuple):
    names: tuple[tuple[float, str], ...]  # our terms, with their factors
    remainder: str
    left_of_comma: tuple[str, ...]


def is_ours(xc: object) -> bool:
    return isinstance(xc, str) and "UEG_" in _normalised(xc)


def _normalised(xc: str) -> str:
    return "".join(xc.split()).upper()


def _commas(text: str) -> int:
    return re.sub(r"\(.*?\)", "", text).count(",")  # RSH(omega,alpha,beta) has commas of its own


@functools.lru_cache(maxsize=256)
def parse(xc: str) -> Parsed:
    text = _normalised(xc)
    if _commas(text) > 1:
        raise ValueError(f"The xc string {xc!r} has more than one comma; write 'exchange,correlation'.")
    names, left = [], []
    for term in _TERM.finditer(text):
        factor = (-1) ** term["signs"].count("-") * float(term["before"] or 1) * float(term["after"] or 1)
        if not math.isfinite(factor):
            raise ValueError(f"A factor in the xc string {xc!r} is not finite.")
        if _commas(text[term.end() :]):
            left.append(term["name"])
        names.append((factor, term["name"]))
    # A plus takes each term's place: PySCF skips empty terms, but would read PBE-VWN as one name.
    remainder = _TERM.sub("+", text)
    if "UEG_" in remainder:
        raise ValueError(
            f"Cannot read the ueg_ terms of {xc!r}. Write each as ueg_name, 0.5*ueg_name or ueg_name*0.5, "
            "joined by + or -, without parentheses."
        )
    return Parsed(tuple(names), remainder, tuple(left))
