"""Read the heart-rate files of the FHRMA toolbox: a start stamp, then rows at 4 Hz."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.shared.decoding import text_encoding
from fetoscope.formats.shared.limits import check_duration
from fetoscope.values.recording import Channel, Recording, Role

_RATE_HZ = 4.0
_STAMP_BYTES = 4
_RATES = {
    ".fhr": {"FHR1": Role.FHR, "FHR2": Role.FHR},
    ".fhrm": {"FHR1": Role.FHR, "FHR2": Role.FHR, "MHR": Role.MHR},
}
_COUNTS_PER_BPM, _COUNTS_PER_TOCO = 4, 2
_POSSIBLE_BPM = (25, 300)
_JUMP_BPM = 25
_EARLIEST_START = datetime(1990, 1, 1, tzinfo=UTC)


def is_fhrma(path: Path) -> bool:
    """The format has no signature. A table of text with its ending is still a table."""
    if path.suffix.casefold() not in _RATES:
        return False
    return not text_encoding(path) or _holds_heart_rates(_rows(path, 1 << 16))


def read_fhrma(path: Path) -> Recording:
    row_count, spare_bytes = divmod(path.stat().st_size - _STAMP_BYTES, _row_type(path).itemsize)
    if row_count < 1:
        raise FetoscopeError("holds no samples")
    check_duration(row_count / _RATE_HZ)
    rows = _rows(path, row_count)  # 8 MiB at most
    if not _holds_heart_rates(rows):
        raise FetoscopeError(
            f"is no FHRMA {path.suffix.casefold()} file: its values are not heart rates"
        )
    channels = [
        Channel.from_array(name, role, _RATE_HZ, "bpm", rows["rates"][:, n] / _COUNTS_PER_BPM)
        for n, (name, role) in enumerate(_RATES[path.suffix.casefold()].items())
    ]
    toco = Channel.from_array("TOCO", Role.TOCO, _RATE_HZ, "", rows["toco"] / _COUNTS_PER_TOCO)
    start = datetime.fromtimestamp(int(np.fromfile(path, "<u4", 1)[0]), UTC)
    return Recording(
        (*channels, toco),
        "FHRMA",
        signal_files=(path,),
        start_time=start if _EARLIEST_START <= start <= datetime.now(UTC) else None,
        warnings=(f"{path.name} is cut short; its whole samples are read",) * bool(spare_bytes),
    )


def _row_type(path: Path) -> np.dtype[Any]:
    count = len(_RATES[path.suffix.casefold()])
    return np.dtype([("rates", "<u2", (count,)), ("toco", "u1"), ("spare", "u1")])


def _rows(path: Path, most: int) -> NDArray[Any]:
    row = _row_type(path)
    with path.open("rb") as file:
        raw = file.read(_STAMP_BYTES + most * row.itemsize)[_STAMP_BYTES:]
    return np.frombuffer(raw, row, len(raw) // row.itemsize)


def _holds_heart_rates(rows: NDArray[Any]) -> bool:
    """Under the other of the two endings the values are possible, but jump from row to row."""
    bpm = rows["rates"] / _COUNTS_PER_BPM
    heard = np.count_nonzero(bpm)
    impossible = np.count_nonzero((bpm > 0) & (bpm < _POSSIBLE_BPM[0]) | (bpm > _POSSIBLE_BPM[1]))
    jumps = np.count_nonzero(np.abs(np.diff(bpm, axis=0)) > _JUMP_BPM)
    return bool(impossible <= 0.2 * heard and jumps <= 0.4 * heard + 2)
