"""Place the data records of an EDF file in time, by their stamps."""

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted, lasting
from fetoscope.formats.readers.edf.header import EdfHeader
from fetoscope.formats.shared.limits import MAX_DURATION_S, check_duration

_SHORTEST_GAP_S = 1e-3
_MOST_DRIFT = 0.02  # of a record's duration, in each record
_HARMLESS_OFFSET_S = 0.1


def record_onsets_s(header: EdfHeader, stamps_s: Floats) -> tuple[Floats, list[str]]:
    """With any warnings. A record that has no stamp has NaN."""
    if not header.discontinuous:
        return _continuous_onsets_s(stamps_s, header.record_duration_s)
    if np.isnan(stamps_s).any():
        raise FetoscopeError("is discontinuous, but some records do not say when they start")
    pauses_s = np.diff(stamps_s) - header.record_duration_s
    if np.any(pauses_s < -0.01 * header.record_duration_s):
        raise FetoscopeError("its records overlap or run backwards in time")
    check_duration(float(stamps_s[-1]))
    gap_count = int(np.sum(pauses_s > _SHORTEST_GAP_S))
    return stamps_s, [f"The recording has {_gaps(gap_count)}"] * bool(gap_count)


def _continuous_onsets_s(stamps_s: Floats, record_s: float) -> tuple[Floats, list[str]]:
    """A jump of the stamps is a gap, whatever the header claims; their rounding or drift is not."""
    onsets_s = np.arange(len(stamps_s), dtype=np.float64) * record_s
    stamped = np.flatnonzero(np.isfinite(stamps_s))
    if len(stamped) < 2:
        return onsets_s, []
    steps_s = np.diff((stamps_s - onsets_s)[stamped])
    back_s = float(-steps_s.min())
    if back_s >= record_s / 2 or onsets_s[-1] + steps_s.sum() + record_s > MAX_DURATION_S:
        return onsets_s, [
            "The records' time stamps stall, run backwards or leap by days, so they are not used;"
            " gaps may be hidden and notes misplaced"
        ]
    wobble_s = max(back_s, min(float(np.median(np.abs(steps_s))), _MOST_DRIFT * record_s))
    jumps = steps_s > max(2 * wobble_s, _SHORTEST_GAP_S)
    pauses_s = np.zeros(len(onsets_s))
    pauses_s[stamped[1:][jumps]] = steps_s[jumps]
    warnings = []
    if jumps.any():
        warnings.append(
            f"The header calls the recording continuous, but it has {_gaps(int(jumps.sum()))}"
        )
    if (drift_s := float(np.abs(np.cumsum(steps_s * ~jumps)).max())) > _HARMLESS_OFFSET_S:
        warnings.append(
            f"The records' time stamps stray by up to {lasting(drift_s)} from the sampling rate,"
            " which is followed; notes may be off by as much"
        )
    return onsets_s + np.cumsum(pauses_s), warnings


def _gaps(count: int) -> str:
    return f"{counted(count, 'gap')}, kept at their true times"
