"""The name and the number of each functional in Libxc's scheme."""

import re
import zlib
from typing import NamedTuple

from .._errors import UnknownNameError, unknown_name
from ..functionals import BUILT_IN, Functional, functional, names
from . import flags

FAMILIES = {"LDA": flags.XC_FAMILY_LDA, "GGA": flags.XC_FAMILY_GGA, "MGGA": flags.XC_FAMILY_MGGA}
KINDS = {"x": flags.XC_EXCHANGE, "c": flags.XC_CORRELATION, "xc": flags.XC_EXCHANGE_CORRELATION, "k": flags.XC_KINETIC}
_LETTERS = {"exchange": ["x"], "correlation": ["c"], None: ["xc", "x", "c", "k"]}  # the first is the default
_OUR_NAME = re.compile(r"(.+_)?(ueg_\w+)")
_FIRST_OWN_NUMBER = 10**6  # far above Libxc's
_last_missing: dict[str | int, str] = {}


class Entry(NamedTuple):
    name: str
    number: int
    kind: int
    functional: Functional


def _entries_of(item: Functional) -> list[Entry]:
    """A user's formula does not say what kind it is, so it has an entry for each."""
    letters = _LETTERS[item.kind]
    if item is BUILT_IN.get(item.name) and item._recipe.libxc:
        name, number = item._recipe.libxc
        return [Entry(name.lower(), number, KINDS[letters[0]], item)]
    # Made from the name, a number is the same in every process, and fits a C int.
    full = {letter: f"{item.family.lower()}_{letter}_ueg_{item.name}" for letter in letters}
    return [Entry(x, _FIRST_OWN_NUMBER + zlib.crc32(x.encode()) // 4, KINDS[k], item) for k, x in full.items()]


def shared_entries() -> list[Entry]:
    """Libxc's names always mean Libxc's functionals, whatever a user defines."""
    return [entry for item in BUILT_IN.values() if item.libxc for entry in _entries_of(item)]


def all_entries() -> list[Entry]:
    own = [entry for name in names() for entry in _entries_of(functional(name))]
    return list({entry.name: entry for entry in (*shared_entries(), *own)}.values())


def find(key: str | int) -> Entry | None:
    """None for a name or number that may be Libxc's. A wrong ueg_ name is an error."""
    if not isinstance(key, str):
        found = [x for x in (all_entries() if key >= _FIRST_OWN_NUMBER else shared_entries()) if x.number == key]
        if len(found) > 1:
            raise ValueError(f"{found[0].name} and {found[1].name} have the same number. Rename one of them.")
        return found[0] if found else None
    name = key.strip().lower().removeprefix("xc_")
    if not (ours := _OUR_NAME.fullmatch(name)):
        return next((entry for entry in shared_entries() if entry.name == name), None)
    prefix, item = ours[1], functional(ours[2])
    entries = {"_".join(entry.name.split("_")[:2]) + "_": entry for entry in _entries_of(item)}
    if prefix and prefix not in entries:  # programs read the family from it
        choices = " or ".join(valid + ours[2] for valid in entries)
        raise UnknownNameError(f"The prefix of {key!r} does not fit the functional. Write {choices}.")
    return entries[prefix] if prefix else next(iter(entries.values()))


def not_found(name: str) -> int:
    """Libxc's -1. Programs hand it on unchecked, so the name is kept for the `refusal` that follows."""
    _last_missing[-1] = name
    return -1


def refusal(key: str | int) -> UnknownNameError:
    shared, key = shared_entries(), _last_missing.pop(key, key)
    advice = (
        "Libxc's own pylibxc is not installed, and pyscf_ueg has only "
        f"{', '.join(f'{entry.name} ({entry.number})' for entry in shared)} and the ueg_ names."
    )
    return unknown_name("functional", key, (entry.name for entry in shared), advice)
