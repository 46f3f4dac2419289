"""List the sources in one window: the machines, the mother and the fetuses.

Whatever is no heart is taken out and the search starts again, since it may have hidden one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.beats.fetal_template import fetal_model
from fetoscope.beats.leads import Leads, samples
from fetoscope.beats.locking import locking, shared
from fetoscope.beats.maternal import NO_MATERNAL_BEATS
from fetoscope.sources.cancellation import estimate_mecg
from fetoscope.sources.hearing import Heard, clearest_train
from fetoscope.sources.judgement import judge
from fetoscope.sources.machines import LEAST_PULSES, find_machine
from fetoscope.sources.mother import Mother, find_mother, in_her_place
from fetoscope.sources.pacing import without_pacing
from fetoscope.sources.removal import without_stranger
from fetoscope.sources.stranger import Stranger
from fetoscope.sources.survey import Context, Fetus, Survey
from fetoscope.sources.traits import measure_traits, unrest
from fetoscope.sources.twins import find_pair, without_train
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import FETUSES, Heart

_MOST_STRANGERS = 4
_MATERNAL_SHAPES = 2
_SLOWEST_QRS_HZ = 17.0  # a fetus's P waves, which in block have a rhythm of their own, are slower


def survey_window(abdominal: Leads, chest: Leads, context: Context, progress: Progress) -> Survey:
    both = Leads(
        np.vstack([chest.values, abdominal.values]), np.vstack([chest.usable, abdominal.usable])
    )
    recorded, pacemaker = without_pacing(both, progress)
    survey = survey_without(recorded, len(chest), (), context, progress)
    return replace(survey, pacemaker=pacemaker)


def survey_without(
    recorded: Leads,
    chest_count: int,
    strangers: tuple[Stranger, ...],
    context: Context,
    progress: Progress,
) -> Survey:
    while True:
        searching = len(strangers) < _MOST_STRANGERS
        leads = _without(recorded, strangers)
        if searching and (machine := _new(find_machine(leads), strangers)):
            strangers += (machine,)
            continue
        earlier = context.earlier.get(Heart.MATERNAL)
        mother = find_mother(leads, progress, chest_count, context.witness, earlier)
        impostor = _if_no_heart(leads, mother)
        if impostor and impostor.owner == Owner.DEVICE and unrest(impostor.centres) < 0.1:
            strangers += (_marked(impostor, strangers),)
            if searching:
                continue
            mother = Mother(NO_MATERNAL_BEATS)
        survey = around_mother(recorded, chest_count, mother, strangers)
        if searching and (machine := _new(find_machine(survey.residual), strangers, mother)):
            strangers += (machine,)
            continue
        first = _first_train(survey, context, progress)
        if first.source and impostor and not mother.settled:
            # In doubt the largest train is hers only while it is alone; else she may be the second.
            strangers += (_marked(impostor, strangers),)
            if searching:
                continue
            return replace(survey, mother=Mother(NO_MATERNAL_BEATS), strangers=strangers)
        if first.source and (
            rather := in_her_place(mother, survey.cleaned, survey.residual, first.beats, progress)
        ):
            survey = around_mother(recorded, chest_count, rather, strangers)
            first = _first_train(survey, context, progress)
        fetuses, found = _fetuses(survey, first, context, progress)
        strangers += found
        if not (found and searching):
            return replace(survey, fetuses=fetuses, strangers=strangers)


def around_mother(
    recorded: Leads, chest_count: int, mother: Mother, strangers: tuple[Stranger, ...]
) -> Survey:
    """Each source is fitted better once the others are out of its way."""
    cleaned = _without(recorded, strangers)
    for again in (True, False) if strangers else (False,):
        rest = cleaned
        for centres in mother.outweighed_by:
            rest = rest.with_values(rest.values - fetal_model(rest, centres))
        mecg = estimate_mecg(rest, mother.beats.centres, _MATERNAL_SHAPES)
        if again:
            without_her = _without(recorded.with_values(recorded.values - mecg), strangers, False)
            cleaned = without_her.with_values(without_her.values + mecg)
    residual = cleaned.with_values(cleaned.values - mecg)
    return Survey(recorded, chest_count, cleaned, residual, mother, strangers)


def _without(leads: Leads, strangers: Sequence[Stranger], with_mother: bool = True) -> Leads:
    for stranger in strangers:
        leads = without_stranger(leads, stranger, with_mother)
    return leads


def _new(
    machine: Stranger | None, known: Sequence[Stranger], mother: Mother | None = None
) -> Stranger | None:
    """Not what is left of a known one, or of the mother."""
    if machine is None or any(abs(machine.rate_hz / own.rate_hz - 1) < 0.01 for own in known):
        return None
    if mother and machine.could_be_a_heart:
        hers = mother.beats.centres
        locked = np.mean(locking(machine.centres, hers)) > 0.4
        if locked or shared(machine.centres, hers, samples(0.12)) > 0.75:
            return None
    return _marked(machine, known)


def _marked(new: Stranger, known: Sequence[Stranger]) -> Stranger:
    def explains(own: Stranger) -> bool:
        if len(new.centres) and len(own.centres):
            return own.paces(new.centres)
        ratio = max(new.rate_hz / own.rate_hz, own.rate_hz / new.rate_hz)
        return abs(ratio - round(ratio)) < 0.02

    return replace(new, is_leftover=any(map(explains, known)))


def _if_no_heart(leads: Leads, mother: Mother) -> Stranger | None:
    centres = mother.beats.certain
    if len(centres) < 2 * LEAST_PULSES:
        return None
    for above in mother.outweighed_by:
        leads = without_train(leads, above)
    judgement = judge(leads, centres)
    return (
        None
        if judgement.is_heart or judgement.may_be_paced
        else Stranger.judged(centres, judgement)
    )


def _earlier_fetuses(context: Context) -> list[Floats]:
    return [context.earlier[heart] for heart in FETUSES if heart in context.earlier]


def _first_train(survey: Survey, context: Context, progress: Progress) -> Heard:
    hints = [*survey.mother.outweighed_by, *_earlier_fetuses(context)]
    return clearest_train(survey.abdominal(survey.residual), survey.mother.beats, hints, progress)


def _fetuses(
    survey: Survey, first: Heard, context: Context, progress: Progress
) -> tuple[tuple[Fetus, ...], tuple[Stranger, ...]]:
    residual, mother = survey.abdominal(survey.residual), survey.mother.beats
    if len(first.centres) == 0:
        return (), ()
    clear = first.source or first.score > 2 * len(first.centres)
    pair = (
        find_pair(residual, mother, first, _earlier_fetuses(context), progress) if clear else None
    )
    if not (pair or first.source):
        return (Fetus(first.centres),), ()
    fetuses, strangers = [], []
    for heard, rival in (pair, pair[::-1]) if pair else ((first, None),):
        if not heard.source:
            continue
        if survey.is_leftover(heard.beats) or (rival and _are_p_waves(residual, heard, rival)):
            continue
        judgement = survey.judged(heard.source, context, rival.centres if rival else None)
        if judgement.is_heart:
            fetuses.append(Fetus(heard.centres, judgement))
        else:
            strangers.append(Stranger.judged(heard.beats, judgement))
    return tuple(fetuses), tuple(strangers)


def _are_p_waves(residual: Leads, heard: Heard, rival: Heard) -> bool:
    own = measure_traits(without_train(residual, rival.centres), heard.beats)
    other = measure_traits(without_train(residual, heard.centres), rival.beats)
    return own.frequency_hz < min(_SLOWEST_QRS_HZ, other.frequency_hz) and (
        own.height_z < 0.5 * other.height_z
    )
