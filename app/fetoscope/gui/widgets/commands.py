"""The catalogue's commands as actions. One works only while something on show offers it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from fetoscope.gui.widgets import theme
from fetoscope.gui.widgets.catalogue import MENUS, Command, Menu, Reach


@dataclass(frozen=True)
class Offer:
    """For a command that is ticked, or whose text says what it will act on."""

    run: Callable[[], object]
    checked: bool = False
    text: str = ""

    def __call__(self) -> None:
        self.run()


Offers = dict[str, Callable[[], object]]


class Commands(QObject):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self.offers: Callable[[], Mapping[str, Callable[[], object]]] = dict
        self.actions: dict[str, QAction] = {}
        self.menus: dict[Menu, QMenu] = {}
        self._declared: dict[str, Command] = {}
        for menu in MENUS:
            self._build(menu, window.menuBar().addMenu(menu.title))

    def __getitem__(self, name: str) -> QAction:
        return self.actions[name]

    def _build(self, menu: Menu, made: QMenu) -> None:
        self.menus[menu] = made
        for entry in menu.entries:
            if entry is None:
                made.addSeparator()
            elif isinstance(entry, Menu):
                self._build(entry, made.addMenu(entry.title))
            else:
                made.addAction(self._action(entry))

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self, checkable=command.checkable)
        action.setShortcuts([QKeySequence(key) for key in command.keys.split()])
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(action.toolTip() + f" ({keys})" * bool(keys))
        action.setIconText(command.short or action.iconText())
        action.setIconVisibleInMenu(not command.checkable)  # an icon would hide the tick
        if command.reach != Reach.WINDOW:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        action.triggered.connect(partial(self._run, command.name))
        self.actions[command.name], self._declared[command.name] = action, command
        return action

    def bind(self, widget: QWidget, reach: Reach) -> None:
        """The keys of that reach work while the focus is in this widget."""
        widget.addActions([self[c.name] for c in self._declared.values() if c.reach == reach])

    def load_icons(self) -> None:
        for command in self._declared.values():
            if command.icon:
                self[command.name].setIcon(theme.icon(command.icon))

    def update(self) -> None:
        offers = self.offers()
        for name, action in self.actions.items():
            offer = offers.get(name)
            special = offer if isinstance(offer, Offer) else None
            action.setEnabled(offer is not None)
            action.setChecked(bool(special and special.checked))
            action.setText((special and special.text) or self._declared[name].text)

    def _run(self, name: str, _: bool = False) -> None:
        if offer := self.offers().get(name):
            offer()
        self.update()
