"""Go to a time that is typed."""

import re
from datetime import timedelta
from functools import partial

from PySide6.QtCore import Signal

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import elapsed, parse_elapsed
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.field import Field
from fetoscope.review.state import ReviewState

_HOW = "Type the time from the start, as 4:05 or 1:04:05, or by the clock, as 14h05"


def time_from(state: ReviewState, text: str) -> float:
    """Seconds into the recording."""
    if clock := re.fullmatch(r"\s*([01]?\d|2[0-3])\s*h\s*([0-5]\d)\s*", text, re.ASCII | re.I):
        if (start := state.start_time) is None:
            raise FetoscopeError("The time at which the recording began is not known")
        time = start.replace(hour=int(clock[1]), minute=int(clock[2]), second=0, microsecond=0)
        time += timedelta(days=time <= start - timedelta(minutes=1))
        time_s: float | None = max((time - start).total_seconds(), 0)
    else:
        time_s = parse_elapsed(text)
    if time_s is None:
        raise FetoscopeError(_HOW)
    if time_s > state.source.duration_s + 0.5:
        raise FetoscopeError(f"The recording ends at {elapsed(state.source.duration_s)}")
    return min(time_s, state.source.duration_s)


class GoTo(Field):
    went = Signal()

    def __init__(self, model: Model) -> None:
        super().__init__("Go to a time", "Go to time (G)")
        self._model = model
        self.setFixedWidth(100)
        self.setToolTip(_HOW)
        self.returnPressed.connect(self._go)
        model.opened.connect(self.clear)

    def _go(self) -> None:
        if (state := self._model.state) is None:
            return
        if (time_s := self.parsed(partial(time_from, state))) is None:
            self._model.notice.emit(self.refusal)
            return
        self.clear()
        self._model.view.go_to(time_s)
        self.went.emit()
