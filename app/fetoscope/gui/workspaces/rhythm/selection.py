"""The beats that are chosen, which every view of Rhythm shows."""

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal

from fetoscope.base.arrays import Floats, Ints, Mask, offset_from_nearest
from fetoscope.gui.core.viewport import AT_CURSOR_S, Viewport
from fetoscope.gui.workspaces.rhythm.sheet import Sheet

NO_KEYS = Qt.KeyboardModifier.NoModifier


def still_there(old_s: Floats, times_s: Floats) -> Mask:
    return np.abs(offset_from_nearest(old_s, times_s)) < AT_CURSOR_S


class Selection(QObject):
    """Beats are numbered as in the sheet. `browsed` are the gallery's, and take in the chosen."""

    changed = Signal()
    pointed = Signal(int)  # a beat that the pages should turn to

    def __init__(self, view: Viewport) -> None:
        super().__init__(view)
        self.view = view
        self.sheet: Sheet | None = None
        self.chosen: Mask = np.zeros(0, bool)
        self.browsed: Mask = np.zeros(0, bool)

    @property
    def chosen_s(self) -> Floats:
        return self.sheet.beats.times_s[self.chosen] if self.sheet else np.empty(0)

    def take(self, sheet: Sheet | None) -> None:
        """The choice outlasts an edit, but not another analysis or fetus."""
        old, self.sheet = self.sheet, sheet
        times_s = sheet.beats.times_s if sheet else np.empty(0)
        if old and sheet and _identity(old) == _identity(sheet):
            self.chosen, self.browsed = (
                still_there(old.beats.times_s[own], times_s) for own in (self.chosen, self.browsed)
            )
        else:
            self.chosen = self.browsed = np.zeros(len(times_s), bool)
        self.browsed = self.browsed if self.browsed.any() else ~self.browsed
        self.changed.emit()

    def choose(self, beats: Ints, keys: Qt.KeyboardModifier = NO_KEYS, browse: bool = True) -> None:
        """Shift adds. Ctrl takes away, or adds what is not chosen. `browse` fills the gallery."""
        given = np.zeros(len(self.chosen), bool)
        given[beats] = True
        if keys & Qt.KeyboardModifier.ControlModifier and self.chosen[beats].any():
            self.chosen = self.chosen & ~given
        elif keys & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier):
            self.chosen = self.chosen | given
        else:
            self.chosen = given
        if browse:
            self.browsed = self.chosen if self.chosen.any() else ~self.chosen
        self.browsed = self.browsed | self.chosen
        if self.sheet and len(beats):
            self.view.go_to(self.sheet.beats.times_s[beats[0]], self.sheet.view.fetus)
        self.changed.emit()
        if len(beats) and (browse or len(beats) == 1):
            self.pointed.emit(int(beats[0]))

    def choose_one(self, beat: int, keys: Qt.KeyboardModifier = NO_KEYS) -> None:
        """If the gallery lacks it, it turns to the beat's group."""
        if self.sheet and not self.browsed[beat] and keys == NO_KEYS:
            self.browsed = np.zeros(len(self.chosen), bool)
            for group in self.sheet.grouping.groups:
                self.browsed[group.beats] = beat in group.beats
        self.choose(np.array([beat]), keys, browse=False)

    def step_group(self, direction: int) -> None:
        groups = self.sheet.grouping.groups if self.sheet else ()
        held = [n for n, own in enumerate(groups) if self.browsed[own.beats].any()]
        is_in_one = len(held) == 1 and self.chosen.any()
        if groups:
            self.choose(groups[(held[0] + direction) % len(groups) if is_in_one else 0].beats)


def _identity(sheet: Sheet) -> tuple[object, ...]:
    return id(sheet.view.source), sheet.view.analysis_id, sheet.view.fetus
