"""Heart or machine: the verdict on one train, with its evidence in words."""

from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.verdict import log_odds
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.sources.traits import Traits, has_mirror_image, measure_traits

# Log-odds of a machine. Between these two the evidence does not decide.
_HEART_BELOW = -0.5
_MACHINE_ABOVE = 1.5
_BROAD_HZ = 26.0
_FASTEST_PACING = samples(0.44)
_LIVELY = 3.0
_TWO_SIGNS_ODDS = -1.5
_SWITCH_ODDS = 3.0
_CHEST_ODDS = 3.0
_CHEST_SHARE = 0.3  # of its size in the abdomen; a fetus hardly reaches the chest
_SEEN_Z = 7.0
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
    traits = measure_traits(leads, centres)
    odds = float(log_odds("source_verdict", traits.features()[None])[0])
    if _timing_and_shape_agree(traits):
        odds += _TWO_SIGNS_ODDS
    adult = traits.frequency_hz < _BROAD_HZ and median(np.diff(centres)) > _FASTEST_PACING
    may_be_paced = bool(adult and _has_slow_waves(traits) and traits.slow_waves > 0.06)
    judgement = Judgement(odds, _heart_signs(traits), _machine_signs(traits), may_be_paced)
    if has_mirror_image(leads, centres):
        certain = replace(judgement, machine_odds=max(odds, 0), may_be_paced=False)
        return certain.with_sign(_SWITCH_ODDS, "each pulse is undone, as when a switch opens again")
    return judgement


def with_chest(judgement: Judgement, abdominal: Leads, chest: Leads, centres: Floats) -> Judgement:
    """For a train that is not the mother's. Both sets of leads must be free of her."""
    if len(chest) == 0:
        return judgement
    sizes_uv, z = mean_pulse(chest, centres)
    there = (z > _SEEN_Z) & (sizes_uv > _CHEST_SHARE * mean_pulse(abdominal, centres)[0].max())
    if there.any():
        return judgement.with_sign(_CHEST_ODDS, "the same pulse is in a chest lead")
    return judgement


def mean_pulse(leads: Leads, centres: Floats) -> tuple[Floats, Floats]:
    """In each lead: the mean pulse's height, and that height over the mean's own noise."""
    fast = band_pass(leads.values, RATE_HZ, 8.0, None) * leads.usable
    pulses = cut_epochs(fast, centres, _REACH, _REACH)
    mean = median(pulses, axis=0)
    heights = np.abs(mean).max(axis=1)
    noise = 1.85 * np.median(np.abs(pulses - mean), axis=(0, 2)) / np.sqrt(len(centres))
    return heights, heights / (noise + 1e-12)


def _timing_and_shape_agree(traits: Traits) -> bool:
    """Whether each speaks for a heart.

    That counts for more than the verdict gives it: real fetuses ring more than any that it was
    trained on, and it is unsure of very steady ones.
    """
    if traits.liveliness > _LIVELY and (_turns(traits) or _has_slow_waves(traits)):
        return True
    growth = traits.long_wander_ms / (traits.short_wander_ms + 1e-9)  # 0.35 for a clock
    q_and_s = traits.lesser_lobe > 0.2 and traits.duration_ms < 45
    t_wave = traits.slow_waves_z > 4 and 0.03 < traits.slow_waves < 0.25
    # Above 8, the growth may be a motor's drift, and it takes more of a heart's shape.
    return growth > 1.2 and ((q_and_s or t_wave) if growth < 8 else (t_wave and _turns(traits)))


def _turns(traits: Traits) -> bool:
    return traits.loop > 0.1 and traits.loop_z > 1.7


def _has_slow_waves(traits: Traits) -> bool:
    return traits.slow_waves > 0.02 and traits.slow_waves_z > 1.8


def _heart_signs(traits: Traits) -> tuple[str, ...]:
    signs = {
        "its rate varies as a heart's does": traits.liveliness > _LIVELY,
        "its axis turns within a beat": _turns(traits),
        "it has a P or T wave": _has_slow_waves(traits),
        "it has Q and S waves": traits.lesser_lobe > 0.1 and traits.duration_ms < 45,
    }
    return tuple(words for words, shown in signs.items() if shown)


def _machine_signs(traits: Traits) -> tuple[str, ...]:
    holds = traits.long_wander_ms < max(0.5, 0.7 * traits.jitter_ms) and traits.jitter_ms < 30
    drifts = traits.liveliness < 1.6 and traits.long_wander_ms > 2 * traits.jitter_ms
    clear = traits.height_z * np.sqrt(traits.count) > 60
    signs = {
        "its phase holds like a clock's": holds and traits.count > 30,
        "its rate drifts smoothly, as a motor's does": drifts and traits.count > 30,
        "it is too sharp for a heart": traits.frequency_hz > 58,
        "it rings, or comes in bursts": traits.duration_ms > 50 and traits.frequency_hz > 25,
        "it has no P or T wave": clear and (traits.slow_waves_z < 1.4 or traits.slow_waves < 0.015),
        "it shows only one waveform": clear and traits.loop < 0.06,
        "its size does not vary": clear and traits.size_change < 0.01,
    }
    return tuple(words for words, shown in signs.items() if shown)
