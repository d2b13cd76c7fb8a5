"""Executors for the long work. It stays off the main thread, which can therefore answer Ctrl-C at once."""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

from pyscf import lib
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from .._tables import printable

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _DeafPool(ProcessPoolExecutor):
    """Its processes start with Ctrl-C blocked, so that they print no tracebacks. The parent ends them."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **options: Any) -> Future[Any]:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            future = super().submit(fn, *args, **options)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)
        # Before Python 3.12, a pool whose processes end prints a traceback if it holds a cancelled future.
        future.cancel = lambda: False  # type: ignore[method-assign]
        return future


@contextlib.contextmanager
def executor(jobs: int = 1) -> Iterator[Executor]:
    pool: Executor
    if jobs == 1:
        pool = ThreadPoolExecutor(1)
    else:
        # The workers share this process's threads. They are spawned, since OpenMP does not survive a fork.
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(max(1, lib.num_threads() // jobs))))
        pool = _DeafPool(jobs, mp_context=multiprocessing.get_context("spawn"))
    others = set(multiprocessing.active_children())
    try:
        yield pool
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        pool.shutdown(wait=jobs > 1)
        raise
    pool.shutdown()


@contextlib.contextmanager
def progress(total: int) -> Iterator[Callable[[str], object]]:
    """Call it with the name of each finished step. It draws a bar on a terminal, and a line each in a log."""
    if not sys.stderr.isatty():
        counter = iter(range(1, total + 1))
        yield lambda name: print(f"[{next(counter)}/{total}] {printable(name)}", file=sys.stderr, flush=True)
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=total)
        yield lambda name: bar.update(task, advance=1, description=f"{printable(name)} done")
