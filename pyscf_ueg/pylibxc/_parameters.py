"""Libxc's external parameters, in its order. They include constants that are no parameters of ours."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._units import RYDBERG
from ..formula import Formula, default_parameters
from ..functionals import Functional, from_formula
from ..gas import HLCurve, PWCurve, PWModel, PZCurve, TwoCurves
from ._entries import Entry

# For each form of curve: Libxc's name, with a place for the number of the curve; our field; and its unit.
_FIELDS: dict[type, list[tuple[str, str, float]]] = {
    PWCurve: [
        ("_pp[{}]", "p", 1),
        *((f"_{x.lower()}[{{}}]", x, 1) for x in ("A", "alpha1", "beta1", "beta2", "beta3", "beta4")),
    ],
    PZCurve: [(f"_{x.lower()}{{}}", x, 1) for x in ("gamma", "beta1", "beta2", "A", "B", "C", "D")],
    HLCurve: [("_r{}", "r", 1), ("_c{}", "C", RYDBERG)],
}
_CURVES = ("para", "ferro", "minus_stiffness")
_OPPOSITE_SIGN = {("lda_c_wigner", "a")}


class Parameters(NamedTuple):
    defaults: dict[str, float]
    apply: Callable[[Mapping[str, float]], Functional]


def parameters_of(entry: Entry) -> Parameters:
    if entry.functional.libxc and isinstance(entry.functional._recipe.formula, PWModel | TwoCurves):
        return _of_curves(entry.functional)
    return _of_arguments(entry)


def _of_curves(item: Functional) -> Parameters:
    model: Any = item._recipe.formula
    curves = {name: getattr(model, name) for name in _CURVES if hasattr(model, name)}
    fields = _FIELDS[type(model.para)]
    others = {"_fz20": "curvature"} if isinstance(model, PWModel) else {}
    defaults = {
        key.format(k): float(getattr(curve, field) * unit)
        for key, field, unit in fields
        for k, curve in enumerate(curves.values())
    }

    def apply(values: Mapping[str, float]) -> Functional:
        changed = {
            name: dataclasses.replace(curve, **{field: values[key.format(k)] / unit for key, field, unit in fields})
            for k, (name, curve) in enumerate(curves.items())
        }
        changed |= {field: values[key] for key, field in others.items()}
        return from_formula(item.name, dataclasses.replace(model, **changed), {})

    return Parameters(defaults | {key: getattr(model, field) for key, field in others.items()}, apply)


def _of_arguments(entry: Entry) -> Parameters:
    item = entry.functional
    formula: Formula = item._recipe.formula  # type: ignore[assignment]  # it is no tape where Libxc has it too
    shared = entry.name == (item.libxc or "").lower()
    ours = default_parameters(formula) if shared else item._numbers
    signs = {name: -1.0 if (entry.name, name) in _OPPOSITE_SIGN else 1.0 for name in ours}

    def apply(values: Mapping[str, float]) -> Functional:
        given = {name: sign * values[f"_{name}"] for name, sign in signs.items()}
        changed = item.with_parameters(**{name: given[name] for name in item._numbers})
        if all(given[name] == ours[name] for name in ours.keys() - item._numbers.keys()):
            return changed
        return from_formula(item.name, lambda p: formula(p, **given), {})

    return Parameters({f"_{name}": sign * ours[name] for name, sign in signs.items()}, apply)
