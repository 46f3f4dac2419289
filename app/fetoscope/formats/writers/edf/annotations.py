"""The annotations of an EDF+ export, and their places in its records."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import merge
from itertools import groupby
from typing import NamedTuple

from fetoscope.formats.shared.long_notes import note_parts
from fetoscope.formats.shared.marks import (
    BEAT_NOTE,
    GAP_NOTE,
    OF_CHANNEL,
    PADDING_NOTE,
    SYMBOL_NOTE,
    USUAL_SYMBOL,
)
from fetoscope.formats.writers.edf.layout import MICROSECONDS, Layout
from fetoscope.formats.writers.notes import decimal_text, one_line
from fetoscope.formats.writers.survey import Survey
from fetoscope.formats.writers.values import LabelledBeats
from fetoscope.values.recording import Heart, Note

TIMING_BYTES = 48  # more than a record's stamp, and an annotation's onset and duration, take
_LONGEST_TEXT_BYTES = 500  # EDFlib cuts a text at 512


class Annotation(NamedTuple):
    onset_us: int
    duration_us: int
    text: str


def text_annotations(
    notes: Sequence[Note], beats: Mapping[Heart, LabelledBeats]
) -> list[Annotation]:
    texts = [(note.time_s, note.duration_s, note.text) for note in notes]
    for heart, marked in beats.items():
        for index, time_s in enumerate(marked.beats.times_s.tolist()):
            label = one_line(marked.labels.get(index, ""))
            texts.append((round(time_s, 4), 0, BEAT_NOTE[heart] + (f": {label}" if label else "")))
        for index, symbol in enumerate(marked.symbols):
            if index == 0 or symbol != USUAL_SYMBOL:  # the first shows that the beats have symbols
                time_s = float(marked.beats.times_s[index])
                texts.append((round(time_s, 4), 0, f"{SYMBOL_NOTE[heart]}: {symbol}"))
    return [
        Annotation(round(time_s * MICROSECONDS), round(duration_s * MICROSECONDS), part)
        for time_s, duration_s, text in sorted(texts, key=lambda own: own[0])
        for part in note_parts(text, _LONGEST_TEXT_BYTES)
    ]


def gap_annotations(
    surveys: Sequence[Survey], labels: Sequence[str], layout: Layout
) -> Iterator[Annotation]:
    """One for a gap that every channel has; otherwise one for each channel, with its label."""

    def of_channel(index: int) -> Iterator[tuple[int, int, str, int]]:
        own, end = surveys[index], layout.records * layout.per_record[index]
        for start, stop in own.gaps:
            times_us = layout.time_us(index, int(start)), layout.time_us(index, int(stop))
            yield *times_us, GAP_NOTE, index
        if own.length < end:
            yield layout.time_us(index, own.length), layout.time_us(index, end), PADDING_NOTE, index

    every = merge(*map(of_channel, range(len(surveys))))
    for (start_us, stop_us, text), group in groupby(every, key=lambda gap: gap[:3]):
        texts = [text + OF_CHANNEL + labels[gap[3]] for gap in group]
        for own in [text] if len(texts) == len(surveys) else texts:
            yield Annotation(start_us, stop_us - start_us, own)


def encoded(annotation: Annotation, origin_us: int) -> bytes:
    """`origin_us` is the part of a second that the header's start lacks."""
    onset_us = origin_us + annotation.onset_us
    timing = ("-" if onset_us < 0 else "+") + decimal_text(abs(onset_us) / MICROSECONDS)
    if annotation.duration_us:
        timing += "\x15" + decimal_text(annotation.duration_us / MICROSECONDS)
    return f"{timing}\x14{annotation.text}\x14\0".encode()


def annotation_width(lists: Iterator[bytes], layout: Layout) -> int:
    """The bytes that a record needs if all take an equal share, wherever the annotations crowd."""
    total, longest = 0, 0
    for raw in lists:
        total, longest = total + len(raw), max(longest, len(raw))
    last_s = layout.records * layout.record_us // MICROSECONDS + 1
    width = len(f"+{last_s}.000000\x14\x14\0") + total // layout.records + longest
    return width + width % 2


def annotation_blocks(
    lists: Iterator[bytes], layout: Layout, origin_us: int, width: int
) -> Iterator[bytes]:
    """Each record's stamp, and then as many annotations as it has room for."""
    waiting = next(lists, b"")
    for record in range(layout.records):
        block = bytearray(encoded(Annotation(record * layout.record_us, 0, ""), origin_us))
        while waiting and len(block) + len(waiting) <= width:
            block += waiting
            waiting = next(lists, b"")
        yield bytes(block.ljust(width, b"\0"))
