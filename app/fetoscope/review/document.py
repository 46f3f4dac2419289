"""The review as it changes: its current state, its undo history and its audit trail."""

from collections.abc import Callable
from dataclasses import replace

from fetoscope.review.audit import AuditEntry
from fetoscope.review.edits.twin_names import named_as_before
from fetoscope.review.items import Change
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis, Predictions, PulseAnalysis, UterineActivity
from fetoscope.values.recording import Heart


class Document:
    """Used from one thread. `on_edit` hears of each edit at once, so that it can be kept safe."""

    def __init__(self, state: ReviewState, user: str = "") -> None:
        self.state = state
        self.user = user
        self.on_edit: Callable[[AuditEntry], None] = lambda entry: None
        self._done: list[Change] = []
        self._undone: list[Change] = []

    @property
    def undo_summary(self) -> str | None:
        return self._done[-1].summary if self._done else None

    @property
    def redo_summary(self) -> str | None:
        return self._undone[-1].summary if self._undone else None

    def apply(self, change: Change | None) -> None:
        if change:
            self._done.append(change)
            self._undone.clear()
            self._edit(change)

    def undo(self) -> None:
        if self._done:
            self._undone.append(self._done.pop())
            self._edit(self._undone[-1].reversed())

    def is_last(self, change: Change) -> bool:
        return bool(self._done) and self._done[-1] is change

    def take_back(self, change: Change) -> None:
        """Undo this change, even if others have followed it."""
        if self.is_last(change):
            self.undo()
        else:
            self.apply(change.reversed())

    def redo(self) -> None:
        if self._undone:
            self._done.append(self._undone.pop())
            self._edit(replace(self._done[-1], summary=f"Redo: {self._done[-1].summary}"))

    def set_predictions(self, predictions: Predictions, fetus: Heart = Heart.FETAL) -> None:
        if fetus == Heart.FETAL:
            self.state = replace(self.state, predictions=predictions)
        else:
            self.state = replace(self.state, predictions_b=predictions)
        letter = self.state.view_of(fetus).letter
        whose = f" of fetus {letter}" if letter else ""
        self.note(f"Classify the beats{whose} with the {predictions.model}")

    def set_pulse(self, pulse: PulseAnalysis | None) -> None:
        if pulse is not self.state.pulse:
            self.state = replace(self.state, pulse=pulse)
            self.note(
                f"Analyse the PPG {pulse.channel}" if pulse else "Drop the analysis of the PPG"
            )

    def set_uterine(self, uterine: UterineActivity | None) -> None:
        if uterine is not self.state.uterine:
            self.state = replace(self.state, uterine=uterine)
            self.note(
                f"Derive uterine activity from {', '.join(uterine.leads)}"
                if uterine
                else "Drop the derived uterine activity"
            )

    def drop_analysis(self) -> None:
        """For leads that no longer serve a fetal ECG. Edits stay."""
        if self.state.analysis:
            self.state = replace(self.state, analysis=None, predictions=None, predictions_b=None)
            self.note("Drop the fetal analysis, since no lead serves for it")

    def set_analysis(self, analysis: Analysis) -> None:
        """Edits stay. Predictions go, because they were made on another FECG."""
        analysis = named_as_before(analysis, self.state)
        settings = ", ".join(f"{name}={value}" for name, value in analysis.parameters.items())
        self.state = replace(self.state, analysis=analysis, predictions=None, predictions_b=None)
        self.note(f"Run {analysis.method} ({settings}) with version {analysis.software_version}")

    def note(self, summary: str) -> None:
        """Enter something in the audit trail that is no edit and cannot be undone."""
        self.state = with_entry(self.state, AuditEntry.now(self.user, Change(summary)))

    def _edit(self, change: Change) -> None:
        entry = AuditEntry.now(self.user, change)
        self.state = with_entry(self.state, entry)
        self.on_edit(entry)


def with_entry(state: ReviewState, entry: AuditEntry) -> ReviewState:
    return replace(state, items=entry.change.applied_to(state.items), audit=(*state.audit, entry))
