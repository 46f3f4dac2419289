"""Rearrange a window's sources as a person has said they are."""

from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import Floats, nearest_index
from fetoscope.base.progress import Progress
from fetoscope.beats.fetal import Source, accepted_source, fetal_search
from fetoscope.beats.leads import Leads, samples
from fetoscope.beats.locking import shared
from fetoscope.beats.maternal import MaternalBeats
from fetoscope.beats.rhythm_evidence import Absence, blind_places
from fetoscope.beats.search import LEAST_BEATS
from fetoscope.sources.judgement import Judgement
from fetoscope.sources.mother import Mother
from fetoscope.sources.stranger import Stranger
from fetoscope.sources.survey import Context, Fetus, Survey
from fetoscope.sources.surveying import around_mother, survey_without
from fetoscope.values.attribution import HEART_OF, Owner
from fetoscope.values.recording import Heart

SAID = "the reviewer says so"
_SAME_TRAIN = 0.6
_REACH = samples(0.06)
_DISPLACED = "the reviewer gave its place to another train"
_SAID_TO_BE_A_HEART = Judgement(-np.inf, (SAID,), ())

Names = tuple[Heart, ...]


def reassigned(
    survey: Survey, names: Names, told: Floats, now: Owner, context: Context, progress: Progress
) -> tuple[Survey, Names | None]:
    """The train that `told` lies on goes to `now`. Two hearts change places.

    Also gives the fetuses' names, unless they were sought afresh.
    """
    fetuses = dict(zip(names, survey.fetuses, strict=True))
    hearts = {name: fetus.centres for name, fetus in fetuses.items() if fetus.judgement}
    hearts[Heart.MATERNAL] = survey.mother.beats.certain
    holder = next((name for name, centres in hearts.items() if _lies_on(told, centres)), None)
    stranger = next((s for s in survey.strangers if _lies_on(told, s.centres)), None)
    strangers = tuple(s for s in survey.strangers if s is not stranger)
    whole = hearts[holder] if holder else stranger.centres if stranger else told
    if len(told):
        outside = (whole < told[0] - 2 * _REACH) | (whole > told[-1] + 2 * _REACH)
        whole = np.sort(np.r_[whole[outside], told])
    if now not in HEART_OF:
        strangers += _set_apart(whole, now, SAID)
        again = survey_without(survey.recorded, survey.chest_count, strangers, context, progress)
        return replace(again, pacemaker=survey.pacemaker), None
    target, mother = HEART_OF[now], survey.mother
    moves, displaced = {target: whole}, hearts.get(target, np.empty(0))
    if holder is None:
        strangers += _set_apart(displaced, Owner.UNATTRIBUTED, _DISPLACED)
    elif holder != target:
        moves[holder] = displaced
    if Heart.MATERNAL in moves:
        hers = moves.pop(Heart.MATERNAL)
        above = tuple(centres for centres in moves.values() if len(centres) >= LEAST_BEATS)
        mother = Mother(MaternalBeats(hers, np.ones(len(hers))), (SAID,), above, settled=True)
    fetuses = {name: fetus for name, fetus in fetuses.items() if name not in moves}
    fetuses |= {name: Fetus(c, _SAID_TO_BE_A_HEART, True) for name, c in moves.items() if len(c)}
    again = around_mother(survey.recorded, survey.chest_count, mother, strangers)
    again = replace(again, fetuses=tuple(fetuses.values()), pacemaker=survey.pacemaker)
    return again, tuple(fetuses)


def told_source(leads: Leads, mother: MaternalBeats, centres: Floats) -> Source:
    """A person vouches for whose a train is. Its doubtful beats and gaps are still the signal's."""
    confidence: Floats = np.ones(len(centres))
    holes: Floats = np.empty(0)
    search = fetal_search(leads, mother)
    train = search and search.refined(centres, rounds=1)
    if search and train:
        holes = blind_places(Absence(train, search), search, centres)
        own = accepted_source(train, search, mother)
        if own and shared(centres, own.centres) > _SAME_TRAIN:
            confidence = own.confidence[nearest_index(own.centres, centres)]
    return Source(centres, confidence, np.zeros(len(centres), bool), np.sort(holes))


def _set_apart(centres: Floats, owner: Owner, why: str) -> tuple[Stranger, ...]:
    """Too few pulses cannot be fitted, and are only left out of the beats."""
    if len(centres) < LEAST_BEATS:
        return ()
    return (replace(Stranger.of_pulses(centres, (why,)), owner=owner),)


def _lies_on(told: Floats, centres: Floats) -> bool:
    if len(told) == 0:
        return False
    within = centres[(centres > told[0] - _REACH) & (centres < told[-1] + _REACH)]
    return min(shared(told, within, _REACH), shared(within, told, _REACH)) > _SAME_TRAIN
