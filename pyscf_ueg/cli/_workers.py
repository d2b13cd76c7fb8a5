"""Executors for the long work. It stays off the main thread, which can therefore answer Ctrl-C at once."""

import contextlib
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor

from pyscf import lib
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from .._processes import Workers
from .._tables import printable

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextlib.contextmanager
def executor(jobs: int = 1) -> Iterator[Executor]:
    if jobs == 1:
        thread = ThreadPoolExecutor(1)
        try:
            yield thread
        finally:
            thread.shutdown(wait=False, cancel_futures=True)  # after an interrupt, it may still be computing
        return
    # The workers share this process's threads. They are spawned, since OpenMP does not survive a fork.
    threads = max(1, lib.num_threads() // jobs)
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    with Workers(jobs, multiprocessing.get_context("spawn")) as workers:
        yield workers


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
