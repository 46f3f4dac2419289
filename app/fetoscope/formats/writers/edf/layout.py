"""Choose the duration of an EDF file's records, so that the recording keeps its length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.values.recording import Channel

MICROSECONDS = 1_000_000
_ADVISED_RECORD_BYTES = 61_440
_MOST_RECORD_BYTES = 2 << 20
_LONGEST_RECORD_S = 3600
_MOST_DRIFT_S = 1e-3  # over the whole recording, and never more than half a sample
_MOST_RATE_ERROR = 5e-5
_HARMLESS_BYTES = 128 << 10
_HARMLESS_RECORDS = 5000
_MOST_RECORDS_PER_S = 20


@dataclass(frozen=True)
class Layout:
    record_us: int
    records: int
    per_record: tuple[int, ...]  # the samples of each channel
    rates_hz: tuple[float, ...]  # each channel's own, unless it must be resampled

    def time_us(self, channel: int, sample: int) -> int:
        return sample * self.record_us // self.per_record[channel]


def choose_layout(channels: Sequence[Channel], overhead_bytes: int) -> Layout:
    """`overhead_bytes` is what each record costs besides its samples."""
    rates_hz = np.array([channel.rate_hz for channel in channels])
    ends_s = np.array([channel.duration_s for channel in channels])
    duration_s, byte_rate = ends_s.max(), 2 * rates_hz.sum()
    longest_s = min(_MOST_RECORD_BYTES / byte_rate, _LONGEST_RECORD_S)
    counts = np.arange(1, max(int(longest_s * rates_hz.max()), 1) + 1)
    options_s = _in_eight_characters(counts / rates_hz.max())

    errors = {rate_hz: _rate_error(rate_hz, options_s) for rate_hz in sorted(set(rates_hz))[::-1]}
    fits, kept = np.ones(len(options_s), bool), []
    for rate_hz, error in errors.items():  # the fastest first, since only the slower can go up
        allowed = min(min(_MOST_DRIFT_S, 0.5 / rate_hz) / duration_s, _MOST_RATE_ERROR)
        if (both := fits & (error <= allowed)).any():
            fits = both
            kept.append(rate_hz)
    options_s = options_s[fits]
    inexact = sum((errors[rate_hz][fits] > 1e-12 for rate_hz in kept), np.zeros(len(options_s)))

    def per_record(rate_hz: float) -> Floats:
        exact = rate_hz * options_s
        return np.round(exact) if rate_hz in kept else np.ceil(exact)

    filled = np.zeros(len(options_s))  # the records that the longest channel takes up
    for rate_hz, end_s in set(zip(rates_hz, ends_s, strict=True)):
        own_hz = rate_hz if rate_hz in kept else per_record(rate_hz) / options_s
        filled = np.maximum(filled, end_s * own_hz / per_record(rate_hz))
    records = np.ceil(filled - 1e-8)
    padding_s = np.maximum(records - filled - 1e-8, 0) * options_s
    wasteful = (records * overhead_bytes > max(byte_rate * duration_s, _HARMLESS_BYTES)) | (
        records > max(_MOST_RECORDS_PER_S * duration_s, _HARMLESS_RECORDS)
    )
    usual_s = np.clip(np.floor(2 * overhead_bytes / byte_rate), 1, 60)
    ranks = (
        wasteful,
        np.ceil(padding_s),
        options_s * byte_rate > _ADVISED_RECORD_BYTES,
        inexact,
        np.abs(np.log(options_s / usual_s)),
    )
    best = np.lexsort(ranks[::-1])[0]
    samples = [int(per_record(rate_hz)[best]) for rate_hz in rates_hz]
    written_hz = np.where(np.isin(rates_hz, kept), rates_hz, samples / options_s[best])
    record_us = round(options_s[best] * MICROSECONDS)
    return Layout(record_us, int(records[best]), tuple(samples), tuple(written_hz.tolist()))


def _in_eight_characters(durations_s: Floats) -> Floats:
    scale = 10.0 ** (6 - np.floor(np.log10(np.maximum(durations_s, 1))))
    return np.asarray(np.round(durations_s * scale) / scale)


def _rate_error(rate_hz: float, durations_s: Floats) -> Floats:
    """By what share the rate changes if such a record holds whole samples."""
    exact = rate_hz * durations_s
    return np.asarray(np.abs(np.round(exact) / exact - 1))
