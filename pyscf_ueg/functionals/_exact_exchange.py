"""The exact exchange that a hybrid or an xc string asks for."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..formula import Recipe


class ExactExchange(NamedTuple):
    """The shares of exact exchange. Without range separation, omega is zero and the two are equal."""

    omega: float  # per bohr
    short: float  # the share at short range
    long: float  # the share at long range

    @property
    def has_share(self) -> bool:
        return self.short != 0 or self.long != 0


def exact_exchange_of(recipe: Recipe, values: Mapping[str, Any]) -> ExactExchange:
    """From the values of a functional's parameters. All is zero unless it comes from `hybrid`."""
    own = {name: values[name] for name in recipe.hybrid}
    short = own.get("exact", 0.0)
    return ExactExchange(omega=own.get("omega", 0.0), short=short, long=own.get("long_range", short))


def total_exact_exchange(terms: Iterable[tuple[float, ExactExchange]]) -> ExactExchange:
    """The sum of these, each with its factor."""
    omega = short = long = 0.0
    for factor, term in terms:
        if omega and term.omega and omega != term.omega:
            raise ValueError(f"An xc string can have only one omega, but its terms have {omega} and {term.omega}.")
        omega = omega or term.omega
        short += factor * term.short
        long += factor * term.long
    return ExactExchange(omega, short, long)
