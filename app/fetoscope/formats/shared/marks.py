"""The names under which Fetoscope's own marks stand in files, for writing and reading alike."""

import zlib
from pathlib import Path

from fetoscope.values.recording import Heart

BEAT_NOTE = {Heart.FETAL: "Fetal R", Heart.MATERNAL: "Maternal R", Heart.FETAL_B: "Fetal B R"}
# In EDF+, "Fetal symbol: V" stands beside a beat's own annotation. If a heart has any such
# annotation, its beats without one have the usual symbol.
SYMBOL_NOTE = {
    Heart.FETAL: "Fetal symbol",
    Heart.MATERNAL: "Maternal symbol",
    Heart.FETAL_B: "Fetal B symbol",
}
USUAL_SYMBOL, UNKNOWN_SYMBOL = "N", "Q"
ANNOTATOR = {Heart.FETAL: "fqrs", Heart.MATERNAL: "mqrs", Heart.FETAL_B: "fqrsb"}
MARKER_COLUMN = {heart: f"{heart} R marker" for heart in Heart}
SIMULATOR_EQUIPMENT = "Fetoscope-simulation"

# MNE leaves out what lies under "BAD", and ties an annotation to the label after "@@".
GAP_NOTE, PADDING_NOTE, OF_CHANNEL = "BAD_gap", "BAD_padding", "@@"
SIGNAL_MARK = "Fetoscope"  # starts the prefiltering field of a signal in EDF
PUNYCODE_MARK = "xn--"  # starts a name that is not ASCII in its transducer field
WFDB_COMMENT = "Fetoscope export: "  # followed by JSON
NOTES_ANNOTATOR = "notes"
NOTES_HEADING = ("time_s", "duration_s", "text")
BEATS_HEADING = ("time_s", "confidence", "origin", "label")
BEATS_WITH_SYMBOLS_HEADING = (*BEATS_HEADING, "symbol")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def label_key(label: str) -> str:
    """Ties what an export says of a channel to its label, which people edit."""
    return f"{zlib.crc32(label.encode()):08x}"


def notes_table_path(signals: Path) -> Path:
    return signals.with_name(f"{signals.stem}_notes.csv")


def beats_table_path(signals: Path, heart: Heart) -> Path:
    """The table of a heart's beats that a CSV export has beside its signals."""
    return signals.with_name(f"{signals.stem}_{heart}_beats.csv")


def is_quoted_note(text: str) -> bool:
    """Whether it has a leading apostrophe more in a table, be it a formula or one so guarded."""
    return text.lstrip("' ").startswith(FORMULA_STARTS)
