"""Keeps BLAS on one thread for a while. On small matrices, or beside other threads, more slow it down severalfold."""

import contextlib
import functools
import threading
from collections.abc import Iterator

from threadpoolctl import ThreadpoolController

# The limit holds for the whole process. Two threads that each set and lifted it could leave it in place for ever, so
# only the first to come does that. Nobody waits for this lock, so a later one may lose the limit early.
_OWNERSHIP = threading.Lock()


@functools.cache
def _controller() -> ThreadpoolController:
    """Finding the libraries takes milliseconds, so it is done once."""
    return ThreadpoolController()


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Afterwards BLAS has its threads back."""
    if not _OWNERSHIP.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _OWNERSHIP.release()
