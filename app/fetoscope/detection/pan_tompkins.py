"""The detector of Pan and Tompkins (1985), with its band and timings scaled to a fetal heart."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.median import median

_BAND_HZ = (14.0, 45.0)
_INTEGRATION = samples(0.06)
_REFRACTORY = samples(0.17)
_SEARCH_BACK = 1.66  # times the recent interval


def pan_tompkins(values: Floats) -> Floats:
    """Sample numbers of the R peaks of an upright FECG."""
    banded = band_pass(values, RATE_HZ, *_BAND_HZ)
    energy = moving_mean(np.gradient(banded) ** 2, _INTEGRATION)
    peaks, _ = scipy.signal.find_peaks(energy, distance=_REFRACTORY)
    if len(peaks) == 0:
        return np.empty(0)
    beat_level = median(np.maximum.reduceat(energy, np.arange(0, len(energy), samples(1))))
    noise_level = median(energy)
    beats: list[int] = []
    passed: list[int] = []
    for peak in peaks:
        threshold = noise_level + 0.25 * (beat_level - noise_level)
        if (
            len(beats) > 2
            and passed
            and peak - beats[-1] > _SEARCH_BACK * np.mean(np.diff(beats[-9:]))
        ):
            missed = max(passed, key=lambda place: energy[place])
            if energy[missed] > threshold / 2:
                beats.append(missed)
                beat_level += 0.25 * (energy[missed] - beat_level)
                passed = [place for place in passed if place > missed]
        if energy[peak] > threshold:
            beats.append(peak)
            # Capped, or one artefact would deafen the detector for good.
            beat_level += 0.125 * (min(energy[peak], 2 * beat_level) - beat_level)
            passed = []
        else:
            noise_level += 0.125 * (energy[peak] - noise_level)
            passed.append(peak)
    around = np.clip(
        np.array(beats, int)[:, None] + np.arange(-_INTEGRATION // 2, _INTEGRATION // 2),
        0,
        len(values) - 1,
    )
    return np.asarray(around[np.arange(len(beats)), np.argmax(banded[around], axis=1)], dtype=float)
