"""Find the file that a recording is read from, whichever of its files was chosen."""

from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.edf.header import looks_like_edf
from fetoscope.formats.readers.wfdb.header import files_named_by
from fetoscope.formats.shared.decoding import text_encoding
from fetoscope.formats.shared.hdf5 import is_hdf5

# No WFDB signal file ends so. Some end in .mat.
_STANDING_ALONE = (
    ".hea", ".edf", ".bdf", ".tdms", ".lvm", ".h5", ".csv", ".tsv", ".gz", ".xlsx", ".npy", ".npz",
    ".fhr", ".fhrm",
)  # fmt: skip
_TDMS_SIGNATURE = b"TDSm"
_MOST_NAMED = 3


def main_file(path: Path) -> Path:
    """The header of a WFDB record that was chosen by its bare name or by another of its files."""
    ending = path.suffix.casefold()
    if not path.is_file():
        if headers := _namesakes(path, with_stem=ending == ".dat"):
            return headers[0]
        raise FetoscopeError("is a folder, not a recording" if path.is_dir() else "no such file")
    if ending in _STANDING_ALONE:
        return path
    namesakes = _namesakes(path, with_stem=True)
    # A header's word outranks the content: samples can look like text, or like any signature.
    if header := next((own for own in namesakes if _names(own, path)), None):
        return header
    is_text = bool(path.stat().st_size and text_encoding(path))
    if not (is_text and ending == ".txt") and (header := _other_header(path)):
        return header
    if namesakes and not (is_text or ending == ".mat" or _starts_with_signature(path)):
        return namesakes[0]  # of an annotation file
    return path


def _namesakes(path: Path, with_stem: bool) -> list[Path]:
    stems = (path.name, path.stem) if with_stem else (path.name,)
    headers = (path.parent / (stem + ending) for stem in stems for ending in (".hea", ".HEA"))
    return [header for header in headers if header.is_file()]


def _other_header(path: Path) -> Path | None:
    headers = [own for own in sorted(path.parent.glob("*.[hH][eE][aA]")) if _names(own, path)]
    if len(headers) > 1:
        names = ", ".join(own.name for own in headers[:_MOST_NAMED])
        more = " and others" * (len(headers) > _MOST_NAMED)
        raise FetoscopeError(f"several WFDB headers describe it; open one of {names}{more}")
    return headers[0] if headers else None


def _names(header: Path, path: Path) -> bool:
    alike = (own for own in files_named_by(header) if own.name.casefold() == path.name.casefold())
    return any(own.is_file() and own.samefile(path) for own in alike)


def _starts_with_signature(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(256)
    return looks_like_edf(head) or head.startswith(_TDMS_SIGNATURE) or is_hdf5(path)
