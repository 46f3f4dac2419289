"""Find the recordings in a folder, each once, and none of the files that only go with one."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.copies import without_copies
from fetoscope.formats.main_file import main_file
from fetoscope.formats.readers.labview.ecg import is_labview_ecg
from fetoscope.formats.readers.wfdb.header import files_named_by
from fetoscope.formats.reading import ENDINGS
from fetoscope.formats.shared.marks import NOTES_HEADING

_SIDE_FILE = re.compile(
    r"\.(fqrsb?|mqrs|atr|qrs)\.txt$|^B[12]_(Fetal_R|Maternal_R|dFECG)_\d+\.|(fetal(_b)?|maternal)_beats\.csv$|(^|\.)review\.h5$"
    r"|^(readme|licen[cs]e|records|annotators|sha256sums|cohort)\b|^\.|^~\$"
    r"|^bidmc(\d+n|_\d+_(Numerics|Breaths|Fix)|_data)\.|^PPG-BP dataset\.",
    re.IGNORECASE,
)
# A table with a column from each of these lists things about recordings: events, labels, subjects.
_OF_RECORDINGS = {"record", "recording", "file"}
_LISTED = {"kind", "start_s", "label", "subject"}


def recordings_in(folder: Path) -> list[Path]:
    """Subfolders are searched too."""
    return without_copies(_candidates(folder))


def expand_folders(paths: Iterable[Path]) -> list[Path]:
    """Each recording once, however often it is named. A file that is itself named always counts."""
    given, found = list(paths), []
    for path in given:
        inside = _candidates(path) if path.is_dir() else [path]
        if not inside:
            raise FetoscopeError(f"{path}: holds no recordings")
        found += inside
    unique: dict[Path, Path] = {}
    for path in found:
        try:
            unique.setdefault(main_file(path).resolve(), path)
        except (FetoscopeError, OSError):  # reading it will name the cause
            unique.setdefault(path.resolve(), path)
    named = set(given)
    kept = named.union(without_copies([own for own in unique.values() if own not in named]))
    return [path for path in unique.values() if path in kept]


def _candidates(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise FetoscopeError(f"{folder}: no such folder")
    files = [p for p in sorted(folder.rglob("*")) if p.suffix.casefold() in ENDINGS and p.is_file()]
    parts = {part for p in files if p.suffix.casefold() == ".hea" for part in files_named_by(p)}
    parts |= {p.with_suffix(".txt") for p in files if is_labview_ecg(p) and p.suffix == ".ecg"}
    return [path for path in files if path not in parts and not _is_side_file(path)]


def _is_side_file(path: Path) -> bool:
    if _SIDE_FILE.search(path.name):
        return True
    heading: set[str] = set()
    if path.suffix.casefold() in (".csv", ".tsv"):
        with suppress(OSError), path.open("rb") as file:
            # Without its zeros, UTF-16 reads as ASCII does.
            line = file.readline(1024).replace(b"\0", b"").decode("ascii", "ignore").casefold()
            heading = {cell.strip(' "\r\n') for cell in re.split(r"[,;\t]", line)}
    return heading == set(NOTES_HEADING) or bool(heading & _OF_RECORDINGS and heading & _LISTED)
