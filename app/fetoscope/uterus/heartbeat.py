"""Take the mother's ECG out of slow leads: under 60 bpm it lies in the uterus's band."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.dsp.filters import band_pass, moving_mean

_QRS_FROM_HZ = 3.5
_SHORTEST_CYCLE_S = 0.4
_LEAST_HEIGHT = 0.35  # of the taller peaks
_CYCLE_S = (-0.3, 0.55)  # from the P wave to the end of the T wave
_FINER = 5
_RIDGE = 1e-3
_OUTLIER = 3.0  # times the median size


def without_heartbeat(values: Floats, rate_hz: int, band_hz: tuple[float, float]) -> Floats:
    """That band of each row, less the wave that comes with every beat."""
    banded = band_pass(values, rate_hz, *band_hz, order=4)
    train = band_pass(_beat_train(values, rate_hz), rate_hz, *band_hz, order=4)
    if not train.any():
        return banded
    first, last = (round(edge_s * rate_hz) for edge_s in _CYCLE_S)
    padded = np.pad(train, (last, -first))
    shifts = np.lib.stride_tricks.sliding_window_view(padded, len(train)).copy()
    for row in banded:
        # An electrode's pop, or a contraction, must not shape the wave.
        size = np.maximum(moving_mean(row**2, 2 * rate_hz), 1e-30)
        weighted = shifts / np.maximum(size / (_OUTLIER * np.median(size)), 1)
        products = weighted @ shifts.T
        products += _RIDGE * np.trace(products) / len(shifts) * np.eye(len(shifts))
        row -= np.linalg.solve(products, weighted @ row) @ shifts
    return banded


def _beat_train(values: Floats, rate_hz: int) -> Floats:
    """A unit for each beat, shared between the two samples on either side of it."""
    length = values.shape[1]
    qrs = band_pass(values, rate_hz, _QRS_FROM_HZ, None)
    energy = np.zeros(length * _FINER)
    for row in qrs:
        spectrum = scipy.fft.rfft(row)
        own = np.abs(scipy.fft.ifft(spectrum, len(energy))) ** 2
        energy += own / (np.median(own) + 1e-30)  # the clearest lead counts most
    peaks = scipy.signal.find_peaks(energy, distance=_SHORTEST_CYCLE_S * rate_hz * _FINER)[0]
    train = np.zeros(length + 1)
    if len(peaks):
        peaks = peaks[energy[peaks] > _LEAST_HEIGHT * np.quantile(energy[peaks], 0.75)]
        before, late = np.divmod(peaks, _FINER)
        train[before] += 1 - late / _FINER
        train[before + 1] += late / _FINER
    return train[:length]
