"""Worker processes for long runs. One that dies costs only its own job, and all of them end with their parent."""

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import connection
from multiprocessing.context import BaseContext
from typing import Any

_ATTEMPTS = 2


class Workers(Executor):
    """Each process has a pool to itself, since a pool gives up all its jobs when one of its processes dies."""

    def __init__(
        self,
        count: int,
        context: BaseContext,
        initializer: Callable[..., object] | None = None,
        initargs: tuple[Any, ...] = (),
    ) -> None:
        self._context = context
        self._alarm, self._raise_alarm = multiprocessing.Pipe(duplex=False)  # a message in it ends every worker
        self._start_arguments = (self._alarm, initializer, initargs)
        self._idle: queue.SimpleQueue[ProcessPoolExecutor] = queue.SimpleQueue()
        for _ in range(count):
            self._idle.put(self._new_pool())
        self._threads = ThreadPoolExecutor(count, initializer=_block_ctrl_c)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **options: Any) -> Future[Any]:
        return self._threads.submit(self._run, fn, *args, **options)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait, cancel_futures=cancel_futures)
        while not self._idle.empty():
            self._idle.get().shutdown(wait)

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        """After an error or an interrupt, the running jobs are not waited for."""
        if error_type is not None:
            self._raise_alarm.send(None)
        self.shutdown(cancel_futures=error_type is not None)

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, self._context, _start_worker, self._start_arguments)

    def _run(self, fn: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
        pool = self._idle.get()
        try:
            for _ in range(_ATTEMPTS):
                try:
                    return pool.submit(fn, *args, **options).result()
                except BrokenProcessPool:
                    if self._alarm.poll():
                        raise
                    pool.shutdown()
                    pool = self._new_pool()
        finally:
            self._idle.put(pool)
        raise RuntimeError("Its worker process died, and so did a second one. It may have run out of memory.")


def successor_of(pool: ProcessPoolExecutor) -> Workers:
    """As many workers, started in the same way. A pool does not offer its settings under public names."""
    settings = vars(pool)
    return Workers(settings["_max_workers"], settings["_mp_context"], settings["_initializer"], settings["_initargs"])


def _block_ctrl_c() -> None:
    """The processes that this thread starts inherit that, so they print no tracebacks. The parent ends them."""
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _start_worker(
    alarm: connection.Connection, initializer: Callable[..., object] | None, initargs: tuple[Any, ...]
) -> None:
    threading.Thread(target=_end_with_parent, args=(alarm,), daemon=True).start()
    if initializer is not None:
        initializer(*initargs)


def _end_with_parent(alarm: connection.Connection) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    connection.wait([parent.sentinel, alarm])
    os._exit(1)
