"""Entries that can be refused, and look it."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel, QLineEdit, QWidget

from fetoscope.base.errors import FetoscopeError
from fetoscope.gui.widgets.builders import column, fill, label, restyle

Parsed = TypeVar("Parsed")


class Field(QLineEdit):
    def __init__(self, name: str, hint: str = "") -> None:
        super().__init__(placeholderText=hint)
        self.setAccessibleName(name)
        self.refusal = ""
        self.textChanged.connect(lambda: self.refuse(""))

    def refuse(self, reason: str) -> None:
        """It looks refused until its text changes."""
        self.refusal = reason
        self.setAccessibleDescription(reason)
        restyle(self, "refused", bool(reason))

    def parsed(self, parse: Callable[[str], Parsed]) -> Parsed | None:
        """None, with the field refused, where `parse` raises."""
        try:
            return parse(self.text())
        except FetoscopeError as error:
            self.refuse(str(error))
            return None


def problem_label() -> QLabel:
    made = label(bold=True)
    made.setObjectName("problem")
    return made


def show_refusals(problem: QLabel, fields: Iterable[Field], other: str = "") -> bool:
    """Whether there are any. The first refused field gets the focus."""
    refused = [field for field in fields if field.refusal]
    problem.setText("\n".join(dict.fromkeys(filter(None, [*(f.refusal for f in refused), other]))))
    problem.setVisible(bool(problem.text()))
    for field in refused[:1]:
        field.setFocus()
    return bool(problem.text())


class FormDialog(QDialog):
    """It stays open, and says why, while `enter` refuses a field or raises."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(400)
        self.form, self.problem = QFormLayout(), problem_label()
        self.problem.hide()
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self._try)
        self.buttons.rejected.connect(self.reject)
        self._layout = column(self.form, self.problem)
        fill(self, self._layout, 10)

    def setVisible(self, visible: bool) -> None:
        if self.buttons.parent() is None:  # only now, so that Tab reaches them after the fields
            self._layout.addWidget(self.buttons)
        super().setVisible(visible)

    def enter(self) -> None:
        raise NotImplementedError

    def _try(self) -> None:
        fields, reason = self.findChildren(Field), ""
        for field in fields:
            field.refuse("")
        try:
            self.enter()
        except FetoscopeError as error:
            reason = str(error)
        if not show_refusals(self.problem, fields, reason):
            self.accept()
        self.resize(self.width(), self.heightForWidth(self.width()))
