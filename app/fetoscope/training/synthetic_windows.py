"""Endless training windows: a fetus and a mother, each of real or simulated shape, and noise."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.smoothing import wavelet_denoised
from fetoscope.evaluation.made_up.hybrid import adult_training_records
from fetoscope.evaluation.made_up.random_cases import SEEDED_RHYTHMS, artefacts, log_uniform
from fetoscope.evaluation.made_up.real_beats import RealBeat
from fetoscope.formats.reading import read_recording
from fetoscope.networks.catalogue import R_PEAK_HEIGHT, Extractor
from fetoscope.simulation.pregnancy import Pregnancy
from fetoscope.simulation.scenario import Rhythm, Scenario
from fetoscope.training.batches import conditioned, window_length
from fetoscope.training.real_shapes import real_fetus
from fetoscope.values.recording import Heart

_HEART_S = 20.0
_ADULT_PIECE_S = 60.0
_NO_FETUS_SHARE = 0.15
_REAL_SHAPE_SHARE = 0.45
_WANDER_SHARE = 0.3
_RESIDUE_SHARE = 0.2
_SCALP_DIRECTION = np.array([1.0, -0.25, 0.0], np.float32)


def usual_peak(row: Floats, rate_hz: float) -> float:
    """The height of a usual QRS complex."""
    starts = np.arange(0, len(row), round(1.5 * rate_hz))
    return float(np.median(np.maximum.reduceat(np.abs(row), starts))) + 1e-12


def excerpt(rows: Floats, length: int, rng: np.random.Generator) -> Floats:
    start = rng.integers(rows.shape[-1] - length + 1)
    return rows[..., start : start + length]


class SyntheticWindows:
    """Every source is made once, and mixed afresh for each window.

    `public_data` holds `mitdb` and `nstdb`; only their training parts are used. `shapes` are
    adults' beats, which some of the fetuses take.
    """

    def __init__(
        self,
        extractor: Extractor,
        public_data: Path | None,
        hearts: int,
        seed: int,
        progress: Progress,
        shapes: Sequence[RealBeat] = (),
    ) -> None:
        self._extractor, self._length = extractor, window_length(extractor)
        rng = np.random.default_rng([seed, 2])
        self._fetuses, self._mothers = [], []
        for index in range(hearts):
            progress(index / hearts)
            speed = log_uniform(rng, 0.9, 1.7)  # the mother is played faster, to narrow her QRS
            pregnancy = Pregnancy(_random_scenario(rng, max(rng.uniform(55, 150) / speed, 42)))
            moment = self._unit_peak(pregnancy.moment(Heart.FETAL), RATE_HZ)
            scalp = R_PEAK_HEIGHT * _SCALP_DIRECTION @ moment
            if shapes and rng.random() < _REAL_SHAPE_SHARE:
                leads = real_fetus(shapes, pregnancy, rng)
                moment = self._unit_peak(_as_moment(leads), RATE_HZ)
            self._fetuses.append(np.vstack([scalp, moment]))
            if index % 2 == 0:
                mother = pregnancy.moment(Heart.MATERNAL)
                self._mothers.append(self._unit_peak(mother, RATE_HZ * speed))
        white = rng.standard_normal((5, round(120 * RATE_HZ)))
        made = [
            white[0],
            band_pass(white[1], RATE_HZ, 5, 60),
            band_pass(white[2], RATE_HZ, None, 8),
            band_pass(white[3], RATE_HZ, 3, 22),
            band_pass(white[4], RATE_HZ, 25, 120),
        ]
        self._noises = [self._unit_noise(row, RATE_HZ) for row in made]
        self._wander = conditioned(_wander(rng), RATE_HZ)
        self._artefacts = [
            conditioned(artefacts((1, round(_HEART_S * RATE_HZ)), rng), RATE_HZ)[0]
            for _ in range(hearts // 2)
        ]
        if public_data:
            self._add_public(public_data, hearts, rng)

    def window(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """An abdominal lead in units of the fetal QRS, a scalp lead, and the lead's fetal part."""
        length = self._length
        rows = excerpt(self._fetuses[rng.integers(len(self._fetuses))], length, rng)
        heard = np.ones(length, np.float32)
        if rng.random() < _NO_FETUS_SHARE:
            heard[:] = 0
        elif rng.random() < 0.03:
            heard = np.roll(
                heard * (np.arange(length) < rng.integers(length)), rng.integers(length)
            )
        fetus = _projected(rows[1:], rng) * heard
        aecg = fetus + self._mother(rng) + log_uniform(rng, 0.04, 0.42) * self.noise(rng)
        if rng.random() < _WANDER_SHARE:
            wander = self._wander[rng.integers(len(self._wander))]
            aecg += log_uniform(rng, 0.2, 6) * excerpt(wander, length, rng)
        return aecg, rows[0] * heard, fetus

    def noise(self, rng: np.random.Generator) -> Floats:
        """About unit deviation in the band of a QRS complex."""
        length = self._length
        shares = np.sqrt(rng.dirichlet([0.7, 0.7, 0.7]))
        kinds = 0, *rng.integers(1, len(self._noises), 2)
        noise = 0.6 * excerpt(self._artefacts[rng.integers(len(self._artefacts))], length, rng)
        for share, kind in zip(shares, kinds, strict=True):
            noise = noise + share * rng.choice([-1, 1]) * excerpt(self._noises[kind], length, rng)
        if rng.random() < 0.3:  # muscles tense and relax
            noise = noise * np.exp(
                np.sin(
                    np.linspace(0, rng.uniform(1, 5), length) * length / RATE_HZ + rng.uniform(0, 7)
                )
                - 0.4
            )
        return noise

    def _mother(self, rng: np.random.Generator) -> Floats:
        """Her ECG in one lead, or the sharper residue that a mixture of leads leaves of it."""
        moment = self._mothers[rng.integers(len(self._mothers))]
        lead = _projected(excerpt(moment, self._length, rng), rng)
        if rng.random() >= _RESIDUE_SHARE:
            return lead * log_uniform(rng, 0.6, 28) * (rng.random() > 0.02)
        lag = max(round(rng.uniform(0.004, 0.02) * RATE_HZ), 1)
        residue = lead - rng.uniform(0.5, 1) * np.r_[np.full(lag, lead[0]), lead[:-lag]]
        return np.asarray(residue * log_uniform(rng, 1.0, 12))

    def _unit_peak(self, rows: Floats, rate_hz: float) -> Floats:
        """A usual QRS is 1 in the network's band."""
        prepared = self._extractor.prepared(rows, rate_hz)
        peak = usual_peak(np.linalg.norm(prepared, axis=0), self._extractor.rate_hz)
        return conditioned(rows / peak, rate_hz)

    def _unit_noise(self, row: Floats, rate_hz: float) -> Floats:
        size = band_pass(row, rate_hz, 5.0, 75.0).std()
        return np.asarray(conditioned(row[None] / size, rate_hz)[0])

    def _add_public(self, folder: Path, hearts: int, rng: np.random.Generator) -> None:
        adults = [
            read_recording(folder / "mitdb" / name) for name in adult_training_records(folder)
        ]
        for _ in range(hearts // 2):
            adult = adults[rng.integers(len(adults))]
            start_s = rng.uniform(0, adult.duration_s - _ADULT_PIECE_S)
            pair = np.array(
                [bridge(c.read(start_s, start_s + _ADULT_PIECE_S)) for c in adult.channels]
            )
            # Or its own noise would drown the fetus once the mother is made large.
            pair = np.array([wavelet_denoised(row, adult.channels[0].rate_hz) for row in pair])
            # Played a little fast, as a rule: a mother's pulse is quicker than a patient's.
            rate_hz = adult.channels[0].rate_hz * log_uniform(rng, 0.9, 1.5)
            self._mothers.append(
                self._unit_peak(np.vstack([pair, 0.4 * np.roll(pair[0], 3)]), rate_hz)
            )
        for kind in ("ma", "ma", "em"):
            for channel in read_recording(folder / "nstdb" / kind).channels:
                first_half = bridge(channel.read(0, channel.duration_s / 2))
                self._noises.append(
                    self._unit_noise(first_half, channel.rate_hz * rng.uniform(1, 1.8))
                )


def _wander(rng: np.random.Generator) -> Floats:
    """Rows of unit deviation that lie below the band of a QRS complex, as movement does."""
    white = rng.standard_normal(round(600 * RATE_HZ))
    rows = np.array([band_pass(white, RATE_HZ, None, top_hz) for top_hz in (1.5, 2.5, 4.0)])
    return np.asarray(rows / rows.std(axis=1, keepdims=True))


def _as_moment(leads: Floats) -> Floats:
    """Three leads as axes like a simulated heart's, so that no view of them cancels the beat."""
    products = np.diff(leads) @ np.diff(leads).T
    # The ridge keeps the noise down where the leads are nearly alike.
    axes = np.linalg.solve(np.linalg.cholesky(products + 0.02 * products[0, 0] * np.eye(3)), leads)
    return np.asarray(axes * np.c_[[1.0, 0.6, 0.45]])


def _projected(moment: Floats, rng: np.random.Generator) -> Floats:
    """The heart as one lead sees it, while breathing sways the view."""
    direction = rng.standard_normal(3) * [1.0, 0.8, 0.8]
    direction /= np.linalg.norm(direction * [1.0, 0.6, 0.45])
    sway = np.sin(np.linspace(0, rng.uniform(1, 8), moment.shape[1]) + rng.uniform(0, 7))
    return np.asarray(direction @ moment + sway * (0.1 * rng.standard_normal(3) @ moment))


def _random_scenario(rng: np.random.Generator, maternal_hr_bpm: float) -> Scenario:
    usual = rng.random() < 0.6
    # Beats of another shape are rare, and are the ones that must not be drawn like the rest.
    rhythms = [*SEEDED_RHYTHMS, *[Rhythm.VENTRICULAR_BEATS] * 3]
    return Scenario(
        seed=int(rng.integers(2**62)),
        duration_s=_HEART_S,
        maternal_hr_bpm=maternal_hr_bpm,
        maternal_rhythm=Rhythm(rng.choice([Rhythm.SINUS] * 6 + [Rhythm.VENTRICULAR_BEATS])),
        fetal_hr_bpm=rng.uniform(110, 175) if usual else rng.uniform(50, 210),
        rhythm=Rhythm.SINUS if usual else Rhythm(rng.choice(rhythms)),
        tachycardia_bpm=rng.uniform(200, 300),
        escape_bpm=rng.uniform(48, 85),
        ectopic_share=log_uniform(rng, 0.07, 0.3),
        fetal_qrs_width=log_uniform(rng, 0.6, 1.35 if usual else 1.9),
        fetal_t_wave=rng.uniform(-2, 2.5),
    )
