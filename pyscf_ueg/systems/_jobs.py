"""Runs many independent jobs, here or on any executor."""

import functools
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from typing import TypeVar

Key = TypeVar("Key")
Job = TypeVar("Job")
Result = TypeVar("Result")


def outcomes(
    compute: Callable[[Job], Result], jobs: Mapping[Key, Job], executor: Executor | None
) -> Iterator[tuple[Key, Result | str]]:
    """Each job's result as it arrives, or the reason why it failed."""
    if executor is None:
        for key, job in jobs.items():
            yield key, _attempt(functools.partial(compute, job))
        return
    futures = {executor.submit(compute, job): key for key, job in jobs.items()}
    try:
        for future in as_completed(futures):
            yield futures[future], _attempt(future.result)
    finally:
        for future in futures:
            future.cancel()  # after an interrupt, start no more


def _attempt(result: Callable[[], Result]) -> Result | str:
    try:
        return result()
    except Exception as error:  # also a worker that died
        return str(error) or type(error).__name__
