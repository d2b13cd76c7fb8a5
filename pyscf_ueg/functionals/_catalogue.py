"""The built-in functionals. Each is defined beside its formula, in one of these modules."""

from ..gas import FITS
from . import _correlation, _exchange, _r2scan
from ._functional import Functional
from ._names import BUILT_IN

_SOURCES = (FITS, _exchange.LOCAL, _correlation.RECIPES, _exchange.RECIPES, _r2scan.RECIPES)  # in the order of names()


def fill() -> None:
    """Make a functional of each recipe, with the defaults of its parameters."""
    for recipes in _SOURCES:
        for name, recipe in recipes.items():
            BUILT_IN[name] = Functional(name, recipe, tuple(recipe.defaults.items()))
