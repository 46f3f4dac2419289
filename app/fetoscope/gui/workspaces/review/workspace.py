"""Put Review together: the CTG over the ECG, beside the findings and the conclusion."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QTabWidget, QWidget

from fetoscope.clinical.events import Event, Kind
from fetoscope.gui.core.model import Model
from fetoscope.gui.plots.overview import Overview
from fetoscope.gui.widgets.builders import (
    column,
    fill,
    label,
    row,
    segments,
    split,
    strip,
    tight,
    tip,
    tool,
)
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offer, Offers
from fetoscope.gui.workspaces.review.conclusion import Conclusion
from fetoscope.gui.workspaces.review.ctg_plot import CtgPlot
from fetoscope.gui.workspaces.review.ecg_panel import EcgPanel
from fetoscope.gui.workspaces.review.ecg_plot import EcgPlot
from fetoscope.gui.workspaces.review.editor import Editor
from fetoscope.gui.workspaces.review.figures import Figures
from fetoscope.gui.workspaces.review.findings import FindingList
from fetoscope.gui.workspaces.review.go_to import GoTo
from fetoscope.gui.workspaces.review.judge import Judge
from fetoscope.gui.workspaces.review.reassign_dialog import ask_owner
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.items import (
    Contraction,
    Detail,
    Item,
    Labelling,
    Mark,
    Removal,
    Sighting,
    Strip,
    Unreadable,
    Verdict,
)
from fetoscope.review.state import CONCLUSION, FIGO_CLASS
from fetoscope.values.attribution import Assignment

_MOST_WARNINGS = 2
_LONGEST_WARNING = 160
_ECG_KEY = (
    "● beat   ○ doubtful   ◆ early   ■ placed by hand   ▼ mother   ✕ device   "
    "★ the model's abnormal   ▁ the lead shows the fetus clearly"
)
_CTG_KEY = "A acceleration   Decelerations: E early, V variable, L late, P prolonged, G gradual"
_OF_A_FINDING = ("confirm", "reject", "reopen", "change", "resize", "add finding")
_OF_A_STRETCH = ("unreadable", "readable", "reassign", "contraction")


class ReviewWorkspace(Workspace):
    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__(model, commands)
        self.judge, self.editor = Judge(model, self), Editor(model, self, self._is_on_show)
        self.ctg, self.ecg = CtgPlot(model, self.judge), EcgPlot(model, self.editor, self.judge)
        self.overview, self.go_to = Overview(model), GoTo(model)
        self.ecg_panel = EcgPanel(model, commands, self.ecg)
        self.findings, self.conclusion = FindingList(model, self.judge, commands), Conclusion(model)
        self.warnings, self.tabs = label(), QTabWidget(documentMode=True)
        self.warnings.setObjectName("warning")
        self.tabs.addTab(self.findings, "Findings")
        self.tabs.addTab(Figures(model), "Figures")
        navigator = row(
            segments(*(commands[name] for name in ("1 cm/min", "3 cm/min", "whole"))),
            segments(commands["sinus"]),
            tool(commands["previous ctg page"]),
            self.overview,
            tool(commands["next ctg page"]),
            self.go_to,
            grows=self.overview,
        )
        trend = fill(QWidget(), tight(column(self.ctg, strip(navigator), grows=self.ctg)), 0)
        self.side = fill(
            QWidget(), tight(column(self.warnings, self.tabs, self.conclusion, grows=self.tabs)), 0
        )
        self.side.setVisible(model.settings.value("findings shown", True, bool) is True)
        plots = split(Qt.Orientation.Vertical, (trend, 40), (self.ecg_panel, 60))
        whole = split(Qt.Orientation.Horizontal, (plots, 77), (self.side, 23))
        self._ctg_width_s = 0.0
        self.splitters = {"review plots": plots, "review side": whole}
        fill(self, column(whole), 0)
        for plot, own in ((self.ecg, ("add", "delete", "label", "strip")), (self.ctg, ())):
            commands.bind(plot, Reach.PLOTS)
            plot.menu_wanted.connect(partial(self._fill_menu, own))
        self.overview.asked.connect(self._go_by_overview)
        self.go_to.went.connect(self.focus)
        self.ctg.shifted.connect(self._frame_overview)
        self.judge.changed.connect(self.changed)
        for signal in (model.changed, model.interpreted, model.channels.changed):
            signal.connect(self.invalidate)

    def focus(self) -> None:
        (self.ctg if self.ecg_panel.isHidden() else self.ecg).setFocus()

    @property
    def hint(self) -> str:
        return _CTG_KEY if self.ecg_panel.isHidden() else _ECG_KEY

    def show_finding(self, finding: Event | None) -> None:
        """With none, the figures say why the headline reads as it does."""
        self.side.show()
        self.tabs.setCurrentIndex(finding is None)
        if finding:
            self.judge.go_to(finding)

    def reveal(self, items: Sequence[Item]) -> bool:
        view = self.model.view
        for item in items:
            if isinstance(item, Mark | Removal):
                view.place_cursor(item.time_s, item.heart)
                return True
            if isinstance(item, Labelling) and len(item.times_s) == 1:
                view.place_cursor(item.times_s[0], item.heart)
                return True
            span = item.given or item.found if isinstance(item, Verdict) else item
            if isinstance(span, Sighting | Unreadable | Contraction | Strip | Assignment):
                if not self._is_on_show(span.start_s, span.end_s):
                    view.go_to(span.start_s)
                return True
        return any(
            isinstance(own, Detail) and own.key.startswith((CONCLUSION, FIGO_CLASS))
            for own in items
        )

    def refresh(self) -> None:
        has_ecg, had_focus = bool(self.ecg.lanes) or not self._is_monitor_trace, self.ecg.hasFocus()
        self.ecg_panel.setVisible(has_ecg)
        if has_ecg != self.ctg.marks_ecg:
            self.ctg.marks_ecg = has_ecg
            self.changed.emit()
        if had_focus:
            self.focus()
        lines = self.model.warnings
        shown = [
            own if len(own) < _LONGEST_WARNING else f"{own[:_LONGEST_WARNING]}…" for own in lines
        ]
        more = len(lines) - _MOST_WARNINGS
        self.warnings.setText(
            "\n".join(shown[:_MOST_WARNINGS]) + f"\n{more} more under Figures" * (more > 0)
        )
        self.warnings.setToolTip("".join(map(tip, lines)))
        self.warnings.setVisible(bool(lines))

    @property
    def _is_monitor_trace(self) -> bool:
        return bool(self.model.state and self.model.state.is_monitor_trace)

    def offers(self) -> Offers:
        view, has_ecg = self.model.view, not self.ecg_panel.isHidden()
        offers = self.ctg.offers() | self.editor.stretch_offers()
        offers |= {
            "side": Offer(self._switch_side, not self.side.isHidden()),
            "go to": self.go_to.setFocus,
            "next finding": partial(self.findings.step, 1),
            "previous finding": partial(self.findings.step, -1),
            "unchoose": self._choose_nothing,
            "add finding": self._add_finding,
        }
        finding = self.judge.finding
        if self.findings.isVisible() or (
            finding and self._is_on_show(finding.start_s, finding.end_s)
        ):
            offers |= self.judge.offers()
        if has_ecg:
            offers |= self.ecg_panel.offers() | self.editor.beat_offers()
            return offers | {"reassign": self._reassign}
        step_s = self.ctg.width_s / 100
        return offers | {
            "next page": partial(self._turn_ctg, 1),
            "previous page": partial(self._turn_ctg, -1),
            "zoom in": offers["ctg in"],
            "zoom out": offers["ctg out"],
            "start": lambda: view.go_to(0),
            "end": lambda: view.go_to(view.duration_s),
            **dict.fromkeys(
                ("next beat", "cursor right"), lambda: view.go_to(view.cursor_s + step_s)
            ),
            **dict.fromkeys(
                ("previous beat", "cursor left"), lambda: view.go_to(view.cursor_s - step_s)
            ),
        }

    def _turn_ctg(self, direction: int) -> None:
        """The cursor comes along, so that the keys act on the page that is on show."""
        before_s = self.ctg.start_s
        self.ctg.turn_page(direction)
        time_s = self.model.view.cursor_s + self.ctg.start_s - before_s
        self.model.view.go_to(min(max(time_s, self.ctg.start_s), self.ctg.end_s))

    def _is_on_show(self, start_s: float, end_s: float) -> bool:
        view, ctg = self.model.view, self.ctg
        on_ecg = start_s <= view.end_s and end_s >= view.start_s and not self.ecg_panel.isHidden()
        return on_ecg or (start_s <= ctg.end_s and end_s >= ctg.start_s)

    def _go_by_overview(self, time_s: float) -> None:
        self.ctg.centre_on(time_s)
        self.model.view.go_to(time_s)
        self.focus()

    def _frame_overview(self) -> None:
        whole = self.ctg.width_s >= self.model.view.duration_s
        self.overview.frame.place(None if whole else (self.ctg.start_s, self.ctg.end_s))
        if self.ctg.width_s != self._ctg_width_s:  # which decides whether it has pages
            self._ctg_width_s = self.ctg.width_s
            self.changed.emit()

    def _fill_menu(self, own: tuple[str, ...], menu: QMenu) -> None:
        self.commands.update()
        for names in (own, _OF_A_FINDING, _OF_A_STRETCH):
            menu.addActions(
                [self.commands[name] for name in names if self.commands[name].isEnabled()]
            )
            menu.addSeparator()

    def _add_finding(self) -> None:
        span_s = self.model.view.span_s
        brief = span_s[1] - span_s[0] < 10 if span_s else not self.ctg.hasFocus()
        self.judge.ask_new(
            Kind.EARLY_BEAT if brief and not self._is_monitor_trace else Kind.DECELERATION
        )

    def _reassign(self) -> None:
        if self.model.view.span_s is None or self.editor.needed_span():
            ask_owner(self, self.model)

    def _choose_nothing(self) -> None:
        self.model.view.choose_span(None)
        self.judge.choose()
        self.focus()

    def _switch_side(self) -> None:
        self.side.setVisible(self.side.isHidden())
        self.model.settings.setValue("findings shown", not self.side.isHidden())
