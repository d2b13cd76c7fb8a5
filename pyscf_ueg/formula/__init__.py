"""The vocabulary of a formula: the point that it is evaluated at, and the recipe that describes it."""

from ._operands import radius
from ._point import VARIABLES, C, Point, require_point
from ._recipe import Citation, Formula, Recipe, Recipes, default_parameters

__all__ = [
    "VARIABLES",
    "C",
    "Citation",
    "Formula",
    "Point",
    "Recipe",
    "Recipes",
    "default_parameters",
    "radius",
    "require_point",
]
