"""Keep a beat that fell into a lost packet from passing for a pause."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.detection.leads import samples
from fetoscope.extraction.windowing.window_result import Marks

_LONG = 1.45  # an interval, against the brisk ones around it
_BRISK_PERCENTILE = 25  # not the median, which doubles where many beats are lost
_REACH = samples(0.03)
_QRS_REACH = samples(0.012)
_HIDING = samples(0.006)  # of missing signal there, which can take the peak of a fetal QRS


def with_hidden_beats(marks: Marks, missing: Mask) -> Marks:
    """A gap wherever a beat was marked, or was due, while no lead had samples."""
    if not missing.any():
        return marks
    counts = np.r_[0, np.cumsum(missing)]
    unseen = _missing_near(counts, marks.centres, _QRS_REACH) >= 2 * _QRS_REACH
    centres = marks.centres[~unseen]
    gaps = np.r_[marks.gaps, marks.centres[unseen], _due_while_missing(centres, counts)]
    return Marks(centres, marks.confidence[~unseen], np.sort(gaps))


def _missing_near(counts: Ints, places: Floats, reach: int) -> Ints:
    first, last = np.clip([places - reach, places + reach], 0, len(counts) - 1).astype(int)
    return np.asarray(counts[last] - counts[first])


def _due_while_missing(centres: Floats, counts: Ints) -> list[float]:
    intervals = np.diff(centres)
    if len(intervals) < 2:
        return []
    brisk = scipy.ndimage.percentile_filter(
        intervals, _BRISK_PERCENTILE, min(15, len(intervals)), mode="mirror"
    )
    gaps = []
    for index in np.flatnonzero(intervals > _LONG * brisk):
        parts = max(round(intervals[index] / brisk[index]), 2)
        due = centres[index] + intervals[index] * np.arange(1, parts) / parts
        if np.any(_missing_near(counts, due, _REACH) >= _HIDING):
            gaps.append(float(due[0]))
    return gaps
