"""The beats of one heart in one window. Places are fractional sample numbers."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.leads import samples
from fetoscope.detection.parameters import (
    ACCEPTANCE,
    FETAL_RHYTHM,
    MATERNAL,
    RR_CONTEXT_BEATS,
    TWINS,
)


@dataclass(frozen=True, eq=False)
class BeatSequence:
    """A fetus's beats, or those of something that may be one."""

    centres: Floats
    confidence: Floats
    odd: Mask  # beats of another shape than those around them
    gaps: Floats  # places where a beat may lie unseen, so that no RR interval spans them

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def usual_centres(self) -> Floats:
        return self.centres[~self.odd]

    @property
    def rhythmic_centres(self) -> Floats:
        """The usual beats, and stray ones of another shape that keep their rhythm.

        Many such beats are no strays: they may be a device's second stroke.
        """
        if self.odd.mean() > TWINS.most_odd_share:
            return self.usual_centres
        return self.centres[~self.odd | is_on_time(self.centres)]

    def coverage(self, length: int) -> float:
        """The share of so many samples that lies in RR intervals, weighted by confidence."""
        intervals = np.diff(self.centres)
        whole = np.diff(np.searchsorted(self.gaps, self.centres)) == 0
        whole &= intervals <= samples(FETAL_RHYTHM.longest_s)
        return float(intervals * whole @ self.confidence[1:]) / max(length, 1)


NO_BEATS = BeatSequence(np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0))


@dataclass(frozen=True, eq=False)
class MaternalBeats:
    """Those of low confidence are cancelled, but not reported."""

    centres: Floats
    confidence: Floats
    has_rate_reference: bool = False  # a PPG or a monitor has her rate, but the leads lack her

    @property
    def is_known(self) -> bool:
        """If not, a lone heartbeat must be taken for hers."""
        return self.has_rate_reference or len(self.certain) >= 3

    @property
    def is_certain(self) -> Mask:
        return self.confidence >= MATERNAL.certain_confidence

    @property
    def certain(self) -> Floats:
        return self.centres[self.is_certain]


NO_MATERNAL_BEATS = MaternalBeats(np.empty(0), np.empty(0))


def rr_departures(centres: Floats) -> Floats:
    """Of each interval from those around it, as a share of them."""
    intervals = np.diff(centres)
    if len(intervals) == 0:
        return intervals
    span = min(RR_CONTEXT_BEATS, len(intervals))
    return np.asarray(intervals / scipy.ndimage.median_filter(intervals, span, mode="mirror") - 1)


def is_on_time(centres: Floats) -> Mask:
    """Whether both of a beat's intervals are about as long as those around them."""
    departures = np.abs(rr_departures(centres))
    return np.asarray(np.maximum(np.r_[0, departures], np.r_[departures, 0]) < ACCEPTANCE.on_time)


def near_mask(centres: Floats, reach: int, length: int) -> Mask:
    """True for the samples within `reach` of any centre."""
    mask = np.zeros(length, bool)
    places = np.round(centres).astype(int)[:, None] + np.arange(-reach, reach + 1)
    mask[np.clip(places, 0, length - 1)] = True
    return mask
