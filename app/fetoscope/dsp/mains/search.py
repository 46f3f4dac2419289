"""Look for mains in one lead's spectrum, wherever the sampling rate has folded its harmonics."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints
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
    """Mains as a spectrum shows it."""

    mains_hz: float
    harmonics: tuple[int, ...]  # those that stand out, the best to follow first
    clear: bool  # well above what chance could give


def folded_hz(frequency_hz: Floats | float, rate_hz: float) -> Floats:
    """Where a frequency appears once it is sampled."""
    return np.asarray(np.abs((frequency_hz + rate_hz / 2) % rate_hz - rate_hz / 2))


def clearest_line(values: Floats, rate_hz: float) -> Line | None:
    """`values` has no NaN, and lasts a second at least."""
    length = min(round(_SEGMENT_S * rate_hz), len(values) - 1)
    taper, candidates_hz, bins = _grid(length, rate_hz)
    spectrum = _levelled_spectrum(values, rate_hz, taper)
    span = round(_FLOOR_SPAN_HZ * length / rate_hz) | 1
    floor = scipy.ndimage.median_filter(spectrum, span, mode="mirror")
    # Levelling makes faint false lines out of strong ones.
    floor += 1e-3 * spectrum[bins[bins >= 0]].max() + 1e-100
    # Chance peaks are higher in the mean of few segments, and harmonics give chance more places.
    needed = (2.2 + 14 * length / len(values)) * np.where(_HARMONICS == 1, 1, 1.6)
    prominence = np.append(spectrum / floor, 0)[bins] / needed
    seen = prominence > 1
    if not seen.any():
        return None
    sizes = seen * spectrum[bins] / np.sin(np.pi * bins / length) ** 2  # the slope's gain undone
    # Of the frequencies that explain the largest line, the one that explains most besides.
    scores = np.sqrt(np.log(np.maximum(prominence, 1))) @ _HARMONICS**-0.5
    scores *= 1 - 0.1 * np.abs(np.subtract.outer(candidates_hz, NOMINAL_HZ)).min(axis=1)
    largest = sizes >= 0.7 * sizes.max()
    plausible = largest[:, :3] if largest[:, :3].any() else largest
    best = int(np.argmax(scores * plausible.any(axis=1)))
    phaseless = (0.5 - bins[best] / length) * rate_hz < 1  # at half the sampling rate
    worth = sizes[best] / _HARMONICS * np.where(phaseless, 0.1, 1)
    harmonics = _HARMONICS[np.argsort(-worth)][: seen[best].sum()]
    lines = np.flatnonzero(spectrum > needed[0] * floor)
    if _is_in_a_comb(spectrum, lines, length, rate_hz, candidates_hz[best], harmonics[0]):
        return None
    return Line(
        float(candidates_hz[best]), tuple(harmonics.tolist()), bool(prominence[best].max() > 2)
    )


def _is_in_a_comb(
    spectrum: Floats, lines: Ints, length: int, rate_hz: float, mains_hz: float, guide: int
) -> bool:
    """Fast pulses have a harmonic near 50 or 60 Hz too, among others that are as large."""
    own_hz = folded_hz(mains_hz * _HARMONICS, rate_hz)
    guide_hz, lines_hz = own_hz[guide - 1], lines * rate_hz / length
    near = (lines_hz > HEART_BAND_HZ - 1) & (np.abs(lines_hz - guide_hz) < 55)
    lines, lines_hz = lines[near], lines_hz[near]
    sizes = spectrum[lines] / np.sin(np.pi * lines / length) ** 2
    own = np.abs(lines_hz[:, None] - own_hz) < REACH_HZ * np.where(guide == _HARMONICS, guide, 1)
    rivals = ~own.any(axis=1) & (sizes > 0.25 * sizes[own[:, guide - 1]].max())
    return bool(rivals.any() and np.ptp(lines_hz[rivals]) > 5)


def _levelled_spectrum(values: Floats, rate_hz: float, taper: Floats) -> Floats:
    """Of the slope, at even loudness, or the harmonics of a steady heart would be lines too."""
    slope, length = np.diff(values), len(taper)
    power = moving_mean(slope * slope, round(0.05 * rate_hz))
    power += 1e-6 * power.mean() + 1e-100
    slope /= np.sqrt(power, out=power)
    starts = np.linspace(0, len(slope) - length, -(-len(slope) // length)).astype(int)
    segments = np.lib.stride_tricks.sliding_window_view(slope.astype(np.float32), length)[starts]
    spectra = scipy.fft.rfft(segments * taper)[:, : int((HIGHEST_HZ + 20) * length / rate_hz)]
    return np.asarray(np.mean(spectra.real**2 + spectra.imag**2, axis=0), np.float64)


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
    return np.hanning(length).astype(np.float32), candidates_hz, bins
