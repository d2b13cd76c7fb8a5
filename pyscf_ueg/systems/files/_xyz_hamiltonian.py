"""Finds the words in the comment of an XYZ file that change the Hamiltonian: fields, solvents and the like."""

import re
from typing import NamedTuple

POTENTIAL = "a core potential"
_FIELD = "an external field"
_SOLVENT = "a solvent"
_RELATIVITY = "a relativistic Hamiltonian"

_KINDS_OF_FIELD = "e|b|el|elec|electric|mag|magnetic|ext|external|applied|static|uniform|finite|dipole|multipole"
_SOLVENT_MODELS = r"(c|ief|dd)?-?pcm|(dd)?cosmo|smd|alpb|gbsa|scrf"
_RELATIVISTIC_METHODS = r"(sf)?x2c(1e)?|dkh(\d|so)?|[zi]ora|douglas-?kroll(-?hess)?|dirac-?coulomb"
# What the keys mean. In a key, hyphens and underscores are dropped first.
_MEANINGS = {
    _FIELD: rf"({_KINDS_OF_FIELD})*fields?(strength|vector|[xyz])?|extpot|externalpotential",
    _SOLVENT: rf"solv(ent|ation)(model|method|name)?|dielectric|{_SOLVENT_MODELS}",
    "external charges": r"(point|external|ext|mm|background)charges|embedding",
    _RELATIVITY: rf"relativi(stic|ty)|spinorbit|{_RELATIVISTIC_METHODS}",
    "ghost atoms": r"ghost(s|atoms)?",
    POTENTIAL: r"ecp|pseudo(potential)?s?",
}
# The words that need no key, as in the input of ORCA.
_NUMBERS = r"(\s+[-+]?\.?\d[-+.\de]*,?)"
_KEYWORDS = {
    _FIELD: rf"({_KINDS_OF_FIELD})[-_ ]?field(?={_NUMBERS})|(?<!force.)field(?={_NUMBERS}{{3}})",
    _SOLVENT: _SOLVENT_MODELS,
    _RELATIVITY: _RELATIVISTIC_METHODS,
}
_KEYS_OF_METHOD = re.compile(r"ham(iltonian)?|int(egrals?)?|rel|method|model|theory|approx(imation)?|keywords?")
_WORDS_OF_ORIGIN = re.compile(
    r"\b((re|pre)?optimi[sz]\w+|relaxed|geometry|structure|coordinates|from|obtained|computed|calculated|made|level)\b"
)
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
    is_setting: bool = True  # otherwise it is only mentioned, as in "optimised with ZORA"

    def __str__(self) -> str:
        return f"{self.meaning} ({self.text[:60]})"


def stated_extras(comment: str) -> list[Extra]:
    text = comment.lower()
    pairs = list(_PAIR.finditer(text))
    extras = []
    for pair in pairs:
        if extra := _of_key(pair, comment):
            extras.append(extra)
    for meaning, pattern in _KEYWORDS.items():
        for word in re.finditer(rf"\b({pattern})\b", text):
            around = next((pair for pair in pairs if pair.start() <= word.start() < pair.end()), None)
            extra = _of_value(meaning, around, comment) if around else _of_keyword(meaning, word, comment)
            if extra:
                extras.append(extra)
    return list(dict.fromkeys(extras))


def _key_of(pair: re.Match[str]) -> str:
    return re.sub("[-_]", "", pair["key"])


def _meaning_of(pair: re.Match[str]) -> str | None:
    return next((meaning for meaning, pattern in _MEANINGS.items() if re.fullmatch(pattern, _key_of(pair))), None)


def _of_key(pair: re.Match[str], comment: str) -> Extra | None:
    """As in solvent=water. Where the value does not matter it is left out, so that many files share one message."""
    meaning = _meaning_of(pair)
    if meaning is None or pair["force"] or _is_off(pair["value"]):
        return None
    start, end = pair.span() if meaning == POTENTIAL else pair.span("key")
    return Extra(meaning, comment[start:end])


def _of_value(meaning: str, pair: re.Match[str], comment: str) -> Extra | None:
    """As in hamiltonian=x2c. Under another key, as in basis=x2c-tzvpall, it is no setting."""
    if _meaning_of(pair) or _is_off(pair["value"]):
        return None  # the key has decided
    is_setting = bool(_KEYS_OF_METHOD.fullmatch(_key_of(pair)))
    return Extra(meaning, comment[pair.start() : pair.end()], is_setting)


def _of_keyword(meaning: str, word: re.Match[str], comment: str) -> Extra | None:
    """As in CPCM(water). It is no setting as a part of a longer name, or in a clause on the geometry's origin."""
    before = re.split("[;|]", word.string[: word.start()])[-1]
    after = re.split("[;|]", word.string[word.end() :])[0]
    if meaning == _FIELD:
        strength = re.match(f"{_NUMBERS}+", after)
        if strength and _is_off(strength[0]):
            return None
    if re.search(r"\b(no|non|without)[ -]$", before) or re.match(r"\s+(off|none|false)\b", after):
        return None
    is_in_name = re.search(r"\w[-/.]$", before) or re.match(r"[-/.']\w", after)
    tells_origin = _WORDS_OF_ORIGIN.search(f"{before} {after}")
    return Extra(meaning, comment[word.start() : word.end()], is_setting=not (is_in_name or tells_origin))


def _is_off(value: str) -> bool:
    """A word such as none, or nothing but zeros, as in {'Z': 0.0}."""
    if re.sub(r"[-_\s\"'.)}]", "", value) in _SWITCHED_OFF:
        return True
    without_axes = re.sub(r"""["']?\b[xyz]+\b["']?\s*:""", "", value)
    has_words = re.search("[a-z]", _NUMBER.sub("", without_axes))
    return not has_words and all(float(word) == 0 for word in _NUMBER.findall(without_axes))
