"""Fetal beat detection and the no-signal check, shared by every extraction method."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.beats.features import beat_features
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.maternal import MaternalBeats
from fetoscope.beats.odd_beats import find_odd_beats
from fetoscope.beats.picking import FETAL, Train, near_mask
from fetoscope.beats.rhythm_evidence import (
    Absence,
    blind_places,
    drowned,
    faint_strays,
    filled_pauses,
    in_noise_bursts,
    jolts,
    splices,
)
from fetoscope.beats.search import Search
from fetoscope.beats.verdict import beat_confidence
from fetoscope.dsp.filters import band_pass, robust_sigma
from fetoscope.dsp.median import median

_LONGEST_INTERVAL = samples(FETAL.rhythm.longest_s)
_LEAST_CONFIDENCE = 0.4
_SURE_CONFIDENCE = 0.9
_LEAST_SURE_BEATS = 6  # in a run; fewer prove no heart
_LEAST_GAP = samples(5.0)  # worth a search of its own
_MOST_GAP_SEARCHES = 3
_DOUBTED = 0.6  # the most confidence, which leaves a beat doubtful
MOST_LEADS_TRIED = 6
LEAST_GAIN = 0.1  # in the share heard, for one lead to overrule all: it may only run on into noise
# From this share, all leads are believed where they hear nothing. One alone may follow what is left
# of the mother through a silence of the fetus.
HEARD_TOGETHER = 0.2


@dataclass(frozen=True, eq=False)
class Source:
    """The accepted beats of one train, as fractional sample numbers."""

    centres: Floats
    confidence: Floats
    odd: Mask  # beats of another shape
    holes: Floats  # places where a beat may lie unseen, so that no interval spans them

    def shifted(self, offset: float) -> "Source":
        return Source(self.centres + offset, self.confidence, self.odd, self.holes + offset)


def fetal_search(
    leads: Leads, mother: MaternalBeats, beside: Floats | None = None
) -> Search | None:
    live = leads.for_detection(*FETAL.band_hz)
    return Search(live, FETAL, mother.centres, beside) if len(live) else None


def by_peakiness(leads: Leads, mother: MaternalBeats) -> Ints:
    """The rows, by how far the usual peak between her beats stands above the noise."""
    banded = band_pass(leads.values, RATE_HZ, *FETAL.seed_band_hz) * leads.usable
    apart = np.abs(banded) * ~near_mask(mother.centres, samples(0.07), leads.length)
    peaks = np.maximum.reduceat(apart, np.arange(0, leads.length, samples(1.0)), axis=1)
    return np.argsort(-median(peaks, axis=1) / (robust_sigma(banded) + 1e-30))


def heard_share(sources: list[Source], length: int) -> float:
    """The share of a stretch that confident beats cover. Filling a true pause gains nothing."""
    covered = 0.0
    for source in sources:
        intervals = np.diff(source.centres)
        broken = np.diff(np.searchsorted(source.holes, source.centres)) > 0
        broken |= intervals > _LONGEST_INTERVAL
        heard = np.where(broken, np.minimum(intervals, 1.3 * median(intervals)), intervals)
        covered += float(heard @ source.confidence[1:])
    return covered / max(length, 1)


def find_fetal_beats(
    leads: Leads,
    mother: MaternalBeats,
    progress: Progress,
    hint: Floats | None = None,
    drawn: bool = False,
) -> list[Source]:
    """Sources in order of time; none where there is no fetal signal.

    A fetus that turns looks like a new source, so each long gap is searched on its own.
    """
    first = source_in(fetal_search(leads, mother), mother, progress, hint, drawn)
    sources = [first] if first else []
    gaps = _gaps(first, 0, leads.length) if first else []
    for _ in range(_MOST_GAP_SEARCHES):
        if not gaps:
            break
        start, stop = gaps.pop(int(np.argmax([stop - start for start, stop in gaps])))
        her_part = mother.between(start, stop)
        search = fetal_search(leads.between(start, stop), her_part)
        if source := source_in(search, her_part, progress, None, drawn):
            sources.append(source.shifted(start))
            gaps += _gaps(sources[-1], start, stop)
    return sources


def _gaps(source: Source, start: int, stop: int) -> list[tuple[int, int]]:
    margin = samples(FETAL.rhythm.shortest_s)
    starts = np.r_[start, source.centres + margin].astype(int)
    stops = np.r_[source.centres - margin, stop].astype(int)
    return [(a, b) for a, b in zip(starts, stops, strict=True) if b - a >= _LEAST_GAP]


def track(search: Search, progress: Progress, hint: Floats | None) -> Train | None:
    """The best train that these leads hold, before any judgement. A hint replaces the search."""
    if hint is None:
        rough = search.best_train(progress)
        hint = rough.centres if rough else np.empty(0)
    return search.refined(hint)


def source_in(
    search: Search | None,
    mother: MaternalBeats,
    progress: Progress,
    hint: Floats | None,
    drawn: bool = False,
) -> Source | None:
    if search and mother.is_known and (train := track(search, progress, hint)):
        return accepted_source(train, search, mother, drawn)
    return None


def accepted_source(
    train: Train, search: Search, mother: MaternalBeats, drawn: bool = False
) -> Source | None:
    """Those of a train's beats that are more than noise. Whose they are is decided elsewhere."""
    if train.skips_pulses():
        return None
    confidence = beat_confidence(beat_features(train, search, mother))
    absence = Absence(train, search)
    unseen, lost = drowned(train)
    confidence[unseen] = np.minimum(confidence[unseen], _DOUBTED)
    confidence[lost] = 0
    kept = _accepted(train.centres, confidence)
    if not kept.any():
        return None
    # The tracker may have filled an odd beat's pause with a peak that only the rhythm supports.
    seen = kept & (train.evidence > 1)
    odd, odd_confidence = find_odd_beats(search, train.centres[seen])
    pauses = np.searchsorted(train.centres[seen], odd)
    displaced = ~seen & np.isin(np.searchsorted(train.centres[seen], train.centres), pauses)
    kept &= ~displaced
    filled = np.zeros(len(train), bool)
    # A network draws a true beat at any height; its beats were looked for in the leads instead.
    if not drawn:
        filled[kept] = filled_pauses(absence, train.centres[kept], odd)
    normal = train.centres[kept & ~filled]
    if len(normal) < _LEAST_SURE_BEATS:
        return None
    order = np.argsort(np.r_[normal, odd])
    centres = np.r_[normal, odd][order]
    confidence = np.r_[confidence[kept & ~filled], np.full(len(odd), odd_confidence)][order]
    doubted = in_noise_bursts(search, centres) | faint_strays(absence, centres) & (
        order < len(normal)
    )
    confidence[doubted] = np.minimum(confidence[doubted], _DOUBTED)
    rejected = train.centres[~kept & ~displaced]
    rejected = rejected[np.abs(offset_from_nearest(centres, rejected)) > samples(0.2)]
    holes = np.r_[
        rejected,
        blind_places(absence, search, centres),
        splices(centres, mother.certain),
        jolts(search, centres),
    ]
    return Source(centres, confidence, order >= len(normal), np.sort(holes))


def _accepted(centres: Floats, confidence: Floats) -> Mask:
    """Likely beats, in runs that hold enough sure ones."""
    kept = confidence >= _LEAST_CONFIDENCE
    likely = np.flatnonzero(kept)
    for run in np.split(
        likely, np.flatnonzero(np.diff(centres[likely]) > 1.5 * _LONGEST_INTERVAL) + 1
    ):
        sure = confidence[run] >= _SURE_CONFIDENCE
        if sure.sum() < max(_LEAST_SURE_BEATS, 0.4 * len(run)):
            kept[run] = False
    return kept
