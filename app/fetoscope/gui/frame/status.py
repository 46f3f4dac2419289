"""What the user must know about the review's file, and the line at the foot of the window."""

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QStatusBar, QWidget

from fetoscope.gui.core.model import Model
from fetoscope.gui.core.saving import Saver
from fetoscope.gui.widgets.builders import Line, button, fill, label, row, tool
from fetoscope.gui.widgets.commands import Commands

_NOTICE_MS = 8000


class Notices(QFrame):
    """A notice can be dismissed. A failure to save cannot."""

    def __init__(self, model: Model, saver: Saver) -> None:
        super().__init__()
        self.setObjectName("warning")
        self._model, self._saver = model, saver
        self._dismissed: set[str] = set()
        self._is_annotating = False
        self.words, self.dismiss = label(), button("Dismiss", self._dismiss)
        fill(self, row(self.words, self.dismiss, grows=self.words), 0)
        model.opened.connect(self._dismissed.clear)

    def show_review(self, is_open: bool, is_annotating: bool) -> None:
        self._is_annotating = is_annotating
        session, lines = self._model.session if self._model.document else None, []
        if session and self._saver.problem:
            lines.append(f"Saving failed: {self._saver.problem}")
        if session and session.in_use_elsewhere and is_open:
            lines.append(
                "This review is open in another window, so it is read-only here. File > Save a"
                " copy lets you edit."
            )
        if self._model.veil and not is_annotating:
            lines.append(self._model.veil.notice)
        notices = (
            [own for own in session.notices if own not in self._dismissed]
            if session and is_open
            else []
        )
        self.words.setText("\n".join([*lines, *notices]))
        self.dismiss.setVisible(bool(notices))
        self.setVisible(bool(lines or notices))

    def _dismiss(self) -> None:
        self._dismissed.update(self._model.session.notices if self._model.session else ())
        self.show_review(True, self._is_annotating)


class StatusLine(QStatusBar):
    def __init__(self, model: Model, commands: Commands, parent: QWidget) -> None:
        super().__init__(parent, sizeGripEnabled=False)
        self._model, self._user = model, commands["user"]
        self.saved, self.hint = label(wrap=False), Line()
        self.hint.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.hint.setContentsMargins(6, 0, 0, 0)
        self.setFixedHeight(self.fontMetrics().height() + 8)
        self.addWidget(self.hint)
        self.addPermanentWidget(tool(self._user, text=True))
        self.addPermanentWidget(self.saved)
        model.notice.connect(lambda text: self.showMessage(text, _NOTICE_MS))
        model.user_changed.connect(self._show_user)
        self._show_user()

    def _show_user(self) -> None:
        self._user.setIconText(self._model.user[:40].replace("&", "&&") or "No name given")
