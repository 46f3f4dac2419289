"""The finding or the group that is chosen, and the reviewer's verdicts on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from fetoscope.clinical.events import BEAT_KINDS, SHARED_KINDS, Event, Kind, Standing
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.commands import Offers
from fetoscope.gui.workspaces.review.finding_dialog import FindingDialog
from fetoscope.review.edits import judging
from fetoscope.review.items import Change
from fetoscope.review.state import ReviewState

_NEW_FINDING_S = 30.0


class Judge(QObject):
    changed = Signal()

    def __init__(self, model: Model, parent: QWidget) -> None:
        super().__init__(parent)
        self._model, self._parent = model, parent
        self.finding: Event | None = None
        self.group: Sequence[Event] = ()  # as far as the list shows it
        model.opened.connect(self.choose)
        model.interpreted.connect(self._find_again)

    @property
    def _chosen(self) -> Sequence[Event]:
        return [self.finding] if self.finding else self.group

    def choose(self, finding: Event | None = None, group: Sequence[Event] = ()) -> None:
        self.finding, self.group = finding, group
        self.changed.emit()

    def go_to(self, finding: Event) -> None:
        view = self._model.view
        self.choose(finding)
        view.go_to(
            finding.end_s if finding.kind in BEAT_KINDS else finding.peak_s or finding.start_s,
            view.fetus if finding.kind in SHARED_KINDS else finding.fetus,
        )

    def on_show(self, start_s: float, end_s: float) -> list[Event]:
        """Those of the fetus on show that touch the stretch, rejected ones too."""
        reading, fetus = self._model.reading, self._model.view.fetus
        return [
            own
            for own in (reading.listed_findings if reading else ())
            if own.end_s >= start_s and own.start_s <= end_s
            if own.fetus == fetus or own.kind in SHARED_KINDS
        ]

    def choose_at(self, time_s: float, reach_s: float, wanted: Callable[[Event], bool]) -> None:
        there = filter(wanted, self.on_show(time_s - reach_s, time_s + reach_s))
        self.choose(
            min(there, key=lambda e: (e.standing == Standing.REJECTED, e.duration_s), default=None)
        )

    def offers(self) -> Offers:
        chosen = self._chosen
        offers: Offers = {}
        if any(own.standing in (Standing.SUGGESTED, Standing.REJECTED) for own in chosen):
            offers["confirm"] = lambda: self._judge(judging.confirm)
        if any(own.standing != Standing.REJECTED for own in chosen):
            offers["reject"] = lambda: self._judge(judging.reject)
        if any(own.standing != Standing.SUGGESTED for own in chosen):
            offers["reopen"] = lambda: self._judge(judging.reopen)
        if self.finding:
            offers["change"] = self.ask_change
        if self.finding and (span_s := self._model.view.span_s):
            offers["resize"] = lambda: self.resize(*span_s)
        return offers

    def resize(self, start_s: float, end_s: float) -> None:
        if (finding := self.finding) is None:
            return
        if self._edit(partial(judging.resize, finding=finding, start_s=start_s, end_s=end_s)):
            finding = replace(finding, start_s=start_s, end_s=end_s)
            self._model.view.choose_span(None)
        self.choose(finding)

    def ask_change(self) -> None:
        if self.finding:
            self._ask(self.finding, is_new=False)

    def ask_new(self, usual: Kind) -> None:
        """Over the chosen stretch, or else around the cursor."""
        view = self._model.view
        reach_s = 0.2 if usual in BEAT_KINDS else _NEW_FINDING_S / 2
        start_s, end_s = view.span_s or (view.cursor_s - reach_s, view.cursor_s + reach_s)
        self._ask(
            Event(usual, max(start_s, 0), min(end_s, view.duration_s), fetus=view.fetus), True
        )

    def _ask(self, finding: Event, is_new: bool) -> None:
        dialog = FindingDialog(self._parent, self._model, finding, is_new)
        dialog.entered.connect(self._take)
        dialog.open()

    def _take(self, finding: Event) -> None:
        self._model.view.choose_span(None)
        self.choose(finding)

    def _judge(self, verdict: Callable[[ReviewState, Sequence[Event]], Change | None]) -> None:
        chosen = self._chosen
        self._edit(lambda state: verdict(state, chosen))

    def _edit(self, make: Callable[[ReviewState], Change | None]) -> bool:
        return self._model.edit(make, announce=True)

    def _find_again(self) -> None:
        """An edit changes a finding's figures, and may move it or mend it."""
        reading, old = self._model.reading, self.finding
        if old is None or reading is None or reading is not self._model.state:
            return
        alike = (
            own
            for own in reading.listed_findings
            if own.kind == old.kind and (own.fetus == old.fetus or own.kind in SHARED_KINDS)
            if own.start_s <= old.end_s and old.start_s <= own.end_s
        )
        self.choose(
            min(
                alike,
                key=lambda e: abs(e.start_s - old.start_s) + abs(e.end_s - old.end_s),
                default=None,
            )
        )
