"""Whose recording is on show, both rates, and what matters most."""

from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy, QWidget

from fetoscope.base.phrases import lasting
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.widgets import theme
from fetoscope.gui.widgets.builders import Line, column, fill, restyle, row, tight, tip
from fetoscope.gui.widgets.commands import Commands
from fetoscope.review.state import PATIENT, ReviewState
from fetoscope.review.words.headline import Headline, Severity, headline
from fetoscope.values.recording import Heart

_ICONS = {
    Severity.NONE: ("information-outline", "muted"),
    Severity.NOTE: ("information-outline", "ink"),
    Severity.WARNING: ("alert-outline", "ink"),
    Severity.ALARM: ("alert", "alert"),
}
_UNKNOWN = "–"


@dataclass(frozen=True)
class _Glance:
    """For a worker to make."""

    figures: dict[str, tuple[str, str]]  # the value and its caption, by whose it is
    headline: Headline

    @classmethod
    def at(cls, state: ReviewState) -> "_Glance":
        figures = {}
        for view in state.fetuses:
            figures[str(view.fetus)] = _rate(view, view.fetus), f"FHR {view.letter}".strip()
        figures["maternal"] = _rate(state, Heart.MATERNAL), "MHR"
        heard = (f"{int(100 * (1 - view.signal_loss_fraction) + 1e-6)}%" for view in state.fetuses)
        figures["signal"] = " / ".join(heard) if state.analysed_s else _UNKNOWN, "Signal"
        return cls(figures, headline(state))


def _rate(state: ReviewState, heart: Heart) -> str:
    return f"{bpm:.0f}" if (bpm := state.median_bpm(heart)) else _UNKNOWN


class _Identity(QPushButton):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("identity")
        self.name, self.facts = Line("patient"), Line()
        self.setAccessibleName("Patient's details")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        self._lines = tight(column(self.name, self.facts))
        fill(self, self._lines)
        self._lines.setContentsMargins(6, 0, 6, 1)

    def sizeHint(self) -> QSize:
        return self._lines.sizeHint().boundedTo(QSize(560, 100))


class Banner(QFrame):
    finding_wanted = Signal(object)

    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._model = model
        self.identity, self.headline = _Identity(), QPushButton()
        self.headline.setObjectName("headline")
        self.figures: dict[str, tuple[Line, Line]] = {}
        self._boxes: dict[str, QWidget] = {}
        for whose in ("fetal", "fetal_b", "maternal", "signal"):
            value, caption = self.figures[whose] = Line("figure"), Line()
            value.setProperty("of", whose)
            self._boxes[whose] = fill(QWidget(), row(caption, value), 0)
            self._boxes[whose].setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
            self._boxes[whose].setToolTip(
                "The share of the time in which the fetus was heard"
                if whose == "signal"
                else "The median over the recording, in beats a minute"
            )
        self._glance: _Glance | None = None
        self._read: ReviewState | None = None
        self._source: object = None
        self._task: Task | None = None
        layout = row(self.identity, None, *self._boxes.values(), None, self.headline)
        layout.setSpacing(18)
        fill(self, layout)
        layout.setContentsMargins(3, 2, 8, 0)
        self.headline.setMinimumWidth(120)
        for own in (self.identity, self.headline):
            own.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.identity.clicked.connect(commands["details"].trigger)
        self.headline.clicked.connect(
            lambda: self.finding_wanted.emit(self._glance and self._glance.headline.finding)
        )

    def show_review(self, state: ReviewState | None, is_open: bool) -> None:
        """`is_open` is false for a recording of a folder that is being annotated."""
        self.setVisible(state is not None)
        if state is None:
            return
        self._show_identity(state, is_open)
        self.headline.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, not is_open)
        if state.source is not self._source:
            self._source = state.source
            self._show(None)
        read = self._model.reading if is_open else state
        if read is not self._read:
            if self._task:
                self._task.cancel()
            self._read = read
            if read is None:
                self._show(None)
            if read:
                self._task = self._model.tasks.start("", lambda _: _Glance.at(read), self._show)

    def _show_identity(self, state: ReviewState, is_open: bool) -> None:
        source, start = state.source, state.start_time
        name = " ".join(state.detail(PATIENT).split())
        unnamed = "Simulated recording: no patient" if source.simulated else "Name not entered"
        number, gestation = state.detail("hospital_number"), state.detail("gestation")
        facts = (
            f"{gestation} weeks" if gestation else "Gestation not entered",
            number and f"No. {number}",
            "simulated" * bool(name and source.simulated),
            f"{start.day} {start:%b %Y, %H:%M}" if start else "",
            lasting(source.duration_s),
            source.name,
        )
        self.identity.name.setText(name or unnamed)
        self.identity.facts.setText(" · ".join(filter(None, facts)))
        self.identity.setToolTip(
            "Edit the patient's details (Ctrl+I)"
            if is_open
            else "Open this recording to edit its details"
        )
        self.identity.updateGeometry()

    def take_theme(self) -> None:
        self._show(self._glance)

    def _show(self, glance: _Glance | None) -> None:
        self._glance = glance
        for whose, (value, caption) in self.figures.items():
            figure = glance.figures.get(whose) if glance else None
            self._boxes[whose].setVisible(figure is not None)
            value.setText(figure[0] if figure else "")
            caption.setText(figure[1] if figure else "")
        self.headline.setVisible(glance is not None)
        if glance:
            said = glance.headline
            self.headline.setText(" " + said.text.replace("&", "&&"))
            self.headline.setToolTip(tip(said.text))
            self.headline.setIcon(theme.icon(*_ICONS[said.severity]))
            restyle(self.headline, "severity", said.severity.name)
