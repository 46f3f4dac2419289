"""From a random case to a detector's inputs and the heat maps that it should give."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.detection.cancellation import estimate_mecg
from fetoscope.detection.leads import samples
from fetoscope.detection.network import FETAL_DETECTOR, MATERNAL_DETECTOR, ROWS_PER_STEP, Design
from fetoscope.detection.network_inputs import fetal_inputs, maternal_inputs
from fetoscope.training.detector.cases import Case, Recipe, random_abdomen

_RECIPES = {
    FETAL_DETECTOR: Recipe((30.0,), fetus=0.85, large_fetus=0.06, twin=0.06, device=0.05),
    MATERNAL_DETECTOR: Recipe(
        (30.0,), fetus=0.8, large_fetus=0.45, twin=0.08, device=0.15, in_labour=0.35
    ),
}
# A label falls from 1 to 0 over the last step before these distances from a beat. The wide one
# lets a detector be sure of a broad complex whose middle it cannot place.
_EXACT_STEPS, _NEARBY_STEPS = 1.75, 3.5


@dataclass(frozen=True, eq=False)
class Example:
    inputs: Floats  # (lead, row, sample), in half precision to save memory
    targets: Floats  # (output, step)


def detector_example(design: Design, seed: int, data_folder: Path, training: bool) -> Example:
    with threadpool_limits(1, "blas"):
        case = random_abdomen(seed, data_folder, _RECIPES[design], training)
        if design == MATERNAL_DETECTOR:
            inputs = maternal_inputs(case.leads)
            labels = [(case.maternal, _EXACT_STEPS), (case.fetal, _EXACT_STEPS)]
        else:
            mecg = estimate_mecg(case.leads, _as_detected(case, np.random.default_rng(seed)), 2)
            residual = case.leads.with_values(case.leads.values - mecg)
            inputs, pulses = fetal_inputs(residual, mecg), np.sort(np.r_[case.fetal, case.device])
            labels = [
                (case.fetal, _NEARBY_STEPS),
                (case.device, _NEARBY_STEPS),
                (pulses, _EXACT_STEPS),
            ]
    places = np.arange(inputs.shape[2] // ROWS_PER_STEP) * design.step
    distances = [
        reach - np.abs(offset_from_nearest(c, places)) / design.step for c, reach in labels
    ]
    targets = np.clip(distances, 0, 1)
    return Example(inputs.astype(np.float16), targets.astype(np.float16))


def _as_detected(case: Case, rng: np.random.Generator) -> Floats:
    """The mother's beats with a detector's faults: some are missed, and a few are false."""
    centres = case.maternal + rng.normal(0, samples(0.002), len(case.maternal))
    if rng.random() < 0.2:
        false = rng.uniform(0, case.leads.length, rng.poisson(0.7))
        false = false[np.abs(offset_from_nearest(centres, false)) > samples(0.25)]
        centres = np.sort(np.r_[centres[rng.random(len(centres)) > 0.04], false])
    return centres
