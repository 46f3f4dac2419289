"""The Python interface. docs/python.md describes it."""

from fetoscope.api.functions import (
    analyse_cohort,
    denoise,
    from_arrays,
    method_names,
    read_recording,
    score_beats,
    simulate,
)
from fetoscope.api.review import Review
from fetoscope.base.errors import FetoscopeError
from fetoscope.values.recording import Beats, Channel, Recording

__all__ = [
    "Beats", "Channel", "FetoscopeError", "Recording", "Review", "analyse_cohort", "denoise",
    "from_arrays", "method_names", "read_recording", "score_beats", "simulate",
]  # fmt: skip
