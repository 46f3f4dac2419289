"""Denoise any ECG or PPG channel, a minute at a time, and mark where it is unsure."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import lasting
from fetoscope.base.progress import Progress, silent
from fetoscope.dsp.denoising.supported import supported_beats
from fetoscope.dsp.denoising.thesis import thesis_denoised
from fetoscope.dsp.denoising.wave import QRS_S
from fetoscope.dsp.filters import bridge
from fetoscope.values.recording import Channel, Note, Role
from fetoscope.values.samples import Spool

DENOISERS = ("supported", "thesis")
_PULSE_S = {Role.PPG: 0.25, Role.SCALP: 0.05}
_PIECE_S, _MARGIN_S, _FADE_S = 60.0, 5.0, 0.5
_LOWEST_RATE_HZ = 50.0
_UNSURE_NOTE = "Unsure: "


@dataclass(frozen=True, eq=False)
class DenoisedChannel(Channel):
    """In the `(start_s, end_s)` rows of `unsure_s`, a beat may be missing or a wave be none."""

    unsure_s: Floats = field(kw_only=True)

    @property
    def notes(self) -> tuple[Note, ...]:
        """The unsure stretches, as a file holds them."""
        text = _UNSURE_NOTE + self.name
        return tuple(Note(start, text, end - start) for start, end in self.unsure_s.tolist())

    @property
    def caution(self) -> str:
        if len(self.unsure_s) == 0:
            return ""
        return (
            f"{self.name} is unsure for {lasting(stretches.total_s(self.unsure_s))} of"
            f" {lasting(self.duration_s)}: there, a flat line is no pause and a wave may be no beat"
        )


def unsure_stretches(channel: Channel, notes: Iterable[Note]) -> Floats:
    """Of a channel that was denoised now, or before its file was written with these notes."""
    if isinstance(channel, DenoisedChannel):
        return channel.unsure_s
    text = _UNSURE_NOTE + channel.name
    return stretches.merged((n.time_s, n.time_s + n.duration_s) for n in notes if n.text == text)


def denoised_channel(
    channel: Channel, progress: Progress = silent, method: str = DENOISERS[0]
) -> DenoisedChannel:
    """Keeps the strongest heartbeat. In an abdominal lead that is usually the mother's."""
    rate_hz, length = channel.rate_hz, len(channel.samples)
    if method not in DENOISERS:
        raise FetoscopeError(f"'{method}' is not one of {', '.join(DENOISERS)}")
    if rate_hz < _LOWEST_RATE_HZ or channel.duration_s < _MARGIN_S:
        raise FetoscopeError(
            f"{channel.name}: denoising needs {_MARGIN_S:g} s at {_LOWEST_RATE_HZ:g} Hz or more"
        )
    piece, margin, fade = (round(span_s * rate_hz) for span_s in (_PIECE_S, _MARGIN_S, _FADE_S))
    spool, unsure_s = Spool(), []
    tail: Floats = np.empty(0)
    for start in range(0, length, piece):
        progress(start / length)
        stop = min(start + piece, length)
        first = max(min(start - margin, length - piece), 0)
        raw = channel.read_samples(first, min(stop + margin, length))
        values = bridge(raw)
        clean, own_s = supported_beats(values, rate_hz, _PULSE_S.get(channel.role, QRS_S))
        if method == "thesis":  # it has no doubts of its own, but the noise is the same
            clean = thesis_denoised(values, rate_hz)
        end_s = min(stop + fade, length) / rate_hz
        unsure_s.append(stretches.clipped(own_s + first / rate_hz, start / rate_hz, end_s))
        clean = np.where(np.isnan(raw), np.nan, clean)[start - first :]
        clean[: len(tail)] += (tail - clean[: len(tail)]) * np.linspace(1, 0, len(tail))
        spool.append(clean[: stop - start])
        tail = clean[stop - start :][:fade]
    return DenoisedChannel(
        f"{channel.name} denoised",
        Role.OTHER,
        rate_hz,
        channel.unit,
        spool.column(0),
        unsure_s=stretches.merged(np.vstack(unsure_s)),
    )
