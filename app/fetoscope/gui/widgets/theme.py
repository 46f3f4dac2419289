"""Colours. Each signal keeps its hue in both themes, from Okabe and Ito's colour-blind-safe set."""

from functools import cache
from string import Template

from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from fetoscope.system.resources import resource_path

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
    "rule": ("#c5cbd4", "#414955"),
    "grid": ("#dde2e9", "#2d343e"),
    "fine grid": ("#f2f4f7", "#1c2026"),
    "band wash": ("#1600805e", "#1c2cc59a"),
    "normal class": ("#300072b2", "#4056b4e9"),
    "suspicious class": ("#a0f0c242", "#80b88a10"),
    "pathological class": ("#90e0453a", "#b0b3261e"),
    "loss": ("#40808896", "#50808896"),
    "contraction": ("#6f6a00", "#d9cf4a"),
    "contraction paper": ("#50f0e442", "#28f0e442"),
    "choice": ("#260072b2", "#3056b4e9"),
    "alert wash": ("#18b3261e", "#22ff8a70"),
    "ink wash": ("#0c1b2028", "#12e6e9ee"),
    "spread": ("#2d0064a4", "#3856b4e9"),
    "fetal loop": ("#600064a4", "#6056b4e9"),
    "fetal_b loop": ("#6054178f", "#60dcc6ff"),
    "maternal loop": ("#70d9730d", "#60e69f00"),
    "lead": ("#3a424e", "#c3cad4"),
    "fetal": ("#0064a4", "#56b4e9"),
    "fetal_b": ("#54178f", "#dcc6ff"),
    "maternal": ("#d9730d", "#e69f00"),
    "reference": ("#00805e", "#2cc59a"),
    "model": ("#b0508a", "#e08fbd"),
    "alert": ("#b3261e", "#ff8a70"),
    "alert paper": ("#fde4e1", "#4d221c"),
    "warning paper": ("#fff3d6", "#453712"),
}
_DARK = "dark theme"


def is_dark() -> bool:
    application = QApplication.instance()
    return bool(application and application.property(_DARK))


def colour(name: str) -> QColor:
    return QColor(_COLOURS[name][is_dark()])


def icon(name: str, colour_name: str = "ink") -> QIcon:
    """By its name among the Material Design Icons."""
    return _icon(name, colour(colour_name).name(), colour("faint").name())


@cache
def _icon(name: str, usual: str, disabled: str) -> QIcon:
    import qtawesome  # it loads its fonts, which would slow the start

    return QIcon(qtawesome.icon(f"mdi6.{name}", color=usual, color_disabled=disabled))


def _style_sheet() -> str:
    template = Template(resource_path("styles/window.qss").read_text(encoding="utf-8"))
    return template.substitute(
        {name.replace(" ", "_"): both[is_dark()] for name, both in _COLOURS.items()}
    )


def apply_theme(window: QWidget, dark: bool) -> None:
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
    window.setStyleSheet(_style_sheet())
