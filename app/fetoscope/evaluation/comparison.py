"""Several methods on one recording: their scores, and where their beats disagree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import offset_from_nearest
from fetoscope.base.errors import CancelledError, describe
from fetoscope.base.progress import Progress
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.evaluation.scoring import Score, score_analysis, true_fecg, waveform_truth
from fetoscope.evaluation.training_overlap import training_warning
from fetoscope.extraction.pipeline import run_method
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis, Value
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import FETUSES, Recording, Role

_GROUPING_S = 2.0
_LEAD_CHOICE_S = 60.0


@dataclass(frozen=True)
class FetusFigures:
    beats: int
    median_bpm: float | None
    loss_percent: float


@dataclass(frozen=True, eq=False)
class Compared:
    """One method's result. All that takes time is worked out here, and not for the table."""

    method: str
    analysis: Analysis | None = None
    score: Score | None = None
    failure: str = ""
    warning: str = ""  # that its models have seen this recording
    fetuses: tuple[FetusFigures, ...] = ()
    truth: str = ""  # the channel that its waveform is scored against


def compare_method(
    state: ReviewState, method: str, parameters: Mapping[str, Value], progress: Progress
) -> Compared:
    """With the review's roles and reassignments, and none of its beat edits."""
    recording, assignments = state.recording, tuple(state.of_type(Assignment))
    try:
        analysis = run_method(recording, method, parameters, progress, None, assignments)
        lead = _common_lead(recording)
        truth = waveform_truth(recording, lead)
        views = ReviewState(recording, analysis, assignments).fetuses
        return Compared(
            method,
            analysis,
            score_analysis(recording, analysis, lead=lead),
            warning=training_warning(recording, method, parameters),
            fetuses=tuple(map(_figures, views)),
            truth=truth.name if truth else "",
        )
    except CancelledError:
        raise
    except Exception as error:  # one method's failure must not stop the others
        return Compared(method, failure=describe(error))


def _common_lead(recording: Recording) -> str:
    """All methods are scored in one lead of a simulation: that with the largest true FECG."""

    def size(lead: str) -> float:
        truth = true_fecg(recording, lead)
        return float(np.nansum(truth.read(0, _LEAD_CHOICE_S) ** 2)) if truth else 0.0

    return max((lead.name for lead in recording.with_role(Role.ABDOMINAL)), key=size)


def _figures(view: ReviewState) -> FetusFigures:
    beats = len(view.beats[view.fetus])
    return FetusFigures(beats, view.median_bpm(view.fetus), 100 * view.signal_loss_fraction)


@dataclass(frozen=True)
class Disagreement:
    start_s: float
    end_s: float
    counts: tuple[int, ...]  # each method's beats in this stretch


def disagreements(analyses: Sequence[Analysis]) -> list[Disagreement]:
    """The stretches with a fetal beat that one method has and another lacks, of whichever twin."""
    trains = [
        np.sort(
            np.concatenate([own.beats[heart].times_s for heart in FETUSES if heart in own.beats])
        )
        for own in analyses
    ]
    unshared = [
        own[np.abs(offset_from_nearest(other, own)) > TOLERANCE_S]
        for own in trains
        for other in trains
    ]
    times_s = np.unique(np.concatenate([[], *unshared]))
    found = []
    for group in np.split(times_s, np.flatnonzero(np.diff(times_s) > _GROUPING_S) + 1):
        if len(group):
            span_s = [group[0] - TOLERANCE_S, group[-1] + TOLERANCE_S]
            counts = tuple(int(np.diff(np.searchsorted(train, span_s))[0]) for train in trains)
            found.append(Disagreement(float(group[0]), float(group[-1]), counts))
    return found
