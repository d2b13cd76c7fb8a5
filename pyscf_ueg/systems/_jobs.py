"""Runs many independent jobs, here or on any executor."""

import functools
import warnings
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from .._errors import UEGWarning
from .._processes import successor_of

Key = TypeVar("Key")
Job = TypeVar("Job")
Result = TypeVar("Result")


def outcomes(
    compute: Callable[[Job], Result], jobs: Mapping[Key, Job], executor: Executor | None
) -> Generator[tuple[Key, Result | str], None, None]:
    """Each job's result as it arrives, or the reason why it failed."""
    if executor is None:
        for key, job in jobs.items():
            yield key, _attempt(functools.partial(compute, job))
        return
    lost = yield from _on_executor(compute, jobs, executor)
    if lost and isinstance(executor, ProcessPoolExecutor):
        message = f"A worker died, which ends its whole pool. The {len(lost)} unfinished jobs run on new workers."
        warnings.warn(message, UEGWarning, stacklevel=3)
        with successor_of(executor) as workers:
            lost = yield from _on_executor(compute, lost, workers)
    for key in lost:
        yield key, "A worker process died."


def _on_executor(
    compute: Callable[[Job], Result], jobs: Mapping[Key, Job], executor: Executor
) -> Generator[tuple[Key, Result | str], None, dict[Key, Job]]:
    """In the end it returns the jobs that a broken pool has lost."""
    unfinished = dict(jobs)
    futures = {}
    try:
        for key, job in jobs.items():
            try:
                futures[executor.submit(compute, job)] = key
            except BrokenProcessPool:
                break
        for future in as_completed(futures):
            if future.cancelled() or not isinstance(future.exception(), BrokenProcessPool):
                key = futures[future]
                del unfinished[key]
                yield key, _attempt(future.result)
    finally:
        for future in futures:
            future.cancel()  # after an interrupt, start no more
    return unfinished


def _attempt(result: Callable[[], Result]) -> Result | str:
    try:
        return result()
    except Exception as error:  # the caller reports it, and the other jobs go on
        return str(error) or type(error).__name__
