"""Find the spikes of the mother's pacemaker, and take them out."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.interference.judgement import judge
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.maternal import find_mother
from fetoscope.detection.sequences import near_mask
from fetoscope.dsp.filters import band_pass, bridge, moving_mean, robust_sigma
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs, paste_epochs
from fetoscope.dsp.separation import unit_gain_weights
from fetoscope.values.attribution import Owner

_LEAST_SPIKES = 4
_FASTEST_HZ = 2.6
_LEAST_Z = 8.0
_SHARPNESS = 0.45  # height above 100 Hz over that from 30 to 70 Hz; a QRS complex has under 0.25
_LEAST_SHARE = 0.02  # of her QRS
_ISOLATION = 4.0
_BRIDGED = samples(0.01)
_LONGEST_LEAD = samples(0.35)  # from an atrial spike to her R peak
_SAME_LEAD = samples(0.02)


def without_pacing(leads: Leads) -> tuple[Leads, Interferer | None]:
    """Spikes are a pacemaker's if a heart's beats follow them at one or two fixed delays."""
    spikes = _spikes(leads)
    if not _LEAST_SPIKES <= len(spikes) <= 5 * leads.length / RATE_HZ:
        return leads, None
    axes = _shared_axes(leads.values - _bridged(leads, spikes), spikes)
    spikes, axes = spikes[axes.any(axis=1)], axes[axes.any(axis=1)]
    if len(spikes) < _LEAST_SPIKES:
        return leads, None
    rest = _without_spikes(leads, spikes, axes)
    beats = find_mother(rest).beats.centres
    if len(beats) < _LEAST_SPIKES:
        return leads, None
    following = np.minimum(np.searchsorted(beats, spikes), len(beats) - 1)
    delays = beats[following] - spikes
    company = np.sum(np.abs(delays[:, None] - delays) < _SAME_LEAD, axis=1)
    pacing = (company >= max(3, 0.3 * len(spikes))) & (delays > 0) & (delays < _LONGEST_LEAD)
    paced = np.unique(following[pacing])
    if pacing.mean() < 0.6 or len(paced) < max(4, 0.1 * len(beats)):
        return leads, None
    if not ((judgement := judge(rest, beats)).is_heart or judgement.may_be_paced):
        return leads, None
    rate_hz = RATE_HZ / float(median(np.diff(beats)[np.maximum(paced - 1, 0)]))
    if rate_hz > _FASTEST_HZ:
        return leads, None
    evidence = "it is too sharp for a heart", "each spike comes just before a beat of the mother's"
    return rest, Interferer(Owner.DEVICE, "a pacemaker", rate_hz, spikes[pacing], evidence)


def _bridged(leads: Leads, spikes: Floats) -> Floats:
    hidden = near_mask(spikes, _BRIDGED, leads.length)
    return np.array([bridge(np.where(hidden, np.nan, row)) for row in leads.values])


def _shared_axes(signals: Floats, spikes: Floats) -> Floats:
    """Each spike's direction among the leads; zero unless others share it, as noise's do not."""
    axes = np.linalg.svd(cut_epochs(signals, spikes, _BRIDGED, _BRIDGED))[0][..., 0]
    likeness = axes @ axes.T
    company = np.sign(likeness) * (np.abs(likeness) > 0.8)
    means = company @ axes
    enough = np.abs(company).sum(axis=1) >= max(_LEAST_SPIKES, 0.25 * len(spikes))
    return np.asarray(means / np.linalg.norm(means, axis=1, keepdims=True) * enough[:, None])


def _without_spikes(leads: Leads, spikes: Floats, axes: Floats) -> Leads:
    """Only the spike's own direction is bridged, so that a fetal beat under it survives."""
    bridged = _bridged(leads, spikes)
    pieces = cut_epochs(leads.values - bridged, spikes, _BRIDGED, _BRIDGED)
    high = band_pass(bridged, RATE_HZ, 20.0, None)
    covariance = high @ high.T / leads.length
    covariance += (1e-3 * np.trace(covariance) + 1e-12) * np.eye(len(leads))
    sizes = np.einsum("sl,slt->st", unit_gain_weights(covariance, axes), pieces)
    model = paste_epochs(axes[..., None] * sizes[:, None], spikes, _BRIDGED, leads.length)
    return leads.with_values(leads.values - model)


def _spikes(leads: Leads) -> Floats:
    high = np.abs(band_pass(leads.values, RATE_HZ, 100.0, None)) * leads.usable
    floors = np.maximum(robust_sigma(high[:, ::5]), 0.05 * high.std(axis=1)) + 1e-9
    z = high / floors[:, None]
    peaks = scipy.signal.find_peaks(z.max(axis=0), _LEAST_Z, distance=samples(0.05))[0]
    if len(peaks) < _LEAST_SPIKES:
        return np.empty(0)
    rows = np.argmax(z[:, peaks], axis=0)
    middle = np.abs(band_pass(leads.values, RATE_HZ, 30.0, 70.0))
    middle = scipy.ndimage.maximum_filter1d(middle, samples(0.012) | 1)[rows, peaks]
    around = moving_mean(high, samples(0.1))[rows, peaks]
    heights = high[rows, peaks]
    # Some recorders smooth all but the QRS complexes, whose noise then looks like spikes.
    tall = heights > _LEAST_SHARE * np.quantile(np.abs(leads.values[:, ::3]), 0.995, axis=1)[rows]
    sharp = (heights > _SHARPNESS * middle) & (heights > _ISOLATION * around)
    return np.asarray(peaks[sharp & tall], float)
