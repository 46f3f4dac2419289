"""Rearrange a window's sources as a person has said they are."""

from dataclasses import replace

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, nearest_index, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.detection.engine import sources_beside
from fetoscope.detection.fetal import detect_fetal_beats
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.interference.judgement import Judgement
from fetoscope.detection.leads import samples
from fetoscope.detection.locking import shared
from fetoscope.detection.maternal import Mother
from fetoscope.detection.maternal_rate import MaternalRateReference
from fetoscope.detection.parameters import LEAST_BEATS
from fetoscope.detection.sequences import BeatSequence, MaternalBeats
from fetoscope.detection.sources import Fetus, Sources
from fetoscope.values.attribution import HEART_OF, Owner
from fetoscope.values.recording import Heart

SAID = "the reviewer says so"
_SAME_SEQUENCE = 0.6  # share of the beats
_REACH = samples(0.06)
_LONG_INTERVAL, _INTERVALS_AROUND = 1.45, 9
_DISPLACED = "the reviewer gave its place to another train"
_SAID_TO_BE_A_HEART = Judgement(-np.inf, (SAID,), ())

Names = tuple[Heart, ...]


def reassigned(
    sources: Sources,
    names: Names,
    centres: Floats,
    now: Owner,
    reference: MaternalRateReference | None,
    progress: Progress,
) -> tuple[Sources, Names | None]:
    """The sequence that `centres` lie on goes to `now`. Two hearts change places.

    Also gives the fetuses' names, unless they were sought afresh.
    """
    fetuses = dict(zip(names, sources.fetuses, strict=True))
    hearts = {name: fetus.beats.centres for name, fetus in fetuses.items()}
    hearts[Heart.MATERNAL] = sources.mother.beats.certain
    holder = next((name for name, beats in hearts.items() if _lies_on(centres, beats)), None)
    device = next((one for one in sources.interferers if _lies_on(centres, one.centres)), None)
    interferers = tuple(one for one in sources.interferers if one is not device)
    whole = hearts[holder] if holder else device.centres if device else centres
    outside = (whole < centres[0] - 2 * _REACH) | (whole > centres[-1] + 2 * _REACH)
    whole = np.sort(np.r_[whole[outside], centres])
    if now not in HEART_OF:
        interferers += _set_apart(whole, now, SAID)
        again = sources_beside(
            interferers, sources.recorded, sources.chest_count, reference, progress
        )
        return replace(again, pacemaker=sources.pacemaker), None
    target, mother = HEART_OF[now], sources.mother
    moves, displaced = {target: whole}, hearts.get(target, np.empty(0))
    if holder is None:
        interferers += _set_apart(displaced, Owner.UNATTRIBUTED, _DISPLACED)
    elif holder != target:
        moves[holder] = displaced
    if Heart.MATERNAL in moves:
        maternal = moves.pop(Heart.MATERNAL)
        large = tuple(beats for beats in moves.values() if len(beats) >= LEAST_BEATS)
        beats = MaternalBeats(maternal, np.ones(len(maternal)))
        mother = Mother(beats, (SAID,), large, settled=True)
    again = Sources.around(mother, sources.recorded, sources.chest_count, interferers)
    fetuses = {name: fetus for name, fetus in fetuses.items() if name not in moves}
    fetuses |= {name: _assigned_fetus(again, beats) for name, beats in moves.items() if len(beats)}
    again = replace(again, fetuses=tuple(fetuses.values()), pacemaker=sources.pacemaker)
    return again, tuple(fetuses)


def _assigned_fetus(sources: Sources, centres: Floats) -> Fetus:
    """A person vouches for whose the beats are. Confidence and gaps are still the signal's."""
    residual = sources.abdominal(sources.residual)
    found = detect_fetal_beats(residual, sources.abdominal_mecg, sources.mother.beats)
    intervals = np.diff(centres)
    usual = scipy.ndimage.median_filter(intervals, _INTERVALS_AROUND, mode="reflect")
    middles = (centres[:-1] + intervals / 2)[intervals > _LONG_INTERVAL * usual]
    confidence: Floats = np.ones(len(centres))
    if shared(centres, found.centres) > _SAME_SEQUENCE:
        confidence = found.confidence[nearest_index(found.centres, centres)]
        # A long interval is a pause only where the engine too sees none of the heart's beats.
        held = np.r_[found.gaps, found.centres[~_are_among(found.centres, centres)]]
        middles = middles[
            np.isin(np.searchsorted(centres, middles), np.searchsorted(centres, held))
        ]
    beats = BeatSequence(centres, confidence, np.zeros(len(centres), bool), middles)
    return Fetus(beats, _SAID_TO_BE_A_HEART, user_assigned=True)


def _are_among(centres: Floats, others: Floats) -> Mask:
    return np.abs(offset_from_nearest(others, centres)) < _REACH


def _set_apart(centres: Floats, owner: Owner, why: str) -> tuple[Interferer, ...]:
    """Too few pulses cannot be fitted, and are only left out of the beats."""
    if len(centres) < LEAST_BEATS:
        return ()
    return (replace(Interferer.of_pulses(centres, (why,)), owner=owner),)


def _lies_on(centres: Floats, beats: Floats) -> bool:
    within = beats[(beats > centres[0] - _REACH) & (beats < centres[-1] + _REACH)]
    return min(shared(centres, within, _REACH), shared(within, centres, _REACH)) > _SAME_SEQUENCE
