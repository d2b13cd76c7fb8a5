"""Names and numbers, as in `pylibxc.util`. Those of a real Libxc are included if it is installed."""

from __future__ import annotations

import numbers
from typing import Any

from .._version import __version__
from . import version
from ._entries import FAMILIES, all_entries, find, not_found
from ._install import from_real, loaded_pylibxc, real_pylibxc

__all__ = [
    "xc_available_functional_names",
    "xc_available_functional_numbers",
    "xc_family_from_id",
    "xc_functional_get_name",
    "xc_functional_get_number",
    "xc_number_of_functionals",
    "xc_reference",
    "xc_reference_doi",
    "xc_reference_key",
    "xc_version",
    "xc_version_string",
]


def __getattr__(name: str) -> Any:
    return from_real(".util", name)


def xc_version() -> tuple[int, ...]:
    """Get the version of Libxc's interface.

    Returns
    -------
    tuple of int
        The three numbers of `xc_version_string`.
    """
    real = loaded_pylibxc()
    if real is not None:
        return real.util.xc_version()
    return tuple(int(number) for number in xc_version_string().split("."))


def xc_version_string() -> str:
    """Get the version of Libxc's interface as text.

    Returns
    -------
    str
        That of the real pylibxc behind ours, or else "7.0.0", whose interface we follow.
    """
    return version.__version__


def xc_reference() -> str:
    """Get the software to cite.

    Returns
    -------
    str
        A line that names this package. With a real pylibxc behind ours, a line with Libxc's paper comes first.
    """
    ours = f"pyscf_ueg {__version__}: electron-gas correlation functionals for PySCF"
    real = loaded_pylibxc()
    if real is not None:
        return f"{real.util.xc_reference()}\n{ours}"
    return ours


def xc_reference_doi() -> str:
    """Get the DOI of the software to cite.

    Returns
    -------
    str
        That of Libxc's paper if a real pylibxc is behind ours. Otherwise it is empty, since this package has no DOI.
    """
    real = loaded_pylibxc()
    if real is not None:
        return real.util.xc_reference_doi()
    return ""


def xc_reference_key() -> str:
    """Get the BibTeX key of the software to cite.

    Returns
    -------
    str
        That of Libxc's paper if a real pylibxc is behind ours, or else "pyscf_ueg".
    """
    real = loaded_pylibxc()
    if real is not None:
        return real.util.xc_reference_key()
    return "pyscf_ueg"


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


def xc_family_from_id(func_id: int) -> tuple[int, int]:
    """Find the family of a functional.

    Parameters
    ----------
    func_id : int
        Its number, as `xc_functional_get_number` gives it.

    Returns
    -------
    tuple of int
        The family, as in `flags`, and the functional's place in it: in Libxc's table if a real pylibxc has it, or else
        in ours. Both are 0 for an unknown number.
    """
    if not isinstance(func_id, numbers.Integral):
        raise TypeError(f"The number of a functional must be an integer; got {func_id!r}.")
    entry = find(func_id)
    real = real_pylibxc() if entry is None else loaded_pylibxc()
    if real is not None and real.util.xc_functional_get_name(func_id) is not None:
        return real.util.xc_family_from_id(func_id)
    if entry is None:
        return 0, 0
    family = entry.functional.family
    members = [other.number for other in all_entries() if other.functional.family == family]
    return FAMILIES[family], members.index(entry.number)


def xc_number_of_functionals() -> int:
    """Count the functionals.

    Returns
    -------
    int
        The length of `xc_available_functional_numbers`.
    """
    return len(xc_available_functional_numbers())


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
