"""Names and numbers, as in `pylibxc.util`. Those of a real Libxc are included if it is installed."""

from __future__ import annotations

import numbers

from ._entries import all_entries, find, not_found
from ._install import real_pylibxc

__all__ = [
    "xc_available_functional_names",
    "xc_available_functional_numbers",
    "xc_functional_get_name",
    "xc_functional_get_number",
]


def xc_functional_get_number(name: str) -> int:
    """Find the number of a functional.

    Parameters
    ----------
    name : str
        A name of Libxc's, such as "gga_c_pbe", or one of ours, such as "ueg_mb" or "gga_c_ueg_mb", in any case.

    Returns
    -------
    int
        Libxc's number, or one above a million for a functional that Libxc lacks. It is -1 for an unknown name.

    Raises
    ------
    UnknownNameError
        If a ``ueg_`` name is unknown, or has a prefix that does not fit it.
    """
    if not isinstance(name, str):
        raise TypeError(f"The name of a functional must be a string; got {name!r}.")
    entry = find(name)
    if entry is not None:
        return entry.number
    real = real_pylibxc()
    if real is not None:
        return int(real.util.xc_functional_get_number(name))
    return not_found(name)


def xc_functional_get_name(number: int) -> str | None:
    """Find the name of a functional.

    Parameters
    ----------
    number : int
        Its number, as `xc_functional_get_number` gives it.

    Returns
    -------
    str or None
        The name in lower case, such as "gga_c_pbe" or "gga_c_ueg_mb". It is None for an unknown number.
    """
    if not isinstance(number, numbers.Integral):
        raise TypeError(f"The number of a functional must be an integer; got {number!r}.")
    entry = find(number)
    if entry is not None:
        return entry.name
    real = real_pylibxc()
    if real is not None:
        return real.util.xc_functional_get_name(number)
    return None


def xc_available_functional_names() -> list[str]:
    """List the names of all functionals.

    Returns
    -------
    list of str
        Ours, then the others of a real pylibxc if that is installed.
    """
    names = [entry.name for entry in all_entries()]
    real = real_pylibxc()
    if real is not None:
        names.extend(real.util.xc_available_functional_names())
    return list(dict.fromkeys(names))


def xc_available_functional_numbers() -> list[int]:
    """List the numbers of all functionals.

    Returns
    -------
    list of int
        Ours, then the others of a real pylibxc if that is installed.
    """
    found = [entry.number for entry in all_entries()]
    real = real_pylibxc()
    if real is not None:
        found.extend(real.util.xc_available_functional_numbers())
    return list(dict.fromkeys(found))
