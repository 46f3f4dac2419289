"""Which channels are drawn. That has no bearing on which are analysed."""

from PySide6.QtCore import QObject, Signal

from fetoscope.review.derived.traces import leads_by_clarity
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Channel, Role

CTG_ROLES = (Role.FHR, Role.MHR, Role.TOCO)
_MOST_UNASKED = 6


class ShownChannels(QObject):
    """The clearest leads, as many as there is room for, until the user ticks others."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.room = 4  # lanes, beside the FECG
        self.reset()

    def reset(self) -> None:
        self.ticked: set[str] | None = None
        self.made: list[Channel] = []  # by the denoiser

    def of(self, state: ReviewState) -> list[Channel]:
        names = self._clearest(state) if self.ticked is None else self.ticked
        return [*(c for c in state.recording.channels if c.name in names), *self.made]

    def set_room(self, lanes: int) -> None:
        if lanes != self.room:
            self.room = lanes
            self.changed.emit()

    def tick(self, state: ReviewState, name: str, shown: bool) -> None:
        names = {channel.name for channel in self.of(state)}
        self.ticked = names | {name} if shown else names - {name}
        self.changed.emit()

    def show_clearest(self) -> None:
        self.ticked = None
        self.changed.emit()

    def _clearest(self, state: ReviewState) -> set[str]:
        recording, count = state.recording, min(self.room, _MOST_UNASKED)
        if not recording.with_role(Role.ABDOMINAL):
            others = (c.name for c in recording.channels if c.role not in CTG_ROLES)
            return set() if state.is_monitor_trace else set(list(others)[:_MOST_UNASKED])
        scalp = recording.with_role(Role.SCALP)[:1]
        best = leads_by_clarity(state)[: max(count, 2) - len(scalp)]
        return {channel.name for channel in (*best, *scalp)}
