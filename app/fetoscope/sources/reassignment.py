"""Rearrange a window's sources as a person has said they are."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fetoscope.arrays import Floats
from fetoscope.attribution import HEART_OF, Owner
from fetoscope.beats.fetal import Source
from fetoscope.beats.leads import samples
from fetoscope.beats.locking import shared
from fetoscope.beats.maternal import NO_MATERNAL_BEATS, MaternalBeats
from fetoscope.progress import Progress
from fetoscope.recording import Heart
from fetoscope.sources.judgement import Judgement
from fetoscope.sources.machines import Stranger
from fetoscope.sources.mother import Mother
from fetoscope.sources.survey import Context, Fetus, Survey, around_mother, survey_without

SAID = "the reviewer says so"
_SAME_TRAIN = 0.6
_REACH = samples(0.06)
_LEAST_PULSES = 3  # fewer cannot be fitted, and are only left out of the beats

Names = tuple[Heart, ...]


def reassigned(
    survey: Survey, names: Names, told: Floats, now: Owner, context: Context, progress: Progress
) -> tuple[Survey, Names | None]:
    """The train that `told` lies on goes to `now`. Two hearts change places.

    Also gives the fetuses' names, unless they were sought afresh.
    """
    fetuses = dict(zip(names, survey.fetuses, strict=True))
    hearts = {name: fetus.centres for name, fetus in fetuses.items()}
    hearts[Heart.MATERNAL] = survey.mother.beats.certain
    holder = next((name for name, centres in hearts.items() if _lies_on(told, centres)), None)
    stranger = next((s for s in survey.strangers if _is_made_of(s, told)), None)
    strangers = tuple(s for s in survey.strangers if s is not stranger)
    whole = hearts[holder] if holder else stranger.centres if stranger else told
    if len(told):
        outside = (whole < told[0] - 2 * _REACH) | (whole > told[-1] + 2 * _REACH)
        whole = np.sort(np.r_[whole[outside], told])
    if now not in HEART_OF:
        if len(whole) >= _LEAST_PULSES:
            strangers += (replace(Stranger.of_pulses(whole, (SAID,)), owner=now),)
        return survey_without(
            survey.recorded, survey.chest_count, strangers, context, progress
        ), None
    target, mother = HEART_OF[now], survey.mother
    moves = {target: whole}
    if holder and holder != target:
        moves[holder] = hearts.get(target, np.empty(0))
        if holder != Heart.MATERNAL and target in fetuses:
            moves[holder] = fetuses[target].centres if fetuses[target].judgement else np.empty(0)
    if Heart.MATERNAL in moves:
        hers = moves.pop(Heart.MATERNAL)
        beats = MaternalBeats(hers, np.ones(len(hers))) if len(hers) else NO_MATERNAL_BEATS
        mother = Mother(beats, (SAID,), tuple(c for c in moves.values() if len(c) > _LEAST_PULSES), settled=True)
    fetuses = _moved(fetuses, moves)
    survey = around_mother(survey.recorded, survey.chest_count, mother, strangers)
    return replace(survey, fetuses=tuple(fetuses.values())), tuple(fetuses)


def _lies_on(told: Floats, centres: Floats) -> bool:
    if len(told) == 0:
        return False
    within = centres[(centres > told[0] - _REACH) & (centres < told[-1] + _REACH)]
    return min(shared(told, within, _REACH), shared(within, told, _REACH)) > _SAME_TRAIN


def _is_made_of(stranger: Stranger, told: Floats) -> bool:
    return _lies_on(told, stranger.centres)


def _moved(fetuses: Mapping[Heart, Fetus], moves: Mapping[Heart, Floats]) -> dict[Heart, Fetus]:
    kept = {name: fetus for name, fetus in fetuses.items() if name not in moves}
    for name, centres in moves.items():
        if len(centres):
            told = Source(centres, np.ones(len(centres)), np.zeros(len(centres), bool), np.empty(0))
            kept[name] = Fetus(centres, Judgement(-np.inf, (SAID,), ()), told)
    return kept
