"""A review, for scripts."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fetoscope.api import tables
from fetoscope.api.names import one_of
from fetoscope.base.arrays import Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import silent
from fetoscope.evaluation.comparison import compare_method
from fetoscope.extraction.methods import DEFAULT_METHOD, find_method
from fetoscope.formats.choosing import with_unused_choices
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report, save_report
from fetoscope.review.analysing import analyse_document
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, reassigning
from fetoscope.review.exports.signals import export_signals
from fetoscope.review.exports.summary import summarise
from fetoscope.review.items import SAME_BEAT_S, Change
from fetoscope.review.labels.giving import label_group
from fetoscope.review.labels.placing import NOWHERE, beats_at
from fetoscope.review.session import Request, Session, load
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis, Value
from fetoscope.values.attribution import Owner
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Review:
    """A recording with its results and edits. Only `save`, `export` and `report` write anything."""

    def __init__(
        self,
        source: str | Path | Recording,
        rate_hz: float | None = None,
        reviewer: str = "",
        **choices: Any,
    ) -> None:
        """`source` is a recording, the path of one, or the path of a review file.

        The audit trail credits what is done here to `reviewer`, or else to nobody.
        """
        given = ImportChoices(rate_hz, **choices)
        if isinstance(source, Recording):
            source = with_unused_choices(source, given) if given.given() else source
            self._session = Session(Document(ReviewState(source), reviewer))
        else:
            self._session = load(Request(Path(source), given, user=reviewer))

    @property
    def recording(self) -> Recording:
        return self._session.state.recording

    @property
    def fecg(self) -> Channel:
        return self._analysis().fecg

    @property
    def fecg_b(self) -> Channel | None:
        """That of a second fetus, where one was found."""
        return self._analysis().fecg_b

    @property
    def mecg(self) -> Mapping[str, Channel]:
        """By the name of the abdominal lead."""
        return self._analysis().mecg

    def set_roles(self, roles: Mapping[str, str]) -> None:
        self._apply(
            editing.set_roles(self._session.state, {n: one_of(Role, r) for n, r in roles.items()})
        )

    def set_traces(self, choice: str) -> None:
        """Whether a monitor's two fetal rates are "twins", "one" fetus, or left to "auto"."""
        self._apply(editing.set_monitor_traces(self._session.state, choice))

    def set_stage(self, stage: str) -> None:
        """Whether the trace is of "labour", is "antenatal", or that is left to "auto"."""
        self._apply(editing.set_stage(self._session.state, stage))

    def analyse(self, method: str = DEFAULT_METHOD, **parameters: Value) -> "Review":
        """Manual edits stay."""
        analyse_document(self._session.document, method, parameters)
        return self

    def beats(self, heart: str = "fetal") -> Beats:
        """With any edits. `heart` is "fetal", "maternal", or "fetal_b" for a second fetus."""
        beats = self._session.state.beats[one_of(Heart, heart)]
        return Beats(beats.times_s.copy(), beats.confidence.copy())

    def add_beat(self, time_s: float, heart: str = "fetal") -> None:
        state = self._session.state
        self._apply(editing.add_beat(state, self._heart(heart), self._within(time_s)))

    def move_beat(self, time_s: float, to_s: float, heart: str = "fetal") -> None:
        own = self._heart(heart)
        (beat,) = self._beats_at(time_s, own)
        self._apply(editing.move_beat(self._session.state, own, int(beat), self._within(to_s)))

    def delete_beats(self, times_s: ArrayLike, heart: str = "fetal") -> None:
        own = self._heart(heart)
        self._apply(editing.delete_beats(self._session.state, own, self._beats_at(times_s, own)))

    def label_beats(self, times_s: ArrayLike, label: str, heart: str = "fetal") -> None:
        """Several at once are recorded as a group. An empty label withdraws the reviewer's own."""
        own, document = self._heart(heart), self._session.document
        beats = self._beats_at(times_s, own)
        self._apply(label_group(document.state, own, beats, label, document.user, replacing=True))

    def undo(self) -> None:
        """Take back the last edit that was made here. The audit trail keeps both."""
        self._session.document.undo()

    def reassign(
        self, start_s: float, end_s: float, was: str, now: str, rate_bpm: float | None = None
    ) -> None:
        """Say that the train which `was` has in this stretch belongs to `now`.

        Beats and figures follow at once; the FECG and MECG with the next `analyse`. `rate_bpm`
        chooses among several devices or unattributed trains.
        """
        state = self._session.state
        train = reassigning.find_train(state, start_s, end_s, one_of(Owner, was), rate_bpm)
        self._apply(reassigning.reassign(state, train, one_of(Owner, now)))

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        return summarise(self._session.state)

    def events(self) -> "DataFrame":
        """The findings that count, of every fetus."""
        return tables.events(self._session.state)

    def intervals(self, heart: str = "fetal") -> "DataFrame":
        """A row for each beat, with the RR interval that ends there; NaN after a gap."""
        return tables.intervals(self._session.state, one_of(Heart, heart))

    def wave_intervals(self, heart: str = "fetal") -> "DataFrame":
        """PR, QRS and QT of the mean beat: of the clearest minute, or along a long recording."""
        if (fetus := self._heart(heart)) == Heart.MATERNAL:
            raise FetoscopeError("PR, QRS and QT are measured only for a fetus")
        return tables.wave_intervals(self._session.state.view_of(fetus))

    def quality(self) -> "DataFrame":
        """A row for every two seconds of each abdominal lead."""
        return tables.quality(self._analysis())

    def labels(self) -> "DataFrame":
        """A row for each person's label of each beat."""
        return tables.labels(self._session.state)

    def audit(self) -> "DataFrame":
        return tables.audit(self._session.state)

    def compare(self, methods: Iterable[str] | Mapping[str, Mapping[str, Value]]) -> "DataFrame":
        """A row for each method, which may come with its parameters. The review stays as it is."""
        names = [methods] if isinstance(methods, str) else methods
        given = methods if isinstance(methods, Mapping) else {}
        settings = {name: find_method(name).settings(given.get(name)) for name in names}
        state = self._session.state
        return tables.comparison(
            state, [compare_method(state, name, own, silent) for name, own in settings.items()]
        )

    def figure(self, start_s: float = 0.0, end_s: float | None = None) -> "Figure":
        """The whole trend, over the ECG of this stretch; by default of eight seconds."""
        from fetoscope.api.figure import review_figure  # matplotlib is slow to import

        return review_figure(self._session.state, self._within(start_s), end_s)

    def save(self, path: str | Path) -> None:
        """Refuses to replace a review that has edits which this one lacks."""
        self._session.save_as(Path(path))
        self._session.close()

    def export(self, path: str | Path) -> None:
        export_signals(self._session.state, Path(path))

    def report(self, path: str | Path, **options: Any) -> None:
        """Options: `patient`, `paper`, `speed_cm_per_min`, `partogram`, `deidentified`."""
        save_report(
            build_report(self._session.state, ReportOptions(**options)),
            self._session.state,
            Path(path),
        )

    def _analysis(self) -> Analysis:
        if self._session.state.analysis is None:
            raise FetoscopeError(f"{self.recording.name}: has not been analysed")
        return self._session.state.analysis

    def _apply(self, change: Change | None) -> None:
        self._session.document.apply(change)

    def _heart(self, name: str) -> Heart:
        if (heart := one_of(Heart, name)) not in self._session.state.hearts:
            raise FetoscopeError(f"{self.recording.name}: has no second fetus")
        return heart

    def _within(self, time_s: float) -> float:
        duration_s = self.recording.duration_s
        if not 0 <= time_s < duration_s:
            raise FetoscopeError(f"{time_s:g} s is outside the recording's {duration_s:g} s")
        return float(time_s)

    def _beats_at(self, times_s: ArrayLike, heart: Heart) -> Ints:
        sought_s = np.asarray(times_s, np.float64).ravel()
        beats = beats_at(self._session.state.beats[heart].times_s, sought_s)
        if len(missed_s := sought_s[beats == NOWHERE]):
            raise FetoscopeError(
                f"there is no {heart.label} beat within {SAME_BEAT_S:g} s of {missed_s[0]:g} s"
            )
        return np.unique(beats)
