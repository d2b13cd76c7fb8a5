"""A provider that belongs to one PySCF object, and is pickled with it.

Stored pickles call `restore` by this module's name, so it must stay here.
"""

import copy
import warnings
from typing import Any, TypeVar

from pyscf.dft import libxc

from .._errors import UEGWarning
from ..functionals import Functional, define, definitions
from ..gas import canonical
from . import _provider
from ._seam import dispatcher, register
from ._strings import is_ours, parse

KohnSham = TypeVar("KohnSham")

# PySCF's define_xc_ puts these on the integrator, where they answer whatever the xc string is.
_SET_BY_DEFINE_XC = ("eval_xc", "eval_xc1", "hybrid_coeff", "rsh_coeff", "_xc_type")


class Provider:
    """Stands in for the module `pyscf.dft.libxc`, and notes which names it is asked about."""

    def __init__(self, names: set[str]) -> None:
        self._names = names

    def __getattr__(self, name: str) -> Any:
        attribute = getattr(libxc, name)
        if name not in _provider.FUNCTIONS:
            return attribute
        dispatch = dispatcher(name, attribute)

        def noting(xc_code: Any, *args: Any, **options: Any) -> Any:
            if is_ours(xc_code):
                self._names.update(canonical(term) for _, term in parse(xc_code).names)
            return dispatch(xc_code, *args, **options)

        return noting

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ([x for name, x in sorted(definitions().items()) if name in self._names],)


def restore(stored: list[Functional]) -> Provider:
    register()
    for definition in stored:
        if definitions().get(definition.name, definition) != definition:
            message = f"Unpickling replaced this process's ueg_{definition.name} with the stored definition."
            warnings.warn(message, UEGWarning, stacklevel=2)
        define(definition.name, definition)
    return Provider({definition.name for definition in stored})


def attach(mf: KohnSham, xc: str | None = None) -> KohnSham:
    """Register, set the xc string of a Kohn-Sham object (or keep its own), and return the object.

    Unlike an object that relies on `register` alone, it works after unpickling in a fresh process.
    """
    target: Any = mf
    if not hasattr(target, "_numint") or not hasattr(target, "xc"):
        raise TypeError(f"attach needs a Kohn-Sham object such as dft.RKS(mol); got {type(mf).__name__}.")
    replaces = xc is not None or is_ours(target.xc)
    xc = target.xc if xc is None else xc
    provider = Provider(set())
    provider.xc_type(xc)  # a bad string fails before anything has changed
    register()
    target.xc = xc
    target._numint = copy.copy(target._numint)  # copies of an object share their integrator
    target._numint.libxc = provider
    for name in _SET_BY_DEFINE_XC if replaces else ():
        vars(target._numint).pop(name, None)
    return mf
