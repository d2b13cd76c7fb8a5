"""How a Functional is pickled. Stored pickles call `load` by this module's name, so it must stay here."""

import copyreg
from fractions import Fraction
from typing import Any

from ..formula import VARIABLES
from ..kernel import Instruction, Tape
from ._define import user_recipe
from ._functional import Functional
from ._names import BUILT_IN

FORMAT = 2
_INPUTS_OF_FORMAT_1 = {"n", "zeta", "sigma", "n_up", "n_down"}  # format 2 adds the other variables of a point


def enable_pickling() -> None:
    copyreg.pickle(Functional, lambda functional: (load, (state_of(functional),)))


def state_of(functional: Functional) -> dict[str, Any]:
    """Plain data: a built-in by its name, a user's formula as its tape, so that even a lambda travels."""
    recipe = functional._recipe
    state = {
        "format": 1,
        "name": functional.name,
        "base": recipe.name,
        "values": dict(functional.parameters),
    }
    if isinstance(tape := recipe.formula, Tape):
        nodes = [(op, args, x.as_integer_ratio() if op == "rational_power" else x) for op, args, x in tape.nodes]
        state.update(nodes=nodes, outputs=tape.outputs, defaults=dict(recipe.defaults))
        if tape.inputs.keys() & set(VARIABLES) - _INPUTS_OF_FORMAT_1:
            state["format"] = 2
    return state


def load(state: dict[str, Any]) -> Functional:
    if state["format"] > FORMAT:
        raise ValueError(f"This functional was stored in format {state['format']}; upgrade pyscf_ueg to open it.")
    if "nodes" in state:
        nodes = (Instruction(op, args, Fraction(*x) if op == "rational_power" else x) for op, args, x in state["nodes"])
        recipe = user_recipe(state["base"], Tape(tuple(nodes), state["outputs"]), state["defaults"])
    else:
        recipe = BUILT_IN[state["base"]]._recipe
    return Functional(state["name"], recipe, tuple({**recipe.defaults, **state["values"]}.items()))
