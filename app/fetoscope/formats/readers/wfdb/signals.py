"""Read a signal of a single-segment WFDB record a piece at a time, through wfdb's decoders."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np
from wfdb.io import _signal

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.wfdb.fields import DEFAULT_GAIN, SignalLine, locate
from fetoscope.formats.readers.wfdb.header import WfdbHeader

_DIFFERENCE_FORMAT = "8"
_BLOCK_FRAMES = 1 << 16


@dataclass(frozen=True, eq=False)
class StoredSignal:
    path: Path
    group: tuple[SignalLine, ...]  # all that share the file
    index: int
    frames: int  # that the file holds

    def read(self, first_frame: int, last_frame: int) -> Floats:
        line = self.group[self.index]
        values = np.full((last_frame - first_frame) * line.per_frame, np.nan)
        first, last = (min(n + line.skew_frames, self.frames) for n in (first_frame, last_frame))
        if first < last:
            digital = self._digital(first, last)
            physical = (digital - float(line.baseline)) / (line.gain or DEFAULT_GAIN)
            physical[digital == _signal._digi_nan(line.code)] = np.nan
            values[: len(physical)] = physical
        return values

    def _digital(self, first: int, last: int) -> Ints | Floats:
        line = self.group[self.index]
        if line.code != _DIFFERENCE_FORMAT:
            return self._decoded(first, last)
        block, skipped = divmod(first, _BLOCK_FRAMES)
        sums = self._decoded(first - skipped, last)[skipped * line.per_frame :]
        return sums + self._values_before_blocks[block]

    @cached_property
    def _values_before_blocks(self) -> list[float]:
        """Differences only make sense summed from the start."""
        ends = range(_BLOCK_FRAMES, self.frames, _BLOCK_FRAMES)
        sums = (float(self._decoded(end - _BLOCK_FRAMES, end)[-1]) for end in ends)
        return list(accumulate(sums, initial=float(self.group[self.index].initial_value)))

    def _decoded(self, first: int, last: int) -> Ints:
        count, lead = len(self.group), self.group[0]
        try:
            # With no skew, which wfdb gets wrong for FLAC and for several samples a frame.
            (digital,) = _signal._rd_segment(
                [self.path.name] * count, str(self.path.parent), None, [lead.code] * count, count,
                self.frames, [lead.offset_bytes] * count, [own.per_frame for own in self.group],
                [0] * count, [0] * count, first, last, [self.index], False,
            )  # fmt: skip
        except Exception as error:  # wfdb and its FLAC decoder raise many kinds
            raise FetoscopeError(f"{self.path}: is damaged or cut short ({error})") from error
        return np.asarray(digital)


def stored_signals(header: WfdbHeader) -> list[StoredSignal | None]:
    """One for each signal line; None for a null signal."""
    signals: list[StoredSignal | None] = []
    seen = set()
    for name, lines in groupby(header.signals, lambda own: "" if own.is_null else own.file_name):
        group = tuple(lines)
        if not name:
            signals += [None] * len(group)
            continue
        if name in seen:
            raise FetoscopeError(f"{header.path.name} does not list the signals of {name} together")
        seen.add(name)
        path = locate(name, header.path.parent)
        frames = _frames_present(path, group)
        signals += [StoredSignal(path, group, index, frames) for index in range(len(group))]
    return signals


def _frames_present(path: Path, group: tuple[SignalLine, ...]) -> int:
    first = group[0]
    if not path.is_file():
        advice = "; put it beside the header" if first.file_name != path.name else ""
        raise FetoscopeError(f"its signal file {path.name} is missing{advice}")
    if {line.code for line in group} != {first.code} or first.code not in _signal.DAT_FMTS:
        raise FetoscopeError(f"its signal file {path.name} has an unknown format: {first.code}")
    if first.code not in _signal.COMPRESSED_FMTS:
        frame_bytes = _signal.BYTES_PER_SAMPLE[first.code] * sum(own.per_frame for own in group)
        return int(max(path.stat().st_size - first.offset_bytes, 0) / frame_bytes + 1e-6)
    import soundfile

    try:
        return max(int(soundfile.info(str(path)).frames) - first.offset_bytes, 0) // first.per_frame
    except RuntimeError as error:
        raise FetoscopeError(f"its signal file {path.name} is not valid FLAC") from error
