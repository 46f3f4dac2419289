"""When a simulated heart beats: one generator for each kind of rhythm."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.simulation.activations import Activations, AtrialForm, Shape, Symbol
from fetoscope.simulation.scenario import SHORTEST_RUN_BEATS, Rhythm, Scenario
from fetoscope.simulation.timeline import SHORTEST_RR_S, SinusCycle, Timeline

__all__ = ["Activations", "Shape", "simulate_rhythm"]

# A name that ends in SHARE is a share of the sinus interval. A pair is a range to draw from.
_SINUS_RESET_SHARE = 0.12  # the sinus node restarts this late after a premature atrial beat
_SINUS_RECOVERY_SHARE = 0.35  # and this late after a paroxysm
_CONCEALED_BLOCK_SHARE = 0.65  # for this long after a ventricular beat, no sinus beat conducts
_INTERPOLATED_COUPLING_SHARE = 0.53
_INTERPOLATED_PR_DELAY_S = 0.025  # of the sinus beat that follows

_BURST_S = (2.0, 8.0)
_BETWEEN_BURSTS_S = (5.0, 14.0)
_PAROXYSM_FACTOR = (0.5, 1.5)  # times `paroxysm_s`

_FLUTTER_RATIO_CHANCES = {2: 0.5, 3: 0.3, 4: 0.2}  # by flutter waves for each beat
_MOST_BEATS_AT_ONE_RATIO = 6

# With a sinus rate of 140 these give 82 bpm, and a blocked P wave at 0.29 of the cycle: the means
# of Wiggins et al., Heart Rhythm 10:1192 (2013).
_BLOCKED_COUPLING_SHARE = 0.495
_BLOCKED_RETURN_SHARE = 1.21

_WENCKEBACH_LONGEST_DELAY_S = 0.1  # the limit that the PR interval's prolongation approaches
_WENCKEBACH_DECAY = 0.55  # each increment of the PR interval, relative to the one before


def simulate_rhythm(
    rhythm: Rhythm,
    sinus_bpm: Floats,
    scenario: Scenario,
    rng: np.random.Generator,
    variability: float = 1.0,
) -> Activations:
    """Return one heart's activations, from just before the recording to just after it.

    `sinus_bpm` is the sinus node's rate, sampled at `CURVE_RATE_HZ`. `variability` scales the
    beat-to-beat jitter of the regular pacemakers.
    """
    heart = Timeline(rhythm, sinus_bpm, scenario, rng, variability)
    _GENERATORS[rhythm](heart)
    return Activations.of(heart.activations)


def _sinus(heart: Timeline, until_s: float = math.inf) -> None:
    """Sinus beats, each with its P wave."""
    for cycle in heart.sinus_cycles(until_s):
        heart.add_sinus_beat(cycle.rr_s)


def _atrial_ectopy(heart: Timeline, bigeminy: bool = False) -> None:
    """Premature atrial beats. They reset the sinus node, so the pause is not compensatory."""
    for cycle in heart.sinus_cycles():
        if cycle.follows_sinus_beat if bigeminy else cycle.is_disturbed:
            heart.add_beat(cycle.premature_s, Shape.ATRIAL, Symbol.ATRIAL_PREMATURE)
            heart.time_s = cycle.premature_s + cycle.rr_s * _SINUS_RESET_SHARE
        heart.add_sinus_beat(cycle.rr_s)


def _ventricular_ectopy(heart: Timeline) -> None:
    """Single premature ventricular beats, each with a full compensatory pause."""
    for cycle in heart.sinus_cycles():
        if cycle.is_disturbed:
            _add_ventricular_beat(heart, cycle.premature_s, heart.ventricular_focus())
            heart.advance(cycle.rr_s)
        heart.add_sinus_beat(cycle.rr_s)


def _interpolated_beats(heart: Timeline) -> None:
    """Ventricular beats between two sinus beats, with no pause, where the interval has room."""
    for cycle in heart.sinus_cycles():
        if cycle.is_disturbed and cycle.rr_s >= 2 * SHORTEST_RR_S:
            coupling_s = cycle.rr_s * (_INTERPOLATED_COUPLING_SHARE + heart.coupling_shift())
            coupling_s = min(max(coupling_s, SHORTEST_RR_S), cycle.rr_s - SHORTEST_RR_S)
            _add_ventricular_beat(heart, heart.time_s + coupling_s, heart.ventricular_focus())
            heart.add_sinus_beat(cycle.rr_s, _INTERPOLATED_PR_DELAY_S)
        else:
            heart.add_sinus_beat(cycle.rr_s)


def _ventricular_couplets(heart: Timeline) -> None:
    """Pairs of ventricular beats, which may come from different foci."""
    for cycle in heart.sinus_cycles():
        if cycle.is_disturbed:
            _add_run(heart, cycle, [heart.ventricular_focus(), heart.ventricular_focus()])
        heart.add_sinus_beat(cycle.rr_s)


def _ventricular_runs(heart: Timeline) -> None:
    """Non-sustained ventricular tachycardia. Each run comes from one focus."""
    for cycle in heart.sinus_cycles():
        if cycle.is_disturbed:
            count = int(heart.rng.integers(SHORTEST_RUN_BEATS, heart.scenario.run_beats + 1))
            _add_run(heart, cycle, [heart.ventricular_focus()] * count)
        heart.add_sinus_beat(cycle.rr_s)


def _add_run(heart: Timeline, cycle: SinusCycle, foci: Sequence[int]) -> None:
    """Add a ventricular beat from each focus, and the sinus P waves that go on unconducted."""
    time_s = cycle.premature_s
    _add_ventricular_beat(heart, time_s, foci[0])
    for focus in foci[1:]:
        time_s += heart.steady_rr_s(heart.scenario.ventricular_bpm)
        _add_ventricular_beat(heart, time_s, focus)
    conducts_from_s = time_s + max(_CONCEALED_BLOCK_SHARE * cycle.rr_s, SHORTEST_RR_S)
    while heart.time_s + cycle.rr_s < conducts_from_s:
        heart.add_atrial_wave(heart.advance(cycle.rr_s))


def _add_ventricular_beat(heart: Timeline, time_s: float, focus: int) -> None:
    heart.add_beat(time_s, Shape.VENTRICULAR, Symbol.VENTRICULAR, focus)


def _tachycardia(heart: Timeline, until_s: float = math.inf, irregular: bool = False) -> None:
    """Supraventricular tachycardia: a normal QRS with no visible P wave."""
    draw_rr_s = heart.irregular_rr_s if irregular else heart.steady_rr_s
    while heart.is_running(until_s):
        rr_s = draw_rr_s(heart.scenario.tachycardia_bpm)
        heart.add_beat(heart.advance(rr_s), Shape.NO_P, Symbol.SUPRAVENTRICULAR)


def _bursts(heart: Timeline) -> None:
    """A few seconds of tachycardia at a time, which start and stop within one beat."""
    _sinus(heart, heart.first_burst_s)
    while heart.is_running():
        _tachycardia(heart, heart.time_s + heart.rng.uniform(*_BURST_S))
        _sinus(heart, heart.time_s + heart.rng.uniform(*_BETWEEN_BURSTS_S))


def _paroxysmal_tachycardia(heart: Timeline, irregular: bool = False) -> None:
    """Episodes of tachycardia that a premature atrial beat starts and a pause ends."""

    def episode_end_s() -> float:
        return heart.time_s + heart.scenario.paroxysm_s * heart.rng.uniform(*_PAROXYSM_FACTOR)

    while heart.is_running():
        _sinus(heart, episode_end_s())
        heart.time_s = heart.next_sinus_cycle().premature_s
        heart.add_beat(heart.time_s, Shape.ATRIAL, Symbol.ATRIAL_PREMATURE)
        _tachycardia(heart, episode_end_s(), irregular)
        heart.advance(heart.sinus_rr_s() * _SINUS_RECOVERY_SHARE)


def _irregular(heart: Timeline) -> None:
    """Irregularly irregular beats with no P waves, whose mean rate is the sinus rate."""
    while heart.is_running():
        rr_s = heart.irregular_rr_s(heart.sinus_rate_bpm())
        heart.add_beat(heart.advance(rr_s), Shape.NO_P, Symbol.SUPRAVENTRICULAR)


def _flutter(heart: Timeline) -> None:
    """Atrial flutter with 2:1 conduction."""
    while heart.is_running():
        _add_flutter_beat(heart, 2)


def _variable_flutter(heart: Timeline) -> None:
    """Atrial flutter whose conduction steps between 2:1, 3:1 and 4:1."""
    ratios, chances = zip(*_FLUTTER_RATIO_CHANCES.items(), strict=True)
    while heart.is_running():
        ratio = int(heart.rng.choice(ratios, p=chances))
        for _ in range(heart.rng.integers(1, _MOST_BEATS_AT_ONE_RATIO + 1)):
            _add_flutter_beat(heart, ratio)


def _add_flutter_beat(heart: Timeline, wave_count: int) -> None:
    """Add that many flutter waves, of which the last is conducted."""
    for _ in range(wave_count):
        interval_s = heart.steady_rr_s(heart.scenario.flutter_bpm)
        heart.add_atrial_wave(heart.advance(interval_s), AtrialForm.FLUTTER)
    heart.add_beat(heart.time_s, Shape.NO_P, Symbol.SUPRAVENTRICULAR)


def _blocked_bigeminy(heart: Timeline) -> None:
    """After each sinus beat, an ectopic P wave that comes too early to be conducted."""
    for cycle in heart.sinus_cycles():
        coupling_s = cycle.rr_s * _BLOCKED_COUPLING_SHARE
        heart.add_atrial_wave(heart.advance(coupling_s), AtrialForm.ECTOPIC)
        heart.add_sinus_beat(cycle.rr_s * _BLOCKED_RETURN_SHARE)


def _dropped_beats(heart: Timeline) -> None:
    """Mobitz II block: now and then a P wave is not conducted, and the PR interval is constant."""
    for cycle in heart.sinus_cycles():
        if cycle.is_disturbed:
            heart.add_atrial_wave(heart.advance(cycle.rr_s))
        heart.add_sinus_beat(cycle.rr_s)


def _wenckebach(heart: Timeline) -> None:
    """Mobitz I block: the PR interval lengthens, by less each time, until a P wave is blocked."""
    while heart.is_running():
        for beat in range(heart.scenario.wenckebach_beats):
            delay_s = _WENCKEBACH_LONGEST_DELAY_S * (1 - _WENCKEBACH_DECAY**beat)
            heart.add_sinus_beat(heart.sinus_rr_s(), delay_s)
        heart.add_atrial_wave(heart.advance(heart.sinus_rr_s()))


def _two_to_one_block(heart: Timeline) -> None:
    """Every second sinus P wave is blocked."""
    while heart.is_running():
        heart.add_sinus_beat(heart.sinus_rr_s())
        heart.add_atrial_wave(heart.advance(heart.sinus_rr_s()))


def _complete_block(heart: Timeline) -> None:
    """P waves at the sinus rate and, unrelated to them, junctional escape beats."""
    for cycle in heart.sinus_cycles():
        heart.add_atrial_wave(heart.advance(cycle.rr_s))
    heart.rewind()
    while heart.is_running():
        rr_s = heart.steady_rr_s(heart.scenario.escape_bpm)
        heart.add_beat(heart.advance(rr_s), Shape.NO_P, Symbol.JUNCTIONAL_ESCAPE)


_GENERATORS: dict[Rhythm, Callable[[Timeline], None]] = {
    Rhythm.SINUS: _sinus,
    Rhythm.EARLY_BEATS: _atrial_ectopy,
    Rhythm.VENTRICULAR_BEATS: _ventricular_ectopy,
    Rhythm.BIGEMINY: partial(_atrial_ectopy, bigeminy=True),
    Rhythm.DROPPED_BEATS: _dropped_beats,
    Rhythm.TACHYCARDIA: _tachycardia,
    Rhythm.BURSTS: _bursts,
    Rhythm.BLOCK: _complete_block,
    Rhythm.VENTRICULAR_COUPLETS: _ventricular_couplets,
    Rhythm.VENTRICULAR_RUNS: _ventricular_runs,
    Rhythm.INTERPOLATED_BEATS: _interpolated_beats,
    Rhythm.IRREGULAR: _irregular,
    Rhythm.IRREGULAR_TACHYCARDIA: partial(_tachycardia, irregular=True),
    Rhythm.PAROXYSMAL_TACHYCARDIA: _paroxysmal_tachycardia,
    Rhythm.IRREGULAR_PAROXYSMS: partial(_paroxysmal_tachycardia, irregular=True),
    Rhythm.FLUTTER: _flutter,
    Rhythm.VARIABLE_FLUTTER: _variable_flutter,
    Rhythm.BLOCKED_BIGEMINY: _blocked_bigeminy,
    Rhythm.WENCKEBACH: _wenckebach,
    Rhythm.TWO_TO_ONE_BLOCK: _two_to_one_block,
}
