"""Turn leads into what the learned detectors take.

Every scale is measured over a few seconds, so that noise in one stretch spoils no other.
"""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.leads import MOST_LEADS, RATE_HZ, Leads
from fetoscope.detection.network import FETAL_DETECTOR, MATERNAL_DETECTOR
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.separation import unmixing_matrix

_FETAL_BAND_HZ = (3.0, 95.0)
_SPLIT_HZ = 13.0  # electrode motion lies below and muscle above, so each part is whitened by itself
_MATERNAL_BAND_HZ = (3.0, 48.0)
_BLOCK_S = 0.512
_LEVEL_BLOCKS = 9
_PEAK_BLOCKS = 3  # hold a beat of any heart
_WHITENING_LOADING = 0.03
_MATERNAL_PEAK = 6.0
_LIMIT = 200.0


def fetal_inputs(residual: Leads, mecg: Floats) -> Floats:
    """`(lead, row, sample)`: the residual, the MECG, and the residual whitened in two bands."""
    decimation = FETAL_DETECTOR.decimation
    rate_hz, block = RATE_HZ / decimation, round(_BLOCK_S * RATE_HZ / decimation)
    usable = residual.settled[:, ::decimation]
    broad, maternal = (
        band_pass(rows, RATE_HZ, *_FETAL_BAND_HZ)[:, ::decimation] * usable
        for rows in (residual.values, mecg)
    )
    sharp = band_pass(broad, rate_hz, _SPLIT_HZ, None)
    mixing = _live_mixing(sharp, usable)
    if len(mixing) == 0:
        return np.empty((0, FETAL_DETECTOR.rows, usable.shape[1]))
    if mixing.shape[0] < mixing.shape[1]:
        broad, sharp, maternal = (mixing @ rows for rows in (broad, sharp, maternal))
        usable = np.abs(mixing) @ usable > 0
    slow = broad - sharp
    gains, slow_gains = (_noise_gains(rows, usable, block) for rows in (sharp, slow))
    return _stacked(
        broad * gains,
        maternal * gains,
        _locally_whitened(sharp * gains, block),
        _locally_whitened(slow * slow_gains, 2 * block),
    )


def maternal_inputs(leads: Leads) -> Floats:
    """`(lead, row, sample)`: each lead over its usual peak, and the whitened leads."""
    decimation = MATERNAL_DETECTOR.decimation
    block = round(_BLOCK_S * RATE_HZ / decimation)
    usable = leads.settled[:, ::decimation]
    banded = band_pass(leads.values, RATE_HZ, *_MATERNAL_BAND_HZ)[:, ::decimation] * usable
    mixing = _live_mixing(banded, usable)
    if len(mixing) == 0:
        return np.empty((0, MATERNAL_DETECTOR.rows, usable.shape[1]))
    if mixing.shape[0] < mixing.shape[1]:
        banded, usable = mixing @ banded, np.abs(mixing) @ usable > 0
    peaks = np.abs(_in_blocks(banded, block)).max(axis=2)
    peaks = scipy.ndimage.maximum_filter1d(peaks, _PEAK_BLOCKS, axis=1)
    scaled = _MATERNAL_PEAK * banded * _gains(peaks, usable, block)
    return _stacked(scaled, _locally_whitened(scaled, block))


def _live_mixing(signals: Floats, usable: Mask) -> Floats:
    """The matrix that keeps the live leads, or independent components if they are many."""
    sizes = np.mean(np.abs(signals[:, ::4]), axis=1)
    live = (sizes > 1e-9) & (usable.mean(axis=1) > 0.02)
    mixing = np.eye(len(signals))[live]
    if len(mixing) > MOST_LEADS:
        mixing /= sizes[live, None]
        tamed = np.clip(mixing @ signals, -6, 6)
        # A faint heart is spread over the principal components, but stands out in one of these.
        mixing = unmixing_matrix(tamed, MOST_LEADS) @ mixing
    return np.asarray(mixing)


def _in_blocks(signals: Floats | Mask, block: int) -> Floats:
    """`(lead, block, sample)`; the last block is filled with a mirror image."""
    count = -(-signals.shape[1] // block)
    padded = np.pad(signals, ((0, 0), (0, count * block - signals.shape[1])), "symmetric")
    return np.asarray(padded.reshape(len(signals), count, block))


def _noise_gains(signals: Floats, usable: Mask, block: int) -> Floats:
    """From the mean magnitude, which the beats raise far less than they raise the RMS."""
    return _gains(np.mean(np.abs(_in_blocks(signals, block)), axis=2), usable, block)


def _gains(levels: Floats, usable: Mask, block: int) -> Floats:
    """For each sample, the reciprocal of the running median of the blocks' levels."""
    whole = _in_blocks(usable, block).mean(axis=2) > 0.7
    gains = np.zeros((len(levels), levels.shape[1] + 1))
    for row, (level, kept) in enumerate(zip(levels, whole & (levels > 0), strict=True)):
        if kept.any():
            usual = scipy.ndimage.median_filter(level[kept], _LEVEL_BLOCKS, mode="reflect")
            gains[row] = np.interp(np.arange(gains.shape[1]), 0.5 + np.flatnonzero(kept), 1 / usual)
    ramps = gains[:, :-1, None] + np.diff(gains)[..., None] * (np.arange(block) / block)
    return ramps.reshape(len(levels), levels.shape[1] * block)[:, : usable.shape[1]]


def _locally_whitened(signals: Floats, block: int) -> Floats:
    """Uncorrelated rows, each still most like its own lead, by the noise of about a second."""
    blocks = _in_blocks(signals, block).transpose(1, 0, 2)
    sizes = np.sqrt(np.einsum("bls,bls->bs", blocks, blocks))[:, None] + 1e-9
    # The beats themselves must not pass for noise.
    tamed = blocks * np.minimum(1, 1.5 * sizes.mean(axis=2, keepdims=True) / sizes)
    covariances = tamed @ tamed.transpose(0, 2, 1) / block
    covariances = scipy.ndimage.convolve1d(covariances, [0.25, 0.5, 0.25], axis=0, mode="nearest")
    variances, axes = np.linalg.eigh(covariances)
    scales = (np.maximum(variances, 0) + _WHITENING_LOADING) ** -0.5
    matrices = axes * scales[:, None] @ axes.transpose(0, 2, 1)
    edges = np.concatenate([matrices[:1], (matrices[1:] + matrices[:-1]) / 2, matrices[-1:]])
    ramp = (np.arange(block) + 0.5) / block
    white = edges[:-1] @ blocks * (1 - ramp) + edges[1:] @ blocks * ramp
    return np.asarray(np.hstack(list(white))[:, : signals.shape[1]])


def _stacked(*rows: Floats) -> Floats:
    stacked = np.stack(rows, axis=1, dtype=np.float32)
    return np.clip(stacked, -_LIMIT, _LIMIT, out=stacked)
