"""The built-in functionals. Each is defined beside its formula, in one of these modules."""

from ..gas import FITS
from . import _correlation, _exchange, _r2scan
from ._functional import Functional
from ._names import BUILT_IN


def fill() -> None:
    for recipes in FITS, _exchange.LOCAL, _correlation.RECIPES, _exchange.RECIPES, _r2scan.RECIPES:
        BUILT_IN.update({name: Functional(name, x, tuple(x.defaults.items())) for name, x in recipes.items()})
