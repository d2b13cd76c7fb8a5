"""The catalogue of functionals, `define`, and the edge rules. `pyscf_ueg` exports the public part."""

from . import _catalogue, _storage
from . import _layout as layout
from ._compose import rs_slope, spin_scaled
from ._define import define, from_formula
from ._functional import Functional, functional, numeric_parameters, recipe_of
from ._layout import HEIGHTS
from ._names import BUILT_IN, definitions, is_known, names, revision
from ._sum import WeightedSum

__all__ = [
    "BUILT_IN",
    "HEIGHTS",
    "Functional",
    "WeightedSum",
    "define",
    "definitions",
    "from_formula",
    "functional",
    "is_known",
    "layout",
    "names",
    "numeric_parameters",
    "recipe_of",
    "revision",
    "rs_slope",
    "spin_scaled",
]

_catalogue.fill()
_storage.enable_pickling()
