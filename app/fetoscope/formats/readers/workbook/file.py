"""Read a sheet of an Excel `.xlsx` workbook as a table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from zipfile import BadZipFile

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, silent
from fetoscope.formats.readers.arrays.choice import listed
from fetoscope.formats.shared.damage import damage_named
from fetoscope.formats.shared.limits import FREE_TEXT_BYTES
from fetoscope.formats.shared.zipped import first_member, member_names, open_zip
from fetoscope.formats.tables.lines import table_of_lines
from fetoscope.formats.tables.stated_rate import stated_rate_hz
from fetoscope.formats.tables.table import Table

_TOP_ROWS = 200
_FEWEST_ROWS = 8  # with numbers, on a sheet that could hold signals
_NUMBER = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?", re.IGNORECASE)
_ERRORS = (BadZipFile, NotImplementedError, SyntaxError, LookupError, TypeError, AttributeError)


def is_workbook(path: Path, head: bytes) -> bool:
    if first_member(head) is None:
        return False
    if names := member_names(path):
        return any(re.fullmatch(r"xl/workbook\w*\.xml", name) for name in names)
    return path.suffix.casefold() in (".xlsx", ".xlsm")  # it is damaged


def load_workbook(path: Path, part: str, progress: Progress) -> Table:
    # Imported on use, since openpyxl is slow to load.
    from fetoscope.formats.readers.workbook.parts import open_book
    from fetoscope.formats.readers.workbook.sheet import Sheet

    with (
        damage_named("Excel workbook", *_ERRORS),
        open_zip(path, FREE_TEXT_BYTES) as archive,
        path.open("rb") as file,
    ):
        book, members = open_book(file, archive)
        counts, rates_hz = {}, {}
        for name, member in members.items():
            progress(0.0)
            with archive.open(member) as source:
                top = list(islice(Sheet(source, book, silent).rows(), _TOP_ROWS))
            counts[name] = sum(any(map(_NUMBER.fullmatch, row)) for row in top)
            rates_hz[name] = stated_rate_hz(map("\t".join, top))
        parts = [name for name in members if counts[name] >= _FEWEST_ROWS]
        chosen = part or max(members, key=lambda own: (own in parts, members[own].file_size))
        if chosen not in members:
            raise FetoscopeError(f"no sheet is named '{part}'; it has {listed(list(members))}")
        size_bytes = max(members[chosen].file_size, 1)
        with archive.open(members[chosen]) as source:
            sheet = Sheet(source, book, lambda read_bytes: progress(read_bytes / size_bytes))
            try:
                table = table_of_lines(_lines(sheet.rows()), "Excel")
            except FetoscopeError as error:
                sheet.check_formulas()
                cause = re.sub(r"^line\b", "row", str(error).removeprefix("is text, but "))
                raise FetoscopeError(f"sheet {chosen}: {cause}") from error
        sheet.check_formulas()
    notices = [*table.warnings, *sheet.warnings]
    stating = {name: rate_hz for name, rate_hz in rates_hz.items() if rate_hz and name not in parts}
    if table.rate_hz is None and len(set(stating.values())) == 1:
        table = replace(table, rate_hz=min(stating.values()))
    return replace(
        table,
        warnings=tuple(notices),
        part=chosen,
        parts=tuple(dict.fromkeys([*parts, chosen])),
        part_is_guess=len(parts) > 1 and not part,
    )


def _lines(rows: Iterator[Sequence[str]]) -> Iterator[str]:
    """Of one width, as a spreadsheet program would export them."""
    top = list(islice(rows, _TOP_ROWS))
    width = max(map(len, top), default=0)
    for row in chain(top, rows):
        yield "\t".join(row) + "\t" * (width - len(row)) if row else ""
