"""The catalogue of functionals, and the interface that the folders below use. `pyscf_ueg` exports the public part."""

from . import _catalogue, _storage
from ._define import define
from ._functional import Functional, functional
from ._names import definitions, is_known, names, revision
from ._sum import WeightedSum

__all__ = ["Functional", "WeightedSum", "define", "definitions", "functional", "is_known", "names", "revision"]

_catalogue.fill()
_storage.enable_pickling()
