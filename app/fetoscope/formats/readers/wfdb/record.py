"""Read WFDB records, of one segment or several, a piece at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import lasting
from fetoscope.formats.readers.own_exports import as_exported_wfdb
from fetoscope.formats.readers.wfdb.fields import DEFAULT_GAIN
from fetoscope.formats.readers.wfdb.header import WfdbHeader, read_wfdb_header
from fetoscope.formats.readers.wfdb.signals import StoredSignal, stored_signals
from fetoscope.formats.shared.gestation import gestation_in
from fetoscope.formats.shared.limits import check_duration, check_rate
from fetoscope.formats.shared.marks import SIMULATOR_EQUIPMENT
from fetoscope.formats.shared.roles import with_guessed_roles
from fetoscope.values.recording import Channel, Recording, Role, microvolts_per

_MOST_PADDING_BYTES = 4096  # old files were filled up to a whole block


@dataclass(frozen=True, eq=False)
class _Segment:
    """One single-segment record."""

    header: WfdbHeader
    start_frame: int
    frames: int
    signals: Sequence[StoredSignal | None]

    def paths(self) -> list[Path]:
        return [self.header.path, *(signal.path for signal in self.signals if signal)]


@dataclass(frozen=True, eq=False)
class _WfdbSamples:
    parts: Sequence[tuple[_Segment, StoredSignal, float]]  # with the factor to our unit
    per_frame: int
    frames: int

    def __len__(self) -> int:
        return self.frames * self.per_frame

    def read(self, start: int, stop: int) -> Floats:
        first, last = start // self.per_frame, -(-stop // self.per_frame)
        values = np.full((last - first, self.per_frame), np.nan)
        for segment, signal, factor in self.parts:
            low = max(first, segment.start_frame)
            high = min(last, segment.start_frame + segment.frames)
            if low < high:
                piece = signal.read(low - segment.start_frame, high - segment.start_frame)
                values[low - first : high - first] = factor * piece.reshape(-1, self.per_frame)
        return values.ravel()[start - first * self.per_frame :][: stop - start]


def read_wfdb(header_path: Path) -> Recording:
    header = read_wfdb_header(header_path)
    segments = list(_segments(header)) if header.segments else [_segment(header, 0, None)]
    frames = sum(length for _, length in header.segments) if header.segments else segments[0].frames
    if frames == 0 or not any(any(segment.signals) for segment in segments):
        raise FetoscopeError("holds no signals")
    check_duration(frames / header.frame_rate_hz)
    channels = with_guessed_roles(
        [_channel(segments, index, frames) for index in range(len(segments[0].signals))]
    )
    for channel in channels:  # a compressed file's length shows only on decoding it
        channel.read_samples(len(channel.samples) - 1, len(channel.samples))
    warnings = [*header.warnings, *_doubts(header, segments, channels)]
    paths = [header_path, *(path for segment in segments for path in segment.paths())]
    recording = Recording(
        channels=channels,
        format="WFDB",
        signal_files=tuple(dict.fromkeys(paths)),
        start_time=header.start_time,
        warnings=tuple(warnings),
        simulated=SIMULATOR_EQUIPMENT in header.comments,
        gestation=gestation_in("\n".join(header.comments)),
    )
    return as_exported_wfdb(recording, header_path)


def _segments(header: WfdbHeader) -> Iterator[_Segment]:
    start_frame = 0
    for path, frames in header.segments:
        if path:
            own = read_wfdb_header(path)
            if own.segments:
                raise FetoscopeError(f"its segment {path.name} has segments of its own")
            if abs(own.frame_rate_hz / header.frame_rate_hz - 1) > 1e-6:
                raise FetoscopeError(
                    f"is at {header.frame_rate_hz:g} Hz, but its segment {path.name} is at"
                    f" {own.frame_rate_hz:g} Hz"
                )
            yield _segment(own, start_frame, frames)
        start_frame += frames


def _segment(header: WfdbHeader, start_frame: int, frames: int | None) -> _Segment:
    if not header.signals:
        raise FetoscopeError("holds no signals")
    for line in header.signals:
        check_rate(header.frame_rate_hz * line.per_frame)
    signals = stored_signals(header)
    if frames is None:
        frames = header.frames or min((own.frames for own in signals if own), default=0)
    for signal in filter(None, signals):
        if signal.frames < frames:
            raise FetoscopeError(
                f"its signal file {signal.path.name} is cut short: it holds {signal.frames} of"
                f" {frames} samples"
            )
    return _Segment(header, start_frame, frames, signals)


def _channel(segments: list[_Segment], index: int, frames: int) -> Channel:
    layout = segments[0].header
    line, parts = layout.signals[index], []
    for segment, own in _places(segments, index):
        if signal := segment.signals[own]:
            stored = segment.header.signals[own]
            if stored.per_frame != line.per_frame:
                raise FetoscopeError(f"signal '{line.name}' changes its rate between segments")
            theirs, ours = microvolts_per(stored.unit), microvolts_per(line.unit)
            parts.append((segment, signal, theirs / ours if theirs and ours else 1.0))
    samples = _WfdbSamples(parts, line.per_frame, frames)
    return Channel(line.name, Role.OTHER, layout.frame_rate_hz * line.per_frame, line.unit, samples)


def _places(segments: list[_Segment], index: int) -> Iterator[tuple[_Segment, int]]:
    """A first segment of no length lists the signals; the others then hold any of them, by name."""
    names = [line.name for line in segments[0].header.signals]
    namesakes_before = names[:index].count(names[index])
    for segment in segments:
        places = list(range(len(segment.signals)))[index:]
        if segments[0].frames == 0:
            lines = enumerate(segment.header.signals)
            places = [n for n, line in lines if line.name == names[index]][namesakes_before:]
        if places:
            yield segment, places[0]


def _doubts(
    header: WfdbHeader, segments: list[_Segment], channels: Sequence[Channel]
) -> Iterator[str]:
    empty, uncalibrated = [], []
    for index, channel in enumerate(channels):
        lines = [segment.header.signals[own] for segment, own in _places(segments, index)]
        gains = [line.gain for line in lines if not line.is_null]
        empty += [channel.name] * (not gains)
        uncalibrated += [channel.name] * (0 in gains)
    if empty:
        yield f"The header gives these signals no samples: {', '.join(empty)}"
    if uncalibrated:
        yield (
            f"These signals are uncalibrated, so WFDB's gain of {DEFAULT_GAIN:g} is assumed:"
            f" {', '.join(uncalibrated)}"
        )
    for signal in () if header.segments else filter(None, segments[0].signals):
        spare = signal.frames - segments[0].frames - max(own.skew_frames for own in signal.group)
        if spare * signal.path.stat().st_size > _MOST_PADDING_BYTES * signal.frames:
            yield (
                f"{signal.path.name} goes on for {lasting(spare / header.frame_rate_hz)} after the"
                " record's end; that is left out"
            )
            break
