"""Read LabVIEW TDMS files."""

import logging
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from fetoscope.base.errors import CancelledError, FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.formats.readers.labview.tdms_segments import Timings, segment_timings
from fetoscope.formats.shared.limits import MAX_RATE_HZ, check_channel_count, check_duration
from fetoscope.formats.tables.layout import TIME_NAME, split_unit
from fetoscope.formats.tables.table import Column, Table
from fetoscope.formats.timing.units import Face, seconds_per
from fetoscope.values.samples import Samples, Spool

_FORMAT = "LabVIEW TDMS"
_PIECE_SAMPLES = 1 << 20
_FIRST_REAL_YEAR = 1970  # a time left at zero, or counted from it, lies in 1904
_UNIX_EPOCH = np.datetime64(0, "us")

log_manager.set_level(logging.ERROR)  # what matters reaches the user as a warning of ours


def load_tdms(path: Path, progress: Progress) -> list[Table]:
    try:
        # Given an open file, npTDMS ignores any index file beside it, which may be stale.
        with path.open("rb") as file:
            timings = segment_timings(file)
            with TdmsFile.open(file) as tdms:
                return _tables(tdms, timings, progress)
    except (FetoscopeError, CancelledError, OSError):
        raise
    except Exception as error:  # npTDMS raises many kinds on a damaged file
        raise FetoscopeError(f"is a damaged TDMS file ({error})") from error


def _tables(tdms: Any, timings: Timings, progress: Progress) -> list[Table]:
    """One for each set of channels that share a group, a length and a timing."""
    filled = [own for group in tdms.groups() for own in group.channels() if len(own)]
    numeric = [own for own in filled if own.dtype.kind in "iufM"]
    clocks = [own for own in numeric if own.dtype.kind == "M" or _is_named_time(own)]
    signals = [own for own in numeric if not any(own is clock for clock in clocks)]
    check_channel_count(max(len(signals), len(clocks)))
    name_counts = Counter(signal.name for signal in signals)
    columns = {}
    for n, own in enumerate(numeric):
        rate_hz = _timing(own.properties)[0] or 0.0
        check_duration(len(own) / (rate_hz if rate_hz > 1 else MAX_RATE_HZ))  # 1 Hz may mean unset
        name = own.name if name_counts[own.name] < 2 else f"{own.group_name}/{own.name}"
        samples = _spooled(own, part(progress, n / len(numeric), (n + 1) / len(numeric)))
        columns[own.path] = Column(name, str(own.properties.get("unit_string", "")), samples)
    for own in clocks:
        column, (name, unit) = columns[own.path], split_unit(own.name)
        dated = own.dtype.kind == "M"
        unit = "s" if dated else column.unit or unit
        columns[own.path] = replace(column, name=name, unit=unit, face=Face.UTC if dated else None)
    sets: dict[tuple[Any, ...], list[Column]] = {}
    for own in signals:
        beside = (c for c in clocks if c.group_name == own.group_name and len(c) == len(own))
        key = own.group_name, len(own), *_segments(own, timings)
        sets.setdefault(key, [columns[clock.path] for clock in beside]).append(columns[own.path])
    warnings = [
        f"Channel '{own.name}' holds no numbers and is left out"
        for own in filled
        if own.path not in columns
    ]
    if tdms.file_status.incomplete_final_segment:
        warnings.insert(0, "The file is cut short; the samples that are there are read")
    return [
        Table(
            _FORMAT,
            tuple(own),
            rate_hz,
            start,
            segment_starts_s=dict(starts_s),
            warnings=tuple(warnings),
            offset_s=offset_s,
        )
        for (_, _, rate_hz, start, offset_s, starts_s), own in sets.items()
    ]


def _is_named_time(channel: Any) -> bool:
    return TIME_NAME.search(split_unit(channel.name)[0]) is not None


def _segments(channel: Any, timings: Timings) -> tuple[Any, ...]:
    """The timing of its first segment, and then each later one's first sample and start."""
    stated = {at: own for at, own in timings[channel.path].items() if at < len(channel)}
    first, *later = [_timing(channel.properties | own) for own in stated.values()] or [
        _timing(channel.properties)
    ]
    starts_s = []
    for at, (rate_hz, start, offset_s) in zip(list(stated)[1:], later, strict=True):
        if rate_hz != first[0]:
            raise FetoscopeError(f"the rate of '{channel.name}' changes at sample {at}")
        starts_s.append(
            (at, (start - first[1]).total_seconds() if start and first[1] else offset_s - first[2])
        )
    return *first, tuple(starts_s)


def _timing(properties: dict[str, Any]) -> tuple[float | None, datetime | None, float]:
    """The rate, and the first sample's time: as a date in UTC, and in seconds."""
    unit_s = seconds_per(str(properties.get("wf_xunit_string") or "s")) or 0.0
    step_s = float(properties.get("wf_increment") or 0) * unit_s
    offset_s = float(properties.get("wf_start_offset") or 0) * unit_s
    stamp = properties.get("wf_start_time")
    moment = stamp.astype("datetime64[us]").item() if isinstance(stamp, np.datetime64) else None
    start = None
    if isinstance(moment, datetime) and moment.year >= _FIRST_REAL_YEAR:
        start = moment.replace(tzinfo=UTC) + timedelta(seconds=offset_s)
    elif isinstance(moment, datetime):
        offset_s += (moment - datetime(1904, 1, 1)).total_seconds()
    return round(1 / step_s, 6) if step_s else None, start, offset_s


def _spooled(channel: Any, progress: Progress) -> Samples:
    spool = Spool(1, np.float64)
    for start in range(0, len(channel), _PIECE_SAMPLES):
        progress(start / len(channel))
        values = channel.read_data(start, _PIECE_SAMPLES)
        spool.append(
            (values - _UNIX_EPOCH) / np.timedelta64(1, "s") if values.dtype.kind == "M" else values
        )
    return spool.column(0)
