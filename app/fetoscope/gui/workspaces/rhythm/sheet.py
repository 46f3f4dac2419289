"""All that Rhythm shows of one state. A worker makes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.base.progress import Progress
from fetoscope.review.labels.opinions import ABNORMALS
from fetoscope.review.overlays.corrections import CorrectedBeats
from fetoscope.review.rhythm.burden import rhythm_summary
from fetoscope.review.rhythm.groups import Group, Grouping, beat_waves, group_beats
from fetoscope.review.rhythm.patterns import ectopic_beats, ectopy, ectopy_rows
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Channel

CARD_LAGS_S = np.linspace(-0.15, 0.25, 101)
_OVERLAID, _WORST = 16, 4
_AVERAGED = 4 * _OVERLAID


@dataclass(frozen=True, eq=False)
class Card:
    group: Group
    overlaid: Floats  # some from all over, and those that fit worst
    middle: Floats
    labelled: str


@dataclass(frozen=True, eq=False)
class Sheet:
    view: ReviewState
    grouping: Grouping
    cards: tuple[Card, ...]
    odd: Mask  # ectopic, or labelled as abnormal
    counts: list[tuple[str, str, str]]
    summary: str

    @classmethod
    def of(cls, view: ReviewState, progress: Progress) -> "Sheet":
        grouping, counts = group_beats(view, progress), ectopy(view)
        cards = []
        for group in grouping.groups:
            progress(1.0)
            assert view.fecg is not None
            cards.append(_card(view.fecg, view.beats[view.fetus], group, grouping.misfits))
        odd = ectopic_beats(view) | view.beats[view.fetus].labels.among(*ABNORMALS)
        summary = "Rhythm: {}; {}".format(*rhythm_summary(view))
        return cls(
            view, grouping, tuple(cards), odd, ectopy_rows(counts) if counts else [], summary
        )

    @property
    def beats(self) -> CorrectedBeats:
        return self.view.beats[self.view.fetus]

    @property
    def colour(self) -> str:
        return self.view.fetus

    @cached_property
    def rr_ms(self) -> Floats:
        """For each beat, the interval that it ends. NaN where that is not between sure beats."""
        rate = self.beats.rate
        rr_ms = np.where(rate.sure, 1000 * rate.intervals_s, np.nan)
        return np.append(np.nan, rr_ms)[: len(self.beats)]

    @cached_property
    def rr_before_ms(self) -> Floats:
        return np.append(np.nan, self.rr_ms)[:-1]

    @cached_property
    def levels(self) -> tuple[float, float]:
        """The lowest and highest value on show. One gain serves all, so that sizes compare."""
        if not self.cards:
            return -1.0, 1.0
        usual = max(self.cards, key=lambda card: len(card.group.beats)).middle
        size = max(float(np.ptp(usual)), 1e-9)
        return float(usual.min()) - 0.5 * size, float(usual.max()) + 0.35 * size

    def shares(self, values: Floats) -> Floats:
        """From 0 at the lowest level to 1 at the highest."""
        low, high = self.levels
        return np.asarray(np.clip((values - low) / (high - low), 0, 1))


def _card(fecg: Channel, beats: CorrectedBeats, group: Group, misfits: Floats) -> Card:
    own = group.beats
    waves = beat_waves(fecg, beats.times_s[_spread(own, _AVERAGED)], CARD_LAGS_S)
    worst = own[np.argsort(-misfits[own])[: _WORST * (len(own) > _OVERLAID)]]
    overlaid = np.vstack(
        [
            waves[_spread(np.arange(len(waves)), _OVERLAID)],
            beat_waves(fecg, beats.times_s[worst], CARD_LAGS_S),
        ]
    )
    labels = beats.labels.of_beats(own)
    counts, judged = labels.counts(), int(labels.judged.sum())
    if list(counts.values()) == [len(own)]:
        labelled = f"✓ {next(iter(counts))}"
    else:
        labelled = "✓ several labels" if judged == len(own) else f"{judged} labelled" * bool(judged)
    return Card(group, overlaid, np.median(np.nan_to_num(waves), axis=0), labelled)


def _spread(beats: Ints, most: int) -> Ints:
    return np.take(beats, np.linspace(0, len(beats) - 1, min(most, len(beats))).astype(int))
