"""Lets a released named tuple carry one more value. Programs unpack it, so it must keep its length."""

from typing import Any, ClassVar


class WithExtra:
    """A base class to put before a named tuple. The extra is a keyword argument, kept in the instance's dict.

    Copies and pickles take that dict along by themselves.
    """

    _extra: ClassVar[str]  # its name

    def _asdict(self) -> dict[str, Any]:
        """The fields by name, and the extra value if there is one."""
        values = super()._asdict()  # type: ignore[misc]
        if self._extra in vars(self):
            values[self._extra] = vars(self)[self._extra]
        return values

    def _replace(self, **changes: Any) -> Any:
        """A copy with some values replaced. The extra value is kept, unless it is among them."""
        values = self._asdict()
        unknown = changes.keys() - {*values, self._extra}
        if unknown:
            super()._replace(**dict.fromkeys(unknown))  # type: ignore[misc]  # raises a named tuple's own error
        return type(self)(**values | changes)

    __replace__ = _replace  # for copy.replace

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__name__}({arguments})"
