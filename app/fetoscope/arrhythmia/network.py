"""The base model: for each thing that can make a beat abnormal, its odds against a normal beat."""

from itertools import pairwise

import numpy as np
import scipy
import torch
from torch import Tensor, nn
from torch.nn import functional

from fetoscope.arrhythmia.beat_inputs import (
    ADULT_FEATURES,
    RATES,
    SHAPE,
    USUAL_FETAL_BPM,
    WIDTHS,
    BeatInputs,
)
from fetoscope.base.arrays import Floats

MEMBERS = 5
_LAYERS = (SHAPE.stop, 64, 32, 3)  # to normal, atrial and ventricular
_FAST_BPM, _SLOW_BPM = 203, 86  # where a steady fetal rate is as likely abnormal as not
_MOST_FOR_RATE = 3.0
_MOST_FOR_WIDTH = 0.7  # some normal QRS complexes are as wide as a bundle branch block
_SUREST = 8.0  # so that labels can overrule any verdict


class BeatNetwork(nn.Module):
    """Perceptrons that tell ectopic beats, and a regression that tells wide adult complexes."""

    def __init__(self) -> None:
        super().__init__()
        self.weights = nn.ParameterList(
            0.6 * torch.randn(MEMBERS, a, b) / a**0.5 for a, b in pairwise(_LAYERS)
        )
        self.biases = nn.ParameterList(torch.zeros(MEMBERS, 1, size) for size in _LAYERS[1:])
        self.width = nn.Linear(WIDTHS.stop - WIDTHS.start, 1)

    def forward(self, features: Tensor) -> Tensor:
        """`(member, beat, class)`. The members share `features`, or each has its own."""
        for layer, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            features = (functional.silu(features) if layer else features) @ weight + bias
        return features

    @torch.inference_mode()
    def causes(self, inputs: BeatInputs) -> Floats:
        """Log-odds: a column for each of `KINDS`, and one for a bundle branch block."""
        features = torch.from_numpy(inputs.features)
        classes = self(features[:, : SHAPE.stop]).mean(dim=0).numpy()
        slower, faster = inputs.features[:, RATES].T
        # No adult's beat can teach a fetus's limits, so these two are rules.
        fast = 60 * (slower - np.log(_FAST_BPM / USUAL_FETAL_BPM))
        slow = 30 * (np.log(_SLOW_BPM / USUAL_FETAL_BPM) - faster)
        wide = -np.logaddexp(-self.width(features[:, WIDTHS])[:, 0].numpy(), -_MOST_FOR_WIDTH)
        causes = np.c_[
            classes[:, 1:] - classes[:, :1],
            np.minimum(np.c_[fast, slow], _MOST_FOR_RATE),
            np.where(inputs.timing[:, ADULT_FEATURES.start] > 0, wide, -np.inf),
        ]
        return np.asarray(np.maximum(causes, -2 * _SUREST), float)


def abnormal_log_odds(causes: Floats) -> Floats:
    return np.asarray(np.clip(scipy.special.logsumexp(causes, axis=1), -_SUREST, _SUREST))


def kind_log_odds(causes: Floats) -> Floats:
    """Of each cause against the others, given that the beat is abnormal."""
    shares = scipy.special.softmax(causes, axis=1)
    return np.asarray(scipy.special.logit(np.clip(shares, 0.02, 0.98)))
