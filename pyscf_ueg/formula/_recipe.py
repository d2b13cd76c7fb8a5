"""The one definition of a built-in: its formula, its parameters and its papers."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..kernel import Tape, Value

Formula = Callable[..., Value]
_KEYWORD_ONLY = inspect.Parameter.KEYWORD_ONLY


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
    defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)
    positive: tuple[str, ...] = ()  # parameters that must be above zero
    non_negative: tuple[str, ...] = ()
    scf_warning: str | None = None
    kind: str | None = "correlation"  # or "exchange"; None for a user's formula, which may be either or both


def default_parameters(formula: Formula) -> dict[str, Any]:
    """The arguments of a formula after the point, with their defaults."""
    _, *parameters = inspect.signature(formula).parameters.values()
    return {p.name: p.default for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


class Recipes(dict[str, Recipe]):
    def add(
        self, name: str, description: str, *papers: Citation, values: Mapping[str, Any] | None = None, **options: Any
    ) -> Callable[[Formula], Formula]:
        """A decorator for the formula. `values` replace the defaults of its parameters.

        Keyword-only arguments are constants, which only `pylibxc` lets a user change, unless they are in `values`.
        """

        def keep(formula: Formula) -> Formula:
            arguments = inspect.signature(formula).parameters
            free = {x: y for x, y in default_parameters(formula).items() if arguments[x].kind != _KEYWORD_ONLY}
            defaults = {**free, **(values or {})}
            self[name] = Recipe(name, formula, description, papers, defaults=defaults, **options)
            return formula

        return keep
