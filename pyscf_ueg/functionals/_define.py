"""Gives a user's formula a name."""

import dataclasses
import inspect
import re
import warnings
from typing import Any

import numpy as np

from .._errors import FormulaError, UEGWarning
from .._forks import LOCK
from ..formula import Formula, Point, Recipe, default_parameters
from ..gas import ALIASES, AMBIGUOUS
from ..kernel import Tape, is_traced
from ._functional import Functional, functional
from ._kernels import trace_formula
from ._names import BUILT_IN, definitions, set_definitions

# The names of release 0.1. Those of later built-ins were free then, so users may still take them.
_TAKEN = re.compile(
    r"vwn(_[1-4]|5|5?_rpa)|p[wz](_mod)?|pw_rpa|vbh|[gh]l|jmw|wigner|slater|mb(68|_fit)?|gea|pbe|pw91|p86"
)
# PySCF searches the whole xc string for these, and takes them for something else.
_RESERVED = re.compile("cs|cc06|br89|mk00|rsh|sr_hf|lr_hf|_vv10|_3c$")
_POINT_ATTRIBUTES = ", ".join(
    ["n", "zeta", "sigma", *(name for name in vars(Point) if "_rs" not in name and name[0] != "_")]
)


def define(name: str, formula: Formula | Functional | str, /, **parameters: Any) -> Functional:
    """Make a formula available as ueg_<name>, and return it as a Functional.

    `formula(p, a=1.0, ...)` returns the energy per electron in hartree at the `gas.Point` p, using NumPy.
    Its further arguments are its parameters. It is called once, now. A Functional, or the name of one,
    can take its place. Keywords set parameters. Defining a name again replaces it.
    """
    key = _checked_name(name)
    if isinstance(formula, str | Functional):
        result = dataclasses.replace(functional(formula, **parameters), name=key)
    else:
        result = from_formula(key, formula, parameters)
    if key in BUILT_IN:
        warnings.warn(f"ueg_{key} now stands for this definition, and hides the built-in.", UEGWarning, stacklevel=2)
    with LOCK:
        set_definitions(definitions() | {key: result})
    return result


def _checked_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"define takes a name first and the formula second; got {name!r} as the name.")
    key = name.lower().removeprefix("ueg_")
    if not re.fullmatch("[a-z0-9_]+", key) or key.startswith("ueg_"):
        raise ValueError(f"A name is one word of letters, digits and underscores; got {name!r}.")
    if _TAKEN.fullmatch(key) or key in (*ALIASES, AMBIGUOUS):
        raise ValueError(f"{key!r} is a built-in name and cannot be replaced. Choose another, such as my_{key}.")
    if reserved := _RESERVED.search(f"ueg_{key}"):
        raise ValueError(f"PySCF gives {reserved[0]!r} a meaning of its own in xc strings; rename {name!r}.")
    return key


def from_formula(name: str, formula: Formula, parameters: dict[str, Any]) -> Functional:
    if not callable(formula) or not inspect.signature(formula).parameters:
        raise FormulaError(
            f"A formula is a function of a point, such as lambda p: -0.44 / (p.rs + 7.8); got {formula!r}."
        )
    defaults = default_parameters(formula)
    # The values are checked before the formula is called with them.
    draft = Functional(name, Recipe(name, formula, "", defaults=dict.fromkeys(defaults)), ())
    for parameter, value in (defaults | parameters).items():
        if value is inspect.Parameter.empty:
            raise ValueError(f"Parameter {parameter} of {name} has no value: give it a default, or pass it to define.")
    values = draft.with_parameters(**defaults | parameters).parameters
    try:
        with np.errstate(all="ignore"):
            tape = trace_formula(formula, list(values))
    except AttributeError as error:
        if isinstance(error.obj, Point):
            raise FormulaError(
                f"A point has no attribute {error.name!r}. It has {_POINT_ATTRIBUTES}. "
                "The Laplacian and the omega of range separation are not supported."
            ) from error
        if is_traced(error.obj):
            raise FormulaError(f"A formula's values have no .{error.name}. Use NumPy functions on them.") from error
        raise
    return Functional(name, user_recipe(name, tape, dict(values)), tuple(values.items()))


def user_recipe(name: str, tape: Tape, defaults: dict[str, float]) -> Recipe:
    return Recipe(name, tape, "User-defined", defaults=defaults, kind=None)
