"""Records a formula as a tape, and reads from a tape what the formula uses."""

from collections.abc import Iterable, Sequence

from ..formula import VARIABLES, Formula, Point
from ..kernel import PARAMETER, Tape, Traced, Value, trace


def trace_formula(formula: Formula, parameters: Sequence[str]) -> Tape:
    """The inputs of the tape are the VARIABLES that the formula uses, and its parameters, marked with PARAMETER."""

    def call(*values: Traced) -> Value:
        variables = dict(zip(VARIABLES, values[: len(VARIABLES)], strict=True))
        keywords = dict(zip(parameters, values[len(VARIABLES) :], strict=True))
        return formula(Point(**variables), **keywords)

    marked = [PARAMETER + name for name in parameters]
    return trace(call, [*VARIABLES, *marked])


def parameters_of(tape: Tape) -> list[str]:
    """The parameters that a tape uses, in the order in which a kernel takes them after the term's factor."""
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
