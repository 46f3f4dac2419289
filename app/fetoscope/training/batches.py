"""From windows of conditioned leads to the batches that a network trains on."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import torch
from torch import Tensor

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import resample
from fetoscope.extraction.conditioning import BAND_HZ
from fetoscope.networks.catalogue import R_PEAK_HEIGHT, Extractor
from fetoscope.networks.objective import Batch

_MARGIN_S = 0.3  # on both sides of a window, for the network's filters to settle


class Windows(Protocol):
    def window(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """An abdominal lead, its scalp lead, and its fetal part or NaN; of `window_length`."""


def window_length(extractor: Extractor) -> int:
    return extractor.lead_window + 2 * samples(_MARGIN_S)


def played_at(rows: Floats, rate_hz: float) -> Floats:
    """The rows, taken to have that rate, at the working rate."""
    count = round(rows.shape[1] * RATE_HZ / rate_hz)
    return np.array([resample(row, rate_hz, RATE_HZ, count) for row in rows], np.float32)


def conditioned(rows: Floats, rate_hz: float) -> Floats:
    """As a method would be given them."""
    return band_pass(played_at(rows, rate_hz), RATE_HZ, *BAND_HZ).astype(np.float32)


def draw_batch(
    sources: Sequence[Windows], extractor: Extractor, rng: np.random.Generator, device: torch.device
) -> Batch:
    windows = np.array([sources[n % len(sources)].window(rng) for n in range(extractor.batch)])
    aecg, scalp = (extractor.prepared(windows[:, row], RATE_HZ)[:, None] for row in (0, 1))
    inner = slice(round(_MARGIN_S * extractor.rate_hz), -round(_MARGIN_S * extractor.rate_hz))
    aecg, scalp = aecg[..., inner], scalp[..., inner]
    gains = rng.lognormal(0, 0.2, (len(aecg), 1, 1)) / (aecg.std(axis=2, keepdims=True) + 1e-9)
    leads = gains * windows[:, ::2, samples(_MARGIN_S) : -samples(_MARGIN_S)]

    def tensor(values: Floats) -> Tensor:
        return torch.from_numpy(np.ascontiguousarray(values, np.float32)).to(device)

    return Batch(
        tensor(gains * aecg),
        tensor(np.clip(scalp, -2 * R_PEAK_HEIGHT, 2 * R_PEAK_HEIGHT)),
        tensor(leads[:, :1]),
        tensor(np.nan_to_num(leads[:, 1:])),
        tensor(leads[:, 1:, :1]).isfinite(),
    )
