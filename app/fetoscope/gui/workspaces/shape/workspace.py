"""Put Beat and 3D together: one stretch as averaged beats, intervals and trajectories."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QWidget

from fetoscope.base.phrases import elapsed, lasting
from fetoscope.base.progress import Progress
from fetoscope.clinical.shape.beat_shape import CALIPER_NAMES, LEAST_BEATS, AveragedBeat
from fetoscope.clinical.shape.delineation import Delineation
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.plots.context_plot import ContextPlot
from fetoscope.gui.plots.overview import Overview
from fetoscope.gui.widgets.builders import (
    button,
    choice,
    column,
    fill,
    label,
    row,
    segments,
    split,
    strip,
    tight,
)
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offer, Offers
from fetoscope.gui.workspaces.shape.averaged_beat import AveragedBeatView
from fetoscope.gui.workspaces.shape.interval_bar import IntervalBar
from fetoscope.gui.workspaces.shape.interval_trend import IntervalTrend
from fetoscope.gui.workspaces.shape.lead_beats import LeadBeats
from fetoscope.gui.workspaces.shape.sources import sources_of
from fetoscope.gui.workspaces.shape.trajectory_view import Shown, TrajectoryView
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.derived.intervals import (
    SHORTEST_TREND_S,
    Measured,
    Stretch,
    interval_trend,
    keep_calipers,
    main_stretch_s,
    placing_of,
    suggest_calipers,
    why_no_suggestions,
)
from fetoscope.review.derived.shapes import LONGEST_AVERAGE_S, averaged_fetal_beat, lead_beats
from fetoscope.review.items import BeatMeasurement, Item

_NOTHING = "Nothing beside it"
_LENGTHS_S = (10, 30, 60, 300, LONGEST_AVERAGE_S)
_NO_FECG = "Not assessable: there is no fetal ECG"
_TOO_FEW = f"Not assessable: fewer than {LEAST_BEATS} clear fetal beats in this stretch"
_WORKING = "Working…"


@dataclass(frozen=True)
class _Averaged:
    stretch_s: Stretch = 0.0, 0.0
    beat: AveragedBeat | None = None
    delineation: Delineation = field(default_factory=lambda: Delineation.none(""))
    trajectories: Sequence[Shown] = ()


class ShapeWorkspace(Workspace):
    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__(model, commands)
        self.averaged, self.trajectories = AveragedBeatView(), TrajectoryView()
        self.overview, self.ecg = Overview(model), ContextPlot(model)
        self.sides = choice((), "Trajectory"), choice((), "Trajectory beside it")
        self.length = choice(map(lasting, _LENGTHS_S), "Length of the stretch")
        self.leads, self.trend = LeadBeats(), IntervalTrend()
        self.intervals, self.stretch = IntervalBar(commands), label(bold=True, wrap=False)
        self._beside = QStackedWidget()
        self._beside.addWidget(self.trajectories)
        self._beside.addWidget(self.leads)
        self._take = button("Use the stretch chosen in Review", self._take_span)
        self._chosen_s: tuple[float, float] | None = None
        self._shown_s = 0.0, 0.0
        self._tasks: dict[str, Task] = {}
        for side in self.sides:
            side.setMinimumContentsLength(15)
            side.activated.connect(self.invalidate)
        switch = segments(commands["trajectories"], commands["every lead"])
        halves = (
            (fill(QWidget(), tight(column(plot, foot, grows=plot)), 0), 1)
            for plot, foot in (
                (self.averaged, self.intervals),
                (self._beside, strip(row(switch, *self.sides, None))),
            )
        )
        charts = split(Qt.Orientation.Horizontal, *halves)
        below = split(Qt.Orientation.Horizontal, (self.trend, 1), (self.ecg, 1))
        both = split(Qt.Orientation.Vertical, (charts, 3), (below, 1))
        self.trend.hide()
        top = strip(row(self.stretch, self.length, self.overview, self._take, grows=self.overview))
        fill(self, tight(column(top, both, grows=both)), 0)
        commands.bind(self.ecg, Reach.PLOTS)
        self.averaged.changed.connect(self._show_intervals)
        self.averaged.let_go.connect(lambda: self._keep(self.averaged.placing, "Measure"))
        self.trend.asked.connect(self._go_to)
        self.trajectories.beat_chosen.connect(model.view.go_to)
        self.overview.asked.connect(self._centre_on)
        self.length.activated.connect(lambda: self._centre_on(sum(self._shown_s) / 2))
        model.opened.connect(self._start)
        model.view.turned.connect(self._start)
        model.view.chosen.connect(self._follow_cursor)
        model.interpreted.connect(self.invalidate)

    @property
    def hint(self) -> str:
        return (
            "The wheel enlarges the beat or a trajectory. Drag a trajectory to turn it,"
            " and click a loop to see its beat"
        )

    def focus(self) -> None:
        self.averaged.setFocus()

    def offers(self) -> Offers:
        offers = self.ecg.offers()
        for name, plot in (("trajectories", self.trajectories), ("every lead", self.leads)):
            offers[name] = Offer(
                partial(self._put_beside, plot), self._beside.currentWidget() is plot
            )
        placing, held = self.averaged.placing, self.averaged.held
        if placing.suggested_s:
            offers["confirm calipers"] = partial(
                self._keep, placing.confirmed(), "Confirm the suggested calipers on"
            )
        if held in placing.lags_s:
            deed = f"Reject the {CALIPER_NAMES[held]} caliper on"
            offers["reject caliper"] = partial(self._keep, placing.without(held), deed)
        if placing.is_reviewed:
            offers["reopen calipers"] = partial(
                self._keep, Placing(placing.delineation), "Take back the calipers on"
            )
        return offers

    def reveal(self, items: Sequence[Item]) -> bool:
        measured = next((item for item in items if isinstance(item, BeatMeasurement)), None)
        if measured:
            self.model.view.show_fetus(measured.fetus)
            self._choose(measured.start_s, measured.end_s)
        return measured is not None

    def _start(self) -> None:
        self._cancel()
        self._chosen_s = None
        self._show(_Averaged())
        self.trend.show_trend([], self.model.view.duration_s, _WORKING)
        self.invalidate()

    def _cancel(self) -> None:
        for task in self._tasks.values():
            task.cancel()

    def _put_beside(self, plot: QWidget) -> None:
        self._beside.setCurrentWidget(plot)
        for side in self.sides:
            side.setVisible(plot is self.trajectories)
        self._refresh_leads()

    def _go_to(self, start_s: float, end_s: float) -> None:
        self._choose(start_s, end_s)
        self.model.view.go_to((start_s + end_s) / 2)

    def _follow_cursor(self) -> None:
        self._take.setVisible(self.model.view.span_s is not None)
        self.trajectories.mark(self.model.view.cursor_s)

    def _take_span(self) -> None:
        if span_s := self.model.view.span_s:
            self._choose(*span_s)

    def _centre_on(self, time_s: float) -> None:
        index, whole_s = self.length.currentIndex(), self.model.view.duration_s
        length_s = _LENGTHS_S[index] if index >= 0 else self._shown_s[1] - self._shown_s[0]
        start_s = max(min(time_s - length_s / 2, whole_s - length_s), 0)
        self._choose(start_s, min(start_s + length_s, whole_s))
        self.model.view.go_to(time_s)

    def _choose(self, start_s: float, end_s: float) -> None:
        self._chosen_s = start_s, min(end_s, start_s + LONGEST_AVERAGE_S)
        self.invalidate()

    def refresh(self) -> None:
        self._cancel()
        self.ecg.refresh()
        self._follow_cursor()
        self._refresh_trend()
        state = self.model.shown_reading
        sources = sources_of(state, self.model.compared) if state else {}
        for side, names in zip(self.sides, (list(sources), [_NOTHING, *sources]), strict=True):
            if names != [side.itemText(n) for n in range(side.count())]:
                before = side.currentText()
                side.clear()
                side.addItems(names)
                side.setCurrentText(before)
        if state is None or not sources:
            self._show(_Averaged())
            return
        chosen_s = self._chosen_s
        names = [side.currentText() for side in self.sides if side.currentText() in sources]

        def work(progress: Progress) -> _Averaged:
            stretch_s = chosen_s or main_stretch_s(state)
            shown = [
                Shown(name, sources[name].heart, sources[name].trajectory(*stretch_s))
                for name in names
            ]
            beat = averaged_fetal_beat(state, *stretch_s)
            return _Averaged(stretch_s, beat, suggest_calipers(state, beat), shown)

        self._tasks["beat"] = self.model.tasks.start("", work, self._show)

    def _refresh_trend(self) -> None:
        state = self.model.shown_reading
        is_long = bool(state and state.analysis and state.analysed_s >= SHORTEST_TREND_S)
        self.trend.setVisible(is_long and self.model.is_finished)
        if state and not self.trend.isHidden():
            reason = why_no_suggestions(state) or "no minute has a clear beat"
            self._tasks["trend"] = self.model.tasks.start(
                "",
                partial(interval_trend, state),
                lambda made: self.trend.show_trend(
                    made, state.analysed_s, f"Not assessable: {reason}"
                ),
            )

    def _refresh_leads(self) -> None:
        if task := self._tasks.get("leads"):
            task.cancel()
        state, fetus = self.model.shown_reading, self.model.view.fetus
        if state is None or self.averaged.beat is None:
            self.leads.show_leads([], fetus, self.averaged.why_none)
        elif self._beside.currentWidget() is self.leads:
            self._tasks["leads"] = self.model.tasks.start(
                "",
                partial(lead_beats, state, *self._shown_s),
                lambda made: self.leads.show_leads(made, fetus, _TOO_FEW),
            )

    def _show(self, made: _Averaged) -> None:
        state, fetus = self.model.shown, self.model.view.fetus
        analysis, beat, stretch_s = state and state.analysis, made.beat, made.stretch_s
        if stretch_s != self._shown_s:
            self.leads.show_leads([], fetus, _WORKING)
        self._shown_s, length_s = stretch_s, round(stretch_s[1] - stretch_s[0])
        self.trend.mark(stretch_s)
        self.stretch.setText(f"{elapsed(stretch_s[0])} to {elapsed(stretch_s[1])}")
        self.length.setPlaceholderText(lasting(length_s))
        self.length.setCurrentIndex(_LENGTHS_S.index(length_s) if length_s in _LENGTHS_S else -1)
        self.overview.frame.place(stretch_s)
        self.averaged.set_heading(
            f"Mean of {beat.count} {fetus.label} beats ± 1 SD" if beat else "Averaged beat",
            "Reconstruction, arbitrary units" if analysis and analysis.reconstruction else "µV",
        )
        why_none = _TOO_FEW if made.trajectories else _NO_FECG * (analysis is None)
        self.averaged.show_beat(beat, fetus, why_none)
        self.trajectories.show_trajectories(list(made.trajectories), why_none)
        self.averaged.show_placing(
            placing_of(state, stretch_s, made.delineation) if state else Placing(made.delineation)
        )
        self._show_intervals()
        self._refresh_leads()

    def _show_intervals(self) -> None:
        view = self.averaged
        self.intervals.show_intervals(view.beat, view.placing)
        self.leads.show_calipers(view.placing.lags_s)
        self.commands["reject caliper"].setIconText(f"Reject {CALIPER_NAMES[view.held]}")
        self.changed.emit()

    def _keep(self, placing: Placing, deed: str) -> None:
        measured, fetus = Measured(self._shown_s, placing), self.model.view.fetus
        self._chosen_s = self._chosen_s or self._shown_s
        if self.model.edit(lambda state: keep_calipers(state.view_of(fetus), measured, deed)):
            self.averaged.show_placing(placing)
            self._show_intervals()
        else:
            self.invalidate()
