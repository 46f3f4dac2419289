"""Read the headerless LabView `.ecg` records of Matonia et al. (2020) with their side files.

Only a file's name tells its columns and rate. The layout is untested on an original file.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.readers.annotation_files import read_beat_list
from fetoscope.formats.readers.text import load_text
from fetoscope.formats.shared.binary import read_exactly
from fetoscope.formats.shared.decoding import text_encoding
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role
from fetoscope.values.samples import Samples

_NAME = re.compile(r"(B[12])_(?:abSignals|dFECG)_(\d+)\.(ecg|txt)", re.IGNORECASE)
_MICROVOLTS_PER_COUNT = 0.1
_ABDOMINAL_RATE_HZ = 500.0
_SCALP_RATE_HZ = 1000.0
_ABDOMINAL_COLUMNS = (
    *((f"Abdomen_{n}", Role.ABDOMINAL) for n in range(1, 5)),
    *((f"Extracted_FECG_{n}", Role.OTHER) for n in range(1, 5)),
)
_SCALP_COLUMNS = (("Direct_raw", Role.SCALP), ("Direct_filtered", Role.SCALP))


def is_labview_ecg(path: Path) -> bool:
    return _NAME.fullmatch(path.name) is not None


def read_labview_ecg(path: Path, progress: Progress) -> Recording:
    name = _NAME.fullmatch(path.name)
    assert name is not None
    series, number, ending = name.groups()
    neighbours = {file.name.casefold(): file for file in path.parent.iterdir()}

    def sibling(kind: str, *endings: str) -> Path | None:
        names = (f"{series}_{kind}_{number}.{each}".casefold() for each in endings)
        return next((neighbours[name] for name in names if name in neighbours), None)

    abdominal = sibling("abSignals", ending, "ecg", "txt")
    scalp = sibling("dFECG", ending, "ecg", "txt")
    channels: list[Channel] = []
    warnings: list[str] = []
    if abdominal:
        channels += _channels(abdominal, _ABDOMINAL_COLUMNS, _ABDOMINAL_RATE_HZ, warnings, progress)
    if scalp:
        channels += _channels(scalp, _SCALP_COLUMNS, _SCALP_RATE_HZ, warnings, progress)
    fetal_rate_hz = _SCALP_RATE_HZ if series.upper() == "B2" else _ABDOMINAL_RATE_HZ
    beat_files = {
        Heart.FETAL: (sibling("Fetal_R", "txt"), fetal_rate_hz),
        Heart.MATERNAL: (sibling("Maternal_R", "txt"), _ABDOMINAL_RATE_HZ),
    }
    reference: dict[Heart, Beats] = {}
    for heart, (beat_file, rate_hz) in beat_files.items():
        if beat_file:
            try:
                reference[heart] = read_beat_list(beat_file, rate_hz)
            except FetoscopeError as error:
                warnings.append(f"The reference beats in {beat_file.name} are left out: {error}")
    return Recording(
        channels=tuple(channels),
        format="LabView ECG",
        path=abdominal,
        signal_files=tuple(file for file in (abdominal, scalp) if file),
        annotation_files=tuple(file for file, _ in beat_files.values() if file),
        reference=reference,
        warnings=tuple(warnings),
    )


def _channels(
    path: Path,
    columns: tuple[tuple[str, Role], ...],
    rate_hz: float,
    warnings: list[str],
    progress: Progress,
) -> list[Channel]:
    sources: list[Samples]
    if path.suffix.casefold() == ".txt" and text_encoding(path):
        sources = [column.samples for column in load_text(path, progress).columns]
        if len(sources) != len(columns):
            raise FetoscopeError(f"{path.name} has {len(sources)} columns, not {len(columns)}")
    else:
        length, spare_bytes = divmod(path.stat().st_size, 2 * len(columns))
        if length == 0:
            raise FetoscopeError(f"{path.name} holds no samples")
        if spare_bytes:
            warnings.append(f"{path.name} is cut short; its whole samples are read")
        sources = [_Interleaved(path, n, len(columns), length) for n in range(len(columns))]
    return [
        Channel(name, role, rate_hz, "µV", samples)
        for (name, role), samples in zip(columns, sources, strict=True)
    ]


@dataclass(frozen=True)
class _Interleaved:
    path: Path
    column: int
    column_count: int
    length: int

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Floats:
        row_bytes = 2 * self.column_count
        raw = read_exactly(self.path, start * row_bytes, (stop - start) * row_bytes)
        counts = np.frombuffer(raw, ">i2")[self.column :: self.column_count]
        return np.where(counts == -32768, np.nan, counts * _MICROVOLTS_PER_COUNT)
