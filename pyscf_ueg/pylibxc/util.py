"""Names and numbers, as in `pylibxc.util`. Those of a real Libxc are included if it is installed."""

import numbers
from typing import Any

from ._entries import all_entries, find, not_found
from ._install import real_pylibxc

__all__ = [
    "xc_available_functional_names",
    "xc_available_functional_numbers",
    "xc_functional_get_name",
    "xc_functional_get_number",
]


def xc_functional_get_number(name: str) -> int:
    """-1 for a name that is unknown. A wrong ueg_ name is an error."""
    if not isinstance(name, str):
        raise TypeError(f"The name of a functional must be a string; got {name!r}.")
    if entry := find(name):
        return entry.number
    if real := real_pylibxc():
        return int(real.util.xc_functional_get_number(name))
    return not_found(name)


def xc_functional_get_name(number: int) -> str | None:
    """None for a number that is unknown."""
    if not isinstance(number, numbers.Integral):
        raise TypeError(f"The number of a functional must be an integer; got {number!r}.")
    if entry := find(number):
        return entry.name
    real = real_pylibxc()
    return real.util.xc_functional_get_name(number) if real else None


def _with_libxc(ours: list[Any], function: str) -> list[Any]:
    real = real_pylibxc()
    return list(dict.fromkeys([*ours, *(getattr(real.util, function)() if real else ())]))


def xc_available_functional_names() -> list[str]:
    return _with_libxc([entry.name for entry in all_entries()], "xc_available_functional_names")


def xc_available_functional_numbers() -> list[int]:
    return _with_libxc([entry.number for entry in all_entries()], "xc_available_functional_numbers")
