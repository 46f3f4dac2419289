"""Go through a long signal a piece at a time."""

from collections.abc import Iterator

from fetoscope.base.progress import Progress

_PIECE_SAMPLES = 1 << 15


def pieces(length: int, progress: Progress) -> Iterator[tuple[int, int]]:
    for start in range(0, length, _PIECE_SAMPLES):
        progress(start / length)
        yield start, min(start + _PIECE_SAMPLES, length)
