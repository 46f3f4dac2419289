"""A widget that works only while it can be seen."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget


class Lazy(QWidget):
    _outdated = True

    def refresh(self) -> None:
        raise NotImplementedError

    def invalidate(self) -> None:
        self._outdated = not self.isVisible()
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated:
            self.invalidate()
