"""Which functional each name stands for."""

from typing import Any

from .._errors import unknown_name
from ..gas import ALIASES, AMBIGUOUS, canonical

# Each holds Functionals. A user's definition hides a built-in of the same name.
BUILT_IN: dict[str, Any] = {}
_defined: dict[str, Any] = {}
_revision = 0


def names() -> list[str]:
    """The built-in functionals, then those given to `define`; without aliases and without the prefix ueg_."""
    return list(BUILT_IN | _defined)


def is_known(name: str) -> bool:
    return name in BUILT_IN or name in _defined or name in ALIASES or name == AMBIGUOUS


def look_up(name: str) -> Any:
    key = canonical(name)
    found = _defined.get(key) or BUILT_IN.get(key)
    if found is None:
        raise unknown_name("functional", key, names())
    return found


def definitions() -> dict[str, Any]:
    """What users have defined."""
    return dict(_defined)


def set_definitions(functionals: dict[str, Any]) -> None:
    global _defined, _revision
    _defined = functionals
    _revision += 1


def revision() -> int:
    """Changes with every definition, so a cache of resolved names can take it into its key."""
    return _revision
