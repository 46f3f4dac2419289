"""Edits of beats and stretches, by whatever key, click or menu asked for them."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QInputDialog, QWidget

from fetoscope.base.arrays import nearest_index
from fetoscope.base.errors import FetoscopeError
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.viewport import AT_CURSOR_S
from fetoscope.gui.widgets.commands import Offer, Offers
from fetoscope.review.derived.traces import snap_to_peak
from fetoscope.review.edits import editing
from fetoscope.review.items import Change, Contraction, Strip
from fetoscope.review.labels.opinions import PRESETS
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import FETUSES, Channel, Heart

_NUDGE_S = 0.002
_CURSOR_STEPS = 150  # across the view


class Editor:
    """It acts on nothing that has been panned out of sight."""

    def __init__(
        self, model: Model, parent: QWidget, is_on_show: Callable[[float, float], bool]
    ) -> None:
        self._model, self._view = model, model.view
        self._parent, self._is_on_show = parent, is_on_show

    def beat_offers(self) -> Offers:
        view = self._view
        return {
            "fetal": Offer(lambda: view.show_fetus(view.fetus), view.heart in FETUSES),
            "maternal": Offer(
                lambda: view.place_cursor(view.cursor_s, Heart.MATERNAL, follow=False),
                view.heart == Heart.MATERNAL,
            ),
            "add": self.add,
            "delete": self.delete,
            "earlier": partial(self.nudge, -1),
            "later": partial(self.nudge, 1),
            "label": self.ask_label,
            "strip": self.toggle_strip,
            "next beat": partial(self.step_beat, 1),
            "previous beat": partial(self.step_beat, -1),
            "cursor right": partial(self.step_cursor, 1),
            "cursor left": partial(self.step_cursor, -1),
        }

    def stretch_offers(self) -> Offers:
        return {
            "from": self.span_from_cursor,
            "to": self.span_to_cursor,
            "unreadable": self.mark_unreadable,
            "readable": self.mark_readable,
            "contraction": self.toggle_contraction,
        }

    def chosen_index(self, state: ReviewState) -> int | None:
        times_s = state.beats[self._view.heart].times_s
        if len(times_s) == 0 or not self._view.shows_cursor:
            return None
        index = int(nearest_index(times_s, np.array([self._view.cursor_s]))[0])
        return index if abs(times_s[index] - self._view.cursor_s) < AT_CURSOR_S else None

    def step_beat(self, direction: int) -> None:
        if (state := self._model.state) is None:
            return
        view, times_s = self._view, state.beats[self._view.heart].times_s
        from_s = (
            view.cursor_s if view.shows_cursor else view.start_s if direction > 0 else view.end_s
        )
        index = int(np.searchsorted(times_s, from_s + direction * AT_CURSOR_S)) - (direction < 0)
        if 0 <= index < len(times_s):
            view.place_cursor(times_s[index])

    def step_cursor(self, direction: int) -> None:
        view = self._view
        view.place_cursor(
            min(max(view.cursor_s, view.start_s), view.end_s)
            + direction * view.width_s / _CURSOR_STEPS
        )

    def span_from_cursor(self) -> None:
        view = self._view
        view.choose_span(
            view.cursor_s, max(view.span_s[1], view.cursor_s) if view.span_s else view.cursor_s
        )

    def span_to_cursor(self) -> None:
        view = self._view
        view.choose_span(view.span_s[0] if view.span_s else view.start_s, view.cursor_s)

    def add(
        self,
        time_s: float | None = None,
        heart: Heart | None = None,
        lead: Channel | None = None,
        snap: bool = True,
    ) -> None:
        if time_s is None and not self._view.shows_cursor:
            self._model.notice.emit(
                "Place the cursor first: click, or use Shift and the arrow keys"
            )
            return
        whose, near_s = heart or self._view.heart, self._view.cursor_s if time_s is None else time_s
        self._place(
            whose,
            lambda state: editing.add_beat(
                state, whose, snap_to_peak(state, whose, near_s, lead) if snap else near_s
            ),
        )

    def move(self, time_s: float, lead: Channel | None = None, snap: bool = True) -> None:
        heart = self._view.heart

        def make(state: ReviewState) -> Change | None:
            to_s = snap_to_peak(state, heart, time_s, lead) if snap else time_s
            return editing.move_beat(state, heart, self._index(state), to_s)

        if self._has_beat():
            self._place(heart, make)

    def nudge(self, direction: int) -> None:
        self.move(self._view.cursor_s + direction * _NUDGE_S, snap=False)

    def delete(self) -> None:
        if self._has_beat():
            self._model.edit(
                lambda state: editing.delete_beat(state, self._view.heart, self._index(state))
            )

    def label(self, text: str) -> None:
        heart = self._view.heart
        if self._has_beat():
            self._model.edit(
                lambda state: editing.label_beat(
                    state, heart, self._index(state), text, self._model.user
                )
            )

    def ask_label(self) -> None:
        if not (self._has_beat() and (state := self._model.state)):
            return
        case = state.beats[self._view.heart].labels[self._index(state)]
        own = next((mine.label for mine in case.said_by(self._model.user)), "")
        offered = list(dict.fromkeys([own, *PRESETS, ""]))
        text, given = QInputDialog.getItem(
            self._parent, "Label the beat", "Choose a label, or type your own:", offered
        )
        if given:
            self.label(text)

    def mark_unreadable(self) -> None:
        self._on_span(editing.mark_unreadable)

    def mark_readable(self) -> None:
        start_s, end_s = self._view.span_s or (
            self._view.cursor_s - 0.05,
            self._view.cursor_s + 0.05,
        )
        if self._is_on_show(start_s, end_s):
            self._model.edit(
                lambda state: editing.mark_readable(state, start_s, end_s, self._model.user),
                announce=True,
            )

    def toggle_contraction(self) -> None:
        self._on_span(
            lambda state, start_s, end_s: editing.toggle_span(state, Contraction, start_s, end_s)
        )

    def toggle_strip(self) -> None:
        view = self._view
        if span_s := self.needed_span() if view.span_s else (view.start_s, view.end_s):
            self._model.edit(
                lambda state: editing.toggle_span(state, Strip, *span_s), announce=True
            )

    def needed_span(self) -> tuple[float, float] | None:
        if (span_s := self._view.span_s) and self._is_on_show(*span_s):
            return span_s
        self._model.notice.emit(
            "Choose a stretch first: drag with Shift, or press [ and ] at the cursor"
        )
        return None

    def _on_span(self, make: Callable[[ReviewState, float, float], Change | None]) -> None:
        if (span_s := self.needed_span()) is None:
            return
        if self._model.edit(lambda state: make(state, *span_s)):
            self._view.choose_span(None)

    def _has_beat(self) -> bool:
        if self._model.state and self.chosen_index(self._model.state) is not None:
            return True
        self._model.notice.emit(
            f"Choose a {self._view.heart.label} beat first: click its mark, or use the arrow keys"
        )
        return False

    def _index(self, state: ReviewState) -> int:
        """Looked up as the edit is made: an analysis may finish while a dialog is open."""
        if (index := self.chosen_index(state)) is None:
            raise FetoscopeError("That beat is no longer there")
        return index

    def _place(self, heart: Heart, make: Callable[[ReviewState], Change | None]) -> None:
        """The cursor follows the mark, so that the beat stays chosen."""
        made: list[Change | None] = []

        def remembered(state: ReviewState) -> Change | None:
            made.append(make(state))
            return made[0]

        if self._model.edit(remembered) and made[0]:
            self._view.place_cursor(getattr(made[0].added[-1], "time_s", 0.0), heart, follow=False)
