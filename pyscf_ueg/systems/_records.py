"""Lets a released named tuple carry more than its fields. Programs unpack it, so it must keep its length."""

import inspect
from typing import Any


class WithExtras:
    """A base class to put before a named tuple. The extras are keyword arguments, kept in the instance's dict.

    Copies and pickles take that dict along by themselves.
    """

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | vars(self)  # type: ignore[misc]

    def _replace(self, **changes: Any) -> Any:
        unknown = changes.keys() - inspect.signature(type(self)).parameters.keys()
        if unknown:
            super()._replace(**dict.fromkeys(unknown))  # type: ignore[misc]  # raises a named tuple's own error
        return type(self)(**self._asdict() | changes)

    __replace__ = _replace  # for copy.replace

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__name__}({arguments})"
