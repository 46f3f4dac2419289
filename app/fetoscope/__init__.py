"""Fetoscope: review non-invasive fetal ECG.

The names in `__all__` are the public interface. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING

from fetoscope.version import __version__

if TYPE_CHECKING:
    from fetoscope.api import (
        Beats,
        Channel,
        FetoscopeError,
        Recording,
        Review,
        analyse_cohort,
        denoise,
        from_arrays,
        method_names,
        read_recording,
        score_beats,
        simulate,
    )

__all__ = [
    "Beats",
    "Channel",
    "FetoscopeError",
    "Recording",
    "Review",
    "__version__",
    "analyse_cohort",
    "denoise",
    "from_arrays",
    "method_names",
    "read_recording",
    "score_beats",
    "simulate",
]


def __getattr__(name: str) -> object:
    """Imported on first use, so that the command line starts without numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'fetoscope' has no attribute '{name}'")
    return getattr(importlib.import_module("fetoscope.api"), name)
