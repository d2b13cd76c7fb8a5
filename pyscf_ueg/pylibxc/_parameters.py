"""Libxc's external parameters, in its order. They include constants that are no parameters of ours."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, cast

from .._units import RYDBERG
from ..formula import Formula, default_parameters
from ..functionals import Functional, flattened, from_formula, numeric_parameters, recipe_of, regrouped
from ..gas import HLCurve, PWCurve, PWModel, PZCurve, TwoCurves
from ._entries import Entry


class Parameters(NamedTuple):
    defaults: dict[str, float]  # by Libxc's names
    apply: Callable[[Mapping[str, float]], Functional]  # makes the functional, given a value for each of them


class _Constant(NamedTuple):
    """One constant of a curve."""

    libxc_name: str  # with a place for the number of the curve
    field: str
    unit: float = 1  # Libxc's value over ours


_CONSTANTS: dict[type, list[_Constant]] = {
    PWCurve: [
        _Constant("_pp[{}]", "p"),
        _Constant("_a[{}]", "A"),
        _Constant("_alpha1[{}]", "alpha1"),
        _Constant("_beta1[{}]", "beta1"),
        _Constant("_beta2[{}]", "beta2"),
        _Constant("_beta3[{}]", "beta3"),
        _Constant("_beta4[{}]", "beta4"),
    ],
    PZCurve: [
        _Constant("_gamma{}", "gamma"),
        _Constant("_beta1{}", "beta1"),
        _Constant("_beta2{}", "beta2"),
        _Constant("_a{}", "A"),
        _Constant("_b{}", "B"),
        _Constant("_c{}", "C"),
        _Constant("_d{}", "D"),
    ],
    HLCurve: [
        _Constant("_r{}", "r"),
        _Constant("_c{}", "C", RYDBERG),
    ],
}
_CURVES = ("para", "ferro", "minus_stiffness")  # the fields of a model, in the order of Libxc's numbers
_CURVATURE = "_fz20"  # Libxc's name for f''(0) of a PWModel
_OPPOSITE_SIGN = {("lda_c_wigner", "a")}  # the entry, and the argument whose negative Libxc takes
_ADDED_AFTER_7_0 = {"gga_c_pbe": ["_tscale"]}  # parameters that Libxc 7.1 has put at the end


def with_later_defaults(entry: Entry, values: list[float]) -> list[float]:
    """Complete the values of a program that was written for Libxc 7.0 or earlier."""
    defaults = parameters_of(entry).defaults
    added = _ADDED_AFTER_7_0.get(entry.name, [])
    if len(values) + len(added) == len(defaults):
        return values + [defaults[name] for name in added]
    return values


def parameters_of(entry: Entry) -> Parameters:
    item = entry.functional
    formula = recipe_of(item).formula
    if item.libxc and isinstance(formula, PWModel | TwoCurves):
        return _of_curves(item.name, formula)
    return _of_arguments(entry)


def _of_curves(name: str, model: PWModel | TwoCurves) -> Parameters:
    """For a fit that is made of curves in rs: the constants of those curves."""
    curve_names = [curve_name for curve_name in _CURVES if hasattr(model, curve_name)]
    constants = _CONSTANTS[type(model.para)]

    defaults = {}
    for constant in constants:
        for number, curve_name in enumerate(curve_names):
            ours = getattr(getattr(model, curve_name), constant.field)
            defaults[constant.libxc_name.format(number)] = float(ours * constant.unit)
    if isinstance(model, PWModel):
        defaults[_CURVATURE] = model.curvature

    def apply(values: Mapping[str, float]) -> Functional:
        changes: dict[str, Any] = {}
        for number, curve_name in enumerate(curve_names):
            fields = {x.field: values[x.libxc_name.format(number)] / x.unit for x in constants}
            changes[curve_name] = dataclasses.replace(getattr(model, curve_name), **fields)
        if isinstance(model, PWModel):
            changes["curvature"] = values[_CURVATURE]
        return from_formula(name, dataclasses.replace(model, **changes), {})

    return Parameters(defaults, apply)


def _of_arguments(entry: Entry) -> Parameters:
    """For any other formula: its numeric parameters, and under a name of Libxc's its constant arguments too."""
    item = entry.functional
    formula = cast(Formula, recipe_of(item).formula)  # used only where Libxc has it too, and there it is no tape
    parameters = numeric_parameters(item)
    has_libxc_name = item.libxc is not None and entry.name == item.libxc.lower()
    arguments = default_parameters(formula) if has_libxc_name else flattened(parameters)
    constants = [name for name in arguments if name not in flattened(parameters)]

    def apply(values: Mapping[str, float]) -> Functional:
        given = {name: _sign(entry, name) * values[f"_{name}"] for name in arguments}
        for name, value in given.items():
            if _sign(entry, name) < 0 and value <= 0:  # our own message would have the other sign
                raise ValueError(f"Parameter _{name} of {entry.name} must be < 0; got {-value}.")
        changed = item.with_parameters(**regrouped(given, like=parameters))  # this also checks them
        if all(given[name] == arguments[name] for name in constants):
            return changed
        # A constant is part of the tape, so the formula has to be traced again.
        return from_formula(item.name, lambda p: formula(p, **given), {})

    defaults = {f"_{name}": _sign(entry, name) * value for name, value in arguments.items()}
    return Parameters(defaults, apply)


def _sign(entry: Entry, argument: str) -> float:
    return -1.0 if (entry.name, argument) in _OPPOSITE_SIGN else 1.0
