"""The intervals under the averaged beat, each with who stands behind it."""

from PySide6.QtWidgets import QWidget

from fetoscope.clinical.shape.beat_shape import INTERVAL_ENDS, AveragedBeat, t_over_qrs
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.gui.widgets.builders import Line, column, fill, label, row, strip, tip, tool
from fetoscope.gui.widgets.commands import Commands

_HOW = "Drag a caliper, or choose one with ↑ ↓ and move it with ← →"


class IntervalBar(QWidget):
    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self.values = {name: label(bold=True, wrap=False) for name in (*INTERVAL_ENDS, "T/QRS")}
        self.standings = {name: label(muted=True, wrap=False) for name in self.values}
        self.note = Line()
        self.buttons = {
            name: tool(commands[name], text=True)
            for name in ("confirm calipers", "reject caliper", "reopen calipers")
        }
        figures = row()
        for name, value in self.values.items():
            figures.addLayout(row(value, self.standings[name]))
            figures.addSpacing(10)
        figures.addStretch()
        lines = column(figures, row(self.note, *self.buttons.values(), grows=self.note))
        lines.setSpacing(1)
        fill(self, column(strip(lines)), 0)

    def show_intervals(self, beat: AveragedBeat | None, placing: Placing) -> None:
        intervals = placing.intervals if beat else []
        words = {
            own.name: ("" if own.length_ms is None else f"{own.length_ms} ms", str(own.standing))
            for own in intervals
        }
        if beat and (ratio := t_over_qrs(beat, placing.placed_s)) is not None:
            words["T/QRS"] = f"{ratio:.2f}", ""
        for name, value in self.values.items():
            figure, standing = words.get(name, ("", ""))
            value.setText(f"{name} {figure}".strip() * (name in words))
            self.standings[name].setText(standing)
        reasons = "; ".join(dict.fromkeys(own.reason for own in intervals if own.reason))
        self.note.setText(reasons[:1].upper() + reasons[1:] or _HOW * bool(beat))
        self.note.setToolTip(tip(self.note.text()))
