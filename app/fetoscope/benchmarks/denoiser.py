"""Both denoisers and their controls: against the clean signal, and by the thesis's own SNR."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.dsp.denoising.thesis import SWARM_ITERATIONS, model_and_output, thesis_denoised
from fetoscope.dsp.distortion import snr_db
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import resample
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS
from fetoscope.evaluation.made_up.noisy_adults import (
    NOISES,
    RATE_HZ,
    TEST_NOISE_MINUTES,
    Adult,
    noise_minute,
)
from fetoscope.extraction.denoising import denoised_channel
from fetoscope.values.recording import Channel, Role

_STARTS_S = (60.0, 960.0)
_CASES = (("none", np.inf), *product(NOISES, (0, -10)), ("coloured", -20), ("muscle", -20))
_NAMES = ("Default", "Thesis", "No swarm", "Band-pass")
_PPG_RATE_HZ = 125.0


@dataclass(frozen=True, eq=False)
class _Trial:
    adult: Adult
    outputs: dict[str, Floats]
    unsure_s: Floats
    swarm_gain_db: float  # by how much the swarm lowers the error of equation 2.11

    @classmethod
    def of(cls, adult: Adult, noisy: Floats) -> "_Trial":
        default = denoised_channel(Channel.from_array("", Role.CHEST, RATE_HZ, "mV", noisy))
        swarmed, plain = (model_and_output(noisy, RATE_HZ, own) for own in (SWARM_ITERATIONS, 0))
        outputs = default.read(), swarmed[1], plain[1], _band_passed(noisy)
        gain_db = snr_db(*swarmed) - snr_db(*plain)
        return cls(adult, dict(zip(_NAMES, outputs, strict=True)), default.unsure_s, gain_db)


def run(setting: Setting) -> Iterator[Table]:
    adults = [Adult.read(setting.data, *own) for own in product(ADULT_TEST_RECORDS, _STARTS_S)]
    sizes: Table = [("Noise", "Input, dB", *_NAMES, "Swarm, dB")]
    beats: Table = [
        (
            "Noise", "Input, dB", "Tall beats", "Real, %", "Thesis", "Band-pass", "Beats drawn, %",
            "Unsure, %", "Lost unmarked", "Ventricular: kept, marked, neither",
        )
    ]  # fmt: skip
    for kind, input_db in setting.each(_CASES):
        trials = []
        for number, adult in enumerate(adults):
            # Steps of seven reach both channels and every part of a noise record.
            noise = noise_minute(setting.data, kind.replace("none", "coloured"), 7 * number)
            trials.append(_Trial.of(adult, adult.noisy(noise, input_db)))
        level = "" if kind == "none" else str(input_db)
        sizes.append((kind, level, *_snr_cells(trials)))
        beats.append((kind, level, *_beat_cells(trials)))
    yield sizes
    yield beats
    yield _noise_alone(setting)


def _band_passed(values: Floats) -> Floats:
    return band_pass(values, RATE_HZ, 0.5, 40.0)


def _snr_cells(trials: Sequence[_Trial]) -> Iterator[str]:
    """Against the clean signal, and in brackets as the thesis measures it."""
    for name in _NAMES:
        true_db = [snr_db(own.adult.clean, own.outputs[name]) for own in trials]
        own_db = [own.adult.thesis_snr_db(own.outputs[name]) for own in trials]
        yield f"{_median(true_db)} ({_median(own_db)})"
    yield _median([own.swarm_gain_db for own in trials])


def _beat_cells(trials: Sequence[_Trial]) -> Iterator[str]:
    def pooled(name: str, which: int) -> Floats:
        return np.hstack([own.adult.tall_beats(own.outputs[name])[which] for own in trials])

    drawn = pooled("Default", 1).astype(bool)
    marked = np.hstack([stretches.contains(t.unsure_s, t.adult.beats.times_s) for t in trials])
    kept = np.hstack([own.adult.shapes_kept(own.outputs["Default"]) for own in trials])
    ventricular = np.hstack([own.adult.beats.symbols for own in trials]) == "V"
    yield str(len(pooled("Default", 0)))
    yield from (_percent(pooled(name, 0)) for name in ("Default", "Thesis", "Band-pass"))
    yield _percent(drawn)
    yield f"{100 * np.mean([stretches.total_s(own.unsure_s) / 60 for own in trials]):.0f}"
    yield str(np.sum(~drawn & ~kept & ~marked))
    fates = kept, ~kept & marked, ~kept & ~marked
    yield ", ".join(str(np.sum(own & ventricular)) for own in fates)


def _noise_alone(setting: Setting) -> Table:
    """Waves a minute that reach half the noise's RMS."""

    def default(role: Role, rate_hz: float) -> Callable[[Floats], Floats]:
        def denoise(noise: Floats) -> Floats:
            values = resample(noise, RATE_HZ, rate_hz, round(60 * rate_hz))
            return denoised_channel(Channel.from_array("", role, rate_hz, "", values)).read()

        return denoise

    denoisers: dict[str, Callable[[Floats], Floats]] = {
        "Default, as ECG": default(Role.CHEST, RATE_HZ),
        "Default, as PPG": default(Role.PPG, _PPG_RATE_HZ),
        "Thesis": lambda noise: thesis_denoised(noise, RATE_HZ),
        "Band-pass": _band_passed,
    }
    table: Table = [("Noise alone, waves a minute", *denoisers)]
    for kind in setting.each(list(NOISES)):
        minutes = [noise_minute(setting.data, kind, own) for own in range(TEST_NOISE_MINUTES)]
        counts = ([_waves(denoise(own)) for own in minutes] for denoise in denoisers.values())
        table.append((kind, *(f"{np.mean(own):.3g}" for own in counts)))
    return table


def _waves(minute: Floats) -> int:
    return len(scipy.signal.find_peaks(np.abs(minute), 0.5, distance=len(minute) / 240)[0])


def _median(values: Sequence[float]) -> str:
    known = [own for own in values if not np.isnan(own)]
    return f"{np.median(known) + 0.0:.1f}" if 2 * len(known) >= len(values) else "–"


def _percent(truths: Floats) -> str:
    return f"{100 * np.mean(truths):.1f}" if len(truths) else "–"
