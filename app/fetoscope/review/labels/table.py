"""Labels as a CSV table, with a row for each person's label of each beat."""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import chain
from pathlib import Path

import numpy as np

from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.formats.shared.decoding import text_lines
from fetoscope.formats.shared.marks import is_quoted_note
from fetoscope.formats.signature import Signature
from fetoscope.formats.writers.csv_files import write_table
from fetoscope.review.items import Labelling
from fetoscope.review.labels.opinions import How, Opinion, spelled
from fetoscope.review.labels.sets import LabelSet
from fetoscope.values.recording import Heart

HEADING = (
    "recording", "heart", "time_s", "label", "annotator", "labelled_at",
    "given_as", "counts", "label_id", "overrules", "recording_id",
)  # fmt: skip
_NEEDED = ("recording", "time_s", "label")
_RECORDING_ID = re.compile(r"R(\d{1,2})((?:-[0-9a-f]{8})+)")
_LATEST_YEAR = 9000


def write_labels(path: Path, sets: Iterable[LabelSet]) -> None:
    write_table(path, HEADING, chain.from_iterable(map(_rows, sets)))


def _rows(labels: LabelSet) -> Iterator[tuple[object, ...]]:
    # The latest stretch says most: a device may begin every file alike.
    ids = [f"R{n}-{'-'.join(hashes)}" for n, hashes in enumerate(labels.signature) if hashes]
    for own in labels:
        opinion = own.opinion
        yield (
            labels.name, str(own.heart), round(own.time_s, 4), opinion.label, opinion.annotator,
            opinion.time, str(opinion.how), "yes" if own.counts else "no", opinion.id,
            " ".join(opinion.overrules), ids[-1] if ids else "",
        )  # fmt: skip


def read_labels(path: Path) -> list[LabelSet]:
    """All or nothing: a row that cannot be read is an error that names it."""
    found: dict[tuple[str, str], dict[tuple[Opinion, Heart], list[float]]] = {}
    try:
        for line, row in _named_rows(path):
            if not (row["label"] or row["label_id"]):  # a beat that nobody got to
                continue
            try:
                own = found.setdefault(_recording_of(row), defaultdict(list))
                own[_opinion_of(row), _heart_of(row)].append(_time_s(row["time_s"]))
            except ValueError as error:
                raise FetoscopeError(f"line {line}: {error}") from None
    except (FetoscopeError, OSError, csv.Error, UnicodeError) as error:
        raise FetoscopeError(f"{path}: {describe(error).removeprefix(f'{path}: ')}") from error
    return [
        LabelSet(
            name,
            _signature(known_by),
            tuple(Labelling.of_times(*key, np.array(times_s)) for key, times_s in own.items()),
        )
        for (name, known_by), own in found.items()
    ]


def _named_rows(path: Path) -> Iterator[tuple[int, Mapping[str, str]]]:
    """From the heading on, which may follow a title."""
    lines = text_lines(path)
    for number, line in enumerate(lines, start=1):
        for delimiter in ",;\t":
            heading = [c.strip().casefold() for c in next(csv.reader([line], delimiter=delimiter))]
            if not set(_NEEDED) <= set(heading):
                continue
            reader = csv.reader((f"{own}\n" for own in lines), delimiter=delimiter, strict=True)
            for cells in (own for own in reader if "".join(own).strip()):
                if len(cells) < len(heading) or "".join(cells[len(heading) :]).strip():
                    raise FetoscopeError(
                        f"line {number + reader.line_num}: has {len(cells)} cells where the"
                        f" heading has {len(heading)}"
                    )
                row = defaultdict(str, zip(heading, map(_unquoted, cells), strict=False))
                yield number + reader.line_num, row
            return
    raise FetoscopeError(f"is no table of labels, which has the columns {', '.join(_NEEDED)}")


def _unquoted(cell: str) -> str:
    return (cell[1:] if cell.startswith("'") and is_quoted_note(cell) else cell).strip()


def _recording_of(row: Mapping[str, str]) -> tuple[str, str]:
    if row["recording_id"] and not _RECORDING_ID.fullmatch(row["recording_id"]):
        raise ValueError(f"'{row['recording_id']}' is no recording's id")
    if not row["recording"]:
        raise ValueError("names no recording")
    return row["recording"], row["recording_id"]


def _signature(known_by: str) -> Signature:
    if (parts := _RECORDING_ID.fullmatch(known_by)) is None:
        return ()
    return (*[()] * int(parts[1]), tuple(parts[2].split("-")[1:]))


def _opinion_of(row: Mapping[str, str]) -> Opinion:
    label, time, how = row["label"], row["labelled_at"], row["given_as"].casefold() or How.SINGLE
    try:
        if time and datetime.fromisoformat(time).year > _LATEST_YEAR:
            raise ValueError(time)
    except ValueError:
        raise ValueError(f"'{time}' is not a time such as 2025-03-01T09:30:00") from None
    if how not in list(How):
        raise ValueError(f"given_as is one of {', '.join(How)}, not '{how}'")
    plain = Opinion.identified(row["annotator"], spelled(label), time)
    overrules = tuple(row["overrules"].split())
    return replace(plain, id=row["label_id"] or plain.id, how=How(how), overrules=overrules)


def _heart_of(row: Mapping[str, str]) -> Heart:
    if (heart := row["heart"].casefold() or Heart.FETAL) not in list(Heart):
        raise ValueError(f"the heart is one of {', '.join(Heart)}, not '{heart}'")
    return Heart(heart)


def _time_s(text: str) -> float:
    try:
        time_s = float(text.replace(",", "."))
    except ValueError:
        time_s = math.nan
    if not 0 <= time_s < math.inf:
        raise ValueError(f"'{text}' is not a time in seconds")
    return time_s
