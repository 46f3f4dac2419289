"""The header of an EDF, EDF+ or BDF file."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.edf.patient import Patient, read_patient
from fetoscope.formats.shared.dates import loose_date, unreadable_start
from fetoscope.formats.shared.decoding import decode_field
from fetoscope.formats.shared.limits import check_channel_count
from fetoscope.formats.shared.marks import SIMULATOR_EQUIPMENT

_BLOCK_BYTES = 256
_SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    physical_range: tuple[float, float]
    digital_range: tuple[float, float]
    samples_per_record: int
    offset_bytes: int  # within a data record
    is_calibrated: bool  # if not, the physical range is the digital one

    @property
    def holds_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")

    @property
    def is_dummy(self) -> bool:
        return self.samples_per_record == 0 or self.digital_range[0] == self.digital_range[1]


@dataclass(frozen=True)
class EdfHeader:
    format: str
    sample_bytes: int
    discontinuous: bool
    patient: Patient
    start_time: datetime | None
    simulated: bool
    claimed_records: int
    record_duration_s: float
    signals: tuple[SignalHeader, ...]
    warnings: tuple[str, ...]

    @property
    def header_bytes(self) -> int:
        return _BLOCK_BYTES * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * sum(signal.samples_per_record for signal in self.signals)


def looks_like_edf(head: bytes) -> bool:
    if head.startswith(b"\xffBIOSEMI"):
        return True
    return head[:8].rstrip(b" \0") == b"0" and b"\n" not in head[:_BLOCK_BYTES]


def read_edf_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        main = file.read(_BLOCK_BYTES)
        if len(main) < _BLOCK_BYTES:
            raise FetoscopeError("its EDF header is cut short")
        count = _whole_number(main[252:256], "number of signals")
        if count <= 0:
            raise FetoscopeError("holds no signals")
        check_channel_count(count - 1)  # one may hold annotations
        table = file.read(_BLOCK_BYTES * count)
    if len(table) < _BLOCK_BYTES * count:
        raise FetoscopeError("its EDF header is cut short")
    family = "BDF" if main[0] == 0xFF else "EDF"
    sample_bytes = 3 if family == "BDF" else 2
    variant = _text(main[192:236])[3:5]
    is_plus = variant in ("+C", "+D")
    start_time, warnings = _start(_text(main[88:168]), _text(main[168:176]), _text(main[176:184]))
    return EdfHeader(
        format=family + ("+" if is_plus else ""),
        sample_bytes=sample_bytes,
        discontinuous=variant == "+D",
        patient=read_patient(_text(main[8:88])),
        start_time=start_time,
        simulated=SIMULATOR_EQUIPMENT in _text(main[88:168]).split(),
        claimed_records=_whole_number(main[236:244], "number of records"),
        record_duration_s=_number(main[244:252], "record duration"),
        signals=_signals(table, count, sample_bytes),
        warnings=tuple(warnings),
    )


def _signals(table: bytes, count: int, sample_bytes: int) -> tuple[SignalHeader, ...]:
    columns, position = [], 0
    for width in _SIGNAL_FIELD_BYTES:
        columns.append([table[position + n * width :][:width] for n in range(count)])
        position += width * count
    signals, offset_bytes = [], 0
    for label, _, unit, *ranges, _, samples, _ in zip(*columns, strict=True):
        name = _text(label)
        length = _whole_number(samples, f"sample count of '{name}'")
        if length < 0:
            raise FetoscopeError(f"its header gives '{name}' a negative sample count")
        low, high, digital_low, digital_high = (
            _number(raw, f"range of '{name}'") if _text(raw) else 0.0 for raw in ranges
        )
        digital, calibrated = (digital_low, digital_high), low != high
        stated = (_text(unit), (low, high)) if calibrated else ("", digital)
        signals.append(SignalHeader(name, *stated, digital, length, offset_bytes, calibrated))
        offset_bytes += length * sample_bytes
    return tuple(signals)


def _text(raw: bytes) -> str:
    return decode_field(raw).replace("\0", " ").strip()


def _number(raw: bytes, meaning: str) -> float:
    with suppress(ValueError):
        if abs(value := float(_text(raw).replace(",", "."))) < 1e30:
            return value
    raise FetoscopeError(f"its header's {meaning} is not a number: {_text(raw)!r}")


def _whole_number(raw: bytes, meaning: str) -> int:
    return math.floor(_number(raw, meaning))


def _start(recording_field: str, date: str, time: str) -> tuple[datetime | None, list[str]]:
    """With any warning. EDF+ repeats the date with its century and the month's name."""
    repeated = re.match(r"Startdate +(\S+)", recording_field, re.IGNORECASE)
    if repeated and repeated[1].startswith("X"):  # removed on purpose
        return None, []
    short, full = loose_date(date), loose_date(repeated[1]) if repeated else None
    parts = re.findall(r"\d\d" if re.fullmatch(r"\d{6}", time) else r"\d+|[^\W\dhms_]+", time)
    try:
        hour, minute, second = map(int, [*parts, "0"] if len(parts) == 2 else parts)
        if not (day := full or short):
            raise ValueError(date)
        start = day.replace(hour=hour, minute=minute, second=second)
    except ValueError:
        return None, [unreadable_start(f"{date} {time}")]
    if short and f"{short:%d%m%y}" != f"{day:%d%m%y}":
        return start, [f"The header has two dates; {day:%Y-%m-%d} is taken, and not {date!r}"]
    return start, []
