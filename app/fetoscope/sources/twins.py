"""Find a second train beside the first, and pull the two apart."""

from collections.abc import Sequence

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.beats.fetal import fetal_search
from fetoscope.beats.fetal_template import fetal_model
from fetoscope.beats.leads import Leads, samples
from fetoscope.beats.locking import locking, shared
from fetoscope.beats.maternal import MaternalBeats
from fetoscope.beats.search import LEAST_BEATS
from fetoscope.dsp.median import median
from fetoscope.sources.hearing import NOTHING, Heard, followed
from fetoscope.sources.traits import is_restless, unrest

_LEAST_TOGETHER = 12  # beats of the second while the first beats on
_LEAST_SHARE = 0.25
_MOST_PHASE_LOCKING = 0.75
_QUICK_SEEDS = 3
_ROUNDS = 3
_LEAST_SEPARATION = 3.5  # in deviations; cutting one cloud in two gives 2.7

Pair = tuple[Heard, Heard]


def without_train(leads: Leads, centres: Floats) -> Leads:
    if len(centres) < LEAST_BEATS:
        return leads
    return leads.with_values(leads.values - fetal_model(leads, centres))


def find_pair(
    residual: Leads,
    mother: MaternalBeats,
    first: Heard,
    hints: Sequence[Floats],
    progress: Progress,
) -> Pair | None:
    """Two trains that beat at once, each by itself. `hints` are those of the window before."""
    starts = []
    second = _beside(residual, mother, first, hints, progress)
    if len(second):
        starts.append((first.centres, second))
    # The tracker may have hopped from one to the other, or taken both for one fast rhythm.
    if len(second) or _is_uneven(first.centres):
        starts += _by_shape(residual, mother, first.centres, second)
    if len(hints) == 2:
        starts.append((hints[0], hints[1]))
    pairs = []
    for one, other in starts:
        progress(0.0)
        pair = _pulled_apart(residual, mother, one, other)
        if are_independent(*pair, known=len(hints) == 2):
            pairs.append(pair)
            if all(map(_is_whole, pair)):
                break
    return max(pairs, key=lambda pair: pair[0].score + pair[1].score, default=None)


def _is_whole(heard: Heard) -> bool:
    return heard.share > 0.97 and not _is_uneven(heard.centres)


def _is_uneven(centres: Floats) -> bool:
    return bool(np.mean(np.abs(np.diff(np.log(np.diff(centres)))) > 0.15) > 0.03)


def _beside(
    residual: Leads,
    mother: MaternalBeats,
    heard: Heard,
    hints: Sequence[Floats],
    progress: Progress,
) -> Floats:
    first = heard.centres
    search = fetal_search(without_train(residual, first), mother, beside=first)
    seeds = None if len(hints) == 2 else _QUICK_SEEDS
    train = search and search.best_train(progress, hints if len(hints) == 2 else (), seeds)
    if not (search and train) or train.score < len(train) or _locking(train.centres, first) > 0.6:
        return np.empty(0)
    # Beside a whole train, a second must pass for beats as it is: pulling them apart adds little.
    promising = train.score > 3 * len(train) and (len(hints) == 2 or not _is_whole(heard))
    clear = promising or followed(search, mother, train.centres).source
    return train.centres if clear else np.empty(0)


def _locking(one: Floats, other: Floats) -> float:
    return max(float(np.mean(locking(a, b))) for a, b in ((one, other), (other, one)))


def _by_shape(
    residual: Leads, mother: MaternalBeats, first: Floats, second: Floats
) -> list[tuple[Floats, Floats]]:
    """All the marks, sorted into the two shapes that differ most."""
    search = fetal_search(residual, mother)
    apart = samples(0.05)
    centres = np.r_[
        first[np.abs(offset_from_nearest(second, first)) > apart],
        second[np.abs(offset_from_nearest(first, second)) > apart],
    ]
    if not search or len(centres) < 2 * _LEAST_TOGETHER:
        return []
    centres = np.sort(centres)
    shapes = search.filters.whitened(centres)
    sizes = np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
    shapes *= np.minimum(1, np.quantile(sizes, 0.7) / sizes)
    shapes -= shapes.mean(axis=0)
    side = shapes @ np.linalg.eigh(shapes.T @ shapes)[1][:, -1] > 0
    for _ in range(5):
        if min(side.sum(), (~side).sum()) < _LEAST_TOGETHER:
            return []
        one, other = shapes[side].mean(axis=0), shapes[~side].mean(axis=0)
        side = (shapes - (one + other) / 2) @ (one - other) > 0
    places = shapes @ (one - other)
    spread = np.sqrt((places[side].var() + places[~side].var()) / 2)
    distinct = np.sum((one - other) ** 2) > _LEAST_SEPARATION * spread
    # A fetus that turns has two shapes too, but one after the other.
    mingled = np.mean(side[1:] != side[:-1]) > 0.25
    return [(centres[side], centres[~side])] if distinct and (mingled or len(second)) else []


def _pulled_apart(residual: Leads, mother: MaternalBeats, one: Floats, other: Floats) -> Pair:
    """By turns, each is tracked in the leads without the other."""
    centres, heard = [one, other], [NOTHING, NOTHING]
    models = [np.zeros_like(residual.values)] * 2
    for turn in range(2 * _ROUNDS):
        own, rival = turn % 2, 1 - turn % 2
        if min(map(len, centres)) < LEAST_BEATS:
            return NOTHING, NOTHING
        models[rival] = fetal_model(
            residual.with_values(residual.values - models[own]), centres[rival]
        )
        search = fetal_search(residual.with_values(residual.values - models[rival]), mother)
        if search and turn < 2 * _ROUNDS - 2:
            train = search.improved(centres[own], rounds=2)
            centres[own] = train.centres if train else np.empty(0)
        elif search:
            heard[own] = followed(search, mother, centres[own], rounds=2)
            centres[own] = heard[own].centres
    return heard[0], heard[1]


def are_independent(one: Heard, other: Heard, known: bool) -> bool:
    """Ectopic beats, T waves and leftovers keep to one part of the first heart's cycle.

    Twins that are `known` may keep step for a while, as long as each has a steady rhythm.
    """
    if min(one.share, other.share) < (0.4 if known else 1) * _LEAST_SHARE:
        return False
    # A motor unit of her abdominal wall is a faint train too, but keeps no even rhythm.
    fainter, clearer = sorted((one, other), key=lambda heard: heard.score / len(heard.centres))
    if is_restless(fainter.beats) and fainter.score < 0.5 * clearer.score:
        return False
    more, fewer = sorted((one.beats, other.beats), key=len, reverse=True)
    after = np.searchsorted(more, fewer)
    inside = (after > 0) & (after < len(more))
    intervals = np.diff(more)[after[inside] - 1]
    together = intervals < 1.3 * median(np.diff(more))
    if together.sum() < max(_LEAST_TOGETHER, 0.3 * len(fewer)):
        return False
    if known and max(unrest(more), unrest(fewer)) < 0.03:
        return _locking(fewer, more) < 0.6 and shared(fewer, more, samples(0.02)) < 0.6
    phases = ((fewer[inside] - more[after[inside] - 1]) / intervals)[together]
    in_step = np.abs(np.mean(np.exp(2j * np.pi * phases)))
    return bool(in_step < _MOST_PHASE_LOCKING and _locking(fewer, more) < 0.4)
