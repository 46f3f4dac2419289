"""Measure the processor time and the peak memory of some work."""

import math
import re
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

_Result = TypeVar("_Result")


def processor_s(work: Callable[[], object]) -> float:
    began_s = time.process_time()
    work()
    return time.process_time() - began_s


def in_a_new_process(work: Callable[[Path], _Result], path: Path) -> tuple[_Result, float]:
    """The result, and the peak memory in MB."""
    # From a server that was started small: a child inherits its parent's peak memory.
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(_with_peak_mb, work, path).result()


def peak_mb_of(process_id: int | None) -> float:
    """Of another process that is running. Only Linux tells."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process_id}/status").read_text()):
            return int(found[1]) / 1e3
    return math.nan


def _with_peak_mb(work: Callable[[Path], _Result], path: Path) -> tuple[_Result, float]:
    import resource  # not on Windows

    result = work(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / (1e6 if sys.platform == "darwin" else 1e3)
