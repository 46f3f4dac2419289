"""Look for mains in one lead's spectrum, wherever the sampling rate has folded its harmonics."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from fetoscope.arrays import Floats, Ints
from fetoscope.dsp.filters import moving_mean

NOMINAL_HZ = (50.0, 60.0)
REACH_HZ = 2.2  # on either side of each
HEART_BAND_HZ = 20.0  # below this a line cannot be told from a harmonic of the heart rate
HIGHEST_HZ = 310.0  # nothing above survives the leads' band-pass
_HARMONICS = np.arange(1, 8)
_SEGMENT_S = 2.0
_FLOOR_SPAN_HZ = 24.0


@dataclass(frozen=True)
class Line:
    """The clearest harmonic of the mains."""

    mains_hz: float
    harmonic: int


def folded_hz(frequency_hz: Floats | float, rate_hz: float) -> Floats:
    """Where a frequency appears once it is sampled."""
    return np.asarray(np.abs((frequency_hz + rate_hz / 2) % rate_hz - rate_hz / 2))


def clearest_line(values: Floats, rate_hz: float) -> Line | None:
    """`values` has no NaN, and lasts a second at least."""
    slope = np.diff(values)
    # Levelled, or the harmonics of a steady heart would stand out as lines too.
    power = moving_mean(slope * slope, round(0.05 * rate_hz))
    slope /= np.sqrt(np.abs(power) + 1e-6 * power.mean() + 1e-100)
    length = min(round(_SEGMENT_S * rate_hz), len(slope))
    window, candidates_hz, bins = _grid(length, rate_hz)
    starts = np.linspace(0, len(slope) - length, -(-len(slope) // length)).astype(int)
    segments = np.lib.stride_tricks.sliding_window_view(slope, length)[starts]
    spectra = scipy.fft.rfft(segments * window)[:, : int((HIGHEST_HZ + 20) * length / rate_hz)]
    spectrum = np.mean(spectra.real**2 + spectra.imag**2, axis=0)
    span = round(_FLOOR_SPAN_HZ * length / rate_hz) | 1
    floor = scipy.ndimage.median_filter(spectrum, span, mode="mirror")
    prominence = np.append(spectrum / (floor + 1e-9 * spectrum.max() + 1e-100), 0)[bins]
    # Chance peaks are higher in the mean of few segments, and harmonics give chance more places.
    needed = (2.2 + 14 * length / len(slope)) * np.where(_HARMONICS == 1, 1, 1.6)
    evidence = np.log(np.maximum(prominence / needed, 1))
    best = int(np.argmax(evidence @ _HARMONICS**-0.5))
    if not evidence[best].any():
        return None
    harmonic = _HARMONICS[np.argmax(np.expm1(evidence[best]) / _HARMONICS)]
    return Line(float(candidates_hz[best]), int(harmonic))


@lru_cache(maxsize=16)
def _grid(length: int, rate_hz: float) -> tuple[Floats, Floats, Ints]:
    """A taper, the frequencies to try, and the bin of each one's harmonics; -1 where of no use."""
    offsets_hz = np.arange(-REACH_HZ, REACH_HZ + 0.01, 0.05)
    offsets_hz = offsets_hz[np.argsort(np.abs(offsets_hz))]  # a tie goes to the nominal
    candidates_hz = np.add.outer(offsets_hz, NOMINAL_HZ).ravel()
    lines_hz = folded_hz(np.outer(candidates_hz, _HARMONICS), rate_hz)
    bins = np.minimum(np.round(lines_hz * length / rate_hz).astype(int), length // 2)
    bins[(lines_hz < HEART_BAND_HZ) | (lines_hz > HIGHEST_HZ)] = -1
    for column in range(1, len(_HARMONICS)):  # a peak counts once, for its lowest harmonic
        bins[np.any(np.abs(bins[:, :column] - bins[:, [column]]) <= 1, axis=1), column] = -1
    return np.hanning(length), candidates_hz, bins
