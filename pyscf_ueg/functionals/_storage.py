"""How a Functional is pickled. Stored pickles call `load` by this module's name, so it must stay here."""

import copyreg
from fractions import Fraction
from typing import Any

from ..formula import VARIABLES
from ..kernel import ERROR_FUNCTIONS, Instruction, Tape
from ._define import user_recipe
from ._functional import Functional
from ._names import BUILT_IN

FORMAT = 3
_INPUTS_OF_FORMAT_1 = {"n", "zeta", "sigma", "n_up", "n_down"}
_ADDED_IN_FORMAT_2 = set(VARIABLES) - _INPUTS_OF_FORMAT_1

_StoredNode = tuple[str, tuple[int, ...], Any]  # an Instruction as plain data, with a fraction as a pair of integers


def enable_pickling() -> None:
    copyreg.pickle(Functional, _reduce)


def _reduce(functional: Functional) -> tuple[Any, ...]:
    return load, (state_of(functional),)


def state_of(functional: Functional) -> dict[str, Any]:
    """Plain data: a built-in by its name, a user's formula as its tape, so that even a lambda travels."""
    recipe = functional._recipe
    state = {
        "format": 1,
        "name": functional.name,
        "base": recipe.name,
        "values": dict(functional.parameters),
    }
    if isinstance(recipe.formula, Tape):
        tape = recipe.formula
        state["nodes"] = [_stored_node(node) for node in tape.nodes]
        state["outputs"] = tape.outputs
        state["defaults"] = dict(recipe.defaults)
        state["format"] = _oldest_format(functional, tape)
    if recipe.hybrid:
        state["hybrid"] = recipe.hybrid
    return state


def _oldest_format(functional: Functional, tape: Tape) -> int:
    """The first format that holds all that a user's functional uses, so that as many releases as can will open it."""
    has_sequence = any(isinstance(value, tuple) for value in functional.parameters.values())
    has_erf = any(node.op in ERROR_FUNCTIONS for node in tape.nodes)
    if has_sequence or has_erf or functional._needs_omega or functional._recipe.hybrid:
        return 3
    if any(name in _ADDED_IN_FORMAT_2 for name in tape.inputs):
        return 2
    return 1


def load(state: dict[str, Any]) -> Functional:
    """The functional that `state_of` has described."""
    if state["format"] > FORMAT:
        raise ValueError(f"This functional was stored in format {state['format']}; upgrade pyscf_ueg to open it.")
    if "nodes" in state:
        nodes = tuple(_loaded_node(node) for node in state["nodes"])
        recipe = user_recipe(state["base"], Tape(nodes, state["outputs"]), state["defaults"], state.get("hybrid", ()))
    else:
        recipe = BUILT_IN[state["base"]]._recipe
    values = {**recipe.defaults, **state["values"]}
    return Functional(state["name"], recipe, tuple(values.items()))


def _stored_node(node: Instruction) -> _StoredNode:
    op, args, value = node
    if op == "rational_power":
        value = value.as_integer_ratio()
    return op, args, value


def _loaded_node(node: _StoredNode) -> Instruction:
    op, args, value = node
    if op == "rational_power":
        value = Fraction(*value)
    return Instruction(op, args, value)
