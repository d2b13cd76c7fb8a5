"""Records a formula as a tape, and reads from a tape what the formula uses."""

from collections.abc import Iterable, Mapping

from ..formula import VARIABLES, Formula, Point
from ..kernel import PARAMETER, Tape, Traced, Value, trace
from ._parameters import flattened, regrouped


def trace_formula(formula: Formula, parameters: Mapping[str, Value]) -> Tape:
    """The inputs of the tape are the VARIABLES that the formula uses, and its parameters, marked with PARAMETER.

    The values in `parameters` only give the lengths of sequences, which have one input for each item.
    """
    items = list(flattened(parameters))

    def call(*values: Traced) -> Value:
        variables = dict(zip(VARIABLES, values[: len(VARIABLES)], strict=True))
        stand_ins = dict(zip(items, values[len(VARIABLES) :], strict=True))
        return formula(Point(**variables), **regrouped(stand_ins, like=parameters))

    marked = [PARAMETER + name for name in items]
    return trace(call, [*VARIABLES, *marked])


def parameters_of(tape: Tape) -> list[str]:
    """The single numbers that a tape uses, OMEGA among them. A kernel takes them in this order after the factor."""
    return [name.removeprefix(PARAMETER) for name in tape.inputs if name not in VARIABLES]


def family_of(tapes: Iterable[Tape]) -> str:
    """The lowest rung that has all the variables that these tapes use."""
    kinds: set[str] = set()
    for tape in tapes:
        kinds.update(name.partition("_")[0] for name in tape.inputs)  # sigma_up counts as sigma
    if "tau" in kinds:
        return "MGGA"
    if "sigma" in kinds:
        return "GGA"
    return "LDA"
