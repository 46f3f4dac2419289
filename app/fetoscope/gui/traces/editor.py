"""Edits of beats and stretches, by whatever key, click or menu asked for them."""

from collections.abc import Callable

import numpy as np

from fetoscope.arrays import nearest_index
from fetoscope.gui.model import Model
from fetoscope.recording import Channel, Heart
from fetoscope.review import editing
from fetoscope.review.items import Change, Contraction, Strip
from fetoscope.review.state import ReviewState
from fetoscope.review.traces import snap_to_peak

_AT_CURSOR_S = 0.001
_NUDGE_S = 0.002
_CURSOR_STEPS = 150  # across the view


class Editor:
    def __init__(self, model: Model) -> None:
        self._model, self._view = model, model.view

    def chosen_index(self) -> int | None:
        state = self._model.state
        times_s = state.beats[self._view.heart].times_s if state else np.empty(0)
        if len(times_s) == 0:
            return None
        index = int(nearest_index(times_s, np.array([self._view.cursor_s]))[0])
        return index if abs(times_s[index] - self._view.cursor_s) < _AT_CURSOR_S else None

    def chosen_label(self) -> str:
        index, state = self.chosen_index(), self._model.state
        return state.beats[self._view.heart].label(index) if state and index is not None else ""

    def step_beat(self, direction: int) -> None:
        if (state := self._model.state) is None:
            return
        view, times_s = self._view, state.beats[self._view.heart].times_s
        from_s = (
            view.cursor_s
            if view.start_s <= view.cursor_s <= view.end_s
            else view.start_s
            if direction > 0
            else view.end_s
        )
        index = int(np.searchsorted(times_s, from_s + direction * _AT_CURSOR_S)) - (direction < 0)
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
        whose, near_s = heart or self._view.heart, self._view.cursor_s if time_s is None else time_s
        self._place(
            whose,
            lambda state: editing.add_beat(
                state, whose, snap_to_peak(state, whose, near_s, lead) if snap else near_s
            ),
        )

    def move(self, time_s: float, lead: Channel | None = None, snap: bool = True) -> None:
        heart = self._view.heart
        if (index := self._needed_index()) is not None:
            self._place(
                heart,
                lambda state: editing.move_beat(
                    state,
                    heart,
                    index,
                    snap_to_peak(state, heart, time_s, lead) if snap else time_s,
                ),
            )

    def nudge(self, direction: int) -> None:
        self.move(self._view.cursor_s + direction * _NUDGE_S, snap=False)

    def delete(self) -> None:
        if (index := self._needed_index()) is not None:
            self._model.edit(lambda state: editing.delete_beat(state, self._view.heart, index))

    def label(self, text: str) -> None:
        if (index := self._needed_index()) is not None:
            self._model.edit(lambda state: editing.label_beat(state, self._view.heart, index, text))

    def mark_unreadable(self) -> None:
        self._on_span(editing.mark_unreadable)

    def mark_readable(self) -> None:
        start_s, end_s = self._view.span_s or (
            self._view.cursor_s - 0.05,
            self._view.cursor_s + 0.05,
        )
        self._model.edit(lambda state: editing.mark_readable(state, start_s, end_s))

    def toggle_contraction(self) -> None:
        self._on_span(
            lambda state, start_s, end_s: editing.toggle_span(state, Contraction, start_s, end_s)
        )

    def toggle_strip(self) -> None:
        start_s, end_s = self._view.span_s or (self._view.start_s, self._view.end_s)
        if (
            self._model.edit(lambda state: editing.toggle_span(state, Strip, start_s, end_s))
            and self._model.document
        ):
            self._model.notice.emit(self._model.document.undo_summary or "")

    def _on_span(self, make: Callable[[ReviewState, float, float], Change | None]) -> None:
        if (span_s := self._view.span_s) is None:
            self._model.notice.emit(
                "Choose a stretch first: drag with Shift, or press [ and ] at the cursor"
            )
        elif self._model.edit(lambda state: make(state, *span_s)):
            self._view.choose_span(None)

    def _needed_index(self) -> int | None:
        if (index := self.chosen_index()) is None:
            self._model.notice.emit(
                f"Choose a {self._view.heart.label} beat first: click its mark, or use the"
                " arrow keys"
            )
        return index

    def _place(self, heart: Heart, make: Callable[[ReviewState], Change | None]) -> None:
        """The cursor follows the mark, so that the beat stays chosen."""
        made: list[Change | None] = []

        def remembered(state: ReviewState) -> Change | None:
            made.append(make(state))
            return made[0]

        if self._model.edit(remembered) and made[0]:
            self._view.place_cursor(getattr(made[0].added[-1], "time_s", 0.0), heart, follow=False)
