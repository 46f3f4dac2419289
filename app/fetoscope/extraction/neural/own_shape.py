"""Join what a network keeps of several leads into one FECG that has their shape."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.extraction.neural.lead_choice import blended

_MIXTURE_FLOOR_HZ = 3.0  # as in `fitted_mixture`
_QRS_REACH = samples(0.04)


def with_slow_waves(mixture: Floats, leads: Leads, drawn: Floats) -> Floats:
    """A fitted mixture lacks the lowest band, and so much of T. Fixed weights put it back."""
    beats = scipy.signal.find_peaks(drawn, height=0.5 * drawn.max(), distance=samples(0.2))[0]
    values = leads.values * leads.usable
    quick = band_pass(values, RATE_HZ, _MIXTURE_FLOOR_HZ, None)
    if len(beats) == 0 or not mixture.any():
        return mixture
    sharp = np.diff(np.vstack([mixture, quick]))
    weights = np.linalg.lstsq(sharp[1:] @ sharp[1:].T, sharp[1:] @ sharp[0])[0]
    wanted, reached = _mean_beat(np.vstack([mixture, weights @ quick]), beats)
    # The fit follows the noise, so the fetus in it is brought to its size in the mixture.
    gain = np.clip(wanted @ reached / (reached @ reached + 1e-12), 0, 2)
    return np.asarray(mixture + gain * weights @ (values - quick))


def own_shape(scalps: list[Floats], leads: list[Floats], beats: Ints, hers: Mask) -> Floats:
    """The FECG, as tall as the drawn scalp lead, and its interval if there is one.

    Each pass counts as much as it does in the scalp lead.
    """
    passes = list(zip(scalps, leads, strict=True))
    means = np.array([_mean_beat(np.vstack([scalp[0], lead[0]]), beats) for scalp, lead in passes])
    scalp_heights, lead_heights = np.abs(means).max(axis=2).T
    signs = np.where(means[:, 1] @ means[np.argmax(scalp_heights), 1] < 0, -1, 1)
    gains = scalp_heights / (lead_heights + 1e-12)
    scaled = [
        np.vstack([scalp[0], sign * gain * lead[0], gain * lead[1:]])
        for (scalp, lead), sign, gain in zip(passes, signs, gains, strict=True)
    ]
    joined = blended(scaled, hers)
    scalp_height, lead_height = np.abs(_mean_beat(joined[:2], beats)).max(axis=1)
    return np.asarray(joined[1:] * scalp_height / (lead_height + 1e-12))


def _mean_beat(rows: Floats, beats: Ints) -> Floats:
    return np.asarray(cut_epochs(rows, beats.astype(float), _QRS_REACH, _QRS_REACH).mean(axis=0))
