"""The ECG under its controls: what it shows, and how."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from fetoscope.gui.core.model import Model
from fetoscope.gui.plots.layouts import Layout, review_lanes
from fetoscope.gui.plots.tiles import DisplayFilter, clearest_filter, forget_tiles
from fetoscope.gui.widgets.builders import (
    Line,
    choice,
    column,
    fill,
    label,
    row,
    segments,
    strip,
    tight,
    tool,
)
from fetoscope.gui.widgets.commands import Commands, Offer, Offers
from fetoscope.gui.workspaces.review.ecg_plot import EcgPlot
from fetoscope.values.recording import Role

_LANE_PX = 58
_FECG_PX = 220  # with its strips and the axis


class EcgPanel(QWidget):
    def __init__(self, model: Model, commands: Commands, plot: EcgPlot) -> None:
        super().__init__()
        self._model, self.plot = model, plot
        kept = str(model.settings.value("arrangement"))
        self.arrangement = Layout[kept] if kept in Layout.__members__ else Layout.LEADS
        self._ppg_points = False
        self._filter_is_chosen = False  # for this recording, by the reviewer or by its first beats
        self.filter = choice((own.caption for own in DisplayFilter), "Display filter")
        self.filter.setMinimumContentsLength(17)
        self.filter.setToolTip("Display filter (D). It changes no result")
        self.leads = Line()
        controls = row(
            label("Edit", muted=True, wrap=False),
            segments(commands["fetal"], commands["maternal"]),
            segments(commands["25 mm/s"], commands["50 mm/s"]),
            self.filter,
            tight(
                row(
                    *(
                        tool(commands[n])
                        for n in ("zoom out", "zoom in", "less gain", "more gain", "calipers")
                    )
                )
            ),
            None,
            self.leads,
        )
        controls.setSpacing(9)
        fill(self, tight(column(strip(controls), plot, grows=plot)), 0)
        self.filter.activated.connect(self._take_filter)
        model.opened.connect(self._start)
        for signal in (model.changed, model.interpreted, model.channels.changed):
            signal.connect(self._rebuild)

    def offers(self) -> Offers:
        state = self._model.state
        offers = self.plot.offers() | {
            own.name: Offer(partial(self._arrange, own), own == self.arrangement) for own in Layout
        }
        offers["filter"] = self._next_filter
        offers["calipers"] = Offer(self._switch_calipers, self.plot.calipers)
        if state and state.recording.with_role(Role.PPG):
            offers["points"] = Offer(self._switch_points, self._ppg_points)
        return offers

    def resizeEvent(self, event: QResizeEvent) -> None:
        QTimer.singleShot(0, self, self._state_room)  # it may hide this panel, which Qt is showing

    def _state_room(self) -> None:
        self._model.channels.set_room((self.plot.height() - _FECG_PX) // _LANE_PX)

    def _start(self) -> None:
        self.filter.setCurrentIndex(0)
        self._filter_is_chosen = False
        forget_tiles()

    def _rebuild(self) -> None:
        if (state := self._model.shown) is None:
            self.plot.show_lanes([])
            return
        beats_s = state.beats[state.fetus].times_s
        if not self._filter_is_chosen and state.fecg and len(beats_s):
            self._filter_is_chosen = True
            clearest = clearest_filter(state.fecg, beats_s)
            self.filter.setCurrentIndex(list(DisplayFilter).index(clearest))
        channels, shown = (
            self._model.channels.of(state),
            list(DisplayFilter)[self.filter.currentIndex()],
        )
        self.plot.show_lanes(
            review_lanes(
                state, self._model.reading, channels, self.arrangement, shown, self._ppg_points
            )
        )
        count = sum(channel.role == Role.ABDOMINAL for channel in channels)
        total = len(state.recording.with_role(Role.ABDOMINAL))
        which = "clearest " * bool(self._model.channels.ticked is None and state.analysis)
        self.leads.setText(f"Showing the {which}{count} of {total} leads" * (count < total))

    def _arrange(self, layout: Layout) -> None:
        self.arrangement = layout
        self._model.settings.setValue("arrangement", layout.name)
        self._rebuild()

    def _next_filter(self) -> None:
        self.filter.setCurrentIndex((self.filter.currentIndex() + 1) % self.filter.count())
        self._filter_is_chosen = True
        self._rebuild()

    def _take_filter(self) -> None:
        self._filter_is_chosen = True
        self._rebuild()
        self.plot.setFocus()

    def _switch_calipers(self) -> None:
        self.plot.calipers = not self.plot.calipers

    def _switch_points(self) -> None:
        self._ppg_points = not self._ppg_points
        if state := self._model.state:
            for channel in state.recording.with_role(Role.PPG):
                self._model.channels.tick(state, channel.name, True)
