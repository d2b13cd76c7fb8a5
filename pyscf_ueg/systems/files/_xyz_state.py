"""The charge and the spin that the comment line of an XYZ file states."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ._text import is_number, number
from ._xyz_comment import pairs_of

MULTIPLICITIES = ("singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet", "octet")
_ION_NAMES = {"anion": -1, "dianion": -2, "cation": 1, "dication": 2}
_SUFFIXES = {"+": 1, "-": -1, "/2": 0.5}  # as in 2+ and 3/2
# A larger pair of bare numbers is more likely a count of frames.
_LARGEST_BARE_CHARGE = 4
_LARGEST_BARE_MULTIPLICITY = 9

_CHARGE_KEYS = re.compile(r"(total_?|tot_|net_?|formal_?|mol_|molecular_)?charge|chrg|chg")
_MULTIPLICITY_KEYS = re.compile(r"(spin_?|molecular_)?mult(iplicity)?")
_UNPAIRED_KEYS = re.compile(r"uhf|2s|(n_?|num_)?unpaired(_electrons)?")
_BARE_NUMBERS = re.compile(
    r"""
    (?P<charge> [+-]?\d{1,2} ) [\s,]+ (?P<multiplicity> \d{1,2} )
    (?P<words> [,;]?\s.* | ,[+-]?\d+\.\d.* )?   # anything after a blank, or an energy; not 1,2,3-triazole
    """,
    re.VERBOSE,
)


class Hint(NamedTuple):
    """Text that may mean a charge or a spin, but is not sure enough to be used."""

    text: str
    charge: int | None = None
    spin: int | None = None


@dataclass
class State:
    """What a file states, under the keys "charge" and "spin" (2S). A fault matters only if no argument overrides it."""

    values: dict[str, int] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)  # how an ambiguous value was read
    hints: list[Hint] = field(default_factory=list)
    bare_numbers: dict[str, int] | None = None  # as in "0 2", if they were too doubtful to be used

    def record(self, name: str, text: str, value: float | None) -> None:
        if value is None or not value.is_integer() or (name == "spin" and value < 0):
            self.faults[name] = f"cannot read a {name} from {text[:40]!r}"
        elif name not in self.values:
            self.values[name] = int(value)
        elif self.values[name] != value:
            self.faults[name] = f"{text[:40]!r} contradicts what stands before it"


def stated_state(comment: str, protons: int) -> State:
    state = State()
    pairs = pairs_of(comment)
    words = dict(pairs)
    for key, word in pairs:
        _read_pair(state, key, word, has_q_and_s="q" in words and "s" in words)
    if "spin" in words and "spin" not in state.values:
        _read_plain_spin(state, words["spin"], electrons=protons - state.values.get("charge", 0))
    _read_bare_numbers(state, comment, protons)
    for word in dict.fromkeys(re.findall("[a-z]+", comment.lower())):
        if word in _ION_NAMES:
            state.hints.append(Hint(word, charge=_ION_NAMES[word]))
        elif word in MULTIPLICITIES:
            state.hints.append(Hint(word, spin=MULTIPLICITIES.index(word)))
    return state


def _value(word: str) -> float | None:
    word = word.removesuffix(".")
    if word in MULTIPLICITIES:
        return MULTIPLICITIES.index(word) + 1.0
    if found := re.fullmatch(r"(\d{1,3})([+-]|/2)", word):
        return float(found[1]) * _SUFFIXES[found[2]]
    if is_number(word):
        return number(word)
    return None


def _read_pair(state: State, key: str, word: str, has_q_and_s: bool) -> None:
    """The keys q and S are sure to mean the charge and the spin only together, as in tmQM."""
    text = f"{key}={word}"
    value = _value(word)
    if _CHARGE_KEYS.fullmatch(key) or (key == "q" and has_q_and_s):
        state.record("charge", text, 0.0 if word == "neutral" else value)
    elif _MULTIPLICITY_KEYS.fullmatch(key) or (key == "spin" and word in MULTIPLICITIES):
        state.record("spin", text, None if value is None else value - 1)
    elif _UNPAIRED_KEYS.fullmatch(key):
        state.record("spin", text, value)
    elif key == "s" and has_q_and_s:
        state.record("spin", text, None if value is None else 2 * value)
    elif value is not None and (2 * value).is_integer():
        if key == "q":
            state.hints.append(Hint(text, charge=int(value)))
        elif key == "s":
            state.hints.append(Hint(text, spin=int(2 * value)))


def _read_plain_spin(state: State, word: str, electrons: int) -> None:
    """Programs write 2S, 2S + 1 or S under this one key. The number of electrons rules one of the first two out."""
    text = f"spin={word}"
    value = _value(word)
    if not value:
        state.record("spin", text, value)
    elif not value.is_integer():
        state.record("spin", text, 2 * value)
    elif (electrons + value) % 2:
        state.guesses["spin"] = f"{text} is read as the multiplicity"
        state.record("spin", text, value - 1)
    else:
        state.guesses["spin"] = f"{text} is read as 2S"
        state.record("spin", text, value)


def _read_bare_numbers(state: State, comment: str, protons: int) -> None:
    """A line such as "0 3", as in an input for Gaussian or Psi4."""
    text = comment.strip(" \t#")
    if re.fullmatch(r"[+-][1-4]", text):
        state.hints.append(Hint(text, charge=int(text)))
    found = _BARE_NUMBERS.fullmatch(text)
    if not found:
        return
    charge = int(found["charge"])
    multiplicity = int(found["multiplicity"])
    spin = multiplicity - 1
    electrons = protons - charge

    is_possible = 0 <= spin <= electrons and (electrons - spin) % 2 == 0
    is_usual = abs(charge) <= _LARGEST_BARE_CHARGE and multiplicity <= _LARGEST_BARE_MULTIPLICITY
    stands_alone = not found["words"]
    if is_possible and is_usual and stands_alone:
        state.values.update(charge=charge, spin=spin)
        return
    state.bare_numbers = {"charge": charge, "spin": spin}
    if stands_alone or is_possible:
        state.hints.append(Hint(f"{found['charge']} {found['multiplicity']}", charge, spin))
