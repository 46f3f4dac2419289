"""Analyse one surveyed window: the method separates each fetus, and its beats are found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, nearest_index
from fetoscope.base.progress import Progress, part
from fetoscope.beats.fetal import Source
from fetoscope.beats.fetal_template import fetal_model
from fetoscope.beats.fetal_trace import fetal_trace
from fetoscope.beats.leads import samples
from fetoscope.beats.locking import locking, shared
from fetoscope.beats.maternal import MaternalBeats
from fetoscope.beats.pan_tompkins import pan_tompkins
from fetoscope.beats.picking import FETAL
from fetoscope.beats.search import LEAST_BEATS
from fetoscope.extraction.choice import best_sources
from fetoscope.extraction.method import PAN_TOMPKINS
from fetoscope.extraction.preprocessing import preprocessed
from fetoscope.extraction.window import Separate, Settings, Window
from fetoscope.extraction.windowing.window_result import NO_MARKS, Marks, WindowResult
from fetoscope.sources.judgement import Judgement
from fetoscope.sources.reassignment import told_source
from fetoscope.sources.stranger import Stranger
from fetoscope.sources.survey import Context, Fetus, Survey
from fetoscope.sources.twins import without_train
from fetoscope.values.recording import Heart

_HOLE_MARGIN = samples(0.1)
_UNSHARED_CONFIDENCE = 0.4
_NO_FETUS = Fetus(np.empty(0))


@dataclass(frozen=True, eq=False)
class _Extracted:
    fecg: Floats
    mecg: Floats
    marks: Marks
    lead_quality: Floats
    interval: Floats | None
    judgement: Judgement | None
    strangers: tuple[Stranger, ...]


def method_window(survey: Survey, fetus: Fetus, earlier: Floats) -> Window:
    """The leads with one fetus in them."""
    abdominal, residual = survey.abdominal(survey.cleaned), survey.abdominal(survey.residual)
    for rival in survey.fetuses:
        if rival is not fetus and len(rival.centres) >= LEAST_BEATS:
            model = fetal_model(without_train(residual, fetus.centres), rival.centres)
            abdominal, residual = (
                own.with_values(own.values - model) for own in (abdominal, residual)
            )
    chest = survey.chest(survey.cleaned)
    return Window(abdominal, chest, survey.mother.beats, earlier, fetus.centres, residual)


def analyse_window(
    survey: Survey,
    names: Sequence[Heart],
    context: Context,
    separate: Separate,
    settings: Settings,
    progress: Progress,
) -> WindowResult:
    """`names` are those of the survey's fetuses."""
    fetuses = dict(zip(names, survey.fetuses, strict=True)) or {Heart.FETAL: _NO_FETUS}
    found = {}
    for number, (name, fetus) in enumerate(sorted(fetuses.items())):
        step = part(progress, number / len(fetuses), (number + 1) / len(fetuses))
        window = method_window(survey, fetus, context.earlier.get(name, np.empty(0)))
        found[name] = _extract(window, survey, fetus, context, separate, settings, step)
    first, usable = next(iter(found.values())), survey.abdominal(survey.cleaned).usable
    marks = {Heart.FETAL: NO_MARKS} | {name: own.marks for name, own in found.items()}
    marks[Heart.MATERNAL] = maternal_marks(survey.mother.beats)
    judgements = {name: own.judgement for name, own in found.items() if own.judgement}
    strangers = [survey.pacemaker, *survey.strangers]
    strangers += [stranger for own in found.values() for stranger in own.strangers]
    return WindowResult(
        fecg={Heart.FETAL: first.fecg * np.nan} | {name: own.fecg for name, own in found.items()},
        mecg=np.where(usable, first.mecg, np.nan),
        marks={heart: own.between(0, usable.shape[1]) for heart, own in marks.items()},
        usable=usable,
        lead_quality=first.lead_quality * (Heart.FETAL in found),
        interval=first.interval if Heart.FETAL in found else None,
        strangers=tuple(filter(None, strangers)),
        evidence={Heart.MATERNAL: survey.mother.evidence}
        | {name: judgement.evidence for name, judgement in judgements.items()},
        machine_odds={name: judgement.machine_odds for name, judgement in judgements.items()},
        close_call=survey.mother.close_call,
    )


def _extract(
    window: Window,
    survey: Survey,
    fetus: Fetus,
    context: Context,
    separate: Separate,
    settings: Settings,
    progress: Progress,
) -> _Extracted:
    cleaning = str(settings.get("preprocessing", "none"))
    cleaned, to_recorded = preprocessed(window, cleaning, part(progress, 0, 0.1))
    separation = separate(cleaned, settings, part(progress, 0.1, 0.7))
    mecg = to_recorded @ separation.mecg
    judgement = fetus.judgement
    strangers: tuple[Stranger, ...] = ()
    if fetus.told:
        leads, sources = (
            separation.fetal,
            [told_source(separation.fetal, window.mother, fetus.centres)],
        )
    else:
        leads, sources = best_sources(separation, window.mother, part(progress, 0.7, 1))
        sources, judgement, strangers = _hearts_among(sources, survey, fetus, context)
    trace = fetal_trace(leads, sources, window.earlier_fetal_centres)
    quality = trace.lead_quality
    if not separation.jointly or cleaning != "none":
        quality = fetal_trace(window.without(mecg).fetal, sources, np.empty(0)).lead_quality
    marks = _fetal_marks(sources if fetus.told else trace.sources)
    if settings["detector"] == PAN_TOMPKINS and not fetus.told:
        marks = _by_pan_tompkins(trace.values, marks)
    fecg = np.where(leads.any_usable, trace.values, np.nan)
    return _Extracted(fecg, mecg, marks, quality, separation.interval, judgement, strangers)


def _hearts_among(
    sources: list[Source], survey: Survey, fetus: Fetus, context: Context
) -> tuple[list[Source], Judgement | None, tuple[Stranger, ...]]:
    """A method may follow a train that the survey did not. That too must show itself a heart."""
    hearts, verdict, strangers = [], None, []
    rivals = [own.centres for own in survey.fetuses if own is not fetus]
    for source in sources:
        centres, judgement = source.centres[~source.odd], fetus.judgement
        if not judgement or shared(centres, fetus.centres) < 0.6:
            if survey.is_leftover(centres) or any(
                np.mean(locking(centres, rival)) > 0.5 for rival in rivals
            ):
                continue
            judgement = survey.judged(source, context)
        if judgement.is_heart:
            hearts.append(source)
            verdict = verdict or judgement
        else:
            strangers.append(Stranger.judged(centres, judgement))
    return hearts, verdict, tuple(strangers)


def _by_pan_tompkins(fecg: Floats, tracked: Marks) -> Marks:
    """Its beats count only where the tracker found a signal, and are doubtful unless shared."""
    if len(tracked.centres) == 0:
        return tracked
    centres = pan_tompkins(fecg)
    spans = np.c_[tracked.centres - _HOLE_MARGIN, tracked.centres + _HOLE_MARGIN]
    heard = stretches.merged(spans, join_s=samples(FETAL.rhythm.longest_s))
    centres = centres[stretches.contains(heard, centres)]
    nearest = nearest_index(tracked.centres, centres)
    shared = np.abs(tracked.centres[nearest] - centres) < samples(FETAL.qrs_s)
    return Marks(
        centres, np.where(shared, tracked.confidence[nearest], _UNSHARED_CONFIDENCE), tracked.holes
    )


def _fetal_marks(sources: list[Source]) -> Marks:
    marks = NO_MARKS
    for source in sources:  # a later source lies in a gap of the earlier ones, and fills it
        first, last = source.centres[0], source.centres[-1]
        centres = np.r_[marks.centres, source.centres]
        order = np.argsort(centres)
        outside = marks.holes[
            (marks.holes < first - _HOLE_MARGIN) | (marks.holes > last + _HOLE_MARGIN)
        ]
        confidence = np.r_[marks.confidence, source.confidence]
        marks = Marks(centres[order], confidence[order], np.sort(np.r_[outside, source.holes]))
    return marks


def maternal_marks(mother: MaternalBeats) -> Marks:
    return Marks(
        mother.certain, mother.confidence[mother.is_certain], mother.centres[~mother.is_certain]
    )
