"""Small builders. None of them lets a user's text be read as markup."""

import html
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QWidget,
)


def label(text: str = "", muted: bool = False, bold: bool = False, wrap: bool = True) -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    if muted:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    font = made.font()
    font.setBold(bold)
    made.setFont(font)
    return made


class Line(QLabel):
    """One line that gives way to its neighbours, and ends in … where it does not fit."""

    def __init__(self, name: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setObjectName(name)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        self.setMinimumWidth(1)

    def paintEvent(self, event: QPaintEvent) -> None:
        box = self.contentsRect()
        words = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, box.width() + 1
        )
        with QPainter(self) as painter:
            painter.drawText(box, self.alignment(), words)


def tip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def tool(action: QAction, text: bool = False, icon: bool = True) -> QToolButton:
    """It leaves the focus where it is, so that the keys go on working."""
    made, style = QToolButton(autoRaise=True), Qt.ToolButtonStyle
    made.setDefaultAction(action)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if text:
        made.setToolButtonStyle(
            style.ToolButtonTextBesideIcon if icon else style.ToolButtonTextOnly
        )
    return made


def segments(*actions: QAction) -> QBoxLayout:
    """Buttons of which one is down."""
    layout = row()
    layout.setSpacing(0)
    for action in actions:
        made = tool(action, text=True, icon=False)
        made.setObjectName("segment")
        layout.addWidget(made)
    return layout


def answers(*actions: QAction) -> QBoxLayout:
    """Buttons that fill a row, each with its key."""
    layout = row()
    for action in actions:
        action.setAutoRepeat(False)  # a key that is held down must not label unseen beats
        made = QPushButton(f"{action.iconText()} ({action.shortcut().toString()})", flat=True)
        made.setObjectName("answer")
        made.setToolTip(action.toolTip())
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        made.clicked.connect(action.trigger)
        action.enabledChanged.connect(made.setEnabled)
        layout.addWidget(made, len(made.text()) + 8)
    return layout


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past a form must not fill it in


def choice(items: Iterable[str], name: str) -> QComboBox:
    made = _Choice()
    made.setAccessibleName(name)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(6)
    made.addItems([str(item) for item in items])
    return made


def _box(
    direction: QBoxLayout.Direction, parts: Sequence[QWidget | QLayout | None], grows: object
) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setSpacing(5)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grows))
        else:
            layout.addWidget(part, int(part is grows))
    return layout


def row(*parts: QWidget | QLayout | None, grows: object = None) -> QBoxLayout:
    """None is empty space that stretches."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, grows)


def column(*parts: QWidget | QLayout | None, grows: object = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, grows)


def fill(widget: QWidget, layout: QLayout, margin: int = 6) -> QWidget:
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)
    return widget


def tight(layout: QBoxLayout) -> QBoxLayout:
    layout.setSpacing(0)
    return layout


def strip(layout: QLayout) -> QWidget:
    """A low row of controls."""
    made = fill(QFrame(), layout)
    made.setObjectName("strip")
    layout.setContentsMargins(6, 2, 6, 2)
    return made


def split(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    """Each part with its share of the room."""
    made = QSplitter(orientation, childrenCollapsible=False, handleWidth=3)
    for widget, _ in parts:
        made.addWidget(widget)
    made.setSizes([10_000 * share for _, share in parts])
    return made


def restyle(widget: QWidget, name: str, value: str | bool) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def scrolled(layout: QLayout, margin: int = 6) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(fill(QWidget(), layout, margin))
    return area
