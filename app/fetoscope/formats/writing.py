"""Write a recording in the format that a file name's ending asks for."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, silent
from fetoscope.formats.shared.hdf5 import is_hdf5
from fetoscope.formats.writers.csv_files import csv_paths, write_csv
from fetoscope.formats.writers.edf.file import write_edf
from fetoscope.formats.writers.notes import writable_notes
from fetoscope.formats.writers.values import LabelledBeats
from fetoscope.system.files import refuse_overwriting
from fetoscope.values.recording import Heart, Recording

EXPORT_FORMATS = {".edf": "EDF+", ".hea": "WFDB", ".csv": "CSV"}


def check_export_name(path: Path) -> None:
    if path.suffix.lower() not in EXPORT_FORMATS:
        raise FetoscopeError(f"{path}: the name must end in {', '.join(EXPORT_FORMATS)}")


def protect_sources(target: Path, recording: Recording) -> None:
    """No output may replace the recording, its annotations, or any review."""
    protected = recording.signal_files + recording.annotation_files
    refuse_overwriting(target, (*protected, target) if is_hdf5(target) else protected)


def write_recording(
    path: Path,
    recording: Recording,
    beats: Mapping[Heart, LabelledBeats] | None = None,
    progress: Progress = silent,
) -> None:
    """Without `beats`, the recording's reference beats are written."""
    from fetoscope.formats.writers.wfdb_record import (  # wfdb is slow to import
        wfdb_paths,
        write_wfdb,
    )

    check_export_name(path)
    if not recording.duration_s:
        raise FetoscopeError(f"{path}: there are no samples to write")
    if beats is None:
        beats = {heart: LabelledBeats(own, {}) for heart, own in recording.reference.items()}
    write, targets = {
        ".edf": (write_edf, [path]),
        ".hea": (write_wfdb, wfdb_paths(path)),
        ".csv": (write_csv, csv_paths(path)),
    }[path.suffix.lower()]
    for target in targets:
        protect_sources(target, recording)
    write(path, replace(recording, notes=writable_notes(recording.notes)), beats, progress)
