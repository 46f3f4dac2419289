"""The base model with what labels have added: is a beat abnormal, and of what kind?"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import scipy
import torch

from fetoscope.arrhythmia.beat_inputs import BeatInputs
from fetoscope.arrhythmia.correction import DIMENSIONS, Correction
from fetoscope.arrhythmia.first_design import WaveNetwork
from fetoscope.arrhythmia.kinds import KINDS, NO_KIND
from fetoscope.arrhythmia.network import BeatNetwork, abnormal_log_odds, kind_log_odds
from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, silent
from fetoscope.networks.weights import Card, fill, read_weights, write_weights
from fetoscope.system.resources import resource_path

MODEL = "beat-classifier"
# The questions of a correction: abnormal, by all labels and without the held-out ones; each cause.
_ALL, _NOT_HELD_OUT, _CAUSES = 0, 1, slice(2, None)
_QUESTIONS = 2 + len(KINDS) + 1
_ADULT_KINDS = 2  # the first of KINDS, which the base model learns
_BATCH = 1024


def _no_correction() -> Correction:
    return Correction(np.empty((0, DIMENSIONS)), np.empty((0, _QUESTIONS)), np.zeros(_QUESTIONS))


@dataclass(frozen=True, eq=False)
class Classifier:
    """The network is never changed once it is here, so threads may share it."""

    network: BeatNetwork | WaveNetwork
    correction: Correction = field(default_factory=_no_correction)
    taught: Ints = field(default_factory=lambda: np.empty(0, int))  # the kinds that labels gave
    card: Card = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path | None = None) -> "Classifier":
        """Without a path, the shipped model."""
        path = path or resource_path(f"weights/{MODEL}.safetensors")
        tensors, card = read_weights(path, MODEL)
        if "calibration" in tensors:
            fill(first := WaveNetwork(), tensors, path)
            return cls(first.eval(), card=card)
        places, pulls, leans, taught = (
            tensors.pop(name, torch.zeros(())).double().numpy()
            for name in ("places", "pulls", "leans", "taught")
        )
        shapes = places.shape[1:], pulls.shape, leans.shape
        if shapes != ((DIMENSIONS,), (*places.shape[:1], _QUESTIONS), (_QUESTIONS,)):
            raise FetoscopeError(f"{path}: is damaged: what it learnt from labels is incomplete")
        fill(network := BeatNetwork(), tensors, path)
        return cls(network.eval(), Correction(places, pulls, leans), taught.astype(int), card)

    def save(self, path: Path) -> None:
        tensors, card = self.network.state_dict(), self.card | {"model": MODEL}
        if isinstance(self.network, BeatNetwork):
            learnt = vars(self.correction) | {"taught": self.taught}
            tensors.update({name: torch.from_numpy(own) for name, own in learnt.items()})
        write_weights(path, tensors, card)

    def chances(self, inputs: BeatInputs, progress: Progress = silent) -> Floats:
        if isinstance(self.network, WaveNetwork):
            return _in_batches(self.network.chances, inputs, progress)
        return np.asarray(scipy.special.expit(self._log_odds(inputs, progress)[:, _ALL]))

    def raw_chances(self, inputs: BeatInputs, progress: Progress = silent) -> Floats:
        """Without the held-out labels, so that those can judge the model."""
        if isinstance(self.network, WaveNetwork):
            return _in_batches(self.network.raw_chances, inputs, progress)
        return np.asarray(scipy.special.expit(self._log_odds(inputs, progress)[:, _NOT_HELD_OUT]))

    def kinds(self, inputs: BeatInputs, progress: Progress = silent) -> Ints:
        """Each beat's likeliest kind if it is abnormal; NO_KIND where none that was learnt fits.

        A rate alone is not called tachycardia or block until a label has: it may be a deceleration.
        """
        if isinstance(self.network, WaveNetwork):
            return np.full(len(inputs), NO_KIND)
        likeliest = self._log_odds(inputs, progress)[:, _CAUSES].argmax(axis=1)
        known = (likeliest < _ADULT_KINDS) | np.isin(likeliest, self.taught)
        return np.where(known, likeliest, NO_KIND)

    def prior(self, inputs: BeatInputs) -> Floats:
        """The base model's log-odds for each question of a correction."""
        if isinstance(self.network, WaveNetwork):
            raise FetoscopeError("A model from an earlier Fetoscope cannot be taught further")
        causes = self.network.causes(inputs)
        abnormal = abnormal_log_odds(causes)
        return np.asarray(np.c_[abnormal, abnormal, kind_log_odds(causes)])

    def _log_odds(self, inputs: BeatInputs, progress: Progress) -> Floats:
        return _in_batches(
            lambda own: self.prior(own) + self.correction.at(own), inputs, progress
        ).reshape(-1, _QUESTIONS)


def _in_batches(
    work: Callable[[BeatInputs], Floats], inputs: BeatInputs, progress: Progress
) -> Floats:
    parts = []
    for start in range(0, len(inputs), _BATCH):
        progress(start / len(inputs))
        parts.append(work(inputs.take(slice(start, start + _BATCH))))
    return np.concatenate(parts) if parts else np.empty(0)
