"""Colours. Each signal keeps its hue in both themes, from Okabe and Ito's colour-blind-safe set."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette, QPen
from PySide6.QtWidgets import QApplication

# By name: in the light theme, and in the dark one.
_COLOURS = {
    "window": ("#f2f4f7", "#23272e"),
    "paper": ("#ffffff", "#15181d"),
    "field": ("#ffffff", "#30363f"),
    "other row": ("#f3f5f8", "#2a3038"),
    "button": ("#fbfcfd", "#323842"),
    "ink": ("#1b2028", "#e6e9ee"),
    "muted": ("#59626f", "#a0a9b6"),
    "faint": ("#9aa1ab", "#666f7c"),
    "grid": ("#e0e4ea", "#2b313a"),
    "fine grid": ("#f3f5f8", "#1c2026"),
    "band": ("#e7f4ee", "#172a25"),
    "loss": ("#38808896", "#48808896"),
    "choice": ("#300072b2", "#4056b4e9"),
    "lead": ("#3a424e", "#c3cad4"),
    "fetal": ("#0064a4", "#56b4e9"),
    "fetal_b": ("#54178f", "#dcc6ff"),
    "maternal": ("#d9730d", "#e69f00"),
    "reference": ("#00805e", "#2cc59a"),
    "model": ("#b0508a", "#e08fbd"),
    "alert": ("#b3261e", "#ff8a70"),
    "warning paper": ("#fff3d6", "#453712"),
}
_DARK = "dark theme"


def is_dark() -> bool:
    application = QApplication.instance()
    return bool(application and application.property(_DARK))


def colour(name: str, alpha: int | None = None) -> QColor:
    made = QColor(_COLOURS[name][is_dark()])
    if alpha is not None:
        made.setAlpha(alpha)
    return made


def pen(name: str, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """Cosmetic: Qt draws a line of one device pixel many times faster than any other."""
    made = QPen(colour(name), width, style)
    made.setCosmetic(True)
    return made


def apply_theme(dark: bool) -> None:
    if application := QApplication.instance():
        application.setProperty(_DARK, dark)
    palette, role = QPalette(colour("button"), colour("window")), QPalette.ColorRole
    for roles, name in (
        ((role.HighlightedText,), "paper"),
        ((role.Base, role.ToolTipBase), "field"),
        ((role.AlternateBase,), "other row"),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), "ink"),
        ((role.PlaceholderText,), "muted"),
        ((role.Highlight, role.Link, role.Accent), "fetal"),
    ):
        for each in roles:
            palette.setColor(each, colour(name))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, colour("faint"))
    QApplication.setPalette(palette)
