"""How our class `LibXCFunctional` and the real one stand in for each other."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from ._install import loaded_pylibxc

Class = TypeVar("Class", bound=type)


class StandsForReal(type):
    """The type of our class, which answers for the real class too."""

    def __instancecheck__(cls, instance: object) -> bool:
        """An object of the real class is also one of ours, but not of a subclass of ours."""
        if super().__instancecheck__(instance):
            return True
        real = loaded_pylibxc()
        is_ours = cls.__bases__ == (object,)
        return is_ours and real is not None and isinstance(instance, real.LibXCFunctional)

    def __getattr__(cls, name: str) -> Any:
        """A method that only the real class has, for programs that ask the class and not an object."""
        real = loaded_pylibxc()
        if real is None or name.startswith("__") or not hasattr(real.LibXCFunctional, name):
            raise AttributeError(f"The class {cls.__name__} has no {name!r}, and no real pylibxc supplies it.")

        def method(item: Any, *args: Any, **options: Any) -> Any:
            if not issubclass(type(item), real.LibXCFunctional):
                item.__getattr__(name)  # this makes it real
            return getattr(real.LibXCFunctional, name)(item, *args, **options)

        return method


def leaves_real_objects_to_libxc(cls: Class) -> Class:
    """Make each public method hand a real object to its real namesake.

    A real object reaches our methods if a program calls them on the class, or has kept one from before `make_real`.
    """
    for name, method in list(vars(cls).items()):
        if inspect.isfunction(method) and not name.startswith("_"):
            setattr(cls, name, _handing_over(method))
    return cls


def _handing_over(ours: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(ours)
    def method(self: Any, *args: Any, **options: Any) -> Any:
        real = loaded_pylibxc()
        if real is not None and isinstance(self, real.LibXCFunctional):
            return getattr(real.LibXCFunctional, ours.__name__)(self, *args, **options)
        return ours(self, *args, **options)

    return method


def real_twin(number: int, spin: int) -> Any:
    """A new object of the real class, or None if there is none with this number."""
    real = loaded_pylibxc()
    if real is None or real.util.xc_functional_get_name(number) is None:
        return None
    return real.LibXCFunctional(number, spin)


def make_real(item: Any, real_class: type, func_name: str | int, spin: str | int) -> None:
    """Turn an object of our class, or of a program's subclass of it, into one of the real class."""
    item.__class__ = _with_real_base(type(item), real_class)
    real_class.__init__(item, func_name, spin)  # type: ignore[misc]


def _with_real_base(cls: type, real_class: type) -> type:
    """A class whose methods are those of a program's subclasses first, and then the real ones in place of ours."""
    ours = next(base for base in reversed(cls.__mro__) if isinstance(base, StandsForReal))
    if cls is ours:
        return real_class
    real_before_ours = type(real_class.__name__, (real_class, ours), {})
    return type(cls.__name__, (cls, real_before_ours), {})
