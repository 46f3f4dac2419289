"""Find the beats in a method's own FECG, and complete them from the leads.

The same engine searches every method's estimates. Which estimate to follow is chosen blind.
"""

from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Ints, nearest_index, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.detection.fetal import detect_fetal_beats, retimed
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.detection.locking import locking, shared
from fetoscope.detection.pan_tompkins import pan_tompkins
from fetoscope.detection.parameters import FETAL_QRS_S, FETAL_RHYTHM
from fetoscope.detection.sequences import NO_BEATS, BeatSequence, MaternalBeats, near_mask
from fetoscope.detection.sources import Fetus, Sources
from fetoscope.dsp.filters import band_pass, robust_sigma
from fetoscope.dsp.median import median
from fetoscope.extraction.window import Separation

_MOST_ESTIMATES_TRIED = 6
_WHOLE_COVERAGE = 0.98
_PEAK_BAND_HZ = (16.0, 50.0)
_MATERNAL_REACH = samples(0.07)
_SAME_HEART_SHARE = 0.6
_OTHER_BEAT = samples(0.12)  # a mark further than this from a beat is another beat
_UNSHARED_CONFIDENCE = 0.4


@dataclass(frozen=True, eq=False)
class MethodBeats:
    leads: Leads  # the rows that make the FECG; without any beats, all rows
    beats: BeatSequence
    evidence: tuple[str, ...] = ()  # that they are a heart's
    interferers: tuple[Interferer, ...] = ()


def method_beats(
    separation: Separation,
    sources: Sources,
    fetus: Fetus | None,
    leads_unchanged: bool,
    progress: Progress,
) -> MethodBeats:
    """`fetus` is what the engine found in the leads, or what a person assigned."""
    known = MethodBeats(separation.fetal, NO_BEATS)
    if fetus:
        known = MethodBeats(separation.fetal, fetus.beats, fetus.judgement.evidence)
    if fetus and fetus.user_assigned:
        return known
    if separation.is_the_engines and leads_unchanged:
        return replace(known, beats=retimed(known.beats, separation.fetal, sources.mother.beats))
    leads, beats = _clearest(separation, sources.mother.beats, progress)
    centres = beats.usual_centres
    if shared(centres, known.beats.centres) >= _SAME_HEART_SHARE:
        return replace(known, leads=leads, beats=completed(beats, known.beats))
    # A method may follow what the engine did not. That too must show itself a heart.
    twins = (twin.beats.centres for twin in sources.fetuses if twin is not fetus)
    if (
        len(centres) == 0
        or sources.is_leftover(centres)
        or any(np.mean(locking(centres, twin)) > 0.5 for twin in twins)
    ):
        return MethodBeats(separation.fetal, NO_BEATS)
    judgement = sources.judged(beats)
    if not judgement.is_heart:
        return MethodBeats(separation.fetal, NO_BEATS, (), (Interferer.judged(centres, judgement),))
    return MethodBeats(leads, beats, judgement.evidence)


def completed(beats: BeatSequence, in_leads: BeatSequence) -> BeatSequence:
    """Add the beats of another shape that the leads hold and the method lost.

    Any other beat that it lost becomes a gap, so that neither kind shows as a pause.
    """
    lost = np.abs(offset_from_nearest(beats.centres, in_leads.centres)) > _OTHER_BEAT
    added = lost & in_leads.odd
    centres = np.r_[beats.centres, in_leads.centres[added]]
    order = np.argsort(centres)
    # A gap that one of those beats explains is none.
    explained = np.isin(
        np.searchsorted(beats.centres, beats.gaps),
        np.searchsorted(beats.centres, in_leads.centres[added]),
    )
    unresolved = np.abs(offset_from_nearest(beats.centres, in_leads.gaps)) > _OTHER_BEAT
    unseen = np.r_[in_leads.centres[lost & ~added], in_leads.gaps[unresolved]]
    return BeatSequence(
        centres[order],
        np.r_[beats.confidence, in_leads.confidence[added]][order],
        np.r_[beats.odd, in_leads.odd[added]][order],
        np.sort(np.r_[beats.gaps[~explained], unseen]),
    )


def _clearest(
    separation: Separation, mother: MaternalBeats, progress: Progress
) -> tuple[Leads, BeatSequence]:
    fetal, mecg = separation.fetal, separation.mecg
    if separation.jointly:
        return fetal, detect_fetal_beats(fetal, mecg, mother)
    sought = fetal
    if separation.drawn is not None:
        floor = separation.noise_floor * np.random.default_rng(0).standard_normal(fetal.length)
        sought, mecg = fetal.with_values(separation.drawn.values + floor), 0 * mecg
    best, most, length = (fetal, NO_BEATS), 0.0, int(fetal.any_usable.sum())
    order = _by_peakiness(fetal, mother)[:_MOST_ESTIMATES_TRIED].tolist()
    for number, row in enumerate(order):
        progress(number / len(order))
        beats = detect_fetal_beats(sought.rows([row]), mecg[[row % len(mecg)]], mother)
        if (coverage := beats.coverage(length)) > most:
            best, most = (fetal.rows([row]), beats), coverage
        if most > _WHOLE_COVERAGE:
            break
    return best


def _by_peakiness(leads: Leads, mother: MaternalBeats) -> Ints:
    """The rows, by how far the usual peak between her beats stands above the noise."""
    banded = band_pass(leads.values, RATE_HZ, *_PEAK_BAND_HZ) * leads.usable
    apart = np.abs(banded) * ~near_mask(mother.centres, _MATERNAL_REACH, leads.length)
    peaks = np.maximum.reduceat(apart, np.arange(0, leads.length, samples(1.0)), axis=1)
    return np.argsort(-median(peaks, axis=1) / (robust_sigma(banded) + 1e-30))


def by_pan_tompkins(fecg: Floats, found: BeatSequence) -> BeatSequence:
    """Its beats count only where the engine found a signal, and are doubtful unless shared."""
    if len(found) == 0:
        return found
    centres = pan_tompkins(fecg)
    spans = np.c_[found.centres - _OTHER_BEAT, found.centres + _OTHER_BEAT]
    heard = stretches.merged(spans, join_s=samples(FETAL_RHYTHM.longest_s))
    centres = centres[stretches.contains(heard, centres)]
    nearest = nearest_index(found.centres, centres)
    same = np.abs(found.centres[nearest] - centres) < samples(FETAL_QRS_S)
    confidence = np.where(same, found.confidence[nearest], _UNSHARED_CONFIDENCE)
    return completed(
        BeatSequence(centres, confidence, same & found.odd[nearest], found.gaps), found
    )
