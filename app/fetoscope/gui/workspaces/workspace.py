"""What every workspace is to the window."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QSplitter

from fetoscope.gui.core.model import Model
from fetoscope.gui.plots.plot import Plot
from fetoscope.gui.plots.saving import ask_and_save
from fetoscope.gui.widgets.catalogue import Reach
from fetoscope.gui.widgets.commands import Commands, Offers
from fetoscope.gui.widgets.lazy import Lazy
from fetoscope.review.items import Item
from fetoscope.review.state import ReviewState


class Workspace(Lazy):
    """While it is on show, only the commands that it offers reach into it, and no other's."""

    changed = Signal()  # what it offers, or whose recording it shows
    withheld: tuple[str, ...] = ()  # commands of the open review that must not work from here

    def __init__(self, model: Model, commands: Commands) -> None:
        super().__init__()
        self.model, self.commands = model, commands
        self.splitters: dict[str, QSplitter] = {}  # by the name under which each is remembered
        commands.bind(self, Reach.WORKSPACE)

    @property
    def shows_open_review(self) -> bool:
        """If not, no command may act on that review."""
        return True

    @property
    def subject(self) -> ReviewState | None:
        """The recording that the user is looking at."""
        return self.model.state

    @property
    def hint(self) -> str:
        """For the foot of the window."""
        return ""

    def offers(self) -> Offers:
        return {}

    def focus(self) -> None:
        """Put the focus where the workspace's keys work."""
        self.setFocus()

    def reveal(self, items: Sequence[Item]) -> bool:
        """Go to these items of an undone change, if this is where they are seen."""
        return False

    def save_plot(self) -> None:
        """The plot with the focus, or else the largest."""
        plots = [plot for plot in self.findChildren(Plot) if plot.isVisible()]
        focused = QApplication.focusWidget()
        if plots:
            ask_and_save(max(plots, key=lambda p: (p is focused, p.width() * p.height())))
