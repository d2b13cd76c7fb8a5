"""Keeps a fork from copying a lock that another thread holds, which would hang the child."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Generic, TypeVar

T = TypeVar("T")

LOCK = threading.RLock()  # the only lock that the package waits for, so there is no order of locks to get wrong
_held: list[AbstractContextManager] = []  # llvmlite's lock, while a fork holds it
_FIRST_PROCESS = os.getpid()


def is_child() -> bool:
    """Whether this process was forked from the one that imported the package."""
    return os.getpid() != _FIRST_PROCESS


def _acquire() -> None:
    LOCK.acquire()
    # llvmlite takes a lock around each of its calls, also those of Numba and of the garbage collector.
    ffi = sys.modules.get("llvmlite.binding.ffi")
    library = getattr(ffi, "lib", None)
    lock = getattr(library, "_lock", None)
    if lock:
        lock.__enter__()
        _held.append(lock)


def _release() -> None:
    if _held:
        lock = _held.pop()
        lock.__exit__(None, None, None)
    LOCK.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_acquire, after_in_parent=_release, after_in_child=_release)


class cached_property(Generic[T]):
    """As in functools from Python 3.12 on. Before that, it holds a lock for the whole class while it computes."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        # If two threads compute it at once, both get the value that was stored first.
        value: T = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return value
