"""Finds the one functional behind a name: ours, a user's, or Libxc's."""

import functools
from collections import Counter

from pyscf.dft import libxc

from .._errors import unknown_name
from ..functionals import Functional, functional, is_known
from ..functionals import names as our_names
from ._libxc import libxc_numbers


def named_functional(name: str | Functional) -> Functional | int:
    """One of our functionals, or else the number of one of Libxc's correlation functionals."""
    if not isinstance(name, str):
        return functional(name)
    key = name.strip().lower()
    if key.startswith("ueg_") or is_known(key):
        return functional(name)
    return _libxc_number(key)


@functools.cache
def _correlation_numbers() -> dict[str, int]:
    """Libxc's correlation functionals by their full names, and by what follows the family if that is unique."""
    by_full_name = libxc_numbers("C")
    short_names = {name: name.partition("_c_")[2] for name in by_full_name}
    uses = Counter(short_names.values())
    by_short_name = {short: by_full_name[name] for name, short in short_names.items() if uses[short] == 1}
    return by_short_name | by_full_name


def _libxc_number(name: str) -> int:
    known = _correlation_numbers()
    key = name.replace("-", "_")
    number = known.get(key)
    if number is None:
        number = libxc.XC_CODES.get(key.upper().replace("_", ""))
    if isinstance(number, str):  # one of PySCF's aliases
        number = known.get(number.lower())
    if number is None or number not in known.values():
        advice = f"Choose from {', '.join(our_names())}, or a Libxc name such as scan or tpss."
        if key.upper() in libxc.XC_CODES:
            advice = (
                f"PySCF knows it, but not as correlation alone, so it belongs in an xc string (xc= or --xc). {advice}"
            )
        raise unknown_name("correlation functional", name, [*our_names(), *known], advice)
    if libxc.needs_laplacian(number) or libxc.is_nlc(number):
        raise ValueError(f"{name} needs the Laplacian or a non-local term, which are not evaluated here.")
    return int(number)
