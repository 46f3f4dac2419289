"""What the window shows before any recording is open."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QWidget

from fetoscope.gui.core.opening import Opener
from fetoscope.gui.widgets.builders import button, column, fill, label, row
from fetoscope.system.resources import resource_path


class Welcome(QWidget):
    def __init__(self, opener: Opener) -> None:
        super().__init__()
        icon, title = QLabel(), label("Fetoscope", bold=True)
        icon.setPixmap(QIcon(str(resource_path("icons/fetoscope.svg"))).pixmap(96, 96))
        font = title.font()
        font.setPointSize(22)
        title.setFont(font)
        self.open, self.demo = (
            button("Open a recording…", opener.choose),
            button("Try the demo", opener.open_demo),
        )
        lines = (
            icon,
            title,
            label("See the fetal heart in an abdominal ECG, check each beat, and report."),
            label(
                "Drop an EDF, WFDB, LabView or text file anywhere on this window.\nThe demo"
                " is half an hour of simulated labour.",
                muted=True,
            ),
        )
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for each in (self.open, self.demo):
            each.setMinimumSize(170, 38)
        layout = column(None, *lines[:3], row(None, self.open, self.demo, None), lines[3], None)
        layout.setSpacing(16)
        fill(self, layout)
