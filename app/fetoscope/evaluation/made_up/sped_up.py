"""Test recordings whose fetus is a real adult with an arrhythmia, played at a fetal rate."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.resampling import resample
from fetoscope.evaluation.made_up.hybrid import Hybrid, abdominal_recording, hybrid_parts
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Beats, Heart, Recording

_FETAL_BPM = (125.0, 155.0)
_FETAL_UV = (30.0, 60.0)


def sped_up_pregnancy(
    adult: Recording,
    span_s: tuple[float, float],
    mother: str,
    data_folder: Path,
    seed: int,
    bpm: tuple[float, float] = _FETAL_BPM,
    size_uv: tuple[float, float] = _FETAL_UV,
) -> Recording:
    """That span of `adult` under the `mitdb` record `mother`, in `nstdb` noise.

    Its mean rate and its size in the strongest lead are drawn from `bpm` and `size_uv`.
    The fetal reference keeps the symbols of the adult's beats.
    """
    rng = np.random.default_rng([seed, 5])
    beats = adult.reference[Heart.MATERNAL]
    inside = (beats.times_s >= span_s[0]) & (beats.times_s < span_s[1])
    length_s = span_s[1] - span_s[0]
    duration_s = round(60 * inside.sum() / rng.uniform(*bpm))
    speed = length_s / duration_s
    scenario = Scenario(seed=seed, duration_s=duration_s, fetus=False)
    parts = hybrid_parts(Hybrid(scenario, mother), data_folder)
    count = parts.noise.shape[1]
    sources = np.array(
        [
            resample(bridge(lead.read(*span_s)), lead.rate_hz * speed, scenario.rate_hz, count)
            for lead in adult.channels
        ]
    )
    fecg = rng.standard_normal((scenario.abdominal_leads, len(sources))) @ band_pass(
        sources, scenario.rate_hz, 1.0, None
    )
    fecg *= rng.uniform(*size_uv) / np.quantile(np.abs(fecg), 0.995, axis=1).max()
    fetal = replace(
        Beats.certain((beats.times_s[inside] - span_s[0]) / speed),
        symbols=tuple(np.array(beats.symbols)[inside].tolist()),
    )
    return abdominal_recording(
        parts.mecg + fecg + parts.noise, scenario.rate_hz, parts.reference | {Heart.FETAL: fetal}
    )
