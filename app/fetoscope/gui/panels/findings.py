"""The places worth a look, most pressing first."""

from PySide6.QtWidgets import QTabWidget, QWidget

from fetoscope.clinical.events import SHARED_KINDS, Event, Kind
from fetoscope.gui.model import Model
from fetoscope.gui.panels.panel import Panel
from fetoscope.gui.panels.summary import SummaryPanel
from fetoscope.gui.widgets import Table, button, column, fill, label, row
from fetoscope.phrases import elapsed, lasting
from fetoscope.review import editing

_AT_A_BEAT = (Kind.EARLY_BEAT, Kind.PAUSE)


def _same(one: Event, other: Event) -> bool:
    alike = (one.kind, one.fetus) == (other.kind, other.fetus)
    return alike and one.start_s <= other.end_s and other.start_s <= one.end_s


class FindingsPanel(Panel):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.table = Table("Places to check", ("✓", "Time", "Finding", "Detail"), (22, 54, 118))
        self.summary = SummaryPanel(model)
        self._detail = label(muted=True)
        self._detail.setMinimumHeight(2 * self.fontMetrics().height())
        self._listed: list[Event] = []
        self._current: Event | None = None
        self._place = -0.5  # in the list; between two rows once the current finding is mended
        self._restoring = False
        buttons = row(
            button("Previous (P)", lambda: self.step(-1)),
            button("Next (N)", lambda: self.step(1)),
            button("Checked (K)", self.toggle_checked),
        )
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(
            fill(QWidget(), column(self.table, self._detail, buttons), 2), "Places to check"
        )
        self.tabs.addTab(self.summary, "Summary and conclusion")
        fill(self, column(self.tabs), 2)
        self.table.selectionModel().selectionChanged.connect(self._row_chosen)
        self.table.clicked.connect(self._row_chosen)
        model.opened.connect(self._start)
        model.interpreted.connect(self.refresh)

    def _start(self) -> None:
        self._current, self._place = None, -0.5

    def refresh(self) -> None:
        reading, current = self.model.reading, self._current
        listed = self._listed = reading.all_findings if reading else []

        def cells(number: int) -> tuple[str, ...]:
            event = listed[number]
            return (
                "✓" * bool(reading and reading.checks_of(event)),
                elapsed(event.start_s),
                reading.title_of(event) if reading else "",
                event.detail or lasting(event.duration_s),
            )

        scrolled_to, self._restoring = self.table.verticalScrollBar().value(), True
        self.table.show_lazily(len(listed), cells)
        kept = (
            next((n for n, event in enumerate(listed) if _same(event, current)), None)
            if current
            else None
        )
        if kept is not None:
            self.table.selectRow(kept)
            self._current, self._place = listed[kept], kept
        elif current:
            self._current, self._place = None, self._place - 0.5
        self.table.verticalScrollBar().setValue(scrolled_to)
        self._restoring = False
        if self._current is None:
            self._detail.setText(
                "Nothing needs checking." if reading and reading.analysed_s and not listed else ""
            )

    def step(self, direction: int) -> None:
        if self._listed:
            self.table.selectRow(round(self._place + 0.6 * direction) % len(self._listed))
            self._row_chosen()

    def toggle_checked(self) -> None:
        if finding := self._current:
            self.model.edit(lambda state: editing.toggle_checked(state, finding))

    def _row_chosen(self) -> None:
        if self._restoring or (number := self.table.current_row) is None:
            return
        event = self._current = self._listed[number]
        self._place = number
        view, reading = self.model.view, self.model.reading
        title = reading.title_of(event) if reading else ""
        detail = "; ".join(filter(None, [event.detail, *event.evidence]))
        self._detail.setText(
            f"{title} at {elapsed(event.start_s, 1)} for {lasting(event.duration_s)}"
            + f": {detail}" * bool(detail)
            + ". Press W to say whose it is." * (event.kind == Kind.UNATTRIBUTED)
        )
        view.go_to(
            event.end_s if event.kind in _AT_A_BEAT else event.peak_s or event.start_s,
            view.fetus if event.kind in SHARED_KINDS else event.fetus,
        )
