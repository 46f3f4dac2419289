"""Choose the likeliest train of beats among scored peaks, by dynamic programming.

A path scores each peak's log-likelihood ratio against noise, plus the log-probability of each
interval. The interval model names early beats, pauses, dropped beats and alternation, so that they
cost little, and any interval at all has a bounded cost, so that a clear beat outweighs the rhythm.
A path may also stop and start again later, which is how a signal gets lost.
"""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.dsp.compiled import compiled

_PEAK_WIDTH_S = 0.013  # turns a density over time into the chance of one peak
_RESTART_COST = 14.0
_MOST_PREDECESSORS = 24
_LEAST_SCALE_S = 0.002
_BEST_CHANCE = float(np.exp(-0.1))
_LOW, _HIGH, _FLAT = 9, 10, 11  # rows of a described interval, after three for each peak
_LANES = 8  # states are weighed in whole vectors


@dataclass(frozen=True)
class RhythmModel:
    shortest_s: float
    longest_s: float
    jitter: float  # usual change from one interval to the next, as a share of it
    irregular: float  # chance of an interval that fits no pattern


@dataclass(frozen=True, eq=False)
class Path:
    chosen: Ints
    rhythm_scores: Floats  # of the interval that ends at each beat
    score: float


def best_path(times_s: Floats, evidence: Floats, model: RhythmModel) -> Path:
    chosen, rhythm_scores, score = _viterbi(
        times_s, evidence, model.shortest_s, model.longest_s, model.jitter, model.irregular
    )
    return Path(chosen, rhythm_scores, score)


@compiled
def _expect(
    into: Floats, column: int, term: int, weight: float, interval: float, scale: float
) -> None:
    into[3 * term, column] = interval
    into[3 * term + 1, column] = 1 / scale
    into[3 * term + 2, column] = weight / scale


@compiled
def _describe_next_interval(
    into: Floats,
    column: int,
    last: float,
    before_last: float,
    usual: float,
    alternating: bool,
    jitter: float,
) -> None:
    """Its density, as three peaks and a flat stretch."""
    tight = jitter * last + _LEAST_SCALE_S
    low, high, flat = 0.0, 0.0, 0.0
    if alternating:
        _expect(into, column, 0, 0.75, before_last, tight + jitter * before_last)
        _expect(into, column, 1, 0.1, usual, jitter * usual + _LEAST_SCALE_S)
        _expect(into, column, 2, 0.05, last, tight)
    elif abs(last - usual) < 0.12 * usual:
        _expect(into, column, 0, 0.9, last, tight)
        _expect(into, column, 1, 0.04, before_last, jitter * before_last + _LEAST_SCALE_S)
        _expect(into, column, 2, 0.012, 2 * last, tight + jitter * last)
        low, high, flat = 0.45 * usual, 0.9 * usual, 0.02 / (0.45 * usual)
    else:
        _expect(into, column, 0, 0.3, usual, 1.5 * jitter * usual + _LEAST_SCALE_S)
        _expect(into, column, 1, 0.2, last, tight)
        _expect(into, column, 2, 0.2, before_last, 1.5 * jitter * before_last + _LEAST_SCALE_S)
        if last < usual:
            low, high, flat = 0.95 * usual, 2.1 * usual - last, 0.25 / (1.15 * usual - last)
    into[_LOW, column], into[_HIGH, column], into[_FLAT, column] = low, high, flat


@compiled
def _peak(interval: np.float32, centre: np.float32, sharpness: np.float32) -> np.float32:
    """A density with heavy tails (Student's t, 2 degrees of freedom)."""
    distance = (interval - centre) * sharpness
    spread = np.float32(2) + distance * distance
    return np.float32(np.float32(1) / (spread * np.sqrt(spread)))


@compiled
def _viterbi(
    times: Floats,
    evidence: Floats,
    shortest: float,
    longest: float,
    jitter: float,
    irregular: float,
) -> tuple[Ints, Floats, float]:
    # State (i, k) is a beat at peak i after one at peak earlier[i, k]; k = 0 starts a train.
    # The best path into each state carries its own memory of the rhythm.
    count, width = len(times), _MOST_PREDECESSORS + 1
    score = np.full((count, width), -np.inf)
    earlier = np.full((count, width), -1)
    earlier_state = np.zeros((count, width), np.int64)
    step_score = np.zeros((count, width))
    last = np.zeros((count, width))
    before_last = np.zeros((count, width))
    usual = np.zeros((count, width))
    alternating = np.zeros((count, width), np.bool_)
    best_state = np.zeros(count, np.int64)
    # The states within the beam, their odds against the best, and what each expects next.
    living, living_count = np.zeros((count, width), np.int64), np.zeros(count, np.int64)
    odds = np.zeros((count, width), np.float32)
    recent = 1 + np.max(np.arange(count) - np.searchsorted(times, times - longest)) if count else 1
    ring = recent + 1  # expectations are large, and those of older peaks are never read
    expected = np.zeros((ring, _FLAT + 1, -(-width // _LANES) * _LANES), np.float32)
    chances = np.zeros(expected.shape[2], np.float32)
    floor = irregular / (longest - shortest)
    beam = -np.log(floor * _PEAK_WIDTH_S)  # no interval costs more, so a state below cannot win
    ended_score, ended_at, settled = 0.0, -1, 0
    for i in range(count):
        while times[i] - times[settled] > longest:
            if score[settled, best_state[settled]] > ended_score:
                ended_score, ended_at = score[settled, best_state[settled]], settled
            settled += 1
        step_score[i, 0] = np.log(floor * _PEAK_WIDTH_S)
        score[i, 0] = ended_score - _RESTART_COST + evidence[i]
        if ended_at >= 0:
            earlier[i, 0], earlier_state[i, 0] = ended_at, best_state[ended_at]
        k = 0
        for j in range(i - 1, settled - 1, -1):
            interval = times[i] - times[j]
            if k == _MOST_PREDECESSORS:
                break
            if interval < shortest:
                continue
            k += 1
            # Nearly all of the time goes here, so this loop has no branch and runs on vectors.
            x, of_j = np.float32(interval), expected[j % ring]
            for n in range(-(-living_count[j] // _LANES) * _LANES):
                density = of_j[2, n] * _peak(x, of_j[0, n], of_j[1, n])
                density += of_j[5, n] * _peak(x, of_j[3, n], of_j[4, n])
                density += of_j[8, n] * _peak(x, of_j[6, n], of_j[7, n])
                inside = (x > of_j[_LOW, n]) & (x < of_j[_HIGH, n])
                density += of_j[_FLAT, n] * np.float32(inside) + np.float32(floor)
                chances[n] = min(density * np.float32(_PEAK_WIDTH_S), np.float32(_BEST_CHANCE))
            best, most = 0, np.float32(-1)
            for n in range(living_count[j]):
                if chances[n] * odds[j, n] > most:
                    best, most = n, chances[n] * odds[j, n]
            earlier[i, k], earlier_state[i, k] = j, living[j, best]
            step_score[i, k] = np.log(chances[best])
            score[i, k] = score[j, living[j, best]] + step_score[i, k] + evidence[i]
            state = earlier_state[i, k]
            last[i, k] = interval
            before_last[i, k] = last[j, state] if state else interval
            usual[i, k] = usual[j, state] if state else interval
            repeats = state > 0 and abs(interval - before_last[j, state]) < 0.1 * interval
            changes = abs(interval - before_last[i, k]) > 0.2 * interval
            # One early beat also gives long, short, long; alternation shows at a second short one.
            was_alternating = alternating[j, state] or interval < before_last[i, k]
            alternating[i, k] = repeats and changes and was_alternating
            if abs(interval - usual[i, k]) < 0.12 * interval or (
                abs(interval - before_last[i, k]) < 0.06 * interval
            ):
                usual[i, k] = interval
        best_state[i] = np.argmax(score[i])
        top = score[i, best_state[i]]
        of_i = expected[i % ring]
        for state in range(k + 1):
            if score[i, state] < top - beam:
                continue
            n = living_count[i]
            living[i, n], odds[i, n], living_count[i] = state, np.exp(score[i, state] - top), n + 1
            if state == 0:
                of_i[:, n] = 0
                of_i[_HIGH, n] = np.inf
                of_i[_FLAT, n] = 1 / (longest - shortest) - floor
            else:
                _describe_next_interval(
                    of_i, n, last[i, state], before_last[i, state], usual[i, state],
                    alternating[i, state], jitter,
                )  # fmt: skip
    for i in range(settled, count):
        if score[i, best_state[i]] > ended_score:
            ended_score, ended_at = score[i, best_state[i]], i
    chosen, steps = np.empty(count, np.int64), np.empty(count)
    found, i, state = 0, ended_at, best_state[ended_at] if ended_at >= 0 else 0
    while i >= 0:
        chosen[found], steps[found] = i, step_score[i, state]
        found += 1
        i, state = earlier[i, state], earlier_state[i, state]
    return chosen[:found][::-1].copy(), steps[:found][::-1].copy(), ended_score
