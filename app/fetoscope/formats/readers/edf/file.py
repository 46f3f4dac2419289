"""Read EDF, EDF+ and BDF a piece at a time.

edfio maps or loads a whole file and does not place the records of a
discontinuous one at their true times; hence this reader.
"""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.base.progress import Progress
from fetoscope.formats.readers.edf.header import EdfHeader, SignalHeader, read_edf_header
from fetoscope.formats.readers.edf.timing import record_onsets_s
from fetoscope.formats.readers.own_exports import as_exported_edf
from fetoscope.formats.shared.binary import read_exactly
from fetoscope.formats.shared.decoding import decode_field
from fetoscope.formats.shared.limits import check_duration, check_rate
from fetoscope.formats.shared.roles import with_guessed_roles
from fetoscope.values.recording import Channel, Note, Recording, Role

_READ_BYTES = 4 << 20
_RATES = (Role.FHR, Role.MHR)
_SECONDS = rb"\d{1,15}(?:\.\d*)?|\.\d+"
_ANNOTATION_LIST = re.compile(
    rb"((?:[+-]|^)(?:%b))(?:\x15(%b)?)?\x14(.*)" % (_SECONDS, _SECONDS), re.DOTALL
)


def read_edf(path: Path, progress: Progress) -> Recording:
    header = read_edf_header(path)
    signals = [s for s in header.signals if not s.holds_annotations and not s.is_dummy]
    if not signals:
        raise FetoscopeError("holds no signals")
    if header.record_duration_s <= 0:
        raise FetoscopeError("its header gives its records no duration")
    for signal in signals:
        check_rate(signal.samples_per_record / header.record_duration_s)
    record_count, warnings = _whole_records(path, header)
    warnings += [
        f"Channel '{signal.label}' holds no usable values and is left out"
        for signal in header.signals
        if signal.is_dummy and not signal.holds_annotations
    ]
    stamps_s, notes = _read_annotations(path, header, record_count, warnings, progress)
    origin_s = float(stamps_s[0]) if abs(stamps_s[0]) < 1e8 else 0.0
    onsets_s, timing_warnings = record_onsets_s(header, stamps_s - origin_s)
    warnings += [*timing_warnings, *header.warnings]
    channels = with_guessed_roles([_channel(path, header, signal, onsets_s) for signal in signals])
    channels = tuple(
        # A rate of unknown scale is no rate, whereas a lead still shows its beats.
        replace(own, role=Role.OTHER) if own.role in _RATES and not signal.is_calibrated else own
        for own, signal in zip(channels, signals, strict=True)
    )
    if unscaled := [c.name for c, s in zip(channels, signals, strict=True) if not s.is_calibrated]:
        warnings.append(
            "These channels have the same physical minimum and maximum, so their values are the"
            f" recorder's counts, of unknown size: {', '.join(unscaled)}"
        )
    recording = Recording(
        channels=channels,
        format=header.format,
        signal_files=(path,),
        start_time=header.start_time and header.start_time + timedelta(seconds=origin_s),
        patient=header.patient.name,
        gestation=header.patient.gestation,
        details=header.patient.details,
        notes=tuple(Note(note.time_s - origin_s, note.text, note.duration_s) for note in notes),
        warnings=tuple(warnings),
        simulated=header.simulated,
    )
    return as_exported_edf(recording, path)


def _whole_records(path: Path, header: EdfHeader) -> tuple[int, list[str]]:
    present = (path.stat().st_size - header.header_bytes) // header.record_bytes
    claimed = header.claimed_records
    check_duration((claimed if claimed > 0 else present) * header.record_duration_s)
    if present == 0:
        raise FetoscopeError("holds no whole data record: it is cut short or its header is wrong")
    if claimed <= 0:
        return present, [f"The file was still being written; its {present} whole records are read"]
    if present < claimed:
        return present, [f"The file is cut short: {present} of its {claimed} records are read"]
    if present > claimed:
        return claimed, [f"Data after the {claimed} records that the header names is left out"]
    return claimed, []


def _read_annotations(
    path: Path, header: EdfHeader, record_count: int, warnings: list[str], progress: Progress
) -> tuple[Floats, list[Note]]:
    """The time stamp of each record (NaN where it has none), and the text annotations."""
    stamps_s = np.full(record_count, np.nan)
    notes: list[Note] = []
    damaged = 0
    carriers = [s for s in header.signals if s.holds_annotations and s.samples_per_record]
    with path.open("rb") as file:
        for record in range(record_count if carriers else 0):
            if record % 1024 == 0:
                progress(record / record_count)
            for signal in carriers:
                file.seek(header.header_bytes + record * header.record_bytes + signal.offset_bytes)
                raw = file.read(signal.samples_per_record * header.sample_bytes)
                for entry in filter(None, raw.rstrip(b"\0 ").split(b"\0")):
                    if not (listed := _ANNOTATION_LIST.search(entry)):
                        damaged += 1
                        continue
                    onset, duration, texts = listed.groups()
                    if np.isnan(stamps_s[record]) and texts.startswith(b"\x14"):
                        stamps_s[record] = float(onset)
                    notes += [
                        Note(float(onset), decode_field(text), float(duration or 0))
                        for text in texts.split(b"\x14")
                        if text
                    ]
    if damaged:
        warnings.append(f"The file has {counted(damaged, 'damaged annotation')}, left out")
    return stamps_s, sorted(notes, key=lambda note: note.time_s)


def _channel(path: Path, header: EdfHeader, signal: SignalHeader, onsets_s: Floats) -> Channel:
    rate_hz = round(signal.samples_per_record / header.record_duration_s, 9)
    samples = _EdfSamples(path, header, signal, np.round(onsets_s * rate_hz).astype(np.int64))
    low, high = sorted(signal.physical_range)
    return Channel(signal.label, Role.OTHER, rate_hz, signal.unit, samples, (low, high))


@dataclass(frozen=True, eq=False)
class _EdfSamples:
    path: Path
    header: EdfHeader
    signal: SignalHeader
    record_starts: Ints  # the place of each record's first sample on the true time axis

    def __len__(self) -> int:
        return int(self.record_starts[-1]) + self.signal.samples_per_record

    def read(self, start: int, stop: int) -> Floats:
        length = self.signal.samples_per_record
        first = int(np.searchsorted(self.record_starts, start - length, side="right"))
        last = int(np.searchsorted(self.record_starts, stop))
        values = np.full(stop - start, np.nan)
        step = max(_READ_BYTES // self.header.record_bytes, 1)
        for record in range(first, last, step):
            count = min(step, last - record)
            places = self.record_starts[record : record + count, None] + np.arange(length) - start
            wanted = (places >= 0) & (places < len(values))
            values[places[wanted]] = self._physical(self._digital(record, count)[wanted])
        return values

    def _digital(self, record: int, count: int) -> Ints:
        header, length = self.header, self.signal.samples_per_record
        width = length * header.sample_bytes
        offset = header.header_bytes + record * header.record_bytes + self.signal.offset_bytes
        raw = read_exactly(self.path, offset, (count - 1) * header.record_bytes + width)
        rows = np.ndarray((count, width), np.uint8, raw, strides=(header.record_bytes, 1)).copy()
        if header.sample_bytes == 2:
            return rows.view("<i2")
        padded = np.zeros((count, length, 4), np.uint8)
        padded[..., 1:] = rows.reshape(count, length, 3)
        return padded.view("<i4")[..., 0] >> 8

    def _physical(self, digital: Ints) -> Floats:
        low, high = self.signal.physical_range
        digital_low, digital_high = self.signal.digital_range
        values = (digital - digital_low) * ((high - low) / (digital_high - digital_low)) + low
        # The lowest code marks a missing sample, unless the header counts it as a value.
        missing_code = -(1 << (8 * self.header.sample_bytes - 1))
        if digital_low > missing_code:
            values[digital == missing_code] = np.nan
        return values
