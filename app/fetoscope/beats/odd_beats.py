"""Find fetal beats of another shape, such as ventricular ones, which the matched filter misses.

Left out, they would turn ectopic beats into pauses and bigeminy into a slow, even rhythm.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest
from fetoscope.beats.leads import RATE_HZ, samples
from fetoscope.beats.locking import locking
from fetoscope.beats.picking import near_mask
from fetoscope.beats.search import Search
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.median import median
from fetoscope.dsp.separation import whitening_matrix

_BAND_HZ = (10.0, 45.0)
_SHORTEST_COUPLING = samples(0.19)
_LONGEST_INTERVAL = samples(1.6)
_LEAST_ENERGY = 0.25  # of a normal beat's; P and T waves have far less in this band
_LEAST_Z = 4.5
_LEAST_LIKENESS = 0.3
_REPEATED_CONFIDENCE = 0.85
_LONE_CONFIDENCE = 0.6


def find_odd_beats(search: Search, normal: Floats) -> tuple[Floats, float]:
    """Their centres, and one confidence for all of them."""
    none = np.empty(0), 0.0
    if len(normal) < 8 or not _has_room(normal).any():
        return none
    seeds, prominence = _energetic_peaks(search, normal)
    if len(seeds) == 0:
        return none
    shapes = search.filters.whitened(seeds)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    alike = shapes @ shapes.T > 0.4
    family = seeds[alike[np.argmax(alike.sum(axis=1))]]
    if len(family) >= 2 and len(found := _same_shape(search, normal, family)) >= 2:
        return found, _REPEATED_CONFIDENCE
    # With no second of its kind, a beat must stand far out, in a pause that it explains.
    intervals = np.diff(normal)
    in_pause = intervals[np.searchsorted(normal, seeds) - 1] > 1.7 * median(intervals)
    return _first_of_each_interval(seeds[in_pause & (prominence > 8)], normal), _LONE_CONFIDENCE


def _has_room(normal: Floats) -> Mask:
    """Intervals that could hide a beat: longer than those around, or slow in themselves."""
    intervals = np.diff(normal)
    usual = scipy.ndimage.percentile_filter(
        intervals, 25, size=min(9, len(intervals)), mode="mirror"
    )
    roomy = (intervals > 1.4 * usual) | (intervals > samples(0.62))
    return np.asarray(roomy & (intervals <= _LONGEST_INTERVAL))


def _fits_rhythm(centres: Floats, normal: Floats) -> Mask:
    before = np.clip(np.searchsorted(normal, centres) - 1, 0, len(normal) - 2)
    coupling, pause = centres - normal[before], normal[before + 1] - centres
    early = (coupling >= _SHORTEST_COUPLING) & (pause > 0.85 * coupling)
    return np.asarray(early & _has_room(normal)[before])


def _energetic_peaks(search: Search, normal: Floats) -> tuple[Floats, Floats]:
    """Peaks of energy that fit the rhythm, and each one's energy over the noise around it."""
    banded = band_pass(search.leads.values, RATE_HZ, *_BAND_HZ)
    quiet = ~near_mask(normal, samples(0.06), search.leads.length)
    white = whitening_matrix(np.clip(banded[:, quiet], -3, 3)) @ banded
    energy = moving_mean(np.sum(white**2, axis=0), samples(0.05))
    usual = median(energy[np.clip(normal.astype(int), 0, len(energy) - 1)])
    peaks, _ = scipy.signal.find_peaks(energy, height=_LEAST_ENERGY * usual, distance=samples(0.1))
    clear_of_mother = np.abs(offset_from_nearest(search.maternal_centres, peaks)) > samples(0.08)
    peaks = peaks[_fits_rhythm(peaks.astype(float), normal) & clear_of_mother]
    floors = [median(energy[max(peak - samples(0.4), 0) : peak + samples(0.4)]) for peak in peaks]
    prominence = energy[peaks] / (np.array(floors) + 1e-12)
    return peaks[prominence > 3].astype(float), prominence[prominence > 3]


def _same_shape(search: Search, normal: Floats, family: Floats) -> Floats:
    """All beats of the family's shape, if they keep to the fetus's rhythm as ectopics do."""
    for _ in range(2):
        response = search.filters.fixed_response(family)
        z = response / search.noise_between(response, np.r_[normal, family], samples(0.05))
        peaks, _ = scipy.signal.find_peaks(response, height=0.45, distance=samples(0.15))
        apart = np.abs(offset_from_nearest(normal, peaks)) > samples(0.08)
        within = (peaks > normal[0]) & (peaks < normal[-1])
        peaks = peaks[apart & within & (z[peaks] > 3)]
        fits = _fits_rhythm(peaks.astype(float), normal)
        clear = z[peaks] > _LEAST_Z
        if np.sum(fits & clear) < max(2, 0.7 * clear.sum()):
            return np.empty(0)
        coupling = peaks - normal[np.searchsorted(normal, peaks) - 1]
        coupled = fits & (np.abs(coupling / median(coupling[fits & clear]) - 1) < 0.2)
        if np.sum(coupled & clear) < max(2, 0.6 * clear.sum()):
            return np.empty(0)
        family = peaks[coupled].astype(float)
    # A filter learnt from a few beats fits their noise, so each must also match the others alone.
    shapes = search.filters.whitened(family)
    others = shapes.sum(axis=0) - shapes
    likeness = np.sum(shapes * others, axis=1) / np.linalg.norm(shapes, axis=1)
    if median(likeness / np.linalg.norm(others, axis=1)) < _LEAST_LIKENESS:
        return np.empty(0)
    # In a slow, even rhythm every interval has room, and a few matches prove little.
    if len(family) < 0.25 * _has_room(normal).sum():
        return np.empty(0)
    if len(family) > 4 and np.mean(locking(family, search.maternal_centres)) > 0.4:
        return np.empty(0)
    return _first_of_each_interval(family, normal)


def _first_of_each_interval(centres: Floats, normal: Floats) -> Floats:
    return centres[np.unique(np.searchsorted(normal, centres), return_index=True)[1]]
