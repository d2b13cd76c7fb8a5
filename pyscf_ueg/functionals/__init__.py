"""The catalogue of functionals, `define`, and the edge rules. `pyscf_ueg` exports the public part."""

from . import _catalogue, _storage
from . import _layout as layout
from ._compose import rs_slope, spin_scaled
from ._define import define, from_formula
from ._exact_exchange import ExactExchange
from ._functional import Functional, functional, numeric_parameters, recipe_of
from ._hybrid import hybrid
from ._layout import HEIGHTS
from ._names import BUILT_IN, definitions, forget, is_known, names, revision
from ._parameters import flattened, regrouped
from ._sum import WeightedSum

__all__ = [
    "BUILT_IN",
    "HEIGHTS",
    "ExactExchange",
    "Functional",
    "WeightedSum",
    "define",
    "definitions",
    "flattened",
    "forget",
    "from_formula",
    "functional",
    "hybrid",
    "is_known",
    "layout",
    "names",
    "numeric_parameters",
    "recipe_of",
    "regrouped",
    "revision",
    "rs_slope",
    "spin_scaled",
]

_catalogue.fill()
_storage.enable_pickling()
