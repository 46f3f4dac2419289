"""A trained network with its calibration: the chance that each beat is abnormal."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import torch
from sklearn.isotonic import IsotonicRegression
from torch import Tensor, nn

from fetoscope.arrays import Floats, Ints, Mask
from fetoscope.arrhythmia.beat_inputs import BeatInputs
from fetoscope.arrhythmia.kinds import NO_KIND
from fetoscope.arrhythmia.network import BeatNetwork, as_tensors
from fetoscope.errors import FetoscopeError
from fetoscope.networks.weights import Card, fill, read_weights, write_weights
from fetoscope.progress import Progress, silent
from fetoscope.resources import resource_path

MODEL = "beat-classifier"
_GRID = np.linspace(0, 1, 101)
_PASSES = 20
_BATCH = 1024
_PRIOR_LABELS = 20  # a calibration starts as this many labels that agree with the network


@dataclass(frozen=True, eq=False)
class Classifier:
    """The network is never changed once it is here, so threads may share it."""

    network: BeatNetwork
    calibration: Floats = field(
        default_factory=_GRID.copy
    )  # the true share at each point of the grid
    card: Card = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path | None = None) -> "Classifier":
        """Without a path, the shipped model."""
        path = path or resource_path(f"weights/{MODEL}.safetensors")
        tensors, card = read_weights(path, MODEL)
        calibration = tensors.pop("calibration", torch.empty(0)).numpy()
        if calibration.shape != _GRID.shape:
            raise FetoscopeError(f"{path}: has no calibration")
        fill(network := BeatNetwork(), tensors, path)
        return cls(network.eval(), np.clip(calibration, 0, 1), card)

    def save(self, path: Path) -> None:
        tensors = {**self.network.state_dict(), "calibration": torch.from_numpy(self.calibration)}
        write_weights(path, tensors, self.card | {"model": MODEL})

    def raw_chances(self, inputs: BeatInputs, progress: Progress = silent) -> Floats:
        """The mean over Monte Carlo dropout passes. Every beat gets the same masks."""
        chances = np.empty(len(inputs))
        with torch.inference_mode():
            for start in range(0, len(inputs), _BATCH):
                progress(start / len(inputs))
                features = self.network.features(
                    *as_tensors(inputs.take(slice(start, start + _BATCH)))
                )
                chances[start : start + _BATCH] = (
                    self._dropped_out(features).sigmoid().mean(dim=0)[:, 0]
                )
        return chances

    def chances(self, inputs: BeatInputs, progress: Progress = silent) -> Floats:
        return np.asarray(np.interp(self.raw_chances(inputs, progress), _GRID, self.calibration))

    def kinds(self, inputs: BeatInputs, progress: Progress = silent) -> Ints:
        """Each beat's likeliest kind if it is abnormal. This network has learnt none."""
        return np.full(len(inputs), NO_KIND)

    def calibrated(self, inputs: BeatInputs, abnormal: Mask) -> "Classifier":
        """Isotonic regression on beats that the network was not trained on."""
        weights = np.r_[np.ones(len(inputs)), np.full(len(_GRID), _PRIOR_LABELS / len(_GRID))]
        fit = IsotonicRegression().fit(
            np.r_[self.raw_chances(inputs), _GRID], np.r_[abnormal, _GRID], weights
        )
        # A trace of the network's own order remains, so that no two beats tie.
        return replace(self, calibration=0.99 * fit.predict(_GRID) + 0.01 * _GRID)

    def _dropped_out(self, features: Tensor) -> Tensor:
        generator = torch.Generator().manual_seed(0)
        for layer in self.network.head:
            if isinstance(layer, nn.Dropout):
                kept = torch.rand(_PASSES, 1, features.shape[-1], generator=generator) >= layer.p
                features = features * kept / (1 - layer.p)
            else:
                features = layer(features)
        return features
