"""The one definition of a built-in: its formula, its parameters and its papers."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..kernel import Tape, Value

Formula = Callable[..., Value]  # takes a Point and any parameters, and returns the energy per electron


class Citation(NamedTuple):
    authors: str
    journal: str
    doi: str

    def __str__(self) -> str:
        return f"{self.authors}, {self.journal}, doi:{self.doi}"


@dataclass(frozen=True)
class Recipe:
    """What the functionals that differ only in their parameters have in common."""

    name: str
    formula: Formula | Tape  # a user's formula is traced once, when it is defined
    description: str
    citations: tuple[Citation, ...] = ()
    libxc: tuple[str, int] | None = None  # its name and number there
    defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)  # numbers, and a name for `local`
    positive: tuple[str, ...] = ()  # parameters that must be above zero
    non_negative: tuple[str, ...] = ()  # parameters that may also be zero
    scf_warning: str | None = None  # why it is unfit for a self-consistent run
    kind: str | None = "correlation"  # or "exchange"; None for a user's formula, which may be either or both
    hybrid: tuple[str, ...] = ()  # those of the parameters exact, long_range and omega that set its exact exchange


def default_parameters(formula: Formula) -> dict[str, Any]:
    """The arguments of a formula after the point, with their defaults."""
    _point, *arguments = inspect.signature(formula).parameters.values()
    defaults = {}
    for argument in arguments:
        if argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            defaults[argument.name] = argument.default
    return defaults


def _free_parameters(formula: Formula) -> dict[str, Any]:
    """The default parameters, without the keyword-only ones."""
    arguments = inspect.signature(formula).parameters
    free = {}
    for name, default in default_parameters(formula).items():
        if arguments[name].kind != inspect.Parameter.KEYWORD_ONLY:
            free[name] = default
    return free


class Recipes(dict[str, Recipe]):
    """Recipes by name, in the order in which they were added."""

    def add(
        self, name: str, description: str, *papers: Citation, values: Mapping[str, Any] | None = None, **options: Any
    ) -> Callable[[Formula], Formula]:
        """A decorator for the formula. `values` replace the defaults of its parameters.

        Keyword-only arguments are constants, which only `pylibxc` lets a user change, unless they are in `values`.
        `options` are further fields of the Recipe.
        """

        def keep(formula: Formula) -> Formula:
            defaults = _free_parameters(formula)
            if values is not None:
                defaults.update(values)
            self[name] = Recipe(name, formula, description, papers, defaults=defaults, **options)
            return formula

        return keep
