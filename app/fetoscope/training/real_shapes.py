"""Fetuses for training that have an adult's beat, so that no one shape can be learnt by heart."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.resampling import paste_epochs
from fetoscope.evaluation.made_up.random_cases import log_uniform
from fetoscope.evaluation.made_up.real_beats import LAGS_S, REACH, RealBeat, real_beat
from fetoscope.simulation.pregnancy import Pregnancy
from fetoscope.simulation.rhythm import Shape
from fetoscope.training.source_cases import unpaced_adults
from fetoscope.values.recording import Heart

LAST_FOR_TRAINING = 75  # ludb 76 to 90 validate


def shape_records(public_data: Path) -> list[Path]:
    return unpaced_adults(public_data, training=True)


def split_shapes(public_data: Path) -> tuple[list[RealBeat], list[RealBeat]]:
    """For training and for validation; none where there is no `ludb`."""
    beats = {int(path.stem): real_beat(path) for path in shape_records(public_data)}
    return (
        [beat for number, beat in beats.items() if number <= LAST_FOR_TRAINING],
        [beat for number, beat in beats.items() if number > LAST_FOR_TRAINING],
    )


def real_fetus(
    shapes: Sequence[RealBeat], pregnancy: Pregnancy, rng: np.random.Generator
) -> Floats:
    """Three leads of one adult, in the rhythm of the simulated fetus."""
    usual, ectopic = (shapes[n] for n in rng.integers(len(shapes), size=2))
    activations = pregnancy.activations(Heart.FETAL)
    usual_rr_s = float(np.median(activations.previous_rr_s))
    speed = log_uniform(rng, 1.7, 3.0) * max(0.4 / usual_rr_s, 1) ** 0.5
    width = log_uniform(rng, 1.2, 2.0) if rng.random() < 0.25 else log_uniform(rng, 0.8, 1.15)
    p, t = rng.uniform(0.3, 1.2), rng.uniform(0.1, 1.1) * rng.choice([1, 1, -1])
    kinds = {
        Shape.NORMAL: (usual, width, (p, 1.0, t)),
        Shape.ATRIAL: (usual, width, (-0.7 * p, 1.0, t)),
        Shape.VENTRICULAR: (
            ectopic,
            rng.uniform(1.2, 2.0),
            (0.0, rng.uniform(0.8, 1.4) * rng.choice([-1, 1]), -t),
        ),
        Shape.P_ONLY: (usual, width, (p, 0.0, 0.0)),
        Shape.NO_P: (usual, width, (0.0, 1.0, t)),
    }
    if rng.random() < 0.5:  # an early beat may be conducted aberrantly
        kinds[Shape.ATRIAL] = kinds[Shape.VENTRICULAR]
    leads = rng.choice(len(usual.leads), 3, replace=False)
    fetus = np.zeros((3, pregnancy.sample_count))
    for shape in np.unique(activations.shapes):
        beat, own_width, gains = kinds[Shape(shape)]
        centres = activations.times_s[activations.shapes == shape] * RATE_HZ
        sizes = rng.normal(1, 0.05, (len(centres), 1, 1))
        # The scalp lead's R peak falls on the QRS's tallest part, which a network can see.
        qrs = ([1.0, 0.4, 0.2] @ beat.played(speed, own_width, (0, 1, 0))[leads] ** 2) ** 2
        centres -= np.average(LAGS_S, weights=qrs) * RATE_HZ
        pieces = sizes * beat.played(speed, own_width, gains)[leads]
        fetus += paste_epochs(pieces, centres, REACH, pregnancy.sample_count)
    return fetus
