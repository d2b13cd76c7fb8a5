"""The table of names. It is generic because a Functional itself uses it, to find its local part."""

from typing import Generic, TypeVar

from .._errors import unknown_name
from ..gas import canonical

T = TypeVar("T")


class Registry(Generic[T]):
    """A user's definition hides a built-in of the same name."""

    def __init__(self) -> None:
        self.built_in: dict[str, T] = {}
        self.defined: dict[str, T] = {}
        self.revision = 0  # how often `defined` has been replaced

    def names(self) -> list[str]:
        return list(self.built_in | self.defined)

    def look_up(self, name: str) -> T:
        """What a name or an alias stands for, in any case and with or without ueg_."""
        key = canonical(name)
        found = self.defined.get(key) or self.built_in.get(key)
        if found is None:
            raise unknown_name("functional", key, self.names())
        return found
