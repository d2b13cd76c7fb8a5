"""Finds the keys in the comment of an XYZ file that change the Hamiltonian: fields, solvents and the like."""

import re
from typing import NamedTuple

POTENTIAL = "a core potential"

_KINDS_OF_FIELD = "e|b|el|elec|electric|mag|magnetic|ext|external|applied|static|uniform|finite|dipole|multipole"
# What the keys mean. In a key, hyphens and underscores are dropped first.
_MEANINGS = {
    "an external field": rf"({_KINDS_OF_FIELD})*fields?(strength|vector|[xyz])?|extpot|externalpotential",
    "a solvent": r"solv(ent|ation)(model|method|name)?|(c|ief|dd)?pcm|(dd)?cosmo|smd|alpb|gbsa|scrf|dielectric",
    "external charges": r"(point|external|ext|mm|background)charges|embedding",
    "a relativistic Hamiltonian": r"relativi(stic|ty)|(sf)?x2c|dkh\d?|zora|spinorbit",
    "ghost atoms": r"ghost(s|atoms)?",
    POTENTIAL: r"ecp|pseudo(potential)?s?",
}
_PAIR = re.compile(
    r"""
    (?<![\w.-]) (?P<force> force\s )? ["']? (?P<key> [a-z][\w-]{0,30} ) ["']?
    \s* [=:] \s*
    (?P<value>
        \{[^}]*} | \[[^]]*] | \([^)]*\) | "[^"]*" | '[^']*'   # in brackets or quotes,
        | [-+.\de]+ (?:[\s,]+[-+.\d][-+.\de]*)* (?!\w)        # or some numbers,
        | [^\s;|,]+                                           # or one word
    )
    """,
    re.VERBOSE,
)
_SWITCHED_OFF = ("none", "null", "no", "off", "false", "f", "gas", "gasphase", "vacuum", "vac", "n/a")
_NUMBER = re.compile(r"\d+\.?\d*(?:e[+-]?\d+)?|\.\d+")


class Extra(NamedTuple):
    """A part of the Hamiltonian that a file states."""

    meaning: str
    text: str

    def __str__(self) -> str:
        return f"{self.meaning} ({self.text[:60]})"


def stated_extras(comment: str) -> list[Extra]:
    extras = []
    for pair in _PAIR.finditer(comment.lower()):
        key = re.sub("[-_]", "", pair["key"])
        for meaning, pattern in _MEANINGS.items():
            if re.fullmatch(pattern, key) and not pair["force"] and not _is_off(pair["value"]):
                extras.append(Extra(meaning, comment[pair.start() : pair.end()]))
    return extras


def _is_off(value: str) -> bool:
    """A word such as none, or nothing but zeros, as in {'Z': 0.0}."""
    if re.sub(r"[-_\s\"'.)}]", "", value) in _SWITCHED_OFF:
        return True
    without_axes = re.sub(r"""["']?\b[xyz]+\b["']?\s*:""", "", value)
    has_words = re.search("[a-z]", _NUMBER.sub("", without_axes))
    return not has_words and all(float(word) == 0 for word in _NUMBER.findall(without_axes))
