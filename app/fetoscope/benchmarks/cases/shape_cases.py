"""Recordings whose fetus has a real adult's beat, under another real adult and real noise."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.resampling import paste_epochs
from fetoscope.evaluation.made_up.hybrid import (
    ADULT_TEST_RECORDS,
    Hybrid,
    abdominal_recording,
    hybrid_parts,
)
from fetoscope.evaluation.made_up.real_beats import REACH
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Beats, Heart, Recording

SPEED = 2.0  # at which the beats are played
ODD_BEATS = slice(9, None, 9)
_FETAL_UV = 40.0
_DURATION_S = 30.0


@dataclass(frozen=True, eq=False)
class Case:
    recording: Recording
    fecg_uv: Floats  # in the lead where it is largest
    centres: Floats


def shape_case(
    beat: Floats, seed: int, data: Path, odd_beat: Floats | None = None, leads: int = 4
) -> Case:
    """`beat` is the fetus in every lead, at different sizes. Every ninth may be early and odd."""
    scenario = Scenario(seed=seed, duration_s=_DURATION_S, abdominal_leads=leads)
    adult = ADULT_TEST_RECORDS[seed % len(ADULT_TEST_RECORDS)]
    parts = hybrid_parts(Hybrid(scenario, adult), data)
    centres = parts.reference[Heart.FETAL].times_s * RATE_HZ
    pieces = np.tile(beat, (len(centres), 1, 1))
    if odd_beat is not None:
        pieces[ODD_BEATS] = odd_beat
        centres[ODD_BEATS] -= samples(0.08)
    fecg_uv = _FETAL_UV * paste_epochs(pieces, centres, REACH, parts.mecg.shape[1])[0]
    gains = np.random.default_rng([seed, 5]).standard_normal((leads, 1))
    leads_uv = parts.mecg + parts.noise + gains / gains[np.argmax(np.abs(gains))] * fecg_uv
    reference = parts.reference | {Heart.FETAL: Beats.certain(centres / RATE_HZ)}
    return Case(abdominal_recording(leads_uv, RATE_HZ, reference), fecg_uv, centres)
