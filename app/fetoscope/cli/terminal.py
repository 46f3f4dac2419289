"""Progress, warnings and errors on standard error; tables on standard output."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fetoscope.base.progress import Progress

_LOG_EVERY_S = 10.0
_REDRAW_EVERY_S = 0.2


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def complain(cause: str, path: Path | None = None) -> None:
    """Names the file, unless the cause starts with one."""
    named = cause.partition(": ")[0]
    if path and path.name not in cause and not (": " in cause and ("." in named or "/" in named)):
        cause = f"{path}: {cause}"
    say(f"fetoscope: {cause}")


@contextmanager
def shown_progress(label: str) -> Iterator[Progress]:
    """One line that is redrawn on a terminal; in a log, a line now and then."""
    live, last_s = sys.stderr.isatty(), time.monotonic()

    def show(fraction: float) -> None:
        nonlocal last_s
        if time.monotonic() - last_s > (_REDRAW_EVERY_S if live else _LOG_EVERY_S):
            last_s = time.monotonic()
            print(
                f"{label} {100 * fraction:3.0f}%",
                end="\r" if live else "\n",
                file=sys.stderr,
                flush=True,
            )

    try:
        yield show
    finally:
        if live:
            print(" " * (len(label) + 5), end="\r", file=sys.stderr, flush=True)


def print_table(rows: Iterable[Sequence[object]]) -> None:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [
        max(len(row[n]) for row in cells if n < len(row)) for n in range(max(map(len, cells)))
    ]
    for row in cells:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)).rstrip()
        )
