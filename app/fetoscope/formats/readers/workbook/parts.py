"""Find a workbook's sheets, and read the strings and styles that they share."""

import re
import warnings
from typing import IO, Any
from zipfile import ZipFile, ZipInfo

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE, is_datetime
from openpyxl.styles.stylesheet import apply_stylesheet

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.workbook.sheet import Book

_MOST_STRING_BYTES = 48 << 20  # these parts are held in memory, at several times their size
_MOST_PART_BYTES = 8 << 20
_UNCOMPUTED = re.compile(rb"fullCalcOnLoad=.(1|true)")


def open_book(file: IO[bytes], archive: ZipFile) -> tuple[Book, dict[str, ZipInfo]]:
    """The steps of `openpyxl.load_workbook` that come before it goes through every sheet."""
    for member in archive.infolist():
        name = member.filename.casefold()
        if re.search(r"(strings|styles|workbook\w*|types\])\.xml(\.rels)?$", name):
            most_bytes = _MOST_STRING_BYTES if "strings" in name else _MOST_PART_BYTES
            if member.file_size > most_bytes:
                raise FetoscopeError(
                    f"has over {most_bytes >> 20} MiB of text or styles; save the sheet as CSV"
                )
    reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    with warnings.catch_warnings(action="ignore"):  # about styles and the like
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        sheets = {
            sheet.name: archive.getinfo(link.target)
            for sheet, link in reader.parser.find_sheets()
            if link.Type.endswith("/worksheet")
        }
    if not sheets:
        raise FetoscopeError("holds no sheet that can be read; save it as an Excel workbook or CSV")
    styles = {n: _time_style(reader.wb, n) for n in reader.wb._date_formats}
    is_uncomputed = bool(_UNCOMPUTED.search(archive.read(reader.parser.workbook_part_name)))
    return Book(reader.shared_strings, reader.wb.epoch, styles, is_uncomputed), sheets


def _time_style(workbook: Any, index: int) -> str:
    number = workbook._cell_styles[index].numFmtId
    own = number - BUILTIN_FORMATS_MAX_SIZE
    written = BUILTIN_FORMATS.get(number, "") if own < 0 else workbook._number_formats[own]
    return str(is_datetime(written.casefold()) or "datetime")
