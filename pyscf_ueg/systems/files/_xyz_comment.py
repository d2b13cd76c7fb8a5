"""What the comment line of an XYZ file states: charge, spin, length unit, columns and cell."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from pyscf.data.nist import BOHR

from ._text import is_number, number

MULTIPLICITIES = ("singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet", "octet")
LENGTH_UNITS = {  # in angstrom
    **dict.fromkeys(
        ("angstrom", "angstroms", "angstroem", "ang", "a", "\N{LATIN SMALL LETTER A WITH RING ABOVE}"), 1.0
    ),
    **dict.fromkeys(("bohr", "bohrs", "au", "a.u.", "a0", "atomic_unit"), BOHR),
    **dict.fromkeys(("nm", "nanometer"), 10.0),
    **dict.fromkeys(("pm", "picometer"), 0.01),
}
_ION_NAMES = {"anion": -1, "dianion": -2, "cation": 1, "dication": 2}
_LARGEST_BARE = (4, 9)  # charge and multiplicity; a larger pair is more likely a count of frames

_PAIR = re.compile(r"""(?<![\w.-])["']?([a-z2][\w-]{0,30})["']?\s?[=:]\s?("[^"]*"|'[^']*'|\[[^]]*]|[^\s;|]+)""")
_CHARGE_KEYS = re.compile(r"(total_?|tot_|net_?|formal_?|mol_|molecular_)?charge|chrg|chg")
_MULTIPLICITY_KEYS = re.compile(r"(spin_?|molecular_)?mult(iplicity)?")
_UNPAIRED_KEYS = re.compile(r"uhf|2s|(n_?|num_)?unpaired(_electrons)?")
_UNIT_KEYS = re.compile(r"(length_?|coord_|coordinate_|position_)?units?")


def _pairs(comment: str) -> list[tuple[str, str]]:
    """The words of the form key=value or key: value, in lower case."""
    text = re.sub(r"\b(charge|multiplicity|mult|spin) (?=[+-]?\d)", r"\1=", " ".join(comment.lower().split()))
    text = re.sub(r",(?=[a-z])", ", ", text)
    return [
        (key.replace("-", "_"), re.sub(r"[,)}]+\.?$", "", value).strip("\"'")) for key, value in _PAIR.findall(text)
    ]


class Hint(NamedTuple):
    """Text that may mean a charge or a spin, but is not sure enough to be used."""

    text: str
    charge: int | None = None
    spin: int | None = None


@dataclass
class State:
    """The charge and the spin 2S that a file states. A fault matters only if no argument overrides it."""

    values: dict[str, int] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    hints: list[Hint] = field(default_factory=list)

    def record(self, name: str, text: str, value: float | None) -> None:
        if value is None or not value.is_integer() or (name == "spin" and value < 0):
            self.faults[name] = f"cannot read a {name} from {text[:40]!r}"
        elif self.values.setdefault(name, int(value)) != value:
            self.faults[name] = f"{text[:40]!r} contradicts what stands before it"


def _value(word: str) -> float | None:
    word = word.removesuffix(".")
    if word in MULTIPLICITIES:
        return MULTIPLICITIES.index(word) + 1.0
    if found := re.fullmatch(r"(\d{1,3})([+-]|/2)", word):
        return float(found[1]) * {"+": 1, "-": -1, "/2": 0.5}[found[2]]
    return number(word) if is_number(word) else None


def stated_state(comment: str, protons: int) -> State:
    state, pairs = State(), _pairs(comment)
    keys = {key for key, _ in pairs}
    for key, word in pairs:
        text, value = f"{key}={word}", _value(word)
        if _CHARGE_KEYS.fullmatch(key) or (key == "q" and "s" in keys):
            state.record("charge", text, 0.0 if word == "neutral" else value)
        elif _MULTIPLICITY_KEYS.fullmatch(key) or (key == "spin" and word in MULTIPLICITIES):
            state.record("spin", text, None if value is None else value - 1)
        elif _UNPAIRED_KEYS.fullmatch(key):
            state.record("spin", text, value)
        elif key == "s" and "q" in keys:
            state.record("spin", text, None if value is None else 2 * value)
        elif key in ("q", "s") and value is not None and (2 * value).is_integer():
            state.hints.append(Hint(text, int(value)) if key == "q" else Hint(text, spin=int(2 * value)))
    if "spin" in keys and "spin" not in state.values:
        _read_plain_spin(state, dict(pairs)["spin"], protons - state.values.get("charge", 0))
    _read_bare_numbers(state, comment, protons)
    for word in dict.fromkeys(re.findall("[a-z]+", comment.lower())):
        if word in _ION_NAMES or word in MULTIPLICITIES:
            state.hints.append(
                Hint(word, _ION_NAMES.get(word), MULTIPLICITIES.index(word) if word in MULTIPLICITIES else None)
            )
    return state


def _read_plain_spin(state: State, word: str, electrons: int) -> None:
    """Programs write 2S, 2S + 1 or S under this one key. The number of electrons rules one of the first two out."""
    text, value = f"spin={word}", _value(word)
    if value is not None and not value.is_integer():
        value *= 2
    elif value:
        is_multiplicity = (electrons + int(value)) % 2
        state.guesses["spin"] = f"{text} is read as {'the multiplicity' if is_multiplicity else '2S'}"
        value -= is_multiplicity
    state.record("spin", text, value)


def _read_bare_numbers(state: State, comment: str, protons: int) -> None:
    """A line such as "0 3", as in an input for Gaussian or Psi4."""
    text = comment.strip(" \t#")
    if re.fullmatch(r"[+-][1-4]", text):
        state.hints.append(Hint(text, int(text)))
    found = re.fullmatch(r"([+-]?\d{1,2})[\s,]+([1-9]\d?)(\s+[^\d\s.+-].*)?", text)
    if not found:
        return
    charge, spin = int(found[1]), int(found[2]) - 1
    possible = spin <= protons - charge and (protons - charge - spin) % 2 == 0
    if possible and not found[3] and abs(charge) <= _LARGEST_BARE[0] and spin < _LARGEST_BARE[1]:
        state.values.update(charge=charge, spin=spin)
    elif possible or not found[3]:
        state.hints.append(Hint(f"{found[1]} {found[2]}", charge, spin))


def stated_unit(first_line: list[str], comment: str) -> tuple[str | None, str | None]:
    """The length unit of the coordinates if the header gives one, and a remark if that is less than sure."""
    text = comment.lower()
    declared = [word.lower().strip("()[]") for word in first_line[1:2]]
    declared += [value for key, value in _pairs(comment) if _UNIT_KEYS.fullmatch(key)]
    if found := re.search(r"(?:positions|x_centroid)\{(\w+)}", text):
        return found[1], None
    if known := [word for word in declared if word in LENGTH_UNITS]:
        return known[0], None
    # A unit after a number, or in a quotient, belongs to an energy, a force or a bond length.
    prose = re.sub(r"\d\s*\(?(a\.?u\b|atomic units)|(/|per )\s*bohr|bohr\S{0,3}-\d|cell\{\w+}", " ", text)
    if not (found := re.search(r"\b(bohrs?|atomic[ _]units?|a\.u\.?|(?<=in )(?:au|nm)\b|nanomet\w+)(?!\w)", prose)):
        return None, None
    meant = re.search(r"(^\W*|[,;(\[] ?|\b(coord\w*|geometry|positions) )(in )?bohrs?\W*$", prose)
    if meant and "ang" not in re.findall(r"\bang", prose) and not re.search(r"=|\d\.\d", prose):
        return "bohr", "the comment says bohr, so the coordinates are read in bohr"
    return None, f"the comment mentions {found[1]!r}, but the coordinates are read in angstrom"


def stated_cell(comment: str) -> str | None:
    """The words that make the geometry periodic, in the extended XYZ format."""
    pairs = dict(_pairs(comment))
    if "pbc" in pairs:
        return "pbc" if re.search(r"\b(t|true|1)\b", pairs["pbc"]) else None
    return "Lattice" if "lattice" in pairs and len(re.findall(r"[\d.]+", pairs["lattice"])) >= 3 else None


def declared_columns(comment: str) -> dict[str, slice] | None:
    """Where each property of the extended XYZ format stands in a line."""
    declaration = dict(_pairs(comment)).get("properties", "")
    if ":" not in declaration:
        return None
    if not re.fullmatch(r"([^:]+:[sril]:\d{1,4}:)+", declaration + ":"):
        raise ValueError(f"cannot read Properties={declaration[:60]!r}; each column is name:type:width")
    words, columns, start = declaration.split(":"), {}, 0
    for name, width in zip(words[::3], map(int, words[2::3]), strict=True):
        columns[name], start = slice(start, start + width), start + width
    return columns
