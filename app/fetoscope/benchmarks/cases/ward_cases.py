"""Real recordings with something added: a device, a larger fetus, or a twin.

The reference beats serve only to build a case, and to score it.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import silent
from fetoscope.detection.cancellation import estimate_mecg
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs, paste_epochs, resample
from fetoscope.evaluation.made_up.hybrid import Hybrid, abdominal_recording, hybrid_parts
from fetoscope.extraction.adult import find_adult_beats
from fetoscope.extraction.conditioning import read_leads
from fetoscope.simulation.devices import Machine
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role

_REACH = samples(0.06)


def abdominal_shape(recording: Recording) -> tuple[int, int, float]:
    """The numbers of leads and of samples, and the rate."""
    leads = recording.with_role(Role.ABDOMINAL)
    return len(leads), len(leads[0].samples), leads[0].rate_hz


def with_added(recording: Recording, added_uv: Floats) -> Recording:
    channels = (
        Channel.from_array(c.name, c.role, c.rate_hz, "µV", c.read() * c.microvolts_per_unit + row)
        for c, row in zip(recording.with_role(Role.ABDOMINAL), added_uv, strict=True)
    )
    return replace(recording, channels=tuple(channels))


def with_device(recording: Recording, scenario: Scenario) -> Recording:
    """The scenario gives the device and its seed."""
    count, length, rate_hz = abdominal_shape(recording)
    scenario = replace(
        scenario, abdominal_leads=count, chest_leads=0, rate_hz=rate_hz, duration_s=length / rate_hz
    )
    maternal_s = maternal_times_s(recording) if scenario.device == "pacemaker" else np.empty(0)
    machine = Machine(scenario, maternal_s, np.random.default_rng(scenario.seed))
    return with_added(recording, machine.render(0, length))


def mean_beats_uv(recording: Recording) -> tuple[Floats, Floats]:
    """The fetus's and the mother's QRS complex in each lead, at 500 Hz."""
    leads = read_leads(recording.with_role(Role.ABDOMINAL), 0, samples(recording.duration_s))
    hers = maternal_times_s(recording) * RATE_HZ
    residual = band_pass(leads.values - estimate_mecg(leads, hers, 2), RATE_HZ, 3.0, None)
    fetal = cut_epochs(residual, recording.reference[Heart.FETAL].times_s * RATE_HZ, _REACH, _REACH)
    maternal = cut_epochs(leads.values, hers, _REACH, _REACH)
    taper = scipy.signal.windows.tukey(2 * _REACH + 1, 0.5)
    return fetal.mean(axis=0) * taper, np.median(maternal, axis=0)


def with_larger_fetus(recording: Recording, times_the_mother: float) -> Recording:
    fetal, maternal = mean_beats_uv(recording)
    gain = times_the_mother * _size(maternal) / _size(fetal) - 1
    return _with_beats(recording, gain * fetal, recording.reference[Heart.FETAL].times_s)


def large_fetus_over_adult(
    donor: Recording, adult: Recording, maternal_bpm: float, times_the_mother: float, data: Path
) -> Recording:
    """The donor's fetal beats over a `mitdb` adult played at that rate, in real noise."""
    count = abdominal_shape(donor)[0]
    scenario = Scenario(seed=round(maternal_bpm), duration_s=donor.duration_s, fetus=False)
    rng, times_s = np.random.default_rng(scenario.seed), adult.reference[Heart.MATERNAL].times_s
    speed = times_s[round(maternal_bpm / 60 * donor.duration_s)] / donor.duration_s
    pair = [
        resample(
            c.read(0, speed * donor.duration_s),
            c.rate_hz * speed,
            RATE_HZ,
            samples(donor.duration_s),
        )
        for c in adult.channels
    ]
    mecg = rng.standard_normal((count, len(pair))) @ band_pass(np.array(pair), RATE_HZ, 1.0, None)
    maternal_s = times_s[times_s < speed * donor.duration_s] / speed
    size = _size(np.median(cut_epochs(mecg, maternal_s * RATE_HZ, _REACH, _REACH), axis=0))
    noise = hybrid_parts(Hybrid(scenario, None), data).noise
    reference = {Heart.MATERNAL: Beats.certain(maternal_s), **donor.reference}
    alone = abdominal_recording(mecg * scenario.maternal_uv / size + noise, RATE_HZ, reference)
    beat = mean_beats_uv(donor)[0]
    beat *= times_the_mother * scenario.maternal_uv / _size(beat)
    return _with_beats(alone, beat, donor.reference[Heart.FETAL].times_s)


def with_twin(recording: Recording, donor: Recording, seed: int) -> Recording:
    """The donor's fetal beat at the donor's times, in other leads, and about as large."""
    rng, own = np.random.default_rng(seed), mean_beats_uv(recording)[0]
    beat = rng.permutation(mean_beats_uv(donor)[0]) * rng.choice([-1, 1])
    beat *= rng.uniform(0.7, 1.3) * _size(own) / _size(beat)
    times_s = donor.reference[Heart.FETAL].times_s
    twinned = _with_beats(recording, beat, times_s)
    return replace(
        twinned, reference={**recording.reference, Heart.FETAL_B: Beats.certain(times_s)}
    )


def maternal_times_s(recording: Recording) -> Floats:
    return find_adult_beats(recording.with_role(Role.ABDOMINAL), silent)[0].times_s


def _size(beat: Floats) -> float:
    return float(np.ptp(beat, axis=1).max())


def _with_beats(recording: Recording, beat_uv: Floats, times_s: Floats) -> Recording:
    _, length, rate_hz = abdominal_shape(recording)
    beats = np.tile(beat_uv, (len(times_s), 1, 1))
    rows = paste_epochs(beats, times_s * RATE_HZ, _REACH, samples(recording.duration_s))
    return with_added(recording, np.array([resample(v, RATE_HZ, rate_hz, length) for v in rows]))
