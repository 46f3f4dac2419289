"""The gallery or full disclosure, under the controls for whichever is on show."""

from functools import partial

from PySide6.QtWidgets import QStackedWidget, QWidget

from fetoscope.gui.widgets.builders import (
    choice,
    column,
    fill,
    label,
    row,
    segments,
    strip,
    tight,
    tool,
)
from fetoscope.gui.widgets.commands import Commands, Offer, Offers
from fetoscope.gui.workspaces.rhythm.disclosure import PAGES, Disclosure
from fetoscope.gui.workspaces.rhythm.gallery import ORDERS, Gallery
from fetoscope.gui.workspaces.rhythm.selection import Selection


class Pages(QWidget):
    def __init__(self, selection: Selection, commands: Commands) -> None:
        super().__init__()
        self.gallery, self.disclosure = Gallery(selection), Disclosure(selection)
        self.shown: Gallery | Disclosure = self.gallery
        self.order, self.length = choice(ORDERS, "Order of the gallery"), choice(PAGES, "Page")
        self.caption, self._stack = label(wrap=False), QStackedWidget()
        for chooser, plot, take in (
            (self.order, self.gallery, self.gallery.set_order),
            (self.length, self.disclosure, self.disclosure.set_page),
        ):
            chooser.setMinimumContentsLength(18)
            chooser.currentTextChanged.connect(take)
            chooser.activated.connect(self.focus)
            plot.turned.connect(self._describe)
            self._stack.addWidget(plot)
        controls = row(
            segments(commands["gallery"], commands["disclosure"]),
            self.order,
            self.length,
            None,
            self.caption,
            tool(commands["previous sheet"]),
            tool(commands["next sheet"]),
        )
        fill(self, tight(column(strip(controls), self._stack, grows=self._stack)), 0)
        self._describe()

    def focus(self) -> None:
        self.shown.setFocus()

    def offers(self) -> Offers:
        return {
            "gallery": Offer(partial(self._show, self.gallery), self.shown is self.gallery),
            "disclosure": Offer(
                partial(self._show, self.disclosure), self.shown is self.disclosure
            ),
            "next sheet": partial(self.shown.turn_page, 1),
            "previous sheet": partial(self.shown.turn_page, -1),
            "next beat": partial(self.shown.step, 1),
            "previous beat": partial(self.shown.step, -1),
        }

    def _show(self, plot: Gallery | Disclosure) -> None:
        self.shown = plot
        self._stack.setCurrentWidget(plot)
        self._describe()
        self.focus()

    def _describe(self) -> None:
        self.order.setVisible(self.shown is self.gallery)
        self.length.setVisible(self.shown is self.disclosure)
        self.caption.setText(self.shown.caption)
