"""Puts our provider into PySCF, and takes it out again."""

import functools
import sys
from collections.abc import Callable
from typing import Any

import pyscf
from pyscf.dft import libxc

from .._forks import LOCK
from ..kernel import backend
from . import _provider
from ._strings import is_ours

_installed: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {}  # name: (PySCF's, ours)


def dispatcher(name: str, original: Callable[..., Any]) -> Callable[..., Any]:
    """A function that answers for strings with a ueg_ term, and hands all else to `original` untouched."""
    ours = _provider.FUNCTIONS[name]

    @functools.wraps(original)
    def dispatch(xc_code: Any, *args: Any, **options: Any) -> Any:
        return (ours if is_ours(xc_code) else original)(xc_code, *args, **options)

    return dispatch


def register() -> None:
    """Make ueg_ names work in every xc string of PySCF. Calling it again is harmless."""
    backend()  # a bad setting or a broken llvmlite shows here, not in the middle of a run
    with LOCK:
        _provider.warned.clear()
        if _installed:
            return
        if missing := [name for name in _provider.FUNCTIONS if not callable(getattr(libxc, name, None))]:
            raise RuntimeError(
                f"pyscf_ueg cannot work with PySCF {pyscf.__version__}: pyscf.dft.libxc lacks "
                f"{', '.join(missing)}. Install a PySCF from 2.6 to 2.15, or a newer pyscf_ueg."
            )
        for name in _provider.FUNCTIONS:
            original = getattr(libxc, name)
            _installed[name] = original, dispatcher(name, original)
            _swap(name, *_installed[name])


def unregister() -> None:
    """Give PySCF its own functions back."""
    with LOCK:
        while _installed:
            name, (original, ours) = _installed.popitem()
            _swap(name, ours, original)


def _swap(name: str, old: Callable[..., Any], new: Callable[..., Any]) -> None:
    setattr(libxc, name, new)
    # MC-PDFT binds some of these functions by name when it is imported.
    mcpdft = sys.modules.get("pyscf.mcpdft._libxc")
    if getattr(mcpdft, name, None) is old:
        setattr(mcpdft, name, new)
