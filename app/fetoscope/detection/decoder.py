"""Choose the likeliest sequence of beats among scored candidates, for any rhythm.

A path scores each candidate's log-odds, plus the log-probability of each RR interval. The next
interval is foretold by a mixture of simple guesses, whose weights each path learns from its own
last intervals. So a regular rhythm comes to support a faint beat, bigeminy and fibrillation come
to cost little, and no interval costs so much that it outweighs a clear beat. A path may also stop
and start again later, which is how a signal gets lost.

The best path is found by the Viterbi algorithm, and each candidate's chance by summing over paths.
"""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.detection.leads import RATE_HZ
from fetoscope.detection.parameters import DECODER, RhythmModel
from fetoscope.dsp.compiled import compiled

_GUESSES = len(DECODER.prior_weights)
# A path's memory holds each guess's count of successes, and then these three intervals.
_LAST, _BEFORE_LAST, _SINUS = range(_GUESSES, _GUESSES + 3)
# What a path expects next: a centre, a sharpness and a height for each peak, and a flat part.
# One more peak is for a next beat of another shape.
_PEAKS, _ECTOPIC, _FLAT = 8, 24, 27
_COMPENSATED = 4  # the guess that has two peaks
_LANES = 8  # states are weighed in whole vectors
_STUDENT_SCALE = 2 / np.pi  # of Student's t with 3 degrees of freedom, whose tails are heavy


@dataclass(frozen=True, eq=False)
class Decoded:
    chosen: Ints  # the candidates on the best path
    rhythm_scores: Floats  # of the interval that ends at each: 0 if it says nothing
    chances: Floats  # of every candidate, over all paths
    chosen_chances: Floats  # of a beat at or beside each chosen one


def decode(
    centres: Floats, log_odds: Floats, rhythm: RhythmModel, odd: Mask | None = None
) -> Decoded:
    """`centres` are sample numbers, in order. `odd` ones have another shape than the usual."""
    times_s = centres / RATE_HZ
    clear = np.maximum(log_odds - DECODER.clear_log_odds, 0)
    model = np.array(
        [
            rhythm.shortest_s, rhythm.longest_s, rhythm.jitter, rhythm.beats_per_s,
            DECODER.loose_jitter, DECODER.irregular_spread, DECODER.interpolated_share,
            DECODER.least_jitter_s, DECODER.same_rhythm, DECODER.memory, rhythm.irregularity,
            DECODER.ectopic_coupling, DECODER.ectopic_spread, DECODER.odd_on_time,
        ]
    )  # fmt: skip
    chosen, rhythm_scores, chances = _search(
        times_s,
        log_odds + (DECODER.clear_gain - 1) * clear,
        np.zeros(len(centres), bool) if odd is None else odd,
        model,
        DECODER.prior_beats * np.array(DECODER.prior_weights),
        DECODER.odd_prior_beats * np.array(DECODER.weights_after_odd),
        DECODER.most_predecessors,
        DECODER.restart_cost,
        DECODER.beam,
    )
    totals = np.r_[0, np.cumsum(chances)]
    first, last = (
        np.searchsorted(times_s, times_s[chosen] + side * DECODER.same_beat_s) for side in (-1, 1)
    )
    return Decoded(chosen, rhythm_scores, chances, np.minimum(totals[last] - totals[first], 1))


@compiled
def _expect(into: Floats, column: int, memory: Floats, model: Floats, prior: Floats) -> None:
    """Describe the density of a path's next interval, as a multiple of the mean rate."""
    jitter, loose, interpolated, least = model[2], model[4], model[6], model[7]
    last, before_last, sinus = memory[_LAST], memory[_BEFORE_LAST], memory[_SINUS]
    tight, pause = jitter * sinus + least, 0.6 * loose * sinus
    total = 0.0
    for guess in range(_GUESSES):
        total += (prior[guess] + memory[guess]) * model[3]
    peaks = (
        (0, 1.0, last, jitter * last + least),
        (1, np.sqrt(model[10]), last, loose * last),
        (2, 1.0, before_last, 1.5 * jitter * before_last + least),
        (3, 1.0, sinus, 1.5 * tight),
        (4, 1 - interpolated, 2 * sinus - last, pause),
        (5, 1.0, 2 * sinus, 2 * tight),
        (6, model[10], 0.92 * sinus, model[5] * sinus),
        (4, interpolated, sinus - last, 2 * pause),
    )
    for peak in range(_PEAKS):
        guess, share, centre, width = peaks[peak]
        sharpness = 1 / (np.sqrt(3) * width)
        into[3 * peak, column], into[3 * peak + 1, column] = centre, sharpness
        weight = share * (prior[guess] + memory[guess]) / total
        into[3 * peak + 2, column] = weight * sharpness * _STUDENT_SCALE
    sharpness = 1 / (np.sqrt(3) * model[12] * sinus)
    into[_ECTOPIC, column], into[_ECTOPIC + 1, column] = model[11] * sinus, sharpness
    into[_ECTOPIC + 2, column] = sharpness * _STUDENT_SCALE / model[3]
    into[_FLAT, column] = model[10] * (prior[-1] + memory[_GUESSES - 1]) / total
    into[_FLAT, column] /= model[1] - model[0]


@compiled
def _remember(
    interval: float, expected: Floats, column: int, earlier: Floats, model: Floats, into: Floats
) -> None:
    """Credit each guess with its part in foretelling this interval."""
    same, keep = model[8] * interval, model[9]
    into[_GUESSES - 1] = total = expected[_FLAT, column]
    for peak in range(_PEAKS):
        distance = (interval - expected[3 * peak, column]) * expected[3 * peak + 1, column]
        density = expected[3 * peak + 2, column] / (1 + distance * distance) ** 2
        into[peak if peak < _PEAKS - 1 else _COMPENSATED] += density
        total += density
    for guess in range(_GUESSES):
        into[guess] = keep * earlier[guess] + into[guess] / total
    steady = abs(interval - earlier[_SINUS]) < same or abs(interval - earlier[_LAST]) < same / 2
    into[_LAST], into[_BEFORE_LAST] = interval, earlier[_LAST]
    # In a rhythm that never settles, the sinus interval drifts to the mean one.
    into[_SINUS] = interval if steady else keep * earlier[_SINUS] + (1 - keep) * interval


@compiled
def _search(
    times: Floats,
    evidence: Floats,
    odd: Mask,
    model: Floats,
    prior: Floats,
    prior_after_odd: Floats,
    most_predecessors: int,
    restart_cost: float,
    beam: float,
) -> tuple[Ints, Floats, Floats]:
    # A state is a beat at a candidate after one at an `earlier` candidate, or a first beat.
    # Each candidate keeps the states within the beam, as the columns of these arrays.
    shortest, longest, count = model[0], model[1], len(times)
    width = -(-(most_predecessors + 1) // _LANES) * _LANES
    living, top_states = np.zeros(count, np.int64), np.zeros(count, np.int64)
    earlier, earlier_state = np.zeros((count, width), np.int32), np.zeros((count, width), np.int32)
    is_first, rhythm_scores = np.zeros((count, width), np.bool_), np.zeros((count, width))
    # The best path into a state is kept as its odds against the candidate's top score, and the sum
    # of all paths as its share of the candidate's total.
    odds, tops = np.zeros((count, width), np.float32), np.zeros(count)
    shares, log_totals = np.zeros((count, width), np.float32), np.zeros(count)
    flows = np.empty((count, width, width), np.float32)  # into each state, from each earlier one
    ring = 2 + np.max(np.arange(count) - np.searchsorted(times, times - longest)) if count else 1
    memory = np.zeros((ring, width, _SINUS + 1))
    expected = np.zeros((ring, _FLAT + 1, width), np.float32)
    steps, best, logs = np.zeros((width, width), np.float32), np.zeros(width), np.zeros(width)
    came_from, came_state = np.zeros(width, np.int64), np.zeros(width, np.int64)
    ended_best, ended_at, ended_total, settled = 0.0, -1, 0.0, 0
    starts = np.zeros(count, np.int64)  # the candidates before this may end before i starts
    for i in range(count):
        while times[i] - times[settled] > longest:
            ended_total = np.logaddexp(ended_total, log_totals[settled])
            if tops[settled] > ended_best:
                ended_best, ended_at = tops[settled], settled
            settled += 1
        starts[i] = settled
        best[0], logs[0] = ended_best - restart_cost, ended_total - restart_cost
        came_from[0], came_state[0] = ended_at, top_states[max(ended_at, 0)]
        ways = 1
        for j in range(i - 1, settled - 1, -1):
            if times[i] - times[j] < shortest or ways > most_predecessors:
                continue
            _densities(
                times[i] - times[j],
                model[13] if odd[i] else 1.0,
                expected,
                j % ring,
                living[j],
                steps,
                ways,
            )
            total, most = np.float32(1e-30), np.float32(0)
            for state in range(living[j]):
                total += steps[ways, state] * shares[j, state]
                if steps[ways, state] * odds[j, state] > most:
                    most, came_state[ways] = steps[ways, state] * odds[j, state], state
            best[ways], logs[ways] = tops[j] + np.log(most), log_totals[j] + np.log(total)
            came_from[ways] = j
            ways += 1
        top, largest, slot = best[:ways].max(), logs[:ways].max(), i % ring
        for way in range(ways):
            if best[way] < top - beam:
                continue
            state, j, before = living[i], came_from[way], came_state[way]
            living[i] += 1
            if best[way] == top:
                top_states[i] = state
            earlier[i, state], earlier_state[i, state], is_first[i, state] = j, before, way == 0
            odds[i, state] = np.exp(best[way] - top)
            shares[i, state] = np.exp(logs[way] - largest) + 1e-30
            if way == 0:
                expected[slot, :, state] = 0
                expected[slot, _FLAT, state] = 1 / ((longest - shortest) * model[3])
                continue
            rhythm_scores[i, state] = np.log(steps[way, before])
            for column in range(living[j]):
                flows[i, state, column] = steps[way, column] * shares[j, column]
            remembered, interval = memory[slot, state], times[i] - times[j]
            remembered[:] = 0
            if is_first[j, before]:
                remembered[_LAST:] = interval
            else:
                _remember(
                    interval,
                    expected[j % ring],
                    before,
                    memory[j % ring, before],
                    model,
                    remembered,
                )
            _expect(expected[slot], state, remembered, model, prior_after_odd if odd[i] else prior)
        tops[i], log_totals[i] = top + evidence[i], largest + evidence[i] + np.log(shares[i].sum())
        shares[i] /= shares[i].sum()
    for i in range(settled, count):
        if tops[i] > ended_best:
            ended_best, ended_at = tops[i], i
    chosen, scores = np.empty(count, np.int64), np.empty(count)
    found, i = 0, ended_at
    state = top_states[i] if i >= 0 else 0
    while i >= 0:
        chosen[found], scores[found] = i, rhythm_scores[i, state]
        found += 1
        i, state = earlier[i, state], earlier_state[i, state]
    chances = _chances(shares, log_totals, flows, living, earlier, is_first, starts)
    return chosen[:found][::-1].copy(), scores[:found][::-1].copy(), chances


@compiled
def _densities(
    interval: float,
    usual_share: float,
    expected: Floats,
    slot: int,
    states: int,
    into: Floats,
    row: int,
) -> None:
    """Nearly all of the time goes here, so the inner loop has no branch and runs on vectors."""
    one, x, share = np.float32(1), np.float32(interval), np.float32(usual_share)
    for state in range(-(-states // _LANES) * _LANES):
        density = expected[slot, _FLAT, state]
        for peak in range(_PEAKS + 1):
            distance = (x - expected[slot, 3 * peak, state]) * expected[slot, 3 * peak + 1, state]
            spread = one + distance * distance
            height = expected[slot, 3 * peak + 2, state] * (share if peak < _PEAKS else one - share)
            density += height / (spread * spread)
        into[row, state] = density


@compiled
def _chances(
    shares: Floats,
    log_totals: Floats,
    flows: Floats,
    living: Ints,
    earlier: Ints,
    is_first: Mask,
    starts: Ints,
) -> Floats:
    """Hand each state's chance back to the states that lead to it, last candidate first."""
    count = len(shares)
    log_ended = np.zeros(count + 1)  # of all paths that end before each candidate
    for i in range(count):
        log_ended[i + 1] = np.logaddexp(log_ended[i], log_totals[i])
    handed = np.zeros(count + 1)  # the chance that a sequence ends somewhere before each
    handed[count] = 1.0
    chances = np.zeros(shares.shape)
    for i in range(count - 1, -1, -1):
        ends_here = handed[i + 1] * np.exp(log_totals[i] - log_ended[i + 1])
        handed[i] += handed[i + 1] - ends_here
        for state in range(living[i]):
            chances[i, state] += ends_here * shares[i, state]
            if is_first[i, state]:
                handed[starts[i]] += chances[i, state]
            elif chances[i, state] > 1e-7:
                j = earlier[i, state]
                share = chances[i, state] / (flows[i, state, : living[j]].sum() + 1e-37)
                for column in range(living[j]):
                    chances[j, column] += share * flows[i, state, column]
    return np.asarray(chances.sum(axis=1))
