"""Heart or machine: the verdict on one sequence, with its evidence in words."""

from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.interference.features import (
    SourceFeatures,
    has_mirror_image,
    measure_features,
)
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.perceptrons import log_odds, shipped_perceptrons
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs

# Log-odds of a machine. Between these two the evidence does not decide.
_HEART_BELOW = -0.5
_MACHINE_ABOVE = 1.5
_HEART_SIGNS = 4  # that `_heart_signs` can give
_BROAD_HZ = 26.0
_FASTEST_PACING = samples(0.44)
_LIVELY = 3.0
_TWO_SIGNS_ODDS = -1.5
_SWITCH_ODDS = 3.0
_CHEST_ODDS = 3.0
_CHEST_SHARE = 1.0  # of its size in the abdomen; a fetus can reach the chest, but is smaller there
_UNSEEN_Z, _SEEN_Z, _CLEAR_Z = 4.8, 7.0, 15.0  # of a mean pulse, over its own noise
_LEAST_MATERNAL_BEATS = 20
_REACH = samples(0.04)


@dataclass(frozen=True)
class Judgement:
    machine_odds: float
    of_a_heart: tuple[str, ...]
    of_a_machine: tuple[str, ...]
    may_be_paced: bool = False  # it has an adult's shape and rate, so a clock's timing may be hers

    @property
    def is_heart(self) -> bool:
        return self.machine_odds < _HEART_BELOW

    @property
    def is_machine(self) -> bool:
        return self.machine_odds > _MACHINE_ABOVE

    @property
    def has_every_sign_of_a_heart(self) -> bool:
        return len(self.of_a_heart) == _HEART_SIGNS and not self.of_a_machine

    @property
    def evidence(self) -> tuple[str, ...]:
        """What speaks for the verdict; both sides where there is none."""
        if self.is_heart:
            return self.of_a_heart or ("its timing and shape together are a heart's",)
        if self.is_machine:
            return self.of_a_machine or ("its timing and shape together are a machine's",)
        return (*self.of_a_machine, *self.of_a_heart) or ("it is too faint or brief to judge",)

    def in_doubt(self, words: str) -> "Judgement":
        """With a sign that rules a heart out, though it shows no machine."""
        return self.with_sign(max(0.5 - self.machine_odds, 0.1), words)

    def with_sign(self, odds: float, words: str) -> "Judgement":
        heart, machine = ((), (words,)) if odds > 0 else ((words,), ())
        return Judgement(
            self.machine_odds + odds, (*self.of_a_heart, *heart), (*self.of_a_machine, *machine)
        )


def judge(leads: Leads, centres: Floats) -> Judgement:
    features = measure_features(leads, centres)
    odds = float(log_odds(shipped_perceptrons("source_verdict"), features.vector()[None])[0])
    if _timing_and_shape_agree(features):
        odds += _TWO_SIGNS_ODDS
    adult = features.frequency_hz < _BROAD_HZ and median(np.diff(centres)) > _FASTEST_PACING
    may_be_paced = bool(adult and _has_slow_waves(features) and features.slow_waves > 0.06)
    judgement = Judgement(odds, _heart_signs(features), _machine_signs(features), may_be_paced)
    if has_mirror_image(leads, centres):
        certain = replace(judgement, machine_odds=max(odds, 0), may_be_paced=False)
        return certain.with_sign(_SWITCH_ODDS, "each pulse is undone, as when a switch opens again")
    return judgement


def with_other_leads(
    judgement: Judgement,
    centres: Floats,
    residual: Leads,
    chest: Leads,
    abdominal: Leads,
    maternal_centres: Floats,
) -> Judgement:
    """Add which leads show a sequence other than the mother's. Only `abdominal` holds her."""
    if len(chest) == 0 and len(residual) < 2:
        return judgement
    sizes_uv, z = mean_pulse(residual, centres)
    if len(chest):
        chest_uv, chest_z = mean_pulse(chest, centres)
        if np.any((chest_z > _SEEN_Z) & (chest_uv > _CHEST_SHARE * sizes_uv.max())):
            judgement = judgement.with_sign(_CHEST_ODDS, "the same pulse is in a chest lead")
    # Every electrode on her has some of her ECG; another kind of sensor has none.
    hidden = z < _UNSEEN_Z
    if hidden.any() and z.max() > _CLEAR_Z and len(maternal_centres) >= _LEAST_MATERNAL_BEATS:
        has_mother = mean_pulse(abdominal, maternal_centres)[1] >= _UNSEEN_Z
        if not np.any(has_mother & ~hidden):
            return judgement.in_doubt("it is only in a lead that has no maternal ECG")
    return judgement


def mean_pulse(leads: Leads, centres: Floats) -> tuple[Floats, Floats]:
    """In each lead: the mean pulse's height, and that height over the mean's own noise."""
    fast = band_pass(leads.values, RATE_HZ, 8.0, None) * leads.usable
    pulses = cut_epochs(fast, centres, _REACH, _REACH)
    mean = median(pulses, axis=0)
    heights = np.abs(mean).max(axis=1)
    noise = 1.85 * np.median(np.abs(pulses - mean), axis=(0, 2)) / np.sqrt(len(centres))
    return heights, heights / (noise + 1e-12)


def _timing_and_shape_agree(features: SourceFeatures) -> bool:
    """Whether each speaks for a heart.

    That counts for more than the verdict gives it: real fetuses ring more than any that it was
    trained on, and it is unsure of very steady ones.
    """
    if features.liveliness > _LIVELY and (_turns(features) or _has_slow_waves(features)):
        return True
    growth = features.long_wander_ms / (features.short_wander_ms + 1e-9)  # 0.35 for a clock
    q_and_s = features.lesser_lobe > 0.2 and features.duration_ms < 45
    t_wave = features.slow_waves_z > 4 and 0.03 < features.slow_waves < 0.25
    # Above 8, the growth may be a motor's drift, and it takes more of a heart's shape.
    return growth > 1.2 and ((q_and_s or t_wave) if growth < 8 else (t_wave and _turns(features)))


def _turns(features: SourceFeatures) -> bool:
    return features.loop > 0.1 and features.loop_z > 1.7


def _has_slow_waves(features: SourceFeatures) -> bool:
    return features.slow_waves > 0.02 and features.slow_waves_z > 1.8


def _heart_signs(features: SourceFeatures) -> tuple[str, ...]:
    signs = {
        "its rate varies as a heart's does": features.liveliness > _LIVELY,
        "its axis turns within a beat": _turns(features),
        "it has a P or T wave": _has_slow_waves(features),
        "it has Q and S waves": features.lesser_lobe > 0.1 and features.duration_ms < 45,
    }
    return tuple(words for words, shown in signs.items() if shown)


def _machine_signs(features: SourceFeatures) -> tuple[str, ...]:
    holds = features.long_wander_ms < max(0.5, 0.7 * features.jitter_ms) and features.jitter_ms < 30
    drifts = features.liveliness < 1.6 and features.long_wander_ms > 2 * features.jitter_ms
    clear = features.height_z * np.sqrt(features.count) > 60
    signs = {
        "its phase holds like a clock's": holds and features.count > 30,
        "its rate drifts smoothly, as a motor's does": drifts and features.count > 30,
        "it is too sharp for a heart": features.frequency_hz > 58,
        "it rings, or comes in bursts": features.duration_ms > 50 and features.frequency_hz > 25,
        "it has no P or T wave": clear
        and (features.slow_waves_z < 1.4 or features.slow_waves < 0.015),
        "it shows only one waveform": clear and features.loop < 0.06,
        "its size does not vary": clear and features.size_change < 0.01,
    }
    return tuple(words for words, shown in signs.items() if shown)
