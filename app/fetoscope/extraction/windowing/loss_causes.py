"""Say why the fetus was lost, where the leads show it."""

import numpy as np
import scipy

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, true_runs
from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.dsp.filters import band_pass, robust_sigma
from fetoscope.extraction.windowing.stitching import QUALITY_STEP
from fetoscope.values.analysis import QUALITY_STEP_S
from fetoscope.values.attribution import LossCause

_BAND_HZ = (15.0, 70.0)
_MAINS_BANDS_HZ = ((47.0, 53.0), (57.0, 63.0))
_NOISIER = 1.5  # than while the fetus was heard
_DROWNING_UV = 8.0  # hides a fetus of the usual size
_HUM_SHARE = 0.5  # of the noise's power; even noise has a tenth there


class NoiseLog:
    """Each lead's noise in µV, and the share of it that is hum, for every quality step."""

    def __init__(self, lead_count: int) -> None:
        self._noise_uv: list[Floats] = [np.empty((lead_count, 0))]
        self._hum: list[Floats] = [np.empty((lead_count, 0))]

    def add(self, residual: Leads) -> None:
        banded = band_pass(residual.values, RATE_HZ, *_BAND_HZ).astype(np.float32)
        banded = np.pad(banded, ((0, 0), (0, -residual.length % QUALITY_STEP)), "symmetric")
        pieces = banded.reshape(len(banded), -1, QUALITY_STEP)
        power = np.abs(scipy.fft.rfft(pieces)) ** 2
        hz = np.fft.rfftfreq(QUALITY_STEP, 1 / RATE_HZ)
        near = [power[..., (hz > low) & (hz < high)].sum(axis=2) for low, high in _MAINS_BANDS_HZ]
        self._noise_uv.append(robust_sigma(pieces[..., ::4]))
        self._hum.append(np.max(near, axis=0) / (power.sum(axis=2) + 1e-30))

    def causes(self, loss_s: Floats, usable: Floats, quality: Floats) -> tuple[LossCause, ...]:
        """`usable` and `quality` are `(lead, step)`. The leads that showed the fetus count most."""
        noise_uv, hum = np.hstack(self._noise_uv), np.hstack(self._hum)
        starts_s = np.arange(usable.shape[1]) * QUALITY_STEP_S
        lost = stretches.overlaps(loss_s, starts_s, starts_s + QUALITY_STEP_S)
        weights, limits_uv = np.ones((len(usable), 1)), np.full((len(usable), 1), _DROWNING_UV)
        if not lost.all():
            weights = quality[:, ~lost].mean(axis=1, keepdims=True) ** 2 + 1e-9
            limits_uv = _NOISIER * np.median(noise_uv[:, ~lost], axis=1, keepdims=True)
        weights = weights / weights.sum()
        off = usable < 0.9
        noisy = ~off & (noise_uv > limits_uv)
        shares = {
            "a lead off": off,
            "mains": noisy & (hum > _HUM_SHARE),
            "noise": noisy & (hum <= _HUM_SHARE),
        }
        blame = np.array([np.sum(weights * spoilt, axis=0) for spoilt in shares.values()])
        told = lost & (blame.sum(axis=0) >= 0.5)
        found = [
            LossCause(float(start_s), float(end_s), cause)
            for number, cause in enumerate(shares)
            for span_s in true_runs(told & (blame.argmax(axis=0) == number)) * QUALITY_STEP_S
            for start_s, end_s in stretches.clipped(loss_s, *span_s)
        ]
        return tuple(sorted(found, key=lambda own: own.start_s))
