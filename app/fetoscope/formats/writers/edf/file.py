"""Write a recording as EDF+, with beats, notes and gaps as annotations.

edfio holds a whole file in memory, and gives every record the room for annotations that the most
crowded one needs; hence this writer.
"""

from collections.abc import Iterator, Mapping
from heapq import merge
from itertools import islice
from pathlib import Path

import numpy as np

from fetoscope.base.progress import Progress, part
from fetoscope.formats.shared.names import distinct_labels
from fetoscope.formats.writers.edf.annotations import (
    TIMING_BYTES,
    annotation_blocks,
    annotation_width,
    encoded,
    gap_annotations,
    text_annotations,
)
from fetoscope.formats.writers.edf.header import LABEL_CHARACTERS, edf_header
from fetoscope.formats.writers.edf.layout import choose_layout
from fetoscope.formats.writers.edf.signal import EdfSignal
from fetoscope.formats.writers.survey import survey
from fetoscope.formats.writers.values import LabelledBeats
from fetoscope.system.files import atomic_write
from fetoscope.values.recording import Heart, Recording

_BATCH_BYTES = 1 << 20


def write_edf(
    path: Path, recording: Recording, beats: Mapping[Heart, LabelledBeats], progress: Progress
) -> None:
    channels, texts = recording.channels, text_annotations(recording.notes, beats)
    longest = max((len(own.text.encode()) for own in texts), default=0)
    layout, share = choose_layout(channels, TIMING_BYTES + longest), 0.5 / len(channels)
    surveys = [
        survey(channel, layout.rates_hz[n], part(progress, n * share, (n + 1) * share))
        for n, channel in enumerate(channels)
    ]
    signals = [EdfSignal(own) for own in surveys]
    labels = distinct_labels([channel.name for channel in channels], LABEL_CHARACTERS)
    origin_us = recording.start_time.microsecond if recording.start_time else 0

    def lists() -> Iterator[bytes]:
        gaps = gap_annotations(surveys, labels, layout)
        return (encoded(own, origin_us) for own in merge(texts, gaps, key=lambda a: a.onset_us))

    width = annotation_width(lists(), layout)
    blocks = annotation_blocks(lists(), layout, origin_us, width)
    step = max(_BATCH_BYTES // (2 * sum(layout.per_record) + width), 1)
    with atomic_write(path) as scratch, scratch.open("wb") as file:
        file.write(edf_header(recording, signals, labels, layout, width))
        for first in range(0, layout.records, step):
            progress(0.5 + 0.5 * first / layout.records)
            count = min(step, layout.records - first)
            columns = [
                signal.digital(first * length, (first + count) * length)
                for signal, length in zip(signals, layout.per_record, strict=True)
            ]
            columns.append(np.frombuffer(b"".join(islice(blocks, count)), "<i2"))
            file.write(np.hstack([column.reshape(count, -1) for column in columns]).tobytes())
