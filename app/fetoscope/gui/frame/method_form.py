"""The chosen method's parameters. The form follows from the method's own declaration."""

from collections.abc import Mapping

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from fetoscope.extraction.method import Parameter
from fetoscope.extraction.methods import METHODS, find_method
from fetoscope.gui.widgets.asking import path_to_open
from fetoscope.gui.widgets.builders import button, choice, column, fill, label, row, tip
from fetoscope.values.analysis import Value


class MethodForm(QWidget):
    """Each method keeps its own values for as long as the window is open."""

    def __init__(self, values: dict[str, dict[str, Value]]) -> None:
        super().__init__()
        self.chooser = choice((method.name for method in METHODS), "Method")
        self.chooser.setMinimumContentsLength(14)
        self.chooser.setMaxVisibleItems(len(METHODS))
        self.values = values
        self.fields: dict[str, QWidget] = {}
        self._summary, self._form = label(muted=True), QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        defaults = button("Defaults", lambda: self.show_method(self.method, {}))
        fill(self, column(self._summary, self._form, row(None, defaults), None), 0)
        self.chooser.currentTextChanged.connect(self._rebuild)
        self._rebuild()

    @property
    def method(self) -> str:
        return self.chooser.currentText()

    def show_method(self, name: str, values: Mapping[str, Value]) -> None:
        if name in self.values:
            defaults = find_method(name).settings()
            self.values[name] = {
                key: v if type(v := values.get(key)) is type(own) and v is not None else own
                for key, own in defaults.items()
            }
            self.chooser.setCurrentText(name)
            self._rebuild()

    def _rebuild(self) -> None:
        method = find_method(self.method)
        self._summary.setText(f"{method.summary}.\nNeeds: {'; '.join(method.needs)}.")
        while self._form.rowCount():
            self._form.removeRow(0)
        self.fields = {p.name: self._field(p, self.values[method.name]) for p in method.parameters}
        for parameter in method.parameters:
            self.fields[parameter.name].setToolTip(tip(parameter.help))
            self._form.addRow(parameter.label, self.fields[parameter.name])

    def _field(self, parameter: Parameter, values: dict[str, Value]) -> QWidget:
        value = values[parameter.name]

        def keep(given: Value) -> None:
            values[parameter.name] = type(parameter.default)(given)

        if isinstance(value, bool):
            box = QCheckBox()
            box.setChecked(value)
            box.toggled.connect(keep)
            return box
        if parameter.choices:
            combo = choice(parameter.choices, parameter.label)
            combo.setCurrentText(str(value))
            combo.currentTextChanged.connect(keep)
            return combo
        if isinstance(value, str):
            line = QLineEdit(value, placeholderText="shipped")
            line.textChanged.connect(keep)
            browse = button(
                "…",
                lambda: line.setText(
                    str(
                        path_to_open(self, parameter.label, None, "Models (*.safetensors)")
                        or line.text()
                    )
                ),
            )
            browse.setFixedWidth(26)
            return fill(QWidget(), row(line, browse), 0)
        low, high = parameter.limits
        spin = QDoubleSpinBox(
            decimals=0 if isinstance(value, int) else 4 if low < 0.01 else 2,
            minimum=low,
            maximum=high,
        )
        spin.setStepType(
            QDoubleSpinBox.StepType.DefaultStepType
            if isinstance(value, int)
            else QDoubleSpinBox.StepType.AdaptiveDecimalStepType
        )
        spin.setValue(value)
        spin.valueChanged.connect(keep)
        return spin
