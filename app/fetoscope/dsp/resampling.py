"""Read and write signals between their samples."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.filters import band_pass


def resample(
    values: Floats, rate_hz: float, new_rate_hz: float, count: int, first_s: float = 0.0
) -> Floats:
    """`count` samples of one row, starting `first_s` after its first; any ratio keeps true time."""
    if new_rate_hz < rate_hz:
        values = band_pass(values, rate_hz, None, 0.4 * new_rate_hz, order=4)
    places = (first_s + np.arange(count) / new_rate_hz) * rate_hz
    whole = np.round(places)
    if np.all(np.abs(places - whole) < 1e-6):
        return np.asarray(values[np.clip(whole.astype(int), 0, len(values) - 1)])
    return np.asarray(scipy.ndimage.map_coordinates(values, [places], order=3, mode="nearest"))


@compiled
def _add_shifted(source: Floats, origin: float, target: Floats) -> None:
    """Add `source[origin + n]` to each `target[n]`, by cubic interpolation; zero past the ends."""
    base = int(np.floor(origin))
    t = origin - base
    taps = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    for tap in range(4):
        shift = base - 1 + tap
        first, last = max(0, -shift), min(len(target), len(source) - shift)
        if first < last:
            into, values = target[first:last], source[first + shift : last + shift]
            for n in range(last - first):
                into[n] += taps[tap] * values[n]


@compiled
def cut_epochs(signals: Floats, centres: Floats, before: int, after: int) -> Floats:
    """`(beat, lead, sample)` around fractional centres; zero past the ends."""
    out = np.zeros((len(centres), signals.shape[0], before + after + 1))
    for beat in range(len(centres)):
        for lead in range(signals.shape[0]):
            _add_shifted(signals[lead], centres[beat] - before, out[beat, lead])
    return out


@compiled
def paste_epochs(pieces: Floats, centres: Floats, before: int, length: int) -> Floats:
    """The reverse of `cut_epochs`: add each piece into an empty signal."""
    out = np.zeros((pieces.shape[1], length))
    for beat in range(len(centres)):
        for lead in range(pieces.shape[1]):
            _add_shifted(pieces[beat, lead], before - centres[beat], out[lead])
    return out
