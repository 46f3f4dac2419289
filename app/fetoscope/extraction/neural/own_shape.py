"""Join what a network keeps of several leads into one FECG that has their shape."""

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.detection.leads import samples
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.extraction.neural.lead_choice import blended

_QRS_REACH = samples(0.04)


def own_shape(scalps: list[Floats], leads: list[Floats], beats: Ints, hers: Mask) -> Floats:
    """The FECG, as tall as the drawn scalp lead, and its interval if there is one.

    Each pass counts as much as it does in the scalp lead.
    """
    passes = list(zip(scalps, leads, strict=True))
    means = np.array([mean_qrs(np.vstack([scalp[0], lead[0]]), beats) for scalp, lead in passes])
    scalp_heights, lead_heights = np.abs(means).max(axis=2).T
    signs = np.where(means[:, 1] @ means[np.argmax(scalp_heights), 1] < 0, -1, 1)
    gains = scalp_heights / (lead_heights + 1e-12)
    scaled = [
        np.vstack([scalp[0], sign * gain * lead[0], gain * lead[1:]])
        for (scalp, lead), sign, gain in zip(passes, signs, gains, strict=True)
    ]
    joined = blended(scaled, hers)
    scalp_height, lead_height = np.abs(mean_qrs(joined[:2], beats)).max(axis=1)
    return np.asarray(joined[1:] * scalp_height / (lead_height + 1e-12))


def mean_qrs(rows: Floats, beats: Ints) -> Floats:
    return np.asarray(cut_epochs(rows, beats.astype(float), _QRS_REACH, _QRS_REACH).mean(axis=0))
