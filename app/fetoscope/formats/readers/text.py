"""Read a table from a file of delimited text."""

from collections.abc import Generator, Iterable
from contextlib import closing
from itertools import islice
from pathlib import Path

from fetoscope.base.progress import Progress
from fetoscope.formats.shared.decoding import text_lines
from fetoscope.formats.shared.limits import MAX_CHANNELS
from fetoscope.formats.tables.lines import table_of_lines
from fetoscope.formats.tables.rows import BATCH_LINES
from fetoscope.formats.tables.table import Table


def load_text(path: Path, progress: Progress) -> Table:
    with closing(_table_lines(path)) as lines:
        return table_of_lines(reported(lines, path, progress), "text")


def reported(lines: Iterable[str], path: Path, progress: Progress) -> Generator[str, None, None]:
    """The same lines, telling how far through the file they are."""
    rest, size, done = iter(lines), path.stat().st_size, 0
    while batch := list(islice(rest, BATCH_LINES // 10)):
        done += sum(map(len, batch)) + len(batch)
        progress(min(done / size, 1.0))
        yield from batch


def _table_lines(path: Path) -> Generator[str, None, None]:
    """A file of one long row is one signal, and is turned into a column."""
    with closing(text_lines(path)) as lines:
        filled = list(islice((line for line in lines if line.strip()), 2))
    if len(filled) == 1:
        row = filled[0].strip()
        cells = row.split(next((mark for mark in "\t; ," if mark in row), None))
        if len(cells) > MAX_CHANNELS:
            yield from ("Channel 1", *(cell.strip(", ") or "NaN" for cell in cells))
            return
    yield from text_lines(path)
