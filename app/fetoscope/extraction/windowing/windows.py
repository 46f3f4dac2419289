"""Work through a recording's windows in order, carrying each source's identity along."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress, part
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.locking import shared
from fetoscope.beats.search import LEAST_BEATS
from fetoscope.extraction.window import Separate, Settings
from fetoscope.extraction.windowing.window_analysis import analyse_window
from fetoscope.extraction.windowing.window_result import WindowResult
from fetoscope.sources.identity import Identities, qrs_shape
from fetoscope.sources.reassignment import Names, reassigned
from fetoscope.sources.survey import Context, Survey
from fetoscope.sources.surveying import survey_window
from fetoscope.sources.witness import Witness
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import FETUSES, Heart

_SAME_PLACE = {Heart.FETAL: samples(0.006), Heart.MATERNAL: samples(0.05)}
_LEAST_SHARED = 0.7


@dataclass(frozen=True, eq=False)
class Memory:
    """What one window leaves to the next. Its beats count from the start of the recording."""

    beats: Mapping[Heart, Floats]
    verdicts: Sequence[tuple[Floats, float]]
    shapes: Mapping[Heart, Floats]
    is_plain: bool  # one fetus at most, no train that may be a heart, and no doubt of the mother


class WindowAnalyser:
    """It remembers what it found itself. A person's word holds for its own stretch alone."""

    def __init__(
        self, separate: Separate, settings: Settings, assignments: Sequence[Assignment] = ()
    ) -> None:
        self._separate, self._settings, self._assignments = separate, settings, assignments
        self._identities = Identities()
        self._earlier: dict[Heart, Floats] = {}
        self._verdicts: Sequence[tuple[Floats, float]] = ()
        self._was_plain = True

    def anew(self) -> "WindowAnalyser":
        """One that knows no earlier window, and nothing that a person said."""
        return WindowAnalyser(self._separate, self._settings)

    @property
    def is_plain(self) -> bool:
        return self._was_plain and not self.has_twins

    @property
    def has_twins(self) -> bool:
        return self._identities.has_twins

    def is_told_of(self, first: int, last: int) -> bool:
        spans = ((own.start_s * RATE_HZ, own.end_s * RATE_HZ) for own in self._assignments)
        return any(start < last and stop > first for start, stop in spans)

    def is_continued_by(self, memory: Memory, first: int) -> bool:
        """Whether a window that knew nothing has found the same beats, and marks them alike."""
        for heart, reach in _SAME_PLACE.items():
            known, found = (own.get(heart, np.empty(0)) for own in (self._earlier, memory.beats))
            known = known[known >= first]
            if len(known) and shared(known, found, reach) < _LEAST_SHARED:
                return False
        return self.is_plain and memory.is_plain

    def forget_beats(self) -> None:
        self._earlier, self._verdicts = {}, ()

    def analyse(
        self,
        abdominal: Leads,
        chest: Leads,
        witness: Witness | None,
        first: int,
        progress: Progress,
    ) -> tuple[WindowResult, Memory]:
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
        self.remember(memory := _memory_of(survey, result, first))
        assigned = self._as_assigned(result, survey, names, context, first, lambda _: progress(1.0))
        return assigned, memory

    def remember(self, memory: Memory) -> None:
        self._earlier = {heart: np.empty(0) for heart in self._earlier} | dict(memory.beats)
        self._verdicts, self._was_plain = memory.verdicts, memory.is_plain
        for heart, shape in memory.shapes.items():
            self._identities.remember(heart, shape)

    def _analysed(
        self, survey: Survey, names: Names, context: Context, progress: Progress
    ) -> WindowResult:
        return analyse_window(survey, names, context, self._separate, self._settings, progress)

    def _names(self, survey: Survey, earlier: Mapping[Heart, Floats]) -> Names:
        trains = [fetus.centres for fetus in survey.fetuses]
        return self._identities.named(survey.abdominal(survey.residual), trains, earlier)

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


def _memory_of(survey: Survey, result: WindowResult, first: int) -> Memory:
    heard = {h: own.centres for h, own in result.marks.items() if len(own.centres) >= LEAST_BEATS}
    doubts = [own for own in result.strangers if own.could_be_a_heart]
    verdicts = [(own.centres + first, own.machine_odds) for own in doubts]
    verdicts += [(result.marks[h].centres + first, odds) for h, odds in result.machine_odds.items()]
    residual = survey.abdominal(survey.residual)
    return Memory(
        {heart: centres + first for heart, centres in heard.items()},
        verdicts,
        {heart: qrs_shape(residual, own) for heart, own in heard.items() if heart in FETUSES},
        len(survey.fetuses) < 2 and not doubts and not result.close_call,
    )
