"""Message boxes and file choosers."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from fetoscope.system.files import data_folder

_OPEN_BOXES: list[QMessageBox] = []  # one with no parent would otherwise vanish at once


def message_box(
    parent: QWidget | None, title: str, text: str, icon: QMessageBox.Icon
) -> QMessageBox:
    box = QMessageBox(icon, title, f"{title}\n\n{text}", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    _OPEN_BOXES.append(box)
    box.destroyed.connect(lambda: _OPEN_BOXES.remove(box))
    return box


def ask(parent: QWidget, title: str, text: str, *answers: str) -> str | None:
    """The answer chosen; None for Cancel."""
    box = message_box(parent, title, text, QMessageBox.Icon.Question)
    chosen: list[str] = []
    for answer in answers:
        box.addButton(answer, QMessageBox.ButtonRole.AcceptRole).clicked.connect(
            lambda _=False, own=answer: chosen.append(own)
        )
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    return chosen[0] if chosen else None


def path_to_open(parent: QWidget, title: str, folder: Path | None, filters: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(
        parent, title, str(folder or ""), f"{filters};;All files (*)"
    )
    return Path(name) if name else None


def path_to_save(
    parent: QWidget, title: str, suggested: Path, endings: dict[str, str]
) -> Path | None:
    """`endings` names each kind of file. A name without one of them gets the chosen kind's."""
    if suggested.parent == data_folder():
        suggested = Path.home() / suggested.name
    filters = {f"{kind} (*{ending})": ending for ending, kind in endings.items()}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(filters))
    if not name or name.lower().endswith(tuple(endings)):
        return Path(name) if name else None
    path = Path(name + filters.get(chosen, next(iter(endings))))
    return (
        path
        if not path.exists() or ask(parent, title, f"{path.name} exists already.", "Replace")
        else None
    )


def named_after(recording: Path | None, addition: str) -> Path:
    """A place to suggest, beside the recording."""
    source = recording or Path("recording")
    return source.with_name(f"{source.stem}_{addition}")
