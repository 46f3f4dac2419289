"""Import other people's labels, and show how far annotators agree."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QFileDialog, QMessageBox, QWidget

from fetoscope.base.progress import Progress
from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.asking import message_box
from fetoscope.gui.widgets.builders import button, choice, column, fill, label, row
from fetoscope.gui.widgets.table import Table
from fetoscope.review.document import Document
from fetoscope.review.labels.agreement import Agreement, agreements
from fetoscope.review.labels.files import read_sets
from fetoscope.review.labels.merging import Merge, plan_merges
from fetoscope.review.state import ReviewState

_NOBODY = (
    "No two people have labelled the same beat yet. A colleague can give a blind second read in"
    " Annotate, or you can import their labels."
)


def import_labels(
    model: Model,
    window: QWidget,
    documents: Callable[[], Sequence[Document]],
    imported: Callable[[], None],
) -> None:
    """`documents` gives the reviews that can be edited at that moment."""
    names, _ = QFileDialog.getOpenFileNames(
        window, "Import labels", "", "Labels and reviews (*.csv *.h5);;All files (*)"
    )
    if not names:
        return
    model.ask_name_once()
    targets = list(documents())
    states = [document.state for document in targets]

    def work(progress: Progress) -> tuple[list[Merge | None], list[str]]:
        return plan_merges(states, read_sets([Path(name) for name in names], progress))

    def done(made: tuple[list[Merge | None], list[str]]) -> None:
        lines = []
        for document, merge in zip(targets, made[0], strict=True):
            if merge and document in documents():
                document.user = model.user
                document.apply(merge.change)
                lines.append(str(merge))
            elif merge:
                lines.append(f"{merge.name}: was closed meanwhile, so nothing was added")
        imported()
        text = "\n".join([*lines, *made[1]]) or "There are no labels in what you chose."
        icon = QMessageBox.Icon.Warning if made[1] else QMessageBox.Icon.Information
        message_box(window, "Import labels", text, icon).open()

    model.tasks.start("Importing labels", work, done)


class AgreementDialog(QDialog):
    def __init__(self, parent: QWidget, states: Sequence[ReviewState]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Agreement between annotators")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._labelled = [own.all_labels for state in states for own in state.beats.values()]
        self._pairs: list[Agreement] = []
        self.pair, self.words = choice((), "Annotators"), label()
        self.with_groups = QCheckBox("Count labels that were given to &groups")
        self.with_groups.setChecked(True)
        self.table = Table("Confusion table", (), ())
        disputed = sum(int(own.disputed.sum()) for own in self._labelled)
        foot = label(
            f"Beats in dispute: {disputed}. The model learns a beat's label where all who gave one"
            " agree, or where it is settled in Annotate.",
            muted=True,
        )
        top = row(self.pair, self.with_groups, grows=self.pair)
        close = row(foot, button("Close", self.accept), grows=foot)
        fill(self, column(top, self.words, self.table, close, grows=self.table), 10)
        self.resize(760, 380)
        self.with_groups.toggled.connect(self._list_pairs)
        self.pair.currentIndexChanged.connect(self._show_pair)
        self._list_pairs()

    def _list_pairs(self) -> None:
        self.pair.clear()
        self._pairs = agreements(self._labelled, self.with_groups.isChecked())
        self.pair.addItems([f"{own.first} and {own.second}" for own in self._pairs])
        self._show_pair()

    def _show_pair(self) -> None:
        own = self._pairs[number] if (number := self.pair.currentIndex()) >= 0 else None
        self.words.setText(str(own) if own else _NOBODY)
        headings, *rows = own.table() if own else [[]]
        self.table.show_columns(headings, (), rows)
