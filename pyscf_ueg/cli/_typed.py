"""Reads arguments in the ways that people type them."""

import os
import re
from argparse import ArgumentTypeError
from collections.abc import Sequence

from .._arguments import words_of
from .._defaults import SETS

_OF_GAS = ("--models", "--rs", "--zeta")  # that command has no other words
_LISTS = ("--functionals", "--only", *_OF_GAS)
_STRINGS = ("--xc", "--density")
_NEGATIVE_NUMBER = re.compile(r"-\.?\d")
_MINUS_BEFORE_NUMBER = re.compile(r"\N{MINUS SIGN}(?=\.?\d)")  # as pasted from a paper


def words(text: str) -> list[str]:
    found = words_of(text)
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

    if text.lower() in MULTIPLICITIES:
        return MULTIPLICITIES.index(text.lower()) + 1
    return positive(text)


def rejoined(arguments: Sequence[str]) -> list[str]:
    """Puts together what the shell has split: "--functionals PW, LYP", "--zeta -1. 0" and "--xc b88, ueg_mb"."""
    result: list[str] = []
    for word in arguments:
        word = _MINUS_BEFORE_NUMBER.sub("-", word)
        previous = result[-1] if result else ""
        option, equals_sign, value = previous.partition("=")
        is_option = word.startswith("-") and not _NEGATIVE_NUMBER.match(word)
        if is_option or option not in (*_LISTS, *_STRINGS):
            result.append(word)
        elif not equals_sign:
            result[-1] += f"={word}"
        elif _continues(option, value, word):
            result[-1] += f" {word}"
        else:
            result.append(word)
    return result


def xc_strings(arguments: Sequence[str]) -> list[str]:
    """Puts "b88, ueg_mb" or "b88 , ueg_mb" together again, which the shell has split."""
    strings: list[str] = []
    for word in arguments:
        last = strings[-1] if strings else ""
        is_its_correlation = last.endswith(",") and "," not in word
        is_its_comma = word == "," and last and "," not in last
        if is_its_correlation or is_its_comma:
            strings[-1] += word
        else:
            strings.append(word)
    return strings


def _continues(option: str, value: str, word: str) -> bool:
    """Whether the word belongs to the option's value, and is no file, set or species."""
    if option in _OF_GAS:
        return True
    if os.path.isfile(word) or re.search(r"/|\.[a-z]+$", word, re.IGNORECASE):
        return False
    is_set = word.lower().partition(",")[0] in SETS
    if option == "--only":
        return not is_set
    if option in _STRINGS:
        return (value.endswith(",") or word.startswith(",")) and not is_set
    return not _is_species(word)


def _is_species(word: str) -> bool:
    from ..radial import expand

    try:
        expand(word)
    except ValueError:
        return word.endswith(("+", "-"))  # an impossible ion is still no functional
    return True
