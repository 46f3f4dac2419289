"""The learned QRS detectors: small convolutional networks for any number of leads.

Three layers are shared by the leads. Their mean and maximum over the leads feed dilated
convolutions, which give the log-odds of a QRS complex at each step. They run on NumPy, so that
an analysis never waits for PyTorch; `training.detector.model` is the same network for training.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from safetensors.numpy import load_file

from fetoscope.base.arrays import Floats
from fetoscope.detection.sequences import near_mask
from fetoscope.system.resources import resource_path

FIRST_TAPS = 24  # of the filters that see the signal itself
SECOND_TAPS = 4
LEAD_DILATION = 3
_MOST_VAGUENESS = 3.0  # by which the log-odds of a complex may exceed those of its exact place
ROWS_PER_STEP = 4  # each of the first two layers halves the rate


@dataclass(frozen=True)
class Design:
    """The size of one detector. Its weights are `weights/<name>.safetensors`."""

    name: str
    decimation: int  # from the working rate to that of its input
    rows: int  # input signals for each lead
    lead_channels: int
    channels: int
    dilations: tuple[int, ...]
    outputs: int

    @property
    def step(self) -> int:
        """Samples at the working rate from one output to the next."""
        return self.decimation * ROWS_PER_STEP


# It hears 0.7 s to either side: enough to compare a beat with the next, too little to learn a
# rhythm. Its outputs are a fetal QRS nearby, a device's pulse nearby, and the very place of either.
FETAL_DETECTOR = Design("fetal-detector", 2, 4, 24, 48, (1, 2, 4, 8, 16, 2), 3)
# It hears 2 s to either side, to compare the two hearts. Its outputs are her QRS and a fetus's.
MATERNAL_DETECTOR = Design("maternal-detector", 4, 2, 20, 40, (1, 2, 4, 8, 16, 32, 1), 2)


@dataclass(frozen=True, eq=False)
class HeatMap:
    """The log-odds of a QRS complex at every `step`th sample."""

    log_odds: Floats
    step: int
    exact: Floats | None = None  # sharper log-odds, which tell where a complex is rather than if

    @property
    def exact_log_odds(self) -> Floats:
        return self.log_odds if self.exact is None else self.exact

    def at(self, centres: Floats) -> Floats:
        """The log-odds at each place; without `exact` ones, the highest within a step of it."""
        values = self.log_odds
        if self.exact is None:
            values = scipy.ndimage.maximum_filter1d(values, 3)
        return np.asarray(np.interp(centres / self.step, np.arange(len(values)), values))

    def raised_at(self, centres: Floats, log_odds: float, reach: int = 0) -> "HeatMap":
        """With at least these log-odds within `reach` steps of these places."""
        near = near_mask(centres / self.step, reach, len(self.log_odds))
        raised = np.where(near, np.maximum(self.log_odds, log_odds), self.log_odds)
        return replace(self, log_odds=raised)

    def peaks(self, least_log_odds: float) -> tuple[Floats, Floats]:
        """Each peak's place, as a fractional sample number, and its log-odds."""
        padded = np.pad(self.exact_log_odds, 2, constant_values=-50)
        places = scipy.signal.find_peaks(padded, distance=3)[0]
        lags = np.arange(-2, 3)
        chances = scipy.special.expit(padded[places[:, None] + lags]) + 1e-30
        centres = (places - 2 + chances @ lags / chances.sum(axis=1)) * self.step
        # A ripple beside a complex has a complex nearby too.
        log_odds = np.minimum(self.at(centres), padded[places] + _MOST_VAGUENESS)
        return centres[log_odds > least_log_odds], log_odds[log_odds > least_log_odds]


@cache
def shipped_weights(name: str) -> dict[str, Floats]:
    return load_file(resource_path(f"weights/{name}.safetensors"))


def heat_maps(design: Design, inputs: Floats) -> list[HeatMap]:
    """One for each output. `inputs` is `(lead, row, sample)`, from `network_inputs`."""
    return [
        HeatMap(row, design.step) for row in forward(design, shipped_weights(design.name), inputs)
    ]


def forward(design: Design, weights: dict[str, Floats], inputs: Floats) -> Floats:
    """`(output, step)`. Signals inside are `(step, channel)`, so that a layer is a product."""
    steps = inputs.shape[2] // ROWS_PER_STEP
    total = np.zeros((steps, design.lead_channels), np.float32)
    largest = np.zeros_like(total)
    for lead in inputs[..., : steps * ROWS_PER_STEP]:
        hidden = _strided(lead.T, weights["first.weight"])
        hidden = np.log1p(np.abs(hidden, out=hidden), out=hidden)  # the sign of a lead is arbitrary
        hidden = np.maximum(_strided(hidden, weights["second.weight"]) + weights["second.bias"], 0)
        hidden = np.maximum(hidden + _dilated(hidden, weights, "third", LEAD_DILATION), 0)
        total += hidden
        np.maximum(largest, hidden, out=largest)
    hidden = np.hstack([total / len(inputs), largest]) @ weights["join.weight"][..., 0].T
    hidden += weights["join.bias"]
    for number, dilation in enumerate(design.dilations):
        hidden += _dilated(np.maximum(hidden, 0), weights, f"trunk.{number}", dilation)
    output = np.maximum(hidden, 0) @ weights["output.weight"][..., 0].T + weights["output.bias"]
    return np.asarray(output.T, np.float64)


def _strided(signal: Floats, kernel: Floats) -> Floats:
    """A convolution that keeps every second step."""
    outputs, channels, taps = kernel.shape
    padded = np.zeros((len(signal) + taps, channels), np.float32)
    padded[taps // 2 - 1 :][: len(signal)] = signal
    pieces = sliding_window_view(padded.ravel(), taps * channels)[:: 2 * channels]
    flat = kernel.transpose(2, 1, 0).reshape(-1, outputs)
    return np.asarray(np.ascontiguousarray(pieces[: len(signal) // 2]) @ flat)


def _dilated(signal: Floats, weights: dict[str, Floats], layer: str, dilation: int) -> Floats:
    before, centre, after = np.ascontiguousarray(weights[f"{layer}.weight"].transpose(2, 1, 0))
    result = signal @ centre
    result += weights[f"{layer}.bias"]
    result[dilation:] += signal[:-dilation] @ before
    result[:-dilation] += signal[dilation:] @ after
    return np.asarray(result)
