"""Keep Python's own pauses too short to see."""

import ctypes
import gc
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

# A worker gives up the interpreter this often, so that drawing never waits long for it.
_SWITCH_INTERVAL_S = 0.0002
_SLOW_COLLECTION_S = 0.03
_LONGEST_WAIT_S = 0.1  # so that a window which never rests stops no worker
_BETWEEN_STEPS_S = 0.004  # of one frame: the edit, the drawing and the painting


class _RightOfWay:
    """Within `with`, workers pause at their next report.

    NumPy and Qt let go of the interpreter hundreds of times in a frame, and each time the window
    would wait to get it back.
    """

    _until_s = 0.0

    def __enter__(self) -> None:
        self._until_s = time.monotonic() + _LONGEST_WAIT_S

    def __exit__(self, *_: object) -> None:
        self._until_s = time.monotonic() + _BETWEEN_STEPS_S

    def wait(self) -> None:
        latest_s = time.monotonic() + _LONGEST_WAIT_S
        while time.monotonic() < min(self._until_s, latest_s):
            time.sleep(_BETWEEN_STEPS_S)


right_of_way = _RightOfWay()


class _Freezer:
    """A collection stops every thread, and is slow once a large library has been imported.

    What survives a slow one is nearly all that library's, so later ones need not visit it.
    """

    _began_s = 0.0

    def __call__(self, phase: str, _: dict[str, int]) -> None:
        if phase == "start":
            self._began_s = time.thread_time()
        elif time.thread_time() - self._began_s > _SLOW_COLLECTION_S:
            gc.freeze()


class _TorchLoader:
    """Python holds every thread for the quarter of a second that PyTorch's library takes to load.

    Asked for it just before, through ctypes, the system loads it while the window runs on.
    """

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        for folder in path or () if name == "torch._C" else ():
            ctypes.CDLL(None).dlopen(bytes(Path(folder, "lib", "libtorch_cpu.so")), os.RTLD_NOW)


def shorten_pauses() -> None:
    """Call once, when the window has been built."""
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.freeze()
    gc.callbacks.append(_Freezer())
    if sys.platform == "linux":
        sys.meta_path.insert(0, _TorchLoader())
