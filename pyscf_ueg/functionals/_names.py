"""Which functional each name stands for."""

from __future__ import annotations

from collections.abc import Iterable

from .._forks import LOCK
from ..gas import ALIASES, AMBIGUOUS
from ._functional import REGISTRY, Functional

BUILT_IN: dict[str, Functional] = REGISTRY.built_in


def names() -> list[str]:
    """List the names of all functionals.

    Returns
    -------
    list of str
        The built-in functionals, then those given to `define`; without aliases and without the prefix ``ueg_``.
    """
    return REGISTRY.names()


def is_known(name: str) -> bool:
    """Whether this name, in lower case and without ueg_, is one of ours. Aliases and the ambiguous name count."""
    return name in BUILT_IN or name in REGISTRY.defined or name in ALIASES or name == AMBIGUOUS


def definitions() -> dict[str, Functional]:
    """What users have defined."""
    return dict(REGISTRY.defined)


def set_definitions(functionals: dict[str, Functional]) -> None:
    REGISTRY.defined = functionals
    REGISTRY.revision += 1


def forget(names: Iterable[str]) -> None:
    """Remove these definitions, as far as they exist."""
    unwanted = set(names)
    with LOCK:
        set_definitions({name: own for name, own in definitions().items() if name not in unwanted})


def revision() -> int:
    """Changes with every definition, so a cache of resolved names can take it into its key."""
    return REGISTRY.revision
