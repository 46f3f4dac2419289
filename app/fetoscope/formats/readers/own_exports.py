"""Restore what Fetoscope's own exports say beyond their format: gaps, lengths, names and roles.

People edit headers. What is said of a channel holds only while its label or unit is as written.
"""

import csv
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.phrases import counted
from fetoscope.formats.readers.export_facts import (
    exported_edf_facts,
    exported_wfdb_facts,
    has_heading,
)
from fetoscope.formats.shared.long_notes import rejoined
from fetoscope.formats.shared.marks import (
    GAP_NOTE,
    NOTES_HEADING,
    OF_CHANNEL,
    PADDING_NOTE,
    is_quoted_note,
    label_key,
    notes_table_path,
)
from fetoscope.formats.shared.names import edf_unit, wfdb_unit
from fetoscope.formats.shared.roles import unique
from fetoscope.formats.timing.placement import Placement
from fetoscope.values.recording import Channel, Note, Recording, Role

_MOST_RATE_ERROR = 1e-4


def as_exported_edf(recording: Recording, path: Path) -> Recording:
    """Any other EDF file is left as it is."""
    facts = exported_edf_facts(path)
    by_label = facts["signals"]
    if not by_label:
        return recording
    keys = {"", *(own.get("key") for own in by_label.values())}
    notes: list[Note] = []
    marked: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for note in recording.notes:
        kind, _, label = note.text.partition(OF_CHANNEL)
        if kind in (GAP_NOTE, PADDING_NOTE) and (key := label and label_key(label)) in keys:
            marked[kind, key].append((note.time_s, note.time_s + note.duration_s))
        else:
            notes.append(note)
    channels = []
    for channel in recording.channels:
        own = by_label.get(channel.name, {})
        gaps_s, padding_s = (
            marked[kind, ""] + marked[kind, own.get("key", "")] for kind in (GAP_NOTE, PADDING_NOTE)
        )
        channels.append(_described(_with_gaps(channel, gaps_s, padding_s), own))
    warnings = recording.warnings
    every_gap_s = (own for (kind, _), rows in marked.items() if kind == GAP_NOTE for own in rows)
    if count := len(stretches.merged(every_gap_s)):
        warnings += (f"The recording has {counted(count, 'gap')}, kept at their true times",)
    start = recording.start_time
    with suppress(KeyError, ValueError, OverflowError):
        start = start or datetime.fromisoformat(facts["start"]) + timedelta(
            seconds=facts["origin_s"]
        )
    restored = replace(recording, notes=rejoined(notes), warnings=warnings, start_time=start)
    return _with_channels(restored, channels, facts.get("zone"))


def as_exported_wfdb(recording: Recording, header: Path) -> Recording:
    """Any other record is left as it is."""
    facts = exported_wfdb_facts(header)
    try:
        by_key = {own["key"]: own for own in facts["signals"]}
        longest = max(int(own["samples"]) for own in by_key.values())
        channels = []
        for channel in recording.channels:
            own = by_key.get(label_key(channel.name), {})
            if own and len(channel.samples) == longest:
                padding_s = [(int(own["samples"]) / channel.rate_hz, channel.duration_s)]
                channel = _with_gaps(channel, [], padding_s)
            channels.append(_described(channel, own))
    except (KeyError, TypeError, ValueError, OverflowError):
        return recording
    return _with_channels(recording, channels, facts.get("zone"))


def with_exported_notes(recording: Recording, path: Path) -> Recording:
    """Add the notes that a CSV export has beside it. A damaged table costs only a warning."""
    table = notes_table_path(path)
    if not has_heading(table, NOTES_HEADING):
        return recording
    notes, problems = [], []
    try:
        with table.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            for row in filter(any, list(csv.reader(file))[1:]):
                notes.append(_note_of(row))
    except (OSError, csv.Error) as error:
        problems.append(f"The notes in {table.name} are left out: {error}")
    if count := notes.count(None):
        problems.append(f"{table.name} has {counted(count, 'damaged row')}, left out of the notes")
    return replace(
        recording,
        notes=tuple(sorted([*recording.notes, *filter(None, notes)], key=lambda own: own.time_s)),
        annotation_files=(*recording.annotation_files, table),
        warnings=(*recording.warnings, *problems),
    )


def _note_of(row: Sequence[str]) -> Note | None:
    with suppress(ValueError):
        time, duration, text = row
        time_s, duration_s = float(time), float(duration or 0)
        if math.isfinite(time_s) and 0 <= duration_s < math.inf:
            return Note(
                time_s, text.removeprefix("'") if is_quoted_note(text) else text, duration_s
            )
    return None


def _with_gaps(
    channel: Channel, gaps_s: list[tuple[float, float]], padding_s: list[tuple[float, float]]
) -> Channel:
    """Padding shortens the channel, unless something was recorded after it."""
    length = len(channel.samples)
    gaps, padding = (
        stretches.merged(np.round(np.array(rows).reshape(-1, 2) * channel.rate_hz).clip(0, length))
        for rows in (gaps_s + padding_s, padding_s)
    )
    if not len(gaps):
        return channel
    if len(padding) and padding[-1, 1] == length:
        length = int(padding[-1, 0])
    placement = Placement.without(length, gaps.clip(0, length).astype(np.int64))
    return replace(channel, samples=placement.apply(channel.samples))


def _described(channel: Channel, facts: Mapping[str, Any]) -> Channel:
    changes: dict[str, Any] = {}
    with suppress(KeyError, ValueError):
        if facts["key"] == label_key(channel.name):
            changes |= {"role": Role(facts["role"]), "name": str(facts["name"]) or channel.name}
            changes["role_is_guess"] = False
    with suppress(KeyError):
        if channel.unit in (edf_unit(unit := str(facts["unit"])), wfdb_unit(unit)):
            changes["unit"] = unit
    with suppress(KeyError, ValueError):
        if abs(float(facts["rate"]) / channel.rate_hz - 1) < _MOST_RATE_ERROR:
            changes["rate_hz"] = float(facts["rate"])
    with suppress(KeyError, ValueError):
        low, high = map(float, facts["limits"])
        changes["limits"] = low, high
    return replace(channel, **changes)


def _with_channels(recording: Recording, channels: Sequence[Channel], zone: object) -> Recording:
    names = unique([own.name for own in channels])
    named = (replace(own, name=name) for own, name in zip(channels, names, strict=True))
    return replace(recording, channels=tuple(named), time_zone=str(zone or recording.time_zone))
