"""Open any recording: choose the reader by content, and name the file in every error."""

import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part, silent
from fetoscope.formats.choosing import check_choices, with_choices, with_unused_choices
from fetoscope.formats.main_file import main_file
from fetoscope.formats.readers.arrays.numpy_file import is_numpy, load_numpy
from fetoscope.formats.readers.edf.file import read_edf
from fetoscope.formats.readers.edf.header import looks_like_edf
from fetoscope.formats.readers.fhrma import is_fhrma, read_fhrma
from fetoscope.formats.readers.labview import lvm
from fetoscope.formats.readers.labview.ecg import is_labview_ecg, read_labview_ecg
from fetoscope.formats.readers.matlab.file import is_matlab, load_matlab
from fetoscope.formats.readers.own_exports import with_exported_notes
from fetoscope.formats.readers.references import with_references
from fetoscope.formats.readers.text import load_text
from fetoscope.formats.readers.unread import unread_format
from fetoscope.formats.readers.workbook.file import is_workbook, load_workbook
from fetoscope.formats.shared.decoding import text_encoding, text_lines
from fetoscope.formats.shared.hdf5 import is_hdf5
from fetoscope.formats.shared.limits import check_channel_count, check_duration, check_rate
from fetoscope.formats.tables.interpreting import recording_of
from fetoscope.formats.tables.table import Table
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Recording

ENDINGS = (
    ".edf",
    ".bdf",
    ".hea",
    ".dat",
    ".ecg",
    ".lvm",
    ".tdms",
    ".csv",
    ".tsv",
    ".txt",
    ".gz",
    ".h5",
    ".mat",
    ".npy",
    ".npz",
    ".xlsx",
    ".fhr",
    ".fhrm",
)
_TDMS_SIGNATURE = b"TDSm"


# Tables still have to be interpreted; a format that fixes its own timing gives a recording.
Loaded = Recording | list[Table]


class RecordingFile:
    """Parses a file once, however many choices are tried on it."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._loaded: dict[str, Loaded] = {}  # by part

    def read(self, choices: ImportChoices, progress: Progress = silent) -> Recording:
        with self._named_errors():
            check_choices(choices)
            main = main_file(self.path.absolute())
            loaded = self.loaded(choices.part, part(progress, 0, 0.8))
            if isinstance(loaded, Recording):
                recording = with_unused_choices(loaded, choices)
                choices = ImportChoices(zone=choices.zone, units=choices.units, roles=choices.roles)
            else:
                recording = recording_of(loaded, choices, part(progress, 0.8, 1))
                recording = replace(
                    recording,
                    signal_files=(main,),
                    given_rate_hz=choices.rate_hz and float(choices.rate_hz),
                )
                recording = with_exported_notes(recording, main)
            main = recording.path or main
            return with_references(
                with_choices(_checked(replace(recording, path=main)), choices), main
            )

    def loaded(self, part: str, progress: Progress) -> Loaded:
        if (loaded := self._loaded.get(part)) is None:
            with self._named_errors():
                loaded = _load(main_file(self.path.absolute()), part, progress)
            self._loaded = {part: loaded} | (
                {loaded[0].part: loaded} if isinstance(loaded, list) and loaded else {}
            )
        return loaded

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        given = self.path
        try:
            yield
        except FetoscopeError as error:
            cause = str(error).removeprefix(f"{given.absolute()}: ").removeprefix(f"{given}: ")
            raise type(error)(f"{given}: {cause}") from error
        except (OSError, EOFError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise FetoscopeError(f"{given}: cannot be read: {cause}") from error


def read_recording(
    path: Path | str, rate_hz: float | None = None, progress: Progress = silent
) -> Recording:
    """With no choice but the rate, which overrides any that is not fixed by the format."""
    return RecordingFile(path).read(ImportChoices(rate_hz), progress)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _load(path: Path, part: str, progress: Progress) -> Loaded:
    # wfdb and npTDMS are imported on use: they take most of a second.
    head = _head(path)
    if not head:
        raise FetoscopeError("is empty")
    if looks_like_edf(head):
        return read_edf(path, progress)
    if head.startswith(_TDMS_SIGNATURE):
        from fetoscope.formats.readers.labview.tdms import load_tdms

        return load_tdms(path, progress)
    if is_workbook(path, head):
        return [load_workbook(path, part, progress)]
    if is_numpy(path, head):
        return [load_numpy(path, part, progress)]
    if unread := unread_format(path, head):  # before MATLAB, in whose format EEGLAB saves
        raise FetoscopeError(unread)
    if is_matlab(head):
        return [load_matlab(path, part, progress)]
    if is_hdf5(path):
        from fetoscope.formats.readers.archive import read_archive

        return read_archive(path, progress)
    if is_fhrma(path):
        return read_fhrma(path)
    if is_labview_ecg(path):
        return read_labview_ecg(path, progress)
    if path.suffix.casefold() == ".hea":
        from fetoscope.formats.readers.wfdb.record import read_wfdb

        return read_wfdb(path)
    if text_encoding(path):
        with closing(text_lines(path)) as lines:
            is_lvm = next((line for line in lines if line.strip()), "").startswith(lvm.SIGNATURE)
        return lvm.load_lvm(path, progress) if is_lvm else [load_text(path, progress)]
    raise FetoscopeError(_why_unknown(path))


def _why_unknown(path: Path) -> str:
    ending = path.suffix.casefold()
    if ending == ".dat":
        return f"its WFDB header {path.stem}.hea is missing"
    if ending == ".ecg":
        return (
            "a LabView .ecg file has no header: it needs its original name, as B1_abSignals_01.ecg"
        )
    return "is not EDF, BDF, WFDB, LabView, MATLAB, NumPy, Excel, FHRMA or delimited text"


def _checked(recording: Recording) -> Recording:
    if not recording.channels:
        raise FetoscopeError("holds no signals")
    check_channel_count(len(recording.channels))
    for channel in recording.channels:
        check_rate(channel.rate_hz)
    check_duration(recording.duration_s)
    return recording
