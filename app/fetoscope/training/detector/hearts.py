"""Hearts for training: real adults' recordings and beats played at any speed, and simulated ones.

Each is a few source signals, which `in_leads` then mixes into abdominal leads.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.resampling import cut_epochs, paste_epochs, resample
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS, adult_training_records
from fetoscope.evaluation.made_up.random_cases import log_uniform
from fetoscope.evaluation.made_up.real_beats import LAGS_S, REACH, real_beat
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.dipole import ADULT, FETAL, individual_waves
from fetoscope.simulation.rhythm import Shape
from fetoscope.training.detector.rhythms import (
    VENTRICULAR_SHAPES,
    RandomRhythm,
    random_rhythm,
    with_flutter,
)
from fetoscope.training.source_cases import unpaced_adults
from fetoscope.values.recording import Heart

_LONGEST_ANNOTATED_GAP_S = 2.2  # longer ones hold ventricular flutter, whose beats are unmarked


@dataclass(frozen=True, eq=False)
class PlayedHeart:
    sources: Floats  # (source, sample) at the working rate
    times_s: Floats
    has_adult_width: bool  # so that only its size can tell it from the mother


@dataclass(frozen=True, eq=False)
class _Patient:
    leads: Floats
    rate_hz: float
    times_s: Floats
    ventricular_s: Floats


@dataclass(frozen=True)
class HeartLibrary:
    """The training patients of `mitdb` and `ludb`, or the test patients of both."""

    data_folder: Path
    training: bool

    def fetus(self, rng: np.random.Generator, duration_s: float) -> PlayedHeart:
        kind = rng.choice(["recorded", "pasted", "simulated"], p=[0.48, 0.34, 0.18])
        if kind == "recorded":
            return self._recorded(rng, duration_s, rng.uniform(95, 205))
        bpm = rng.uniform(108, 180) if rng.random() < 0.88 else rng.uniform(55, 200)
        if kind == "pasted":
            speed = log_uniform(rng, 1.5, 3.6)
            return _pasted(rng, self._real_shapes(rng, speed), duration_s, bpm, speed < 1.7, True)
        width = log_uniform(rng, 0.6, 1.6) if rng.random() < 0.9 else rng.uniform(1.6, 2.3)
        return _pasted(rng, _simulated_shapes(rng, True, width), duration_s, bpm, width > 1.4, True)

    def mother(self, rng: np.random.Generator, duration_s: float, in_labour: bool) -> PlayedHeart:
        """One `in_labour` is young: her QRS is narrow, and her pulse can be a fetus's."""
        kind = rng.choice(["recorded", "pasted", "simulated"], p=[0.55, 0.3, 0.15])
        if kind == "recorded":
            return self._recorded(rng, duration_s, None, (1.2, 1.6) if in_labour else (0.9, 1.35))
        bpm = rng.uniform(55, 125) if rng.random() < 0.88 else rng.uniform(40, 185)
        if in_labour:
            bpm = rng.uniform(80, 155)
        if kind == "pasted":
            shapes = self._real_shapes(
                rng, rng.uniform(*((1.15, 1.6) if in_labour else (0.95, 1.3)))
            )
        else:
            shapes = _simulated_shapes(rng, False, 0.7 if in_labour else 1.0)
        return _pasted(rng, shapes, duration_s, bpm, True, False)

    def mother_in_flutter(self, rng: np.random.Generator, duration_s: float) -> PlayedHeart:
        """Her atrial waves beat on by themselves, as fast as a fetus in tachycardia."""
        shapes = self._real_shapes(rng, rng.uniform(0.95, 1.3))
        lags = LAGS_S / rng.uniform(0.009, 0.028)
        bell, second = np.exp(-0.5 * lags**2), np.exp(-0.5 * (lags / 2 - rng.uniform(-2, 2)) ** 2)
        wave = rng.standard_normal((3, 3)) @ np.array([bell, lags * bell, 0.5 * second])
        shapes[-1] = wave * log_uniform(rng, 0.04, 0.35) / np.abs(wave).max()
        sinus = random_rhythm(rng, duration_s, rng.uniform(55, 100), fetal=False)
        return _pasted_rhythm(rng, shapes, with_flutter(rng, sinus, duration_s), duration_s, True)

    def _patient(self, rng: np.random.Generator, ectopic: bool) -> _Patient:
        """With `ectopic`, one with many ventricular beats is likelier."""
        names = adult_training_records(self.data_folder) if self.training else ADULT_TEST_RECORDS
        patients = [_read_patient(self.data_folder / "mitdb" / name) for name in names]
        weights = np.array([len(p.ventricular_s) ** 0.35 if ectopic else 1.0 for p in patients])
        return patients[rng.choice(len(patients), p=weights / weights.sum())]

    def _recorded(
        self,
        rng: np.random.Generator,
        duration_s: float,
        bpm: float | None,
        speeds: tuple[float, float] = (1, 1),
    ) -> PlayedHeart:
        """A stretch of a patient, played at `bpm`, or else at a speed between `speeds`."""
        while True:
            ectopic = rng.random() < (0.7 if bpm else 0.25)
            patient = self._patient(rng, ectopic)
            own_bpm = 60 * len(patient.times_s) / patient.times_s[-1]
            speed = max(bpm / own_bpm, 1.0) if bpm else log_uniform(rng, *speeds)
            span_s, latest_s = speed * duration_s, patient.times_s[-1] - speed * duration_s - 1
            start_s = rng.uniform(0, latest_s)
            if ectopic:
                start_s = rng.choice(patient.ventricular_s) - rng.uniform(0, span_s)
            start_s = round(np.clip(start_s, 0, latest_s) * patient.rate_hz) / patient.rate_hz
            times_s = patient.times_s - start_s
            times_s = times_s[(times_s >= 0) & (times_s < span_s)]
            if np.diff(np.r_[0, times_s, span_s]).max() < _LONGEST_ANNOTATED_GAP_S:
                break
        first, count = round(start_s * patient.rate_hz), round(span_s * patient.rate_hz) + 4
        pair = np.array(
            [
                resample(row, patient.rate_hz * speed, RATE_HZ, samples(duration_s))
                for row in patient.leads[:, first : first + count].astype(np.float64)
            ]
        )
        # Two leads span a plane; a delayed copy stands in for the heart's third dimension.
        third = rng.uniform(0, 0.6) * np.roll(pair[0], samples(rng.uniform(0.004, 0.01) / speed))
        return PlayedHeart(np.vstack([pair, third]), times_s / speed, speed < 1.7)

    def _real_shapes(self, rng: np.random.Generator, speed: float) -> Floats:
        """`(shape, source, lag)`: a `ludb` beat, three ventricular beats, and the P wave alone."""
        paths = unpaced_adults(self.data_folder, self.training)
        beat, other = (real_beat(paths[rng.integers(len(paths))]) for _ in range(2))
        rows = rng.choice(len(beat.leads), 3, replace=False)
        p_gain, t_gain = rng.uniform(0.2, 1.5), rng.uniform(0.05, 1.1)
        normal = beat.played(speed, gains=(p_gain, 1, t_gain))[rows]
        p_wave = beat.played(speed, gains=(p_gain, 0, 0))[rows]
        widened = other.played(speed, rng.uniform(1.2, 2.2), (0, 1, -1.5))[rows]
        recorded = [self._ventricular_beat(rng, speed) for _ in VENTRICULAR_SHAPES[1:]]
        ventricular = [
            _turned(rng, shape) * log_uniform(rng, 0.6, 2) for shape in (widened, *recorded)
        ]
        return np.array([normal, *rng.permutation(ventricular), p_wave])

    def _ventricular_beat(self, rng: np.random.Generator, speed: float) -> Floats:
        patient = self._patient(rng, ectopic=True)
        place = rng.choice(patient.ventricular_s) * patient.rate_hz
        reach = round(0.6 * patient.rate_hz)
        piece = cut_epochs(patient.leads, np.array([place]), reach, reach)[0]
        own_s = np.arange(-reach, reach + 1) / patient.rate_hz
        piece -= piece[:, (own_s > -0.16) & (own_s < -0.1)].mean(axis=1, keepdims=True)
        piece *= np.interp(own_s, [-0.16, -0.1, 0.3, 0.44], [0, 1, 1, 0])
        pair = np.array([np.interp(LAGS_S * speed, own_s, row) for row in piece])
        return np.asarray(np.vstack([pair, 0.3 * np.roll(pair[0], 3)]) / np.abs(pair).max())


@lru_cache(maxsize=32)
def _read_patient(path: Path) -> _Patient:
    record = read_recording(path)
    rate_hz, beats = record.channels[0].rate_hz, record.reference[Heart.MATERNAL]
    leads = np.array([band_pass(bridge(c.read()), rate_hz, 0.5, None) for c in record.channels])
    ventricular_s = beats.times_s[np.array(beats.symbols) == "V"]
    return _Patient(leads.astype(np.float32), rate_hz, beats.times_s, ventricular_s)


def _turned(rng: np.random.Generator, shape: Floats) -> Floats:
    return np.asarray(np.linalg.qr(rng.standard_normal((3, 3)))[0] @ shape)


def _simulated_shapes(rng: np.random.Generator, fetal: bool, qrs_width: float) -> Floats:
    """`(shape, source, lag)`, in the order of `HeartLibrary._real_shapes`."""

    def drawn(shape: Shape) -> Floats:
        t_wave = rng.uniform(-1, 2.5) if fetal else rng.uniform(0.3, 1.6)
        waves = individual_waves(FETAL if fetal else ADULT, rng, qrs_width, t_wave)[shape]
        lags = (LAGS_S - waves.offsets_s[:, None]) / waves.widths_s[:, None]
        return np.asarray(waves.vectors.T @ np.exp(-0.5 * lags**2))

    order = Shape.NORMAL, *[Shape.VENTRICULAR] * len(VENTRICULAR_SHAPES), Shape.P_ONLY
    return np.array([drawn(shape) for shape in order])


def _pasted(
    rng: np.random.Generator,
    shapes: Floats,
    duration_s: float,
    bpm: float,
    has_adult_width: bool,
    fetal: bool,
) -> PlayedHeart:
    rhythm = random_rhythm(rng, duration_s, bpm, fetal)
    return _pasted_rhythm(rng, shapes, rhythm, duration_s, has_adult_width)


def _pasted_rhythm(
    rng: np.random.Generator,
    shapes: Floats,
    rhythm: RandomRhythm,
    duration_s: float,
    has_adult_width: bool,
) -> PlayedHeart:
    times_s = np.r_[rhythm.times_s, rhythm.blocked_p_s]
    kinds: Ints = np.r_[rhythm.shapes, np.full(len(rhythm.blocked_p_s), len(shapes) - 1)]
    beats = shapes[kinds] * rng.normal(1, log_uniform(rng, 0.005, 0.1), (len(kinds), 3, 1))
    # No two real beats are quite alike: their breadth changes too.
    breadths = log_uniform(rng, 0.002, 0.04) * rng.standard_normal((len(kinds), 1, 1))
    beats += breadths * (np.gradient(shapes, axis=2) * LAGS_S * RATE_HZ)[kinds]
    sources = paste_epochs(beats, times_s * RATE_HZ, REACH, samples(duration_s))
    inside = (rhythm.times_s >= 0) & (rhythm.times_s < duration_s)
    return PlayedHeart(sources, rhythm.times_s[inside], has_adult_width)


def in_leads(
    rng: np.random.Generator, heart: PlayedHeart, lead_count: int, size_uv: float, turns: bool
) -> Floats:
    """`(lead, sample)` in µV. Breathing rocks the heart's axis; one that `turns` moves it."""
    times_s = np.arange(heart.sources.shape[1]) / RATE_HZ
    mixing, rocking, turned = rng.standard_normal((3, lead_count, len(heart.sources)))
    gains = rng.lognormal(0, rng.uniform(0, 0.5), (lead_count, 1))
    breath = np.sin(2 * np.pi * (rng.uniform(0.2, 0.7) * times_s + rng.random()))
    leads = mixing @ heart.sources + log_uniform(rng, 0.01, 0.15) * breath * (
        rocking @ heart.sources
    )
    if turns:
        progress = scipy.special.expit((times_s - rng.choice(times_s)) / log_uniform(rng, 0.3, 5))
        angle = rng.uniform(0.3, 1.7) * progress
        leads = np.cos(angle) * leads + np.sin(angle) * (turned @ heart.sources)
    leads *= gains
    size = np.quantile(np.abs(leads[:, ::3]), 0.995, axis=1).max()
    return np.asarray(leads * size_uv / (size + 1e-12))


def silenced(heart: PlayedHeart, start_s: float, end_s: float) -> PlayedHeart:
    """The heart, with nothing of it between these times."""
    times_s = np.arange(heart.sources.shape[1]) / RATE_HZ
    gain = np.clip(np.maximum(start_s - times_s, times_s - end_s) / 0.05 + 0.5, 0, 1)
    heard = (heart.times_s < start_s) | (heart.times_s > end_s)
    return replace(heart, sources=heart.sources * gain, times_s=heart.times_s[heard])
