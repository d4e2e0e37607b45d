"""The inspector's page inside a subsystem or a compensator, while no block is selected."""

from __future__ import annotations

from PySide6.QtWidgets import QVBoxLayout, QWidget

from blocks.rational import Rational
from gui.document import Document
from gui.editing.variable_sets import LevelVariables
from gui.panels.fields import label
from gui.panels.variables import VariablesPanel


class LevelForm(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._values = label()
        layout = QVBoxLayout(self)
        layout.addWidget(label(f"Variables of {document.level[-1]}", "heading"))
        if document.is_sealed:
            layout.addWidget(self._values)
            layout.addStretch()
        else:
            self.variables = VariablesPanel(LevelVariables(document))
            layout.addWidget(label("Its blocks see these, and those further out.", "hint"))
            layout.addWidget(self.variables, 1)

    def refresh(self) -> None:
        if self._document.is_sealed:
            self._values.setText(
                "\n".join(
                    f"{name} = {value.formula() if isinstance(value, Rational) else format(value, '.6g')}"
                    for name, value in self._document.scope.items()
                )
            )

    def focus_first(self) -> None:
        self.setFocus()
