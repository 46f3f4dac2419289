"""Load numba and SciPy's parts, which are otherwise left until they are first used."""

import threading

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
