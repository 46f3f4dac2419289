"""The header of an EDF+ export. Its free fields keep what the others are too short for."""

from collections.abc import Sequence
from datetime import datetime
from urllib.parse import quote

from fetoscope.formats.shared.marks import (
    PUNYCODE_MARK,
    SIGNAL_MARK,
    SIMULATOR_EQUIPMENT,
    label_key,
)
from fetoscope.formats.shared.names import edf_unit, to_ascii
from fetoscope.formats.writers.edf.layout import MICROSECONDS, Layout
from fetoscope.formats.writers.edf.signal import EdfSignal
from fetoscope.formats.writers.notes import decimal_text
from fetoscope.formats.writers.values import DIGITAL_LIMIT
from fetoscope.values.recording import Recording

LABEL_CHARACTERS = 16
_TEXT_CHARACTERS = 80
_MAIN_WIDTHS = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
_SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_YEARS = range(1970, 10_000)  # EDFlib refuses a file with an earlier start
_UNKNOWN_START = datetime(1985, 1, 1)


def edf_header(
    recording: Recording,
    signals: Sequence[EdfSignal],
    labels: Sequence[str],
    layout: Layout,
    annotation_bytes: int,
) -> bytes:
    rows = [
        _signal_fields(signal, label, count, layout)
        for signal, label, count in zip(signals, labels, layout.per_record, strict=True)
    ]
    ranges = ("-32768", "32767") * 2
    rows.append(("EDF Annotations", "", "", *ranges, "", str(annotation_bytes // 2), ""))
    start = recording.start_time or _UNKNOWN_START
    main = (
        "0",
        "X X X X",
        _recording_field(recording),
        f"{start if start.year in _YEARS else _UNKNOWN_START:%d.%m.%y}",
        f"{start:%H.%M.%S}",
        str(256 * (len(rows) + 1)),
        "EDF+C",
        str(layout.records),
        decimal_text(layout.record_us / MICROSECONDS),
        str(len(rows)),
    )
    fields = [text.ljust(width) for text, width in zip(main, _MAIN_WIDTHS, strict=True)]
    fields += [row[n].ljust(width) for n, width in enumerate(_SIGNAL_WIDTHS) for row in rows]
    return "".join(fields).encode("ascii")


def _recording_field(recording: Recording) -> str:
    """Readers take the century from here. A date that they would refuse is given as unknown."""
    start, date, extras = recording.start_time, "X", {}
    if start and start.year in _YEARS:
        date = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}"
    elif start:
        extras["start"] = start.replace(microsecond=0, tzinfo=None).isoformat()
    equipment = SIMULATOR_EQUIPMENT if recording.simulated else "X"
    return _with_extras(f"Startdate {date} X X {equipment}", extras | {"zone": recording.time_zone})


def _signal_fields(signal: EdfSignal, label: str, count: int, layout: Layout) -> tuple[str, ...]:
    channel, rate_hz = signal.survey.channel, signal.survey.rate_hz
    unit = edf_unit(channel.unit)
    rounded = round(count * MICROSECONDS / layout.record_us, 9) != rate_hz
    extras = {
        "key": label_key(label),
        "role": channel.role.value,
        "rate": str(rate_hz) if rounded else "",
        "unit": channel.unit if channel.unit != unit else "",
    }
    return (
        label,
        _full_name(channel.name),
        unit,
        *signal.range_texts,
        str(-DIGITAL_LIMIT),
        str(DIGITAL_LIMIT),
        _with_extras(SIGNAL_MARK, extras),
        str(count),
        "",
    )


def _full_name(name: str) -> str:
    """Other scripts stand in Punycode, after their transliteration if there is room for both."""
    plain = to_ascii(name)
    if plain == name and PUNYCODE_MARK not in name:
        return name[:_TEXT_CHARACTERS]
    coded = PUNYCODE_MARK + " ".join(name.split()).encode("punycode").decode("ascii")
    options = [coded] if PUNYCODE_MARK in plain else [f"{plain} {coded}", coded]
    fitting = (text for text in options if len(text) <= _TEXT_CHARACTERS and text.isprintable())
    return next(fitting, plain[:_TEXT_CHARACTERS])


def _with_extras(field: str, extras: dict[str, str]) -> str:
    """As many as fit, each as `key=value`."""
    for key, value in extras.items():
        if value and len(longer := f"{field} {key}={quote(value, '/:+')}") <= _TEXT_CHARACTERS:
            field = longer
    return field
