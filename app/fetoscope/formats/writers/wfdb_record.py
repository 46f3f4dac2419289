"""Write a recording as a WFDB record, with beats and notes as annotation files."""

import json
import re
import zlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from fetoscope.base.arrays import Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.formats.readers.export_facts import exported_wfdb_facts
from fetoscope.formats.shared.limits import MAX_HEADER_BYTES
from fetoscope.formats.shared.marks import (
    ANNOTATOR,
    NOTES_ANNOTATOR,
    SIMULATOR_EQUIPMENT,
    WFDB_COMMENT,
    label_key,
)
from fetoscope.formats.shared.names import distinct_labels, wfdb_unit
from fetoscope.formats.shared.pieces import pieces
from fetoscope.formats.writers.survey import Survey, survey
from fetoscope.formats.writers.values import (
    DIGITAL_LIMIT,
    LabelledBeats,
    common_rate_hz,
    to_digital,
)
from fetoscope.formats.writers.wfdb_annotations import write_beats, write_notes
from fetoscope.system.files import atomic_write, remove_stale
from fetoscope.values.recording import Heart, Recording

_LABEL_CHARACTERS = 80
_COMMENT_CHARACTERS = 200  # the WFDB library reads lines of up to 255
_LARGEST_BASELINE = 2e9  # it has 32 bits
_OPTIONAL = (ANNOTATOR[Heart.FETAL_B], NOTES_ANNOTATOR)


@dataclass(frozen=True, eq=False)
class _Signal:
    survey: Survey
    label: str
    gain: float
    baseline: int

    @classmethod
    def scaled(cls, own: Survey, label: str) -> "_Signal":
        low, high = own.span
        gain = min(2 * (DIGITAL_LIMIT - 1) / (high - low), _LARGEST_BASELINE / max(-low, high))
        gain = float(f"{gain:.6g}")
        return cls(own, label, gain, round(-gain * (low + high) / 2))

    def digital(self, start: int, stop: int) -> Ints:
        values = np.clip(self.survey.read(start, stop), *self.survey.span)
        return to_digital(values * self.gain + self.baseline)

    def facts(self) -> dict[str, Any]:
        """What the signal's line cannot say."""
        channel = self.survey.channel
        facts = {"key": label_key(self.label), "role": channel.role, "samples": self.survey.length}
        facts |= {"name": channel.name, "unit": channel.unit}
        if any(self.survey.clipped):
            codes = np.round(np.array(self.survey.span) * self.gain + self.baseline)
            facts["limits"] = ((codes - self.baseline) / self.gain).tolist()
        return facts


def wfdb_paths(header: Path) -> list[Path]:
    """The header, the signal file, and every annotation file that a record may have."""
    endings = (*ANNOTATOR.values(), NOTES_ANNOTATOR)
    data = header.with_name(f"{_record_name(header)}.dat")
    return [header, data, *(header.with_suffix(f".{ending}") for ending in endings)]


def write_wfdb(
    path: Path, recording: Recording, beats: Mapping[Heart, LabelledBeats], progress: Progress
) -> None:
    earlier, notes_path = _earlier_files(path), path.with_suffix(f".{NOTES_ANNOTATOR}")
    if recording.notes and notes_path.exists() and NOTES_ANNOTATOR not in earlier:
        raise FetoscopeError(f"{notes_path}: is not from an earlier export; use another name")
    channels, rate_hz = recording.channels, common_rate_hz(recording.channels)
    labels, share = (
        distinct_labels([c.name for c in channels], _LABEL_CHARACTERS),
        0.5 / len(channels),
    )
    signals = [
        _Signal.scaled(survey(c, rate_hz, part(progress, n * share, (n + 1) * share)), labels[n])
        for n, c in enumerate(channels)
    ]
    length = max(signal.survey.length for signal in signals)
    with ExitStack() as stack:  # no file is replaced until all are written
        header, data = (stack.enter_context(atomic_write(own)) for own in wfdb_paths(path)[:2])
        written: dict[str, Path] = {}
        for heart, ending in ANNOTATOR.items():
            if heart in beats or ending not in _OPTIONAL:
                written[ending] = stack.enter_context(atomic_write(path.with_suffix(f".{ending}")))
                write_beats(written[ending], beats.get(heart), rate_hz, length)
        if recording.notes:
            written[NOTES_ANNOTATOR] = stack.enter_context(atomic_write(notes_path))
            write_notes(written[NOTES_ANNOTATOR], recording.notes, rate_hz)
        name = _record_name(path)
        lines = [f"{name} {len(signals)} {rate_hz:.12g} {length}{_stamp(recording.start_time)}"]
        lines += _write_samples(data, f"{name}.dat", signals, length, part(progress, 0.5, 1))
        lines += [f"# {SIMULATOR_EQUIPMENT}"] * recording.simulated
        checksums = {
            own: zlib.crc32(written[own].read_bytes()) for own in _OPTIONAL if own in written
        }
        facts = {"zone": recording.time_zone, "files": checksums}
        lines += _comments(facts | {"signals": [signal.facts() for signal in signals]})
        header.write_text("\n".join(lines) + "\n", encoding="ascii")
    for ending in earlier - set(written):
        remove_stale(path.with_suffix(f".{ending}"))


def _write_samples(
    path: Path, file_name: str, signals: Sequence[_Signal], length: int, progress: Progress
) -> list[str]:
    """Returns the header's line for each signal."""
    checksums, firsts = np.zeros(len(signals), np.int64), np.zeros(len(signals), np.int64)
    with path.open("wb") as file:
        for start, stop in pieces(length, progress):
            digital = np.column_stack([signal.digital(start, stop) for signal in signals])
            firsts = digital[0] if start == 0 else firsts
            checksums += digital.sum(axis=0, dtype=np.int64)
            file.write(digital.tobytes())
    return [
        f"{file_name} 16 {np.format_float_positional(signal.gain, trim='-')}({signal.baseline})"
        f"/{wfdb_unit(signal.survey.channel.unit)} 16 0 {first} {checksum % 65536} 0 {signal.label}"
        for signal, first, checksum in zip(signals, firsts, checksums, strict=True)
    ]


def _comments(facts: dict[str, Any]) -> list[str]:
    # Readers strip spaces and # from the ends of a line, so the JSON has neither.
    text = json.dumps(facts, separators=(",", ":")).replace(" ", r"\u0020").replace("#", r"\u0023")
    starts = range(0, len(text), _COMMENT_CHARACTERS)
    return [f"# {WFDB_COMMENT}{text[n : n + _COMMENT_CHARACTERS]}" for n in starts]


def _stamp(start: datetime | None) -> str:
    if start is None:
        return ""
    fraction = f".{start.microsecond:06}".rstrip("0").rstrip(".")
    return f" {start:%H:%M:%S}{fraction} {start:%d/%m}/{start.year:04}"


def _earlier_files(header: Path) -> set[str]:
    """The endings of the optional files that an earlier export left, and nobody has replaced."""
    endings, facts = set(), exported_wfdb_facts(header)
    for ending in _OPTIONAL:
        with suppress(OSError, KeyError, TypeError):
            if facts["files"][ending] == zlib.crc32(header.with_suffix(f".{ending}").read_bytes()):
                endings.add(ending)
    with suppress(OSError), header.open("rb") as file:  # older exports list no files
        if not facts and re.search(
            rb" FECG B\r?\n|# " + SIMULATOR_EQUIPMENT.encode(), file.read(MAX_HEADER_BYTES)
        ):
            endings.add(ANNOTATOR[Heart.FETAL_B])
    return endings


def _record_name(header: Path) -> str:
    """WFDB allows few characters; others are spelt as numbers, so that names stay distinct."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda match: f"_{ord(match[0]):x}", header.stem)
