"""Worker processes, and how many cores a piece of work may use."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

_CORES: ContextVar[int | None] = ContextVar("cores", default=None)
_STARTING = threading.Lock()
_BACKGROUND_NICENESS = 5


def usable_cores() -> int:
    """In somebody's worker process it is one, since its fellows have the others."""
    if (allowed := _CORES.get()) is not None:
        return allowed
    if multiprocessing.parent_process():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    token = _CORES.set(max(count, 1))
    try:
        yield
    finally:
        _CORES.reset(token)


class _Worker(SpawnProcess):
    def start(self) -> None:
        """Python would run the user's script again in each worker, unless it has a guard."""
        with _STARTING:
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class _Context(SpawnContext):
    def __init__(self) -> None:
        self.workers: list[_Worker] = []

    def Process(self, *arguments: Any, **named: Any) -> _Worker:  # type: ignore[override]
        self.workers.append(_Worker(*arguments, **named))
        return self.workers[-1]


class Workers(ProcessPoolExecutor):
    """Each uses one core, and none outlives this process."""

    def __init__(self, count: int, in_background: bool = False) -> None:
        self._context = _Context()
        super().__init__(count, self._context, _begin, (in_background,))

    def kill(self) -> None:
        """Only for work that writes no file."""
        for worker in self._context.workers:
            if worker.pid:
                worker.kill()
        self.shutdown(cancel_futures=True)


def _begin(in_background: bool) -> None:
    if in_background:  # interrupts are for the parent, and its window goes first
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if sys.platform != "win32":
            os.nice(_BACKGROUND_NICENESS)
    os.environ["OMP_NUM_THREADS"] = "1"  # for torch, which is imported later
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
