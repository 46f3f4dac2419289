"""The window."""

import os

# pyqtgraph and the icons would otherwise take whichever Qt they find first.
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
os.environ["QT_API"] = "pyside6"
