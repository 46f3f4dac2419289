"""Measure the processor time and the peak memory of some work."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import active_children, get_context
from pathlib import Path
from typing import TypeVar

_Result = TypeVar("_Result")
_LOOK_EVERY_S = 0.05


def processor_s(work: Callable[[], object]) -> float:
    began_s = time.process_time()
    work()
    return time.process_time() - began_s


def in_a_new_process(work: Callable[[Path], _Result], path: Path) -> _Result:
    # From a server that was started small: a child inherits its parent's peak memory.
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(work, path).result()


@dataclass
class PeakMemory:
    """Of this process and its workers at one moment, in MB. Only Linux tells."""

    used_mb: float = 0.0  # the libraries, which they share, count once
    resident_mb: float = 0.0  # they count in each process

    def look(self) -> None:
        own_mb, workers = _status_mb(os.getpid(), "VmRSS"), active_children()
        private_mb, whole_mb = (
            sum(_status_mb(worker.pid, field) for worker in workers)
            for field in ("RssAnon", "VmRSS")
        )
        self.used_mb = max(self.used_mb, own_mb + private_mb)
        self.resident_mb = max(self.resident_mb, own_mb + whole_mb)


@contextmanager
def watched_memory() -> Iterator[PeakMemory]:
    peak, done = PeakMemory(), threading.Event()

    def watch() -> None:
        while not done.wait(_LOOK_EVERY_S):
            peak.look()

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


def _status_mb(process_id: int | None, field: str) -> float:
    with suppress(OSError):
        status = Path(f"/proc/{process_id}/status").read_text()
        if found := re.search(rf"{field}:\s*(\d+)", status):
            return int(found[1]) / 1e3
    return 0.0


def own_peak_mb() -> float:
    """Of this process alone, so far."""
    import resource  # not on Windows

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)
