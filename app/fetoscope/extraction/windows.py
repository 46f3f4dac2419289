"""Work through a recording's windows in order, carrying each source's identity along."""

from collections.abc import Mapping, Sequence
from itertools import compress, pairwise

import numpy as np

from fetoscope.arrays import Floats
from fetoscope.attribution import Assignment
from fetoscope.beats.leads import RATE_HZ, Leads
from fetoscope.beats.search import LEAST_BEATS
from fetoscope.extraction.window import Separate, Settings
from fetoscope.extraction.window_analysis import analyse_window
from fetoscope.extraction.window_result import WindowResult
from fetoscope.progress import Progress, part
from fetoscope.recording import FETUSES, Heart
from fetoscope.sources.identity import Identities
from fetoscope.sources.reassignment import Names, reassigned
from fetoscope.sources.survey import Context, Survey
from fetoscope.sources.surveying import survey_window
from fetoscope.sources.witness import Witness


class WindowAnalyser:
    """It remembers what it found itself. A person's word holds for its own stretch alone."""

    def __init__(
        self, separate: Separate, settings: Settings, assignments: Sequence[Assignment]
    ) -> None:
        self._separate, self._settings, self._assignments = separate, settings, assignments
        self._identities = Identities()
        self._earlier: dict[Heart, Floats] = {}  # counted from the start of the recording
        self._verdicts: list[tuple[Floats, float]] = []

    def analyse(
        self,
        abdominal: Leads,
        chest: Leads,
        witness: Witness | None,
        first: int,
        progress: Progress,
    ) -> WindowResult:
        """`first` is the window's first sample in the recording."""
        context = Context(
            witness,
            {heart: centres[centres >= first] - first for heart, centres in self._earlier.items()},
            [(centres[centres >= first] - first, odds) for centres, odds in self._verdicts],
        )
        survey = survey_window(abdominal, chest, context, lambda fraction: progress(0.0))
        names = self._names(survey, context.earlier)
        progress(0.3)
        result = self._analysed(survey, names, context, part(progress, 0.3, 1))
        self._remember(survey, result, first)
        return self._as_assigned(result, survey, names, context, first, lambda _: progress(1.0))

    def _analysed(
        self, survey: Survey, names: Names, context: Context, progress: Progress
    ) -> WindowResult:
        return analyse_window(survey, names, context, self._separate, self._settings, progress)

    def _names(self, survey: Survey, earlier: Mapping[Heart, Floats]) -> Names:
        trains = [fetus.centres for fetus in survey.fetuses]
        return self._identities.named(survey.abdominal(survey.residual), trains, earlier)

    def _remember(self, survey: Survey, result: WindowResult, first: int) -> None:
        self._earlier = {heart: np.empty(0) for heart in self._earlier}
        for heart, marks in result.marks.items():
            if len(marks.centres) >= LEAST_BEATS:
                self._earlier[heart] = marks.centres + first
                if heart in FETUSES:
                    self._identities.remember(
                        survey.abdominal(survey.residual), heart, marks.centres
                    )
        self._verdicts = [
            (own.centres + first, own.machine_odds)
            for own in result.strangers
            if own.could_be_a_heart
        ]
        self._verdicts += [
            (result.marks[heart].centres + first, odds)
            for heart, odds in result.machine_odds.items()
        ]

    def _as_assigned(
        self,
        result: WindowResult,
        survey: Survey,
        names: Names,
        context: Context,
        first: int,
        progress: Progress,
    ) -> WindowResult:
        """The whole window is analysed again as each stretch says, and that stretch is kept."""
        length = survey.recorded.length
        spans = np.array([(own.start_s, own.end_s) for own in self._assignments]).reshape(-1, 2)
        spans = np.clip(spans * RATE_HZ - first, 0, length)
        for start, stop in pairwise(np.unique(spans)):
            said, said_names = survey, names
            covering = (spans[:, 0] <= start) & (spans[:, 1] >= stop)
            for assignment in compress(self._assignments, covering):
                told = np.array(assignment.times_s) * RATE_HZ - first
                told = told[(told >= 0) & (told < length)]
                if len(told):
                    said, renamed = reassigned(
                        said, said_names, told, assignment.now, context, progress
                    )
                    said_names = self._names(said, context.earlier) if renamed is None else renamed
            if said is not survey:
                other = self._analysed(said, said_names, context, progress)
                result = result.with_stretch(other, start, stop)
        return result
