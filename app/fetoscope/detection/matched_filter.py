"""Noise-whitened matched filters over all leads and a short span of time.

A beat is a vector of `lead × tap` values. The filter for a template `s` in a signal of covariance
`C` is `C⁻¹ s`, scaled so that the template gives 1.
"""

from functools import cached_property

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.detection.families import shifted_vectors
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.parameters import TEMPLATES, FilterDesign
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.covariances import cholesky_in_place, lagged_covariances, solve_factored
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs

_BLOCK_SAMPLES = 384
_SIDE_TAPS = 8
_TEMPLATE_MEMORY_S = 4.0
_SHAPE_DRIFT = 0.06  # share of a beat's energy that is expected to change within a window


class MatchedFilters:
    """Filters for one stretch of leads. `self.leads` are the live ones, in the design's band."""

    def __init__(self, leads: Leads, design: FilterDesign) -> None:
        self.leads = leads = leads.for_detection(*design.band_hz)
        self.stride = design.tap_stride
        self.reach = _SIDE_TAPS * self.stride
        self._loading = design.loading
        self._blocks = -(-leads.length // _BLOCK_SAMPLES)
        spare = self._blocks * _BLOCK_SAMPLES - leads.length
        self._padded = np.pad(leads.values, ((0, 0), (self.reach, self.reach + spare)))
        self.size = len(leads) * (2 * _SIDE_TAPS + 1)

    def vectors(self, centres: Floats) -> Floats:
        pieces = cut_epochs(self.leads.values, centres, self.reach, self.reach)
        return pieces[:, :, :: self.stride].reshape(len(centres), self.size)

    def fixed_response(self, centres: Floats) -> Floats:
        """The output of one filter for the whole stretch, learnt from these beats."""
        vectors = self.vectors(centres)
        template = np.average(vectors, axis=0, weights=self._trust(vectors))
        weights = self._usual_precision @ template
        weights /= max(float(weights @ template), 1e-12)
        return self._apply(np.tile(weights, (self._blocks, 1)))

    def adaptive_response(self, centres: Floats) -> Floats:
        """The output of filters that follow the noise and the beats' shape from block to block.

        A block's template leaves out that block's own beats, so no beat vouches for itself.
        """
        vectors = self.vectors(centres)
        block_centres = (np.arange(self._blocks) + 0.5) * _BLOCK_SAMPLES
        distance = np.abs(centres - block_centres[:, None])
        trust = self._trust(vectors) * (distance > 0.75 * _BLOCK_SAMPLES)
        # Beats in which a lead was off say nothing about that lead.
        places = np.clip(centres.astype(int), 0, self.leads.length - 1)
        present = np.repeat(self.leads.usable[:, places].T, 2 * _SIDE_TAPS + 1, axis=1)
        overall = trust @ vectors / np.maximum(trust @ present, 1.0)
        strength = max(float(np.mean(np.sum(overall @ self._usual_precision * overall, axis=1))), 1)
        # The weaker the beats, the more of them it takes to outweigh the overall template.
        inertia = self.size / (strength * _SHAPE_DRIFT)
        nearby = trust * np.exp(-0.5 * (distance / (_TEMPLATE_MEMORY_S * RATE_HZ)) ** 2)
        templates = (nearby @ vectors + inertia * overall) / (nearby @ present + inertia)
        templates *= self._block_usable
        weights = solve_factored(self._local_factors, templates)
        return self._apply(weights / np.maximum(np.vecdot(weights, templates), 1e-9)[:, None])

    def whitened(self, centres: Floats) -> Floats:
        """Beat vectors in a space where the usual signal has the same variance in any direction."""
        return np.asarray(self.vectors(centres) @ self._whitening)

    def shifted_shapes(self, centres: Floats) -> tuple[Floats, Ints]:
        """Whitened vectors, `(beat, shift, value)`, at each shift that may align a beat."""
        shift_count = -(-samples(TEMPLATES.alignment_s) // self.stride)
        reach = self.reach + shift_count * self.stride
        epochs = cut_epochs(self.leads.values, centres, reach, reach)
        vectors, shifts = shifted_vectors(epochs, self.stride, shift_count)
        return vectors @ self._whitening.astype(np.float32), shifts

    def _trust(self, vectors: Floats) -> Floats:
        """Less for a beat with far more energy than the others, which is mostly artefact."""
        energy = np.sum(vectors @ self._usual_precision * vectors, axis=1) + 1e-12
        return np.asarray(np.minimum(1.0, 1.5 * median(energy) / energy))

    def _apply(self, weights: Floats) -> Floats:
        shaped = weights.reshape(self._blocks, len(self.leads), -1)
        return _filter_blocks(self._padded, shaped, self.stride)[: self.leads.length]

    @cached_property
    def _block_covariances(self) -> Floats:
        thinned = np.ascontiguousarray(self._padded[:, :: self.stride])
        return lagged_covariances(thinned, _BLOCK_SAMPLES // self.stride, 2 * _SIDE_TAPS + 1)

    @cached_property
    def _usual_covariance(self) -> Floats:
        power = np.trace(self._block_covariances, axis1=1, axis2=2) + 1e-9
        weights = np.minimum(1.0, 1.5 * median(power[power > 1e-3 * power.mean()]) / power)
        covariance = np.tensordot(weights, self._block_covariances, 1) / weights.sum()
        return np.asarray(covariance + self._loading * np.eye(self.size))

    @cached_property
    def _usual_precision(self) -> Floats:
        return np.linalg.inv(self._usual_covariance)

    @cached_property
    def _whitening(self) -> Floats:
        return np.linalg.cholesky(self._usual_precision)

    @cached_property
    def _local_factors(self) -> Floats:
        shared = 0.3 * self._usual_covariance + self._loading * np.eye(self.size)
        return _factored_locally(self._block_covariances, shared, self._block_usable)

    @cached_property
    def _block_usable(self) -> Mask:
        starts = np.arange(self._blocks) * _BLOCK_SAMPLES
        counts = np.add.reduceat(self.leads.usable, starts, axis=1, dtype=int)
        mostly = counts > 0.6 * np.diff(starts, append=self.leads.length)
        return np.repeat(mostly.T, 2 * _SIDE_TAPS + 1, axis=1)


@compiled
def _factored_locally(covariances: Floats, shared: Floats, usable: Mask) -> Floats:
    """Each block's covariance, smoothed with its neighbours', as its Cholesky factor."""
    blocks, size = usable.shape
    factors = np.empty_like(covariances)
    for block in range(blocks):
        local, middle = factors[block], covariances[block]
        before, after = covariances[max(block - 1, 0)], covariances[min(block + 1, blocks - 1)]
        of_before, of_after = 0.175 * (block > 0), 0.175 * (block < blocks - 1)
        for row in range(size):
            for column in range(size):
                local[row, column] = (
                    0.35 * middle[row, column]
                    + shared[row, column]
                    + of_before * before[row, column]
                    + of_after * after[row, column]
                )
            local[row, row] += 1e6 * (not usable[block, row])  # as if drowned in noise
        cholesky_in_place(local)
    return factors


@compiled
def _filter_blocks(padded: Floats, weights: Floats, stride: int) -> Floats:
    """Apply each block's weights, fading into the next block's over a quarter of a block."""
    blocks, fade = len(weights), _BLOCK_SAMPLES // 8
    out = np.zeros(blocks * _BLOCK_SAMPLES)
    for block in range(blocks):
        start, stop = block * _BLOCK_SAMPLES - fade, (block + 1) * _BLOCK_SAMPLES + fade
        first, last = max(start, 0), min(stop, len(out))
        piece = np.zeros(last - first)
        for lead in range(weights.shape[1]):
            for tap in range(weights.shape[2]):
                weight, row = weights[block, lead, tap], padded[lead, first + tap * stride :]
                for n in range(last - first):
                    piece[n] += weight * row[n]
        for n in range(first, last):
            rise = (n - start + 0.5) / (2 * fade) if block > 0 else 1.0
            fall = (stop - n - 0.5) / (2 * fade) if block < blocks - 1 else 1.0
            out[n] += piece[n - first] * min(1.0, rise, fall)
    return out
