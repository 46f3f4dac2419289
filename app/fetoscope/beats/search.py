"""Find sources that beat, by turns learning a matched filter and tracking its output.

This finds a train in almost anything. Whether it is a heart is decided elsewhere.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.locking import locking
from fetoscope.beats.matched_filter import MatchedFilters
from fetoscope.beats.picking import (
    HeartModel,
    MaternalPhase,
    Train,
    near_mask,
    noise_level,
    pick_beats,
)
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.dsp.separation import unmixing_matrix

LEAST_BEATS = 4
_SEED_LEADS = 4
_SEED_COMPONENTS = 6
_FINALISTS = 3
_CONVINCING_SCORE_PER_S = 14.0


class Search:
    def __init__(
        self,
        leads: Leads,
        model: HeartModel,
        maternal_centres: Floats,
        beside: Floats | None = None,
    ) -> None:
        """`leads` come from `Leads.for_detection`. A train `beside` was taken out of them."""
        self.leads = leads
        self.model = model
        self.maternal_centres = maternal_centres
        self._removed = [maternal_centres] + ([] if beside is None else [beside])
        self.filters = MatchedFilters(leads, model.tap_stride, model.loading)
        self.usable = leads.any_usable
        self.maternal_phase = MaternalPhase.around(maternal_centres, leads.length)

    def best_train(
        self, progress: Progress, hints: Sequence[Floats] = (), most_seeds: int | None = None
    ) -> Train | None:
        """The best source. The search ends early at one that is clear, steady and not hers."""
        trains = []
        for index, seed in enumerate(chain(hints, islice(self._seeds(), most_seeds))):
            progress(index / (_SEED_LEADS + _SEED_COMPONENTS + len(hints)))
            if train := self.improved(seed, rounds=1):
                trains.append(train)
                if self._is_convincing(train):
                    trains = [train]
                    break
        return max(self._finalists(trains), key=self.merit, default=None)

    def distinct_trains(self, progress: Progress) -> list[Train]:
        trains = []
        for seed in self._seeds():
            progress(0.0)
            trains.append(self.improved(seed, rounds=1))
        return self._finalists([train for train in trains if train])

    def improved(self, centres: Floats, rounds: int) -> Train | None:
        train = None
        for _ in range(rounds):
            if len(centres) < LEAST_BEATS:
                return None
            centres = self._centred(centres)
            train = self._pick(self.filters.fixed_response(centres), centres)
            known, centres = centres, train.centres
            if _is_settled(known, centres):
                break
        return train if len(centres) >= LEAST_BEATS else None

    def refined(self, centres: Floats, rounds: int = 3) -> Train | None:
        """Track again with filters that follow the noise and the heart's position."""
        train = None
        for _ in range(rounds):
            if len(centres) < LEAST_BEATS:
                return None
            train = self._pick(self.filters.adaptive_response(centres), centres)
            known, centres = centres, train.centres
            if _is_settled(known, centres):
                break
        return train if len(centres) >= LEAST_BEATS else None

    def noise_between(self, response: Floats, beats: Floats, reach: int) -> Floats:
        """The deviation of a response at each sample, from those out of these beats' reach."""
        quiet = self.usable & ~near_mask(beats, reach, len(response))
        return noise_level(response, quiet, self.maternal_phase)

    def merit(self, train: Train) -> float:
        return 0.0 if train.skips_pulses() else train.score * (1 - self._locking(train))

    def _locking(self, train: Train) -> float:
        return max(float(np.mean(locking(train.centres, centres))) for centres in self._removed)

    def _is_convincing(self, train: Train) -> bool:
        steady = median(train.rhythm_scores) > -1.5
        free = self._locking(train) < 0.05
        clear = train.score > _CONVINCING_SCORE_PER_S * self.usable.sum() / RATE_HZ
        return bool(steady and free and clear) and not train.skips_pulses()

    def _finalists(self, trains: list[Train]) -> list[Train]:
        distinct: list[Train] = []
        for train in sorted(trains, key=self.merit, reverse=True):
            if len(distinct) < _FINALISTS and not any(_same(train, kept) for kept in distinct):
                distinct.append(train)
        improved = (self.improved(train.centres, rounds=3) for train in distinct)
        return [train for train in improved if train]

    def _pick(self, response: Floats, known: Floats) -> Train:
        return pick_beats(response, self.usable, self.model, known, self.maternal_phase)

    def _centred(self, centres: Floats) -> Floats:
        """Move the marks to the middle of the QRS complex, so that the filter spans it."""
        reach = samples(0.8 * self.model.qrs_s)
        beats = np.clip(cut_epochs(self.leads.values, centres, reach, reach), -30, 30)
        energy = moving_mean(np.sum(beats.mean(axis=0) ** 2, axis=0), samples(self.model.qrs_s / 2))
        shift = int(np.argmax(energy)) - reach
        return centres + shift if abs(shift) > self.model.tap_stride else centres

    def _seeds(self) -> Iterator[Floats]:
        """Beats from each independent component and lead, the most beat-like first."""
        banded = band_pass(self.leads.values, RATE_HZ, *self.model.seed_band_hz)
        level = moving_mean(np.abs(banded), samples(0.5))
        banded /= np.maximum(level, median(level[:, ::10], axis=1, keepdims=True) + 1e-9)
        if len(banded) > 1:
            components = unmixing_matrix(banded, _SEED_COMPONENTS) @ banded
            banded = np.vstack([banded[:_SEED_LEADS], components])
        banded /= np.mean(np.abs(banded), axis=1, keepdims=True) + 1e-12
        seconds = banded[:, : banded.shape[1] // samples(1) * samples(1)]
        seconds = seconds.reshape(len(banded), -1, samples(1))
        upward, downward = (median(np.max(sign * seconds, axis=2), axis=1) for sign in (1, -1))
        for row in np.argsort(-np.maximum(upward, downward)):
            upright = banded[row] if upward[row] >= downward[row] else -banded[row]
            yield pick_beats(upright, self.usable, self.model, None, self.maternal_phase).centres
            if len(banded) == 1:
                yield pick_beats(
                    -upright, self.usable, self.model, None, self.maternal_phase
                ).centres
                yield scipy.signal.find_peaks(upright, distance=samples(0.7))[0].astype(float)


def _is_settled(before: Floats, after: Floats) -> bool:
    return len(before) == len(after) and bool(np.all(np.abs(before - after) < 3))


def _same(one: Train, other: Train) -> bool:
    close = np.abs(offset_from_nearest(other.centres, one.centres)) < samples(0.04)
    return bool(close.sum() > 0.8 * max(len(one), len(other)))
