"""Regularity may support a faint beat; irregularity never counts against a clear one."""

import numpy as np
import pytest

from fetoscope.detection.decoder import decode
from fetoscope.detection.parameters import FETAL_RHYTHM

REGULAR = 100 + 210.0 * np.arange(60)


def decoded(centres, log_odds):
    order = np.argsort(centres)
    centres = np.asarray(centres, float)[order]
    result = decode(centres, np.asarray(log_odds, float)[order], FETAL_RHYTHM)
    return centres[result.chosen], dict(zip(centres, result.chances, strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_clear_beats_stay_at_any_intervals(seed):
    centres = np.cumsum(np.random.default_rng(seed).uniform(85, 780, 80))
    np.testing.assert_array_equal(decoded(centres, np.full(80, 7))[0], centres)


def test_one_clear_beat_between_regular_ones_stays():
    extra = REGULAR[30] + 100
    assert extra in decoded(np.r_[REGULAR, extra], np.full(61, 7))[0]


def test_a_faint_beat_counts_on_the_rhythm_and_not_off_it():
    log_odds = np.full(61, 6.0)
    log_odds[[30, 60]] = -2
    stray = REGULAR[40] + 100
    chosen, chances = decoded(np.r_[REGULAR, stray], log_odds)
    np.testing.assert_array_equal(chosen, REGULAR)
    assert chances[REGULAR[30]] > 0.95 and chances[stray] < 0.01


def test_a_heart_that_drops_beats_gets_less_credit_for_a_faint_one():
    log_odds = np.full(60, 6.0)
    log_odds[50] = -5
    dropping = np.delete(np.arange(60), np.arange(2, 50, 4))
    steady, blocked = (
        decoded(REGULAR[rows], log_odds[rows])[1][REGULAR[50]] for rows in (slice(None), dropping)
    )
    assert steady > 0.9 and blocked < 0.6


def test_two_candidates_for_one_beat_share_its_chance():
    rival = REGULAR[30] + 1
    chosen, chances = decoded(np.r_[REGULAR, rival], np.full(61, 2))
    assert len(chosen) == 60 and 0.2 < chances[rival] < 0.8
    assert chances[rival] + chances[REGULAR[30]] == pytest.approx(1, abs=0.01)


def test_a_heart_is_taken_up_again_after_a_loss():
    centres = np.r_[REGULAR[:20], REGULAR[40:]]
    chosen, chances = decoded(centres, np.full(40, 4))
    assert len(chosen) == 40 and min(chances.values()) > 0.95


@pytest.mark.parametrize("count", [0, 1, 700])
def test_noise_gives_no_beats(count):
    rng = np.random.default_rng(0)
    assert len(decoded(rng.uniform(0, 30_000, count), rng.normal(-4, 1, count))[0]) == 0
