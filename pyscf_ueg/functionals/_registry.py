"""Finding functionals by name, and naming new ones."""

import dataclasses
import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import FormulaError, unknown_name
from ..gas._fits import ALIASES, AMBIGUOUS, Formula, canonical
from ..gas._point import Point
from ..kernel._tape import Tape
from ..kernel._trace import is_traced
from ._catalogue import BUILT_IN, default_parameters
from ._functional import Functional, Recipe
from ._kernels import trace_formula

BUILT_IN_NAMES = {*BUILT_IN, *ALIASES, AMBIGUOUS}
DEFINED: dict[str, Functional] = {}
ON_DEFINE: list[Callable[[], None]] = []  # clears the caches that hold resolved names

# PySCF searches the whole xc string for these, and takes them for something else.
_RESERVED = re.compile("cs|cc06|br89|mk00|rsh|sr_hf|lr_hf|_vv10|_3c$")
_POINT_ATTRIBUTES = ", ".join(
    ["n", "zeta", "sigma", *(name for name in vars(Point) if "_rs" not in name and name[0] != "_")]
)


def names() -> list[str]:
    """The built-in functionals, then those given to `define`; without aliases and without the prefix ueg_."""
    return [*BUILT_IN, *DEFINED]


def functional(name: str | Functional, /, **parameters: Any) -> Functional:
    """The functional of this name, in any case and with or without ueg_, with some parameters changed."""
    found: Functional | None
    if isinstance(name, Functional):
        found = name
    elif isinstance(name, str):
        key = canonical(name)
        found = BUILT_IN.get(key) or DEFINED.get(key)
        if found is None:
            raise unknown_name("functional", key, names())
    else:
        raise TypeError(f"A functional is given by its name or as a Functional; got {name!r}.")
    return found.with_parameters(**parameters) if parameters else found


def local_part(value: Any) -> str | Functional:
    """Check the parameter `local`. A user's name is resolved now, so that redefining it changes nothing."""
    if not isinstance(value, str | Functional):
        raise ValueError(f"Parameter local must be the name of a local functional or a Functional; got {value!r}.")
    local = functional(value)
    if local.family != "LDA" or local._recipe.kind == "exchange":
        choices = [
            name for name, entry in BUILT_IN.items() if entry.family == "LDA" and entry._recipe.kind != "exchange"
        ]
        raise ValueError(
            f"Parameter local must be a local correlation functional, and {local.name} is not. "
            f"Valid choices: {', '.join(choices)}."
        )
    return local.name if local == BUILT_IN.get(local.name) else local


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
        result = _from_formula(key, formula, parameters)
    DEFINED[key] = result
    for callback in ON_DEFINE:
        callback()
    return result


def _checked_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"define takes a name first and the formula second; got {name!r} as the name.")
    key = name.lower().removeprefix("ueg_")
    if not re.fullmatch("[a-z0-9_]+", key) or key.startswith("ueg_"):
        raise ValueError(f"A name is one word of letters, digits and underscores; got {name!r}.")
    if key in BUILT_IN_NAMES:
        raise ValueError(f"{key!r} is a built-in name and cannot be replaced. Choose another, such as my_{key}.")
    if reserved := _RESERVED.search(f"ueg_{key}"):
        raise ValueError(f"PySCF gives {reserved[0]!r} a meaning of its own in xc strings; rename {name!r}.")
    return key


def _from_formula(name: str, formula: Formula, parameters: dict[str, Any]) -> Functional:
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
            raise FormulaError(f"A point has no attribute {error.name!r}. It has {_POINT_ATTRIBUTES}.") from error
        if is_traced(error.obj):
            raise FormulaError(f"A formula's values have no .{error.name}. Use NumPy functions on them.") from error
        raise
    return Functional(name, user_recipe(name, tape, dict(values)), tuple(values.items()))


def user_recipe(name: str, tape: Tape, defaults: dict[str, float]) -> Recipe:
    return Recipe(name, tape, "User-defined", defaults=defaults, kind=None)
