"""Offers the tuning rules that fit a block."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from blocks.declaration import TYPES, declared
from blocks.expressions import number
from blocks.problems import ModelError
from blocks.proposals import plant_formula, proposed_loops
from blocks.rational import parse_rational
from blocks.rewriting import names_written
from blocks.rules import TUNED, Rule
from gui.document import Document
from gui.panels.fields import ChoiceField, TextField, form, label, sentence


class RuleForm(QWidget):
    def __init__(self, document: Document, name: str, rules: list[Rule]) -> None:
        super().__init__()
        self._document, self.name = document, name
        self._rules = {rule.title: rule for rule in rules}
        self.choice = ChoiceField({title: title for title in self._rules}, lambda _: self.refresh())
        self.plant = TextField(self._typed, lambda _: None, "k*exp(-L*s)/(T*s+1)")
        self.knob = TextField(self._typed, lambda _: None)
        self._knob_label, self.outcome = label(), label()
        self._knob_label.setWordWrap(False)
        self.apply = QPushButton("Apply")
        self._rows = rows = form()
        rows.addRow("Rule", self.choice)
        rows.addRow("Plant", self.plant)
        rows.addRow(self._knob_label, self.knob)
        rows.addRow(self.apply, self.outcome)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.addWidget(label("Tune by rule", "heading"))
        layout.addLayout(rows)
        self.apply.clicked.connect(self._apply)

        diagram = document.sheet.diagram
        self._has_model = "model" in TYPES[diagram.blocks[name].type].parameters
        rows.setRowVisible(self.plant, not self._has_model)
        if not self._has_model:
            loops = [
                *({} if document.level else document.model.loops).values(),
                *proposed_loops(diagram).values(),
            ]
            self.plant.show_value(next((plant_formula(diagram, o) for o in loops if o.control == name), ""))
        self.knob.show_value("")

    def _typed(self, _: str) -> str:
        self.refresh()
        return ""

    def _tuning(self) -> Mapping[str, Any]:
        scope, knob = self._document.scope, self.knob.edit.text().strip()
        if self._has_model:
            model = declared(self._document.sheet.diagram.blocks[self.name], scope).model  # type: ignore[attr-defined]
        elif self.plant.edit.text().strip():
            model = parse_rational(self.plant.edit.text(), scope)
        else:
            raise ModelError("enter the plant's model.")
        try:
            found = self._rules[self.choice.currentData()].tune(model, number(knob, scope) if knob else None)
        except ArithmeticError:
            raise ModelError("the rule overflows for this model. Check its numbers.") from None
        return {
            key: value if isinstance(value, str) else float(f"{value:.6g}") for key, value in found.items()
        }

    def refresh(self) -> None:
        knob = self._rules[self.choice.currentData()].knob
        self._rows.setRowVisible(self.knob, knob is not None)
        self._knob_label.setText(knob.label if knob else "")
        self.knob.edit.setPlaceholderText(knob.default if knob else "")
        try:
            settings = [f"{key} = {value:.4g}" for key, value in self._tuning().items() if key != "form"]
            self.outcome.setText(", ".join(settings))
            self.apply.setEnabled(True)
        except ModelError as error:
            self.outcome.setText(sentence(error.problems[0].message))
            self.apply.setEnabled(False)

    def _apply(self) -> None:
        """A parameter that is just a variable keeps it, and the variable gets the value."""
        document, tuning = self._document, self._tuning()
        block, variables = document.sheet.diagram.blocks[self.name], dict(document.variables)
        changes: dict[str, Any] = {key: None for key in TUNED if key in block.parameters} | dict(tuning)
        uses = Counter(names_written([self.plant.edit.text(), block.parameters]))
        for key, value in tuning.items():
            variable = str(block.parameters.get(key))
            if isinstance(variables.get(variable), (int, float)) and uses[variable] == 1:
                variables[variable], changes[key] = value, variable
        document.edit_sheet(
            f"Tune {self.name}", document.sheet.with_parameters(self.name, changes), None, variables
        )
