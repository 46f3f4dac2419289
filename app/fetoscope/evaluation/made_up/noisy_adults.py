"""Adults' ECGs in known noise, and the scores of a denoiser on them."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, offset_from_nearest
from fetoscope.dsp.distortion import snr_db
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.formats.reading import read_recording
from fetoscope.values.recording import Beats, Recording

RATE_HZ = 360.0
NOISES = {"coloured": "", "muscle": "ma", "electrode motion": "em", "baseline": "bw"}
TEST_NOISE_MINUTES = 30  # the second half of each of a record's two channels
_SAME_BEAT_S = 0.1
_THESIS_EPOCHS = 10


@lru_cache(maxsize=16)
def _record(path: Path) -> Recording:
    return read_recording(path)


def noise_minute(data: Path, kind: str, number: int) -> Floats:
    """Of unit RMS, from 1 to 100 Hz as in the thesis."""
    if NOISES[kind]:
        minute, channel = divmod(number % TEST_NOISE_MINUTES, 2)
        lead = _record(data / "nstdb" / NOISES[kind]).channels[channel]
        noise = lead.read(900 + 60 * minute, 960 + 60 * minute)
    else:
        noise = np.random.default_rng(1000 + number).standard_normal(round(60 * RATE_HZ))
    noise = band_pass(noise, RATE_HZ, 1.0, 100.0)
    return np.asarray(noise / noise.std())


@dataclass(frozen=True, eq=False)
class Adult:
    """A minute of a `mitdb` record's first lead, with the cardiologists' beats."""

    clean: Floats
    beats: Beats

    @classmethod
    def read(cls, data: Path, record: str, start_s: float) -> "Adult":
        recording = _record(data / "mitdb" / record)
        clean = band_pass(recording.channels[0].read(start_s, start_s + 60), RATE_HZ, 0.5, None)
        (beats,) = recording.reference.values()
        beats = Beats(beats.times_s - start_s, beats.confidence, symbols=beats.symbols)
        return cls(clean, beats.where((beats.times_s >= 0) & (beats.times_s < 60)))

    def noisy(self, noise: Floats, input_db: float) -> Floats:
        return np.asarray(self.clean + noise * self.clean.std() * 10 ** (-input_db / 20))

    def tall_beats(self, output: Floats) -> tuple[Mask, Mask]:
        """Which of the output's tall peaks are real, and which real beats have such a peak.

        Tall is half the clean QRS complex's height, from 5 to 30 Hz.
        """
        clean, drawn = np.abs(band_pass(np.array([self.clean, output]), RATE_HZ, 5, 30))
        height = np.median(_around(clean, self.beats.times_s, 0.08, 0.08).max(axis=1))
        peaks, _ = scipy.signal.find_peaks(drawn, height / 2, distance=round(0.25 * RATE_HZ))
        peaks_s, beats_s = peaks / RATE_HZ, self.beats.times_s
        return (
            np.abs(offset_from_nearest(beats_s, peaks_s)) < _SAME_BEAT_S,
            np.abs(offset_from_nearest(peaks_s, beats_s)) < _SAME_BEAT_S,
        )

    def shapes_kept(self, output: Floats) -> Mask:
        """For each beat, whether the output has it with an SNR of over 4 dB."""
        pairs = (_around(own, self.beats.times_s, 0.15, 0.2) for own in (self.clean, output))
        return np.array([snr_db(*pair) > 4 for pair in zip(*pairs, strict=True)])

    def thesis_snr_db(self, output: Floats) -> float:
        """Section 2.2.1: ten random beats, aligned, against their own mean. NaN for a flat line."""
        centres = np.random.default_rng(0).choice(self.beats.times_s[1:-1], _THESIS_EPOCHS, False)
        centres, shifts = centres * RATE_HZ, np.linspace(-4, 4, 33)
        reach = round(0.2 * RATE_HZ), round(0.35 * RATE_HZ)
        shifted = np.array(
            [cut_epochs(output[None], own + shifts, *reach)[:, 0] for own in centres]
        )
        best = np.argmax(shifted @ shifted[:, len(shifts) // 2].mean(axis=0), axis=1)
        aligned = shifted[np.arange(len(best)), best]
        return snr_db(np.broadcast_to(aligned.mean(axis=0), aligned.shape), aligned)


def _around(values: Floats, times_s: Floats, before_s: float, after_s: float) -> Floats:
    reach = round(before_s * RATE_HZ), round(after_s * RATE_HZ)
    return cut_epochs(values[None], times_s * RATE_HZ, *reach)[:, 0]
