"""The CNN of the first release. Users' stored models hold one; none is trained any more."""

import numpy as np
import torch
from torch import Tensor, nn

from fetoscope.arrhythmia.beat_inputs import TIMING_FEATURES, BeatInputs
from fetoscope.base.arrays import Floats

_CENTRE = slice(9, 15)  # the steps of the last layer that hold the beat itself
_CHANNELS = 24
_GRID = np.linspace(0, 1, 101)
_PASSES = 20


class WaveNetwork(nn.Module):
    calibration: Tensor  # the true share at each point of the grid

    def __init__(self) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for narrow, wide in ((2, 16), (16, _CHANNELS), (_CHANNELS, _CHANNELS)):
            layers += [nn.Conv1d(narrow, wide, 5, 2, padding=2), nn.BatchNorm1d(wide), nn.ReLU()]
        self.convolutions = nn.Sequential(*layers)
        self.shape = nn.Linear(_CHANNELS * (1 + _CENTRE.stop - _CENTRE.start), 32)
        self.timing = nn.Linear(TIMING_FEATURES, 32)
        self.head = nn.Sequential(
            nn.Dropout(0.2), nn.Linear(64, 48), nn.ReLU(), nn.Dropout(0.3), nn.Linear(48, 1)
        )
        self.register_buffer("calibration", torch.tensor(_GRID))

    def forward(self, waves: Tensor, timing: Tensor) -> Tensor:
        log_odds: Tensor = self.head(self._features(waves, timing))[:, 0]
        return log_odds

    @torch.inference_mode()
    def raw_chances(self, inputs: BeatInputs) -> Floats:
        """The mean over Monte Carlo dropout passes. Every beat gets the same masks."""
        values = self._features(
            torch.from_numpy(inputs.waves).float(), torch.from_numpy(inputs.timing)
        )
        generator = torch.Generator().manual_seed(0)
        for layer in self.head:
            if isinstance(layer, nn.Dropout):
                kept = torch.rand(_PASSES, 1, values.shape[-1], generator=generator) >= layer.p
                values = values * kept / (1 - layer.p)
            else:
                values = layer(values)
        return np.asarray(values.sigmoid().mean(dim=0)[:, 0].numpy(), float)

    def chances(self, inputs: BeatInputs) -> Floats:
        shares = self.calibration.numpy().clip(0, 1)
        return np.asarray(np.interp(self.raw_chances(inputs), _GRID, shares))

    def _features(self, waves: Tensor, timing: Tensor) -> Tensor:
        beat, usual = waves.unbind(dim=1)
        steps = self.convolutions(torch.stack([beat, beat - usual], dim=1))
        shape = self.shape(torch.cat([steps[..., _CENTRE].flatten(1), steps.amax(dim=2)], dim=1))
        return torch.cat([shape, self.timing(timing)], dim=1).relu()
