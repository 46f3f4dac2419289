"""Make notes safe to write: each on one line, and none to be taken for a mark."""

from collections.abc import Iterable

from fetoscope.formats.shared.long_notes import rejoined
from fetoscope.formats.shared.marks import (
    BEAT_NOTE,
    GAP_NOTE,
    OF_CHANNEL,
    PADDING_NOTE,
    SYMBOL_NOTE,
)
from fetoscope.values.recording import Note

_MARKS = {
    text.casefold()
    for text in (
        *BEAT_NOTE.values(),
        *SYMBOL_NOTE.values(),
        GAP_NOTE,
        PADDING_NOTE,
        "qrs",
        "fqrs",
        "mqrs",
    )
}
_WFDB_DEFINITION = "## "


def writable_notes(notes: Iterable[Note]) -> tuple[Note, ...]:
    """In order of time, and the same for every format."""
    return tuple(
        Note(float(note.time_s), _unlike_a_mark(text), max(float(note.duration_s), 0.0))
        for note in sorted(rejoined(notes), key=lambda note: note.time_s)
        if (text := one_line(note.text).strip())
    )


def one_line(text: str) -> str:
    """Control characters would end an annotation."""
    encodable = text.encode(errors="replace").decode()
    return "".join(char if char >= " " else " " for char in encodable)


def decimal_text(value: float, places: int = 6) -> str:
    """With no exponent and no trailing zeros."""
    return f"{value:.{places}f}".rstrip("0").rstrip(".")


def _unlike_a_mark(text: str) -> str:
    start = text.partition(":")[0].partition(OF_CHANNEL)[0].strip().casefold()
    return f"Note: {text}" if start in _MARKS or text.startswith(_WFDB_DEFINITION) else text
