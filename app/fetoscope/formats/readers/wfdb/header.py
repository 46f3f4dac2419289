"""Parse a WFDB header as header(5) defines it. wfdb's patterns misread much that it allows."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.formats.readers.wfdb.fields import (
    NOTHING,
    SignalLine,
    base_time,
    locate,
    number,
    signal_line,
    whole_number,
)
from fetoscope.formats.shared.decoding import text_lines
from fetoscope.formats.shared.limits import (
    MAX_HEADER_BYTES,
    check_channel_count,
    check_duration,
    check_rate,
)

_DEFAULT_RATE = "250"


@dataclass(frozen=True)
class WfdbHeader:
    path: Path
    frame_rate_hz: float
    frames: int  # 0 if it does not say
    start_time: datetime | None
    signals: tuple[SignalLine, ...]
    segments: tuple[tuple[Path | None, int], ...]  # each one's header, or None for a gap; frames
    comments: tuple[str, ...]
    warnings: tuple[str, ...]


def read_wfdb_header(path: Path) -> WfdbHeader:
    lines, comments = _lines(path)
    try:
        name, signal_count, *optional = lines[0].partition(" #")[0].split()
        rate, frames, time, date = (*(optional or [_DEFAULT_RATE]), "", "", "")[:4]
        segmented, count = _line_count(name, signal_count)
        # The counter after the slash serves only to address a tape or a chart.
        frame_rate_hz, length = number(re.split(r"[/(]", rate)[0]), whole_number(frames or "0")
    except (ValueError, IndexError) as error:
        raise FetoscopeError(f"{path.name} does not start with a WFDB record line") from error
    check_channel_count(whole_number(signal_count))
    check_rate(frame_rate_hz)
    check_duration(length / frame_rate_hz)
    listed, kind = lines[1 : count + 1], "segment" if segmented else "signal"
    if len(listed) < count:
        raise FetoscopeError(
            f"{path.name} names {counted(count, kind)} but describes {len(listed)}"
        )
    signals, segments = [], []
    for place, line in enumerate(listed, start=1):
        try:
            if segmented:
                segments.append(_segment_line(line, path.parent))
            else:
                signals.append(signal_line(line))
        except ValueError as error:
            raise FetoscopeError(f"{path.name} has a damaged line for {kind} {place}") from error
    start_time, warnings = base_time(time, date)
    if spare := len(lines) - 1 - count:
        warnings.append(
            f"{path.name} counts {counted(count, kind)}, and has {counted(spare, 'further line')},"
            " left out"
        )
    return WfdbHeader(
        path,
        frame_rate_hz,
        length,
        start_time,
        tuple(signals),
        tuple(segments),
        tuple(comments),
        tuple(warnings),
    )


def files_named_by(header: Path) -> set[Path]:
    """Its signal files or its segments' headers, as far as even a damaged header shows them."""
    try:
        record, *lines = (line.split() for line in _lines(header)[0])
    except (FetoscopeError, OSError, EOFError, ValueError):
        return set()
    ending = ".hea" if "/" in record[0] else ""
    with suppress(ValueError, IndexError):
        lines = lines[: _line_count(record[0], record[1])[1]]
    names = {fields[0] for fields in lines} - {NOTHING}
    return {locate(name + ending, header.parent) for name in names} - {header}


def _lines(path: Path) -> tuple[list[str], list[str]]:
    """Those that describe the record, and the comments."""
    if not path.is_file():
        raise FetoscopeError(f"its header file {path.name} is missing")
    if path.stat().st_size > MAX_HEADER_BYTES:
        raise FetoscopeError(f"{path.name} is too large to be a WFDB header")
    lines = list(filter(None, map(str.strip, text_lines(path))))
    return (
        [line for line in lines if line[0] != "#"],
        [line.strip(" \t#") for line in lines if line[0] == "#"],
    )


def _line_count(name: str, signal_count: str) -> tuple[bool, int]:
    """Whether the lines that follow are of segments, and how many they are."""
    signals, segments = whole_number(signal_count), name.partition("/")[2]
    return bool(segments), whole_number(segments) if segments else signals


def _segment_line(line: str, folder: Path) -> tuple[Path | None, int]:
    name, frames = line.split()[:2]
    return None if name == NOTHING else locate(f"{name}.hea", folder), whole_number(frames)
