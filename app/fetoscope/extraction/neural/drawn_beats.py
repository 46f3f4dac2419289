"""Check the beats that a network draws against the recording.

A network learns that hearts are regular, and so can draw a beat into a pause, or a faint train
into noise. This check only ever erases.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.detection.leads import Leads, samples
from fetoscope.detection.matched_filter import MatchedFilters
from fetoscope.detection.parameters import FETAL_RHYTHM, NARROW_QRS
from fetoscope.detection.sequences import MaternalBeats, near_mask
from fetoscope.detection.templates import template_response
from fetoscope.dsp.filters import robust_sigma
from fetoscope.networks.catalogue import R_PEAK_HEIGHT

_FAINT_HEIGHT = 0.1 * R_PEAK_HEIGHT
_BOLD_HEIGHT = 0.4 * R_PEAK_HEIGHT
_LEAST_BOLD_BEATS = 6  # a network that is sure of fewer has found no heart
_TIMING_SLACK = samples(0.026)  # a network may take any lobe of a weak QRS for the R peak
_ABSENT_SHARE = 0.45  # of the usual beat's height in the leads
_ABSENT_Z = 3.0  # how far below the usual height, in deviations of the noise
_ODD_ENERGY_SHARE = 0.5  # of the usual beat's; a beat of another shape has more
_EARLY_SHARE = 0.85  # of the interval that follows
_ERASED_REACH = samples(0.06)
_WAVES_MIDDLE = samples(0.05)  # after R; a beat's P and T lie about evenly around it
_INVENTED_WAVES_REACH, _REAL_WAVES_REACH = samples(0.28), samples(0.22)


def checked_beats(
    fecg: Floats, residual: Leads, mother: MaternalBeats, has_fetus: bool
) -> tuple[Ints, Ints]:
    """The bold beats that stand, and all that must go. `residual` is the leads less her ECG."""
    drawn = scipy.signal.find_peaks(
        fecg, height=_FAINT_HEIGHT, distance=samples(FETAL_RHYTHM.shortest_s)
    )[0]
    bold = drawn[fecg[drawn] >= _BOLD_HEIGHT]
    filters = MatchedFilters(residual, NARROW_QRS)
    if len(bold) < _LEAST_BOLD_BEATS or len(filters.leads) == 0 or not has_fetus:
        return bold[:0], drawn
    absent = _is_absent(filters, mother, drawn, bold)
    other_shape = _holds_energy(filters, drawn, bold) & _may_change_shape(drawn, absent)
    invented = drawn[absent & ~other_shape]
    return np.setdiff1d(bold, invented), invented


def erased(fecg: Floats, beats: Ints) -> Floats:
    return _faded(fecg, near_mask(beats.astype(float), _ERASED_REACH, len(fecg)))


def erased_whole(fecg: Floats, invented: Ints, real: Ints) -> Floats:
    """With P and T, since a P left in a pause would look like a block."""
    false_waves, true_waves = (
        near_mask(beats + float(_WAVES_MIDDLE), reach, len(fecg))
        for beats, reach in ((invented, _INVENTED_WAVES_REACH), (real, _REAL_WAVES_REACH))
    )
    return _faded(erased(fecg, invented), false_waves & ~true_waves)


def _faded(fecg: Floats, gone: Mask) -> Floats:
    return np.asarray(fecg * scipy.ndimage.uniform_filter1d(1.0 - gone, _ERASED_REACH // 2))


def _is_absent(filters: MatchedFilters, mother: MaternalBeats, drawn: Ints, bold: Ints) -> Mask:
    """Whether the leads clearly lack the usual beat there."""
    response = template_response(filters, bold.astype(float), mother.centres)
    noise = response.noise[drawn]
    heights = scipy.ndimage.maximum_filter1d(response.values, 2 * _TIMING_SLACK + 1)
    usual = np.median(heights[bold])
    noise = np.maximum(noise, robust_sigma(heights[bold] - usual))
    return np.asarray(
        filters.leads.any_usable[drawn]
        & (heights[drawn] < _ABSENT_SHARE * usual)
        & (usual - heights[drawn] > _ABSENT_Z * noise)
    )


def _may_change_shape(drawn: Ints, absent: Mask) -> Mask:
    """An ectopic beat comes early, and a fetus that turns changes several beats in a row."""
    intervals = np.diff(drawn)
    early = np.r_[False, intervals[:-1] < _EARLY_SHARE * intervals[1:], False]
    return np.asarray(early | np.r_[False, absent[:-1]] | np.r_[absent[1:], False])


def _holds_energy(filters: MatchedFilters, drawn: Ints, bold: Ints) -> Mask:
    """Whether there is more in the leads than the noise around a usual beat."""
    beats = filters.whitened(drawn.astype(float))
    usual_beats = beats[np.isin(drawn, bold)]
    template = np.median(usual_beats, axis=0)
    noise_energy = np.quantile(np.sum((usual_beats - template) ** 2, axis=1), 0.75)
    energy = np.sum(beats**2, axis=1)
    return np.asarray(energy > noise_energy + _ODD_ENERGY_SHARE * template @ template)
