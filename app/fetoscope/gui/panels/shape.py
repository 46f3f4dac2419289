"""The tab Beat and 3D."""

from collections.abc import Mapping
from dataclasses import astuple

from fetoscope.analysis import Analysis
from fetoscope.clinical.beat_shape import AveragedBeat, Calipers, measure_beat
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.gui.model import Model
from fetoscope.gui.panels.averaged_beat import AveragedBeatView
from fetoscope.gui.panels.panel import Panel
from fetoscope.gui.plotting.trajectory_view import Shown, TrajectoryView
from fetoscope.gui.tasks import Task
from fetoscope.gui.widgets import button, choice, column, fill, label, row
from fetoscope.phrases import elapsed
from fetoscope.progress import Progress
from fetoscope.recording import Beats, Channel, Heart, Role
from fetoscope.review import editing
from fetoscope.review.items import BeatMeasurement
from fetoscope.review.shapes import (
    LONGEST_AVERAGE_S,
    averaged_fetal_beat,
    calipers_of,
    clearest_minute_s,
    trajectory_of,
)
from fetoscope.review.state import ReviewState
from fetoscope.review.traces import clearest_lead

_NOTHING, _MOTHER = "Nothing beside", "Mother"
_USUAL_STRETCH_S = 30.0
Source = tuple[Channel, Beats, HeartRate]


def _sources(state: ReviewState, compared: Mapping[str, Analysis]) -> dict[str, Source]:
    if state.analysis is None or state.fecg is None:
        return {}
    fetal, recording = (state.beats[state.fetus], state.rates[state.fetus]), state.recording
    name = f"Fetus {state.letter}".strip()
    found: dict[str, Source] = {f"{name}, {state.analysis.method}": (state.fecg, *fetal)}
    if lead := next(iter(recording.with_role(Role.CHEST)), None) or clearest_lead(state):
        found[_MOTHER] = (lead, state.beats[Heart.MATERNAL], state.rates[Heart.MATERNAL])
    for scalp in recording.with_role(Role.SCALP)[:1]:
        own = recording.reference.get(Heart.FETAL)
        found["Scalp lead"] = (
            (scalp, own, HeartRate.from_beats(own.times_s, state.unreadable_s))
            if own
            else (scalp, *fetal)
        )
    for method, other in compared.items():
        for view in ReviewState(state.source, other).fetuses:
            if view.fecg:
                own_beats = view.beats[view.fetus], view.rates[view.fetus]
                found.setdefault(
                    f"{f'Fetus {view.letter}'.strip()}, {method}", (view.fecg, *own_beats)
                )
    return found


class ShapePanel(Panel):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.averaged, self.trajectories = AveragedBeatView(), TrajectoryView()
        self.sides = choice((), "Trajectory"), choice((), "Trajectory beside it")
        self.measured, self._stretch = label(), label()
        self._chosen_s: tuple[float, float] | None = None
        self._shown_s = 0.0, 0.0
        self._task: Task | None = None
        take = button("Use this stretch", self.take_stretch)
        take.setToolTip("The stretch chosen on the traces or the trend, or else 30 s from the view")
        fill(
            self,
            column(
                row(self._stretch, take, grows=self._stretch),
                self.averaged,
                self.measured,
                row(*self.sides),
                self.trajectories,
                grows=self.trajectories,
            ),
        )
        self.layout().setStretchFactor(self.averaged, 1)  # type: ignore[union-attr]
        for side in self.sides:
            side.activated.connect(self.invalidate)
        self.averaged.moved.connect(lambda: self._show_intervals(True))
        self.averaged.placed.connect(self._keep_calipers)
        self.trajectories.beat_chosen.connect(self._go_to_beat)
        model.opened.connect(self._start)
        model.view.turned.connect(self._start)
        model.interpreted.connect(self.invalidate)

    def _start(self) -> None:
        self._chosen_s, self.averaged.calipers = None, Calipers()

    def take_stretch(self) -> None:
        view = self.model.view
        start_s, end_s = view.span_s or (
            view.start_s,
            min(view.start_s + _USUAL_STRETCH_S, view.duration_s),
        )
        self._chosen_s = start_s, min(end_s, start_s + LONGEST_AVERAGE_S)
        self.invalidate()

    def _measurement(self) -> BeatMeasurement | None:
        return self.model.shown.measurement if self.model.shown else None

    def refresh(self) -> None:
        if self._task:
            self._task.cancel()
        state, kept = self.model.shown_reading, self._measurement()
        sources = _sources(state, self.model.compared) if state else {}
        for side, names in zip(self.sides, (list(sources), [_NOTHING, *sources]), strict=True):
            if names != [side.itemText(n) for n in range(side.count())]:
                before = side.currentText()
                side.clear()
                side.addItems(names)
                side.setCurrentText(before)
        if state is None or not sources:
            self._show(None, [], (0.0, 0.0))
            return
        stretch_s = self._chosen_s or (
            (kept.start_s, kept.end_s) if kept else clearest_minute_s(state)
        )
        names = [side.currentText() for side in self.sides if side.currentText() in sources]

        def work(progress: Progress) -> tuple[AveragedBeat | None, list[Shown]]:
            return averaged_fetal_beat(state, *stretch_s), [
                (name, trajectory_of(*sources[name], *stretch_s)) for name in names
            ]

        self._task = self.model.tasks.start("", work, lambda made: self._show(*made, stretch_s))

    def _show(
        self, beat: AveragedBeat | None, shown: list[Shown], stretch_s: tuple[float, float]
    ) -> None:
        analysis, kept = self.model.state and self.model.state.analysis, self._measurement()
        self._shown_s = stretch_s
        self._stretch.setText(f"{elapsed(stretch_s[0])} to {elapsed(stretch_s[1])}")
        unit = "reconstruction, arbitrary units" if analysis and analysis.reconstruction else "µV"
        whose = self.model.view.fetus.label
        self.averaged.show_beat(
            beat,
            f"Mean of {beat.count} {whose} beats ± 1 SD ({unit}; ms)" if beat else "Averaged beat",
        )
        if beat is None and not shown:
            self.averaged.show_range(None, "Not assessable: there is no fetal ECG")
        self.trajectories.show_trajectories(shown)
        if kept:
            self.averaged.calipers = calipers_of(kept)
        self._show_intervals(kept is not None and (kept.start_s, kept.end_s) == stretch_s)

    def _show_intervals(self, placed: bool) -> None:
        beat = self.averaged.beat
        values = measure_beat(beat, self.averaged.calipers) if beat and placed else {}
        self.measured.setText(
            " · ".join(f"{name} {text}" for name, text in values.items())
            or "Drag the calipers to measure PR, QRS, QT and T/QRS." * bool(beat)
        )

    def _keep_calipers(self) -> None:
        measurement = BeatMeasurement(*self._shown_s, *astuple(self.averaged.calipers))
        self.model.edit(
            lambda state: editing.measure_beat(state.view_of(self.model.view.fetus), measurement)
        )

    def _go_to_beat(self, side: int, time_s: float) -> None:
        self.model.view.go_to(
            time_s,
            Heart.MATERNAL
            if self.trajectories.shown[side][0] == _MOTHER
            else self.model.view.fetus,
        )
