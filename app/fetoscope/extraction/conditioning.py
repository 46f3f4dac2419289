"""Read a stretch of leads and bring it to the working rate, in µV, free of wander and mains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, true_runs
from fetoscope.base.progress import Progress, silent
from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.mains.removal import Mains, without_mains
from fetoscope.dsp.resampling import resample
from fetoscope.extraction.foreign_leads import ForeignLead, foreign_lead
from fetoscope.values.recording import Channel

BAND_HZ = (0.7, 150.0)
LONGEST_BRIDGE_S = 0.06
_SHORTEST_FLAT_S = 0.4
_SETTLING_S = 3.0  # read on both sides, so that the filters' edges fall outside


@dataclass(frozen=True, eq=False)
class Conditioned:
    leads: Leads
    mains: Mains | None  # as it was in the lead that had most
    foreign: tuple[ForeignLead, ...]  # their rows of `leads` are zero and unusable
    missing: Mask  # from every lead, however briefly


def condition(
    channels: Sequence[Channel], start: int, stop: int, progress: Progress = silent
) -> Conditioned:
    """The samples `start:stop`, counted at the working rate, and what was kept out of them."""
    values = np.zeros((len(channels), stop - start))
    usable = np.zeros(values.shape, bool)
    hums, foreign, missing = [], [], np.ones(stop - start, bool)
    for row, channel in enumerate(channels):
        progress(row / len(channels))
        raw = _read_raw(channel, start, stop)
        if other := foreign_lead(channel.name, raw, channel.rate_hz):
            foreign.append(other)
            continue
        values[row], usable[row], hum = _cleaned(raw, channel, start, stop)
        hums += [hum] if hum else []
        missing &= _missing(raw, channel, start, stop)
    mains = max(hums, key=lambda hum: hum.size_uv, default=None)
    return Conditioned(Leads(values, usable), mains, tuple(foreign), missing)


def read_leads(
    channels: Sequence[Channel], start: int, stop: int, progress: Progress = silent
) -> Leads:
    return condition(channels, start, stop, progress).leads


def read_lead(channel: Channel, start: int, stop: int) -> tuple[Floats, Mask]:
    """One row of `read_leads`, except that a column that is no ECG is kept, to be drawn."""
    return _cleaned(_read_raw(channel, start, stop), channel, start, stop)[:2]


def _with_margins(channel: Channel, start: int, stop: int) -> tuple[int, int]:
    margin = round(_SETTLING_S * RATE_HZ)
    return max(start - margin, 0), min(stop + margin, int(np.ceil(channel.duration_s * RATE_HZ)))


def _read_raw(channel: Channel, start: int, stop: int) -> Floats:
    first, last = (int(n / RATE_HZ * channel.rate_hz) for n in _with_margins(channel, start, stop))
    return channel.read_samples(first, min(last + 2, len(channel.samples)))


def _missing(raw: Floats, channel: Channel, start: int, stop: int) -> Mask:
    first = int(_with_margins(channel, start, stop)[0] / RATE_HZ * channel.rate_hz)
    places = (np.arange(start, stop) / RATE_HZ * channel.rate_hz + 0.5).astype(int) - first
    return np.asarray(np.append(np.isnan(raw), True)[np.minimum(places, len(raw))])


def _cleaned(
    raw: Floats, channel: Channel, start: int, stop: int
) -> tuple[Floats, Mask, Mains | None]:
    rate_hz = channel.rate_hz
    first, last = _with_margins(channel, start, stop)
    values, usable = np.zeros(stop - start), np.zeros(stop - start, bool)
    if last - max(first, start) < 8:
        return values, usable, None
    lost = _lost_samples(raw, channel)
    # Before bridging: a straight line across the mains would be left behind as a spike.
    raw, mains = without_mains(raw * channel.microvolts_per_unit, rate_hz)
    raw = bridge(raw)
    offset_s = first / RATE_HZ - int(first / RATE_HZ * rate_hz) / rate_hz
    clean = resample(raw - raw.mean(), rate_hz, RATE_HZ, last - first, offset_s)
    clean = band_pass(clean, RATE_HZ, *BAND_HZ)
    places = ((offset_s + np.arange(last - first) / RATE_HZ) * rate_hz).astype(int)
    wanted = slice(start - first, min(stop, last) - first)
    count = wanted.stop - wanted.start
    values[:count], usable[:count] = clean[wanted], ~lost[np.minimum(places, len(lost) - 1)][wanted]
    return values, usable, mains


def _lost_samples(raw: Floats, channel: Channel) -> Mask:
    """Set clipped and flat samples to NaN in place; return the runs too long to bridge."""
    if channel.limits:
        low, high = channel.limits
        slack = 1e-6 * (high - low)
        raw[(raw <= low + slack) | (raw >= high - slack)] = np.nan
    runs = true_runs(np.diff(raw) == 0)
    for start, stop in runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_FLAT_S * channel.rate_hz]:
        raw[start : stop + 1] = np.nan
    missing = np.isnan(raw)
    if not missing.any():
        return missing
    longest = max(round(LONGEST_BRIDGE_S * channel.rate_hz), 1) | 1
    long_runs = scipy.ndimage.maximum_filter1d(
        scipy.ndimage.minimum_filter1d(missing, longest), longest
    )
    riddled = scipy.ndimage.uniform_filter1d(missing * 1.0, 5 * longest) > 0.6
    return np.asarray(long_runs | riddled)
