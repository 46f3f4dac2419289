"""Small dialogs: about, the keys, the audit trail, and the reviewer's name."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QWidget,
)

from fetoscope.gui.core.model import Model
from fetoscope.gui.widgets.asking import message_box
from fetoscope.gui.widgets.builders import button, column, fill, label, row
from fetoscope.gui.widgets.catalogue import MENUS, Command, Menu
from fetoscope.gui.widgets.field import Field, FormDialog
from fetoscope.gui.widgets.table import Table
from fetoscope.review.exports.summary import DISCLAIMER
from fetoscope.version import __version__

_GESTURES = (
    ("Add a beat at the nearest peak", "Double-click; with Ctrl, exactly there"),
    ("Move a beat", "Drag its mark; with Ctrl, without snapping"),
    ("Choose a stretch, or measure", "Drag with Shift"),
    ("Resize the chosen finding", "Drag its ends on the CTG, or above the ECG"),
    ("Act on a beat, finding or stretch; save a plot", "Right-click"),
    ("Choose beats in Rhythm", "Click, or draw around them; Shift adds, Ctrl takes away"),
    ("Pan", "Drag, or the wheel"),
    ("Zoom; gain", "Ctrl and the wheel; Shift and the wheel"),
)


def show_about(parent: QWidget) -> None:
    text = (
        f"Review of non-invasive fetal ECG.\n\n{DISCLAIMER}\n\nIts models were trained on public"
        " data, which the manual credits. It uses Qt under the LGPL."
    )
    message_box(parent, f"Fetoscope {__version__}", text, QMessageBox.Icon.Information).open()


def show_keys(parent: QWidget) -> None:
    rows = [("Mouse", *own) for own in _GESTURES] + [
        own for menu in MENUS for own in _keys_in(menu)
    ]
    _show_table(parent, "Keys and mouse", ("Menu", "Action", "Keys"), (130, 290), rows)


def _keys_in(menu: Menu) -> Iterator[tuple[str, str, str]]:
    for entry in menu.entries:
        if isinstance(entry, Menu):
            yield from _keys_in(entry)
        elif isinstance(entry, Command) and entry.keys:
            native = QKeySequence.SequenceFormat.NativeText
            keys = " or ".join(QKeySequence(key).toString(native) for key in entry.keys.split())
            yield menu.title.replace("&", ""), entry.text.replace("&", ""), keys


def show_audit_trail(parent: QWidget, model: Model) -> None:
    entries = reversed(model.state.audit) if model.state else ()
    rows = [
        (entry.time.replace("T", " "), entry.user or "not named", entry.change.summary)
        for entry in entries
    ]
    _show_table(parent, "Audit trail", ("When", "Who", "What"), (170, 110), rows)


class NameDialog(FormDialog):
    def __init__(self, parent: QWidget, model: Model) -> None:
        super().__init__(parent, "Your name")
        self._model = model
        self.name, self.remember = (
            Field("Your name"),
            QCheckBox("Only I use this account: do not ask again"),
        )
        self.name.setText(model.user)
        self.remember.setChecked(bool(model.settings.value("user", "")))
        self.form.addRow(label("Your edits and labels are recorded under your name."))
        self.form.addRow("&Name", self.name)
        self.form.addRow(self.remember)
        if not model.user:
            self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setText(
                "Go on without a name"
            )

    def enter(self) -> None:
        name = " ".join(self.name.text().split())
        self._model.settings.setValue("user", name * self.remember.isChecked())
        self._model.set_user(name)


def ask_user_name(parent: QWidget, model: Model) -> None:
    NameDialog(QApplication.activeModalWidget() or parent, model).exec()


def _show_table(
    parent: QWidget,
    title: str,
    headings: Sequence[str],
    widths: Sequence[int],
    rows: Sequence[Sequence[str]],
) -> None:
    dialog, table = QDialog(parent), Table(title, headings, widths)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    table.show_rows(rows)
    fill(dialog, column(table, row(None, button("Close", dialog.accept))))
    dialog.resize(780, 520)
    dialog.open()
