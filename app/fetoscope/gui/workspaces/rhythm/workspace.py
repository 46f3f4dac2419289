"""Put Rhythm together: choose beats in any view, and label or delete them as one edit."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fetoscope.base.arrays import Ints
from fetoscope.base.phrases import counted
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.tasks import Task
from fetoscope.gui.plots.canvas import Canvas
from fetoscope.gui.plots.context_plot import ContextPlot
from fetoscope.gui.widgets.builders import (
    Line,
    answers,
    column,
    fill,
    row,
    split,
    strip,
    tight,
    tip,
)
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offers
from fetoscope.gui.workspaces.rhythm.cards import Cards
from fetoscope.gui.workspaces.rhythm.charts import Histogram, Poincare, Tachogram
from fetoscope.gui.workspaces.rhythm.pages import Pages
from fetoscope.gui.workspaces.rhythm.selection import Selection, still_there
from fetoscope.gui.workspaces.rhythm.sheet import Sheet
from fetoscope.gui.workspaces.workspace import Workspace
from fetoscope.review.edits.editing import delete_beats
from fetoscope.review.items import Change, Item, Labelling, Removal
from fetoscope.review.labels.giving import label_group, spared
from fetoscope.review.labels.opinions import PRESETS
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Heart

_HINT = (
    "Click or draw around beats to choose them; Shift adds, Ctrl takes away   Space: the next group"
    "   ◆ ectopic or abnormal"
)


class _Ecg(ContextPlot):
    def __init__(self, model: Model, selection: Selection) -> None:
        super().__init__(model)
        self._selection = selection
        selection.changed.connect(self.redraw)

    def draw_choice(self, canvas: Canvas) -> None:
        super().draw_choice(canvas)
        for placed in self.placed[:1]:
            times_s = self._selection.chosen_s
            times_s = times_s[placed.within(times_s)]
            canvas.boxes(times_s - 0.07, times_s + 0.07, placed.low_px, placed.high_px, "choice")


class RhythmWorkspace(Workspace):
    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__(model, commands)
        selection = self.selection = Selection(model.view)
        self.tachogram, self.poincare = Tachogram(selection), Poincare(selection)
        self.histogram, self.cards = Histogram(selection), Cards(selection)
        self.pages, self.ecg = Pages(selection, commands), _Ecg(model, selection)
        self.summary, self.chosen = Line("caption"), Line("caption")
        self._task: Task | None = None
        self._sparing: tuple[str, ReviewState, bytes] | None = None
        self._lay_out()
        commands.bind(self, Reach.PLOTS)
        selection.changed.connect(self._describe)
        model.opened.connect(self._forget)
        model.changed.connect(self.invalidate)
        model.interpreted.connect(self.invalidate)

    def _lay_out(self) -> None:
        charts = row(self.tachogram, self.poincare, self.histogram)
        for index, share in enumerate((5, 3, 3)):
            charts.setStretch(index, share)
        views = split(
            Qt.Orientation.Vertical,
            (fill(QWidget(), charts, 0), 32),
            (self.pages, 43),
            (self.ecg, 25),
        )
        whole = split(Qt.Orientation.Horizontal, (self.cards, 22), (views, 78))
        self.splitters = {"rhythm views": views, "rhythm groups": whole}
        names = (*(f"answer {own}" for own in PRESETS), "unlabel", "delete")
        self.chosen.setFixedWidth(self.fontMetrics().horizontalAdvance("100,000 beats chosen") + 20)
        actions = row(self.chosen, answers(*(self.commands[name] for name in names)))
        fill(self, tight(column(strip(row(self.summary)), whole, strip(actions), grows=whole)), 0)

    @property
    def hint(self) -> str:
        return _HINT

    def focus(self) -> None:
        self.pages.focus()

    def offers(self) -> Offers:
        selection, offers = self.selection, self.ecg.offers()
        for name in ("25 mm/s", "50 mm/s", "next page", "previous page"):  # their keys serve here
            del offers[name]
        offers |= self.pages.offers() | {
            "next group": partial(selection.step_group, 1),
            "previous group": partial(selection.step_group, -1),
            "choose all": lambda: selection.choose(np.flatnonzero(selection.browsed), browse=False),
            "unchoose": lambda: selection.choose(np.empty(0, int)),
        }
        if selection.chosen.any():
            offers |= {f"answer {own}": partial(self._label, own) for own in PRESETS}
            offers |= {
                "unlabel": partial(self._label, ""),
                "delete": partial(self._edit, delete_beats),
            }
        return offers

    def reveal(self, items: Sequence[Item]) -> bool:
        """An edit of many beats is seen here; one of a single beat also in Review."""
        own = [item for item in items if isinstance(item, Labelling | Removal)]
        beats = {
            s for i in own for s in (i.times_s[:2] if isinstance(i, Labelling) else [i.time_s])
        }
        if not (own and own[0].heart != Heart.MATERNAL and (self.isVisible() or len(beats) > 1)):
            return False
        if len(own) < len(items) and not self.isVisible():
            return False
        self.model.view.go_to(min(beats), own[0].heart)
        return True

    def refresh(self) -> None:
        self.ecg.refresh()
        view, sheet = self.model.shown, self.selection.sheet
        if view and sheet and sheet.view.blind_reader != view.blind_reader:
            self._forget()
        if view is None or (sheet and sheet.view is view) or (self._task and self._task.active):
            return

        def done(made: Sheet) -> None:
            self.selection.take(made)
            self.invalidate()  # there may have been edits meanwhile

        self._task = self.model.tasks.start("", partial(Sheet.of, view), done)

    def _forget(self) -> None:
        if self._task:
            self._task.cancel()
        self.tachogram.zoomed_min = None
        self.selection.take(None)

    def _describe(self) -> None:
        sheet, count = self.selection.sheet, int(self.selection.chosen.sum())
        counts = sheet.counts if sheet else []
        figures = "     ".join(f"{name} {figure}" for name, figure, _ in counts)
        self.summary.setText(figures or (sheet.summary if sheet else "Grouping the beats…"))
        lines = (
            [sheet.summary, *(f"{name}: {basis}" for name, _, basis in counts if basis)]
            if sheet
            else []
        )
        self.summary.setToolTip("".join(map(tip, lines)))
        self.chosen.setText(
            f"{count:,} beat{'s' * (count != 1)} chosen" if count else "None chosen"
        )
        self.changed.emit()

    def _label(self, label: str) -> None:
        """A second press replaces what the first one spared."""
        user, before = self.model.user, self.model.state
        again = self._sparing == (label, before, self.selection.chosen_s.tobytes())
        self._sparing = None

        def make(state: ReviewState, heart: Heart, beats: Ints) -> Change | None:
            return label_group(state, heart, beats, label, user, replacing=again)

        if not (self._edit(make) and (state := self.model.state)):
            return
        labels, beats = state.beats[self.model.view.fetus].labels, self._chosen_in(state)
        single, settled = (int(own[beats].sum()) for own in spared(labels, label, user))
        if single:
            self._sparing = label, state, self.selection.chosen_s.tobytes()
            self.model.notice.emit(
                f"Your own label stays on {counted(single, 'beat')} that you judged one by one;"
                " press again to replace it"
            )
        elif settled:
            self.model.notice.emit(f"Your settlement stays on {counted(settled, 'beat')}")

    def _edit(self, make: Callable[[ReviewState, Heart, Ints], Change | None]) -> bool:
        heart = self.model.view.fetus
        return self.model.edit(lambda own: make(own, heart, self._chosen_in(own)), announce=True)

    def _chosen_in(self, state: ReviewState) -> Ints:
        """The sheet may be an edit behind; one of another fetus or analysis chooses nothing."""
        sheet, heart = self.selection.sheet, self.model.view.fetus
        if not sheet or (sheet.view.fetus, sheet.view.analysis_id) != (heart, state.analysis_id):
            return np.empty(0, int)
        return np.flatnonzero(still_there(self.selection.chosen_s, state.beats[heart].times_s))
