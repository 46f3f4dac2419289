"""Add a finding, or change one's kind, ends or comment."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import elapsed
from fetoscope.clinical.events import Event, Kind
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.builders import choice, label
from fetoscope.gui.widgets.field import Field, FormDialog
from fetoscope.gui.workspaces.review.go_to import time_from
from fetoscope.review.edits import editing, judging
from fetoscope.review.items import Change, Contraction, Verdict
from fetoscope.review.state import ReviewState
from fetoscope.review.words.finding_words import title_of


class FindingDialog(FormDialog):
    entered = Signal(object)  # the finding as it now is

    def __init__(self, parent: QWidget, model: Model, finding: Event, is_new: bool) -> None:
        super().__init__(parent, "Add a finding" if is_new else "Change the finding")
        self._model, self._finding, self._is_new = model, finding, is_new
        own = finding.kind, finding.type
        self._choices = {
            name: each
            for name, each in judging.CHOICES.items()
            if is_new or each[0] != Kind.CONTRACTION or each == own
        }
        if own not in self._choices.values() and not is_new and model.state:
            self._choices = {title_of(model.state, finding): own, **self._choices}
        self.kind = choice(self._choices, "Kind")
        self.kind.setMaxVisibleItems(len(self._choices))
        listed = list(self._choices.values())
        alike = (n for n, (kind, _) in enumerate(listed) if kind == finding.kind)
        self.kind.setCurrentIndex(listed.index(own) if own in listed else next(alike, 0))
        self.start, self.end, self.comment = Field("From"), Field("To"), Field("Comment")
        self.start.setText(elapsed(finding.start_s, 2))
        self.end.setText(elapsed(finding.end_s, 2))
        self.comment.setText(finding.comment)
        self.form.addRow("&Kind", self.kind)
        self.form.addRow("&From", self.start)
        self.form.addRow("&To", self.end)
        self.form.addRow("&Comment", self.comment)
        refusals = {
            act: None if is_new else judging.refusal(finding, act) for act in ("retype", "resize")
        }
        self.kind.setEnabled(not refusals["retype"])
        for field in (self.start, self.end):
            field.setEnabled(not refusals["resize"])
        for reason in dict.fromkeys(filter(None, refusals.values())):
            self.form.addRow(label(reason, muted=True))

    def enter(self) -> None:
        old, state = self._finding, self._model.state
        assert state is not None
        start_s, end_s = (
            own_s if field.text() == elapsed(own_s, 2) else field.parsed(partial(time_from, state))
            for field, own_s in ((self.start, old.start_s), (self.end, old.end_s))
        )
        if start_s is None or end_s is None:
            return
        if end_s <= start_s and (start_s, end_s) != (old.start_s, old.end_s):
            self.end.refuse("The end must come after the start")
            return
        kind, type_ = self._choices[self.kind.currentText()]
        new = replace(
            old,
            kind=kind,
            type=type_,
            start_s=start_s,
            end_s=end_s,
            comment=self.comment.text().strip(),
        )

        make = partial(_added, new=new) if self._is_new else partial(_amended, old=old, new=new)
        if not self._model.edit(make, announce=True):
            raise FetoscopeError(self._model.refusal)
        self.entered.emit(new)


def _amended(state: ReviewState, old: Event, new: Event) -> Change | None:
    steps: list[Callable[[ReviewState], Change | None]] = []
    if new.comment != old.comment:
        steps.append(lambda own: judging.comment(own, old, new.comment))
    if (new.start_s, new.end_s) != (old.start_s, old.end_s):
        steps.append(lambda own: judging.resize(own, old, new.start_s, new.end_s))
    if (new.kind, new.type) != (old.kind, old.type):
        steps.append(lambda own: judging.retype(own, old, new.kind, new.type))
    return editing.together(state, *steps)


def _added(state: ReviewState, new: Event) -> Change | None:
    change = judging.add_finding(state, new.kind, new.start_s, new.end_s, new.type, new.fetus)
    made = change.added if change else ()
    commented = (
        replace(own, comment=new.comment) for own in made if isinstance(own, Verdict | Contraction)
    )
    return change and replace(change, added=tuple(commented))
