"""Restore the WFDB symbols that EDF+ and CSV exports keep beside their reference beats."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.formats.readers.export_facts import has_heading
from fetoscope.formats.readers.wfdb.codes import BEAT_SYMBOLS
from fetoscope.formats.shared.marks import (
    BEATS_WITH_SYMBOLS_HEADING,
    MARKER_COLUMN,
    SYMBOL_NOTE,
    USUAL_SYMBOL,
    beats_table_path,
)
from fetoscope.values.recording import Beats, Heart, Note, Recording

_STANDARD_SYMBOLS = frozenset(BEAT_SYMBOLS.values())
_SYMBOL_BY_NOTE = {
    f"{mark}: {symbol}": (heart, symbol)
    for heart, mark in SYMBOL_NOTE.items()
    for symbol in _STANDARD_SYMBOLS
}
_ROUNDING_S = 0.0001  # of a beat's time in an export


def is_symbol_note(note: Note) -> bool:
    """Whether an EDF+ annotation gives a beat's symbol."""
    return note.text in _SYMBOL_BY_NOTE


def with_noted_symbols(beats: Beats, heart: Heart, notes: Sequence[Note]) -> Beats:
    """Give the beats the symbols that EDF+ annotations state, if the heart has any."""
    noted = {}
    for note in filter(is_symbol_note, notes):
        noted_heart, symbol = _SYMBOL_BY_NOTE[note.text]
        if noted_heart == heart:
            noted[round(note.time_s / _ROUNDING_S)] = symbol
    if not noted:
        return beats
    steps = (round(time_s / _ROUNDING_S) for time_s in beats.times_s.tolist())
    return replace(beats, symbols=tuple(noted.get(step, USUAL_SYMBOL) for step in steps))


def with_tabled_symbols(recording: Recording, path: Path) -> Recording:
    """Give the beats of a CSV export's marker columns the symbols in the tables beside it.

    A table that is damaged, or that lists other beats, costs only a warning.
    """
    reference, tables, warnings = dict(recording.reference), [], []
    rates_hz = {channel.name: channel.rate_hz for channel in recording.channels}
    for heart, beats in recording.reference.items():
        table, rate_hz = beats_table_path(path, heart), rates_hz.get(MARKER_COLUMN[heart])
        if beats.symbols or not rate_hz or not has_heading(table, BEATS_WITH_SYMBOLS_HEADING):
            continue
        tables.append(table)
        times_s, symbols = _read_table(table)
        tolerance_s = 1 / rate_hz + _ROUNDING_S  # a marker stands on a sample
        if len(times_s) == len(beats) and np.all(np.abs(times_s - beats.times_s) <= tolerance_s):
            reference[heart] = replace(beats, symbols=symbols)
        else:
            warnings.append(
                f"The beat symbols in {table.name} are left out: the table is damaged, or its"
                f" beats are not those of the column '{MARKER_COLUMN[heart]}'"
            )
    return replace(
        recording,
        reference=reference,
        annotation_files=(*recording.annotation_files, *tables),
        warnings=(*recording.warnings, *warnings),
    )


def _read_table(table: Path) -> tuple[Floats, tuple[str, ...]]:
    """Return the time and symbol of each row with a beat's symbol, or none if it is unreadable."""
    try:
        with table.open(newline="", encoding="utf-8-sig", errors="replace") as file:
            rows = [row for row in csv.DictReader(file) if row["symbol"] in _STANDARD_SYMBOLS]
        return np.array([float(row["time_s"]) for row in rows]), tuple(r["symbol"] for r in rows)
    except (OSError, csv.Error, ValueError):
        return np.zeros(0), ()
