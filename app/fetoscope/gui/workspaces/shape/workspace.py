"""Put Beat and 3D together: one stretch as its averaged beat and as trajectories."""

from collections.abc import Sequence
from dataclasses import asdict

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fetoscope.clinical.beat_shape import LEAST_BEATS, AveragedBeat, Calipers, measure_beat
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.plots.context_plot import ContextPlot
from fetoscope.gui.plots.overview import Overview
from fetoscope.gui.widgets.builders import (
    Line,
    button,
    choice,
    column,
    fill,
    label,
    row,
    split,
    strip,
    tight,
)
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offers
from fetoscope.gui.workspaces.shape.averaged_beat import AveragedBeatView
from fetoscope.gui.workspaces.shape.sources import sources_of
from fetoscope.gui.workspaces.shape.trajectory_view import Shown, TrajectoryView
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.phrases import elapsed, lasting
from fetoscope.progress import Progress
from fetoscope.review import editing
from fetoscope.review.items import BeatMeasurement, Item
from fetoscope.review.shapes import (
    LONGEST_AVERAGE_S,
    averaged_fetal_beat,
    calipers_of,
    clearest_minute_s,
    placed_of,
)

_NOTHING = "Nothing beside it"
_LENGTHS_S = (10, 30, 60, 300, LONGEST_AVERAGE_S)
_NO_FECG = "Not assessable: there is no fetal ECG"
_TOO_FEW = f"Not assessable: fewer than {LEAST_BEATS} clear fetal beats in this stretch"
_HOW = "Drag a caliper, or use the arrow keys. An interval needs both of its calipers."


class ShapeWorkspace(Workspace):
    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__(model, commands)
        self.averaged, self.trajectories = AveragedBeatView(), TrajectoryView()
        self.overview, self.ecg = Overview(model), ContextPlot(model)
        self.sides = choice((), "Trajectory"), choice((), "Trajectory beside it")
        self.length = choice(map(lasting, _LENGTHS_S), "Length of the stretch")
        self.measured, self.stretch = Line(), label(bold=True, wrap=False)
        self._take = button("Use the stretch chosen in Review", self._take_span)
        self._chosen_s: tuple[float, float] | None = None
        self._shown_s = 0.0, 0.0
        self._task: Task | None = None
        for side in self.sides:
            side.setMinimumContentsLength(15)
            side.activated.connect(self.invalidate)
        feet = strip(row(self.measured)), strip(row(*self.sides, None))
        feet[0].setFixedHeight(feet[1].sizeHint().height())
        halves = (
            (fill(QWidget(), tight(column(plot, foot, grows=plot)), 0), 1)
            for plot, foot in zip((self.averaged, self.trajectories), feet, strict=True)
        )
        charts = split(Qt.Orientation.Horizontal, *halves)
        both = split(Qt.Orientation.Vertical, (charts, 3), (self.ecg, 1))
        top = strip(row(self.stretch, self.length, self.overview, self._take, grows=self.overview))
        fill(self, tight(column(top, both, grows=both)), 0)
        commands.bind(self.ecg, Reach.PLOTS)
        self.averaged.moved.connect(self._show_intervals)
        self.averaged.let_go.connect(self._keep_calipers)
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
            "Drag a trajectory to turn it, use the wheel to zoom, and click a loop to see its beat"
        )

    def focus(self) -> None:
        self.averaged.setFocus()

    def offers(self) -> Offers:
        return self.ecg.offers()

    def reveal(self, items: Sequence[Item]) -> bool:
        measured = next((item for item in items if isinstance(item, BeatMeasurement)), None)
        if measured:
            self.model.view.show_fetus(measured.fetus)
            self._choose(measured.start_s, measured.end_s)
        return measured is not None

    def _start(self) -> None:
        if self._task:
            self._task.cancel()
        self._chosen_s = None
        self._show(None, [], (0.0, 0.0))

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

    def _measurement(self) -> BeatMeasurement | None:
        return self.model.shown.measurement if self.model.shown else None

    def refresh(self) -> None:
        if self._task:
            self._task.cancel()
        self.ecg.refresh()
        self._follow_cursor()
        state, kept = self.model.shown_reading, self._measurement()
        sources = sources_of(state, self.model.compared) if state else {}
        for side, names in zip(self.sides, (list(sources), [_NOTHING, *sources]), strict=True):
            if names != [side.itemText(n) for n in range(side.count())]:
                before = side.currentText()
                side.clear()
                side.addItems(names)
                side.setCurrentText(before)
        if state is None or not sources:
            self._show(None, [], (0.0, 0.0))
            return
        chosen_s = self._chosen_s or (kept and (kept.start_s, kept.end_s))
        names = [side.currentText() for side in self.sides if side.currentText() in sources]

        def work(
            progress: Progress,
        ) -> tuple[AveragedBeat | None, list[Shown], tuple[float, float]]:
            stretch_s = chosen_s or clearest_minute_s(state)
            shown = [
                Shown(name, sources[name].heart, sources[name].trajectory(*stretch_s))
                for name in names
            ]
            return averaged_fetal_beat(state, *stretch_s), shown, stretch_s

        self._task = self.model.tasks.start("", work, lambda made: self._show(*made))

    def _show(
        self, beat: AveragedBeat | None, shown: list[Shown], stretch_s: tuple[float, float]
    ) -> None:
        analysis, kept = self.model.state and self.model.state.analysis, self._measurement()
        self._shown_s, length_s, fetus = (
            stretch_s,
            round(stretch_s[1] - stretch_s[0]),
            self.model.view.fetus,
        )
        self.stretch.setText(f"{elapsed(stretch_s[0])} to {elapsed(stretch_s[1])}")
        self.length.setPlaceholderText(lasting(length_s))
        self.length.setCurrentIndex(_LENGTHS_S.index(length_s) if length_s in _LENGTHS_S else -1)
        self.overview.frame.place(stretch_s)
        self.averaged.set_heading(
            f"Mean of {beat.count} {fetus.label} beats ± 1 SD" if beat else "Averaged beat",
            "Reconstruction, arbitrary units" if analysis and analysis.reconstruction else "µV",
        )
        why_none = _TOO_FEW if shown else _NO_FECG * (analysis is None)
        self.averaged.show_beat(beat, fetus, why_none)
        self.trajectories.show_trajectories(shown, why_none)
        # Calipers that were placed on another stretch's beat are only places to start from.
        own = kept and (kept.start_s, kept.end_s) == stretch_s
        self.averaged.show_calipers(
            calipers_of(kept) if kept else Calipers(),
            set(placed_of(kept)) if kept and own else set(),
        )
        self._show_intervals()

    def _show_intervals(self) -> None:
        beat, view = self.averaged.beat, self.averaged
        values = measure_beat(beat, view.calipers, view.placed) if beat else {}
        self.measured.setText(
            " · ".join(f"{name} {text}" for name, text in values.items()) or _HOW * bool(beat)
        )

    def _keep_calipers(self) -> None:
        lags_s, fetus = asdict(self.averaged.calipers), self.model.view.fetus
        placed = tuple(name for name in lags_s if name in self.averaged.placed)
        measurement = BeatMeasurement(*self._shown_s, **lags_s, placed=placed)
        if not self.model.edit(
            lambda state: editing.measure_beat(state.view_of(fetus), measurement)
        ):
            self.invalidate()
