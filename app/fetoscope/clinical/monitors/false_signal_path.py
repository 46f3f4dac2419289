"""The likeliest source of each piece of a monitor's trace.

Each heart's rate goes on from where that heart was last heard, and a sensor seldom changes its
source without a loss or a leap. Scores are natural logarithms of likelihoods.
"""

from enum import IntEnum

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.clinical.ctg.trace import JUMP_BPM, steps
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.clinical.monitors.false_signal_clues import Clues, swings
from fetoscope.clinical.monitors.trace_agreement import smoothed
from fetoscope.dsp.compiled import compiled


class Source(IntEnum):
    FETUS = 0
    HALF_FETUS = 1
    TWICE_FETUS = 2
    MOTHER = 3
    TWICE_MOTHER = 4


FACTORS = np.array([1.0, 0.5, 2.0, 1.0, 2.0])
_HEARTS = np.array([0, 0, 0, 1, 1])
_ENTRY_COSTS = np.array([0.0, 2.0, 3.0, 1.0, 3.0])
_COSTS_PER_S = np.array([0.0, 0.02, 0.05, 0.01, 0.05])
_BREAK_COST = 1.5  # of a change of source at a loss or a leap
_UNBROKEN_COST = 7.0  # and of one without either
_BREAK_S = 0.5
_PIECE_S = 5.0
# Successive rates are much alike, so a level counts as a new witness only this often.
_WITNESS_BESIDE_S, _WITNESS_ALONE_S = 5.0, 30.0
_MOST_ODDS = 4.0
_LEVEL_SPREAD_BPM = 10.0
_STRAY_SHARE, _STRAY_BPM, _STRAY_SPREAD_BPM = 0.25, 115.0, 35.0  # decelerations, mostly
_TOGETHER_SPAN_S = 90.0
_TOGETHER_SHARE, _TOGETHER_WEIGHT = 0.7, 5.0
_STEP_BPM, _DRIFT_BPM = 3.0, 2.5  # the drift is over 1 s, and grows with the root of time
_MEMORY_S = 60.0
_PATHS, _HOPELESS = 16, 30.0


def trace_sources(clues: Clues) -> Ints:
    """A `Source` for each heard step of the trace, of which there must be one."""
    heard = np.flatnonzero(np.isfinite(clues.bpm))
    bpm, times_s = clues.bpm[heard], heard / GRID_RATE_HZ
    broken = np.r_[True, (np.diff(times_s) > _BREAK_S) | (np.abs(np.diff(bpm)) > JUMP_BPM)]
    places = np.arange(len(heard))
    since = places - np.maximum.accumulate(np.where(broken, places, 0))
    firsts = np.flatnonzero(since % steps(_PIECE_S) == 0)
    lasts = np.r_[firsts[1:], len(heard)] - 1
    densities = _densities(clues, heard)
    path = _best_path(
        np.column_stack([times_s[firsts], times_s[lasts]]),
        np.column_stack([bpm[firsts], bpm[lasts]]),
        broken[firsts],
        densities[firsts],
        np.add.reduceat(_level_scores(clues, heard, densities), firsts),
    )
    return np.repeat(path, lasts - firsts + 1)


def _densities(clues: Clues, heard: Ints) -> Floats:
    """How likely each heard rate is from each source, with nothing known of the rates before."""
    columns = []
    for factor, is_hers in zip(FACTORS, _HEARTS, strict=True):
        bpm = clues.bpm[heard] / factor
        if is_hers:
            density = _bell(bpm - clues.maternal_bpm[heard], clues.maternal_spread_bpm[heard])
        else:
            level = _bell(bpm - clues.fetal_level_bpm[heard], np.array([_LEVEL_SPREAD_BPM]))
            stray = _bell(bpm - _STRAY_BPM, np.array([_STRAY_SPREAD_BPM]))
            density = (1 - _STRAY_SHARE) * level + _STRAY_SHARE * stray
        columns.append(density / factor)
    return np.column_stack(columns)


def _bell(offset: Floats, spread: Floats) -> Floats:
    """Student's density with four degrees of freedom, since monitors give wild values."""
    return np.asarray(0.375 / spread * (1 + (offset / spread) ** 2 / 4) ** -2.5)


def _level_scores(clues: Clues, heard: Ints, densities: Floats) -> Floats:
    # A rate that is rare in a fetus is the very danger to be shown, so rarity proves little.
    odds = np.log(densities / densities[:, [Source.FETUS]])
    scores = np.minimum(odds, _MOST_ODDS)
    apart, total = (smoothed(own, _TOGETHER_SPAN_S) for own in swings(clues.bpm, clues.channel_bpm))
    together = np.nan_to_num(_TOGETHER_SHARE - np.minimum(apart / total, 1))
    scores[:, Source.MOTHER] += _TOGETHER_WEIGHT * together[heard]
    witness_s = np.where(clues.beside[heard], _WITNESS_BESIDE_S, _WITNESS_ALONE_S)
    return np.asarray((scores / witness_s[:, None] - _COSTS_PER_S) / GRID_RATE_HZ)


@compiled
def _best_path(
    times_s: Floats, edges_bpm: Floats, broken: Mask, densities: Floats, scores: Floats
) -> Ints:
    """A beam search. Paths differ in their source, or in where they last heard the other heart."""
    count, kinds = scores.shape
    sources, parents = np.zeros((count, _PATHS), np.int8), np.zeros((count, _PATHS), np.int8)
    totals, live = np.zeros(_PATHS), 1
    latest = np.full((_PATHS, 2), -1)  # for each heart, the last piece that was its own
    latest_bpm = np.zeros((_PATHS, 2))
    for piece in range(count):
        offers = np.empty(live * kinds)
        for path in range(live):
            for source in range(kinds):
                heart, density = _HEARTS[source], densities[piece, source]
                if latest[path, heart] >= 0:
                    away_s = times_s[piece, 0] - times_s[latest[path, heart], 1]
                    leap_bpm = edges_bpm[piece, 0] - FACTORS[source] * latest_bpm[path, heart]
                    density = _resumed(leap_bpm, away_s, density)
                offer = totals[path] + np.log(density) + scores[piece, source]
                if source != (sources[piece - 1, path] if piece else 0):
                    offer -= _ENTRY_COSTS[source]
                    offer -= _BREAK_COST if broken[piece] else _UNBROKEN_COST
                offers[path * kinds + source] = offer
        before, before_bpm, live = latest.copy(), latest_bpm.copy(), 0
        for choice in np.argsort(-offers):
            if live and offers[choice] < totals[0] - _HOPELESS:
                break
            path, source = choice // kinds, choice % kinds
            heart = _HEARTS[source]
            other, is_new = 1 - heart, True
            for kept in range(live):
                if sources[piece, kept] == source and latest[kept, other] == before[path, other]:
                    is_new = False
            if is_new:
                sources[piece, live], parents[piece, live] = source, path
                totals[live] = offers[choice]
                latest[live, heart], latest[live, other] = piece, before[path, other]
                latest_bpm[live, heart] = edges_bpm[piece, 1] / FACTORS[source]
                latest_bpm[live, other] = before_bpm[path, other]
                live += 1
                if live == _PATHS:
                    break
    best, path = np.zeros(count, np.int8), 0
    for piece in range(count - 1, -1, -1):
        best[piece], path = sources[piece, path], parents[piece, path]
    return best


@compiled
def _resumed(leap_bpm: float, away_s: float, density: float) -> float:
    """The density of a heart's next rate, which forgets the last one as the time between grows."""
    spread_bpm = _STEP_BPM + _DRIFT_BPM * np.sqrt(away_s)
    near = 0.375 / spread_bpm * (1 + (leap_bpm / spread_bpm) ** 2 / 4) ** -2.5
    memory = np.exp(-away_s / _MEMORY_S)
    return float(memory * near + (1 - memory) * density)
