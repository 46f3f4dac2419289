"""Load numba and SciPy's parts, which are otherwise left until they are first used."""

import threading

import numpy as np

from fetoscope.dsp.filters import band_pass, robust_sigma

_LOCK = threading.Lock()


def load_numerics() -> None:
    """Call first in any thread. The parts import each other, so two at once could clash."""
    with _LOCK:
        import numba  # noqa: F401
        import scipy.interpolate
        import scipy.ndimage
        import scipy.signal
        import scipy.spatial.transform
        import scipy.special  # noqa: F401

        # The window's own thread filters what it draws, and must not wait for the compiler.
        robust_sigma(band_pass(np.zeros(8), 100.0, 10.0, None))
