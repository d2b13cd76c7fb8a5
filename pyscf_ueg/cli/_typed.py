"""Reads arguments in the ways that people type them."""

import os
import re
from argparse import ArgumentTypeError
from collections.abc import Sequence

from .._defaults import SETS

_LISTS = ("--functionals", "--models", "--rs", "--zeta")
_STRINGS = ("--xc", "--density")


def words(text: str) -> list[str]:
    found = text.replace(",", " ").split()
    if not found:
        raise ArgumentTypeError("give at least one value")
    return found


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in words(text)]
    except ValueError:
        raise ArgumentTypeError(f"must be numbers such as 1 2.5 or 1,2.5, not {text!r}") from None


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def charge(text: str) -> int:
    try:
        return int(re.sub(r"^(\d+)([+-])$", r"\2\1", text))
    except ValueError:
        raise ArgumentTypeError(f"must be a whole number such as -1 or 2+, not {text!r}") from None


def multiplicity(text: str) -> int:
    from ..systems.files import MULTIPLICITIES

    return MULTIPLICITIES.index(text.lower()) + 1 if text.lower() in MULTIPLICITIES else positive(text)


def rejoined(arguments: Sequence[str]) -> list[str]:
    """Puts together what the shell has split: "--functionals PW, LYP", "--zeta -1. 0" and "--xc b88, ueg_mb"."""
    result: list[str] = []
    for word in (word.replace("\N{MINUS SIGN}", "-") if re.match(r".\.?\d", word) else word for word in arguments):
        option, given, value = result[-1].partition("=") if result else ("", "", "")
        if option not in (*_LISTS, *_STRINGS) or re.match("-(?!\\.?\\d)", word):
            result.append(word)
        elif not given:
            result[-1] += f"={word}"
        elif _continues(option, value, word):
            result[-1] += f" {word}"
        else:
            result.append(word)
    return result


def _continues(option: str, value: str, word: str) -> bool:
    if option in ("--rs", "--zeta", "--models"):
        return True
    if os.path.isfile(word) or re.search(r"/|\.[a-z]+$", word, re.IGNORECASE):
        return False
    if option in _STRINGS:
        return (value.endswith(",") or word.startswith(",")) and word.lower() not in SETS
    from ..radial import expand

    try:
        expand(word)
    except ValueError:
        return not re.search(r"[+-]$", word)  # an impossible ion is still no functional
    return False
