"""Cut a note into parts that a format can hold, and put them together again."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from fetoscope.values.recording import Note

_GOES_ON = "..."  # ends one part and starts the next


def note_parts(text: str, most_bytes: int) -> Iterator[str]:
    """No character is cut in two."""
    while len(raw := text.encode()) > most_bytes:
        head = raw[: most_bytes - len(_GOES_ON)].decode(errors="ignore")
        yield head + _GOES_ON
        text = _GOES_ON + text[len(head) :]
    yield text


def rejoined(notes: Iterable[Note]) -> tuple[Note, ...]:
    whole: list[Note] = []
    for note in notes:
        if whole and _continues(whole[-1], note):
            text = whole[-1].text.removesuffix(_GOES_ON) + note.text.removeprefix(_GOES_ON)
            whole[-1] = replace(note, text=text)
        else:
            whole.append(note)
    return tuple(whole)


def _continues(first: Note, second: Note) -> bool:
    together = (first.time_s, first.duration_s) == (second.time_s, second.duration_s)
    return together and first.text.endswith(_GOES_ON) and second.text.startswith(_GOES_ON)
