"""The inspector's page for one block. It is made from the block's declaration."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QToolButton, QVBoxLayout, QWidget

from blocks.coefficients import formula_from_lists
from blocks.declaration import TYPES, BlockType, declared
from blocks.model import Block
from blocks.parameters import Choice, Number, Parameter, Text, Transfer, Variables
from blocks.problems import ModelError
from blocks.rules import RULES
from blocks.samples import Samples
from gui.canvas.geometry import symbol_of
from gui.data.recordings import SamplesField
from gui.editing.editor import Editor
from gui.editing.sheet import Sheet
from gui.editing.variable_sets import BlockVariables
from gui.panels.fields import ChoiceField, TextField, as_text, as_written, form, label, sentence
from gui.panels.rule_form import RuleForm
from gui.panels.variables import VariablesPanel

Field = TextField | ChoiceField | SamplesField


class BlockForm(QWidget):
    slider_wanted = Signal(str, object)
    rules_wanted = Signal()

    def __init__(self, editor: Editor, name: str) -> None:
        super().__init__()
        self._scene, self._document = editor.scene, editor.document
        self.name = name
        block = self._document.sheet.diagram.blocks[name]
        self.type, kind = block.type, TYPES.get(block.type)
        self._declared = kind.parameters if kind else {}
        self.name_field = TextField(self._check_name, self._rename)
        self.fields: dict[str, Field] = {}
        self._fault = label(role="error")

        self._rows = rows = form()
        self._captions: dict[str, QLabel] = {}
        rows.addRow("Name", self.name_field)
        for key in dict.fromkeys([*self._declared, *block.parameters]):
            parameter = self._declared.get(key) or Parameter(key, None)
            if isinstance(parameter, Variables):
                self.variables = VariablesPanel(BlockVariables(self._document, lambda: self.name))
                rows.addRow(self.variables)
                continue
            self.fields[key] = field = self._field(editor, key, parameter)
            self._captions[key] = caption = label(parameter.label)
            caption.setWordWrap(False)
            for widget in (caption, field):
                widget.setToolTip(f"{key}. {parameter.help}".strip() if key in self._declared else "")
            if parameter.is_long:
                rows.addRow(caption)
                rows.addRow(field)
            else:
                rows.addRow(caption, field)

        layout = QVBoxLayout(self)
        heading = QHBoxLayout()
        heading.addWidget(label(kind.title if kind else block.type, "heading"), 1)
        layout.addLayout(heading)
        layout.addWidget(self._fault)
        layout.addLayout(rows)
        if kind and kind.contents is not BlockType.contents:
            self.look_inside, self.unpack = QPushButton("Look inside"), QPushButton("Unpack")
            buttons = QHBoxLayout()
            for button, do in ((self.look_inside, editor.look_inside), (self.unpack, editor.unpack)):
                button.clicked.connect(do)
                buttons.addWidget(button)
            layout.addLayout(buttons)
        rules = [rule for rule in RULES if block.type in rule.types and editor.may_edit()]
        self.rules = RuleForm(self._document, name, rules) if rules else None
        if self.rules is not None:
            layout.addWidget(self.rules)
            self.to_rules = QToolButton()  # a long form hides them
            self.to_rules.setText("Tune by rule")
            self.to_rules.clicked.connect(self.rules_wanted)
            heading.addWidget(self.to_rules)
        if kind:
            about: QLabel = label(f"{kind.summary()}\n\n{kind.equation}".strip(), "hint")
            layout.addSpacing(4)
            layout.addWidget(about)
        layout.addStretch()
        for field in (self.name_field, *self.fields.values()):
            field.setEnabled(editor.may_edit())

    def _field(self, editor: Editor, key: str, parameter: Parameter[object]) -> Field:
        if isinstance(parameter, Samples):
            return SamplesField(editor, lambda: self.name)
        if isinstance(parameter, Choice):
            return ChoiceField({o: o.replace("_", " ") for o in parameter.options}, partial(self._set, key))
        field = TextField(partial(self._check, key), partial(self._set, key), parameter.placeholder)
        if isinstance(getattr(parameter, "inner", parameter), Number):
            field.offer("Add a slider", "tune-variant", partial(self._want_slider, key))
        return field

    def _want_slider(self, key: str) -> None:
        """Where the parameter is just a variable, the slider is the variable's."""
        self._document.about_to_be_used.emit()
        written = self._document.sheet.diagram.blocks[self.name].parameters.get(key)
        is_variable = isinstance(written, str) and written in self._document.variables
        self.slider_wanted.emit(*((written, None) if is_variable else (key, self.name)))

    @property
    def is_current(self) -> bool:
        block = self._document.sheet.diagram.blocks.get(self.name)
        return (
            block is not None
            and block.type == self.type
            and block.parameters.keys() <= {*self.fields, *self._declared}
        )

    def refresh(self) -> None:
        block = self._document.sheet.diagram.blocks[self.name]
        self.name_field.show_value(self.name)
        idle = self._idle(block)
        for key, field in self.fields.items():
            written = block.parameters.get(key)
            if isinstance(field, ChoiceField) and written is None:
                written = self._declared[key].default
            field.show_value(as_text(written))
            for widget in (self._captions[key], field):
                self._rows.setRowVisible(widget, key not in idle or key in block.parameters)
        if self.rules is not None:
            self.rules.name = self.name
            self.rules.refresh()
        typed = [key for key, field in self.fields.items() if isinstance(field, TextField)]
        try:
            declared(block, self._document.scope).validate()
            faults = []
        except ModelError as error:
            faults = [
                sentence(problem.message) for problem in error.problems if problem.parameter not in typed
            ]
        self._fault.setText("\n".join(faults))
        self._fault.setVisible(bool(faults))

    def focus_first(self) -> None:
        field = next(iter(self.fields.values()), self.name_field)
        field.setFocus()
        if isinstance(field, TextField):
            field.edit.selectAll()

    def _with(self, key: str, text: str) -> Sheet:
        """Parameters that the change leaves no part are dropped."""
        value = as_written(text)
        parameter = self._declared.get(key)
        if isinstance(getattr(parameter, "inner", parameter), Text):
            value = text.strip() or None
        elif isinstance(parameter, Transfer):
            value = formula_from_lists(text, parameter.symbol) or value
        sheet = self._document.sheet.with_parameters(self.name, {key: value})
        idle = self._idle(sheet.diagram.blocks[self.name])
        return sheet.with_parameters(self.name, {other: None for other in idle if other != key})

    def _idle(self, block: Block) -> Collection[str]:
        try:
            return declared(block, self._document.scope).idle_parameters()
        except ModelError:
            return ()

    def _check(self, key: str, text: str) -> str:
        if key not in self._declared or not self.is_current:
            return ""
        instance = declared(self._with(key, text).diagram.blocks[self.name], self._document.scope)
        value = getattr(instance, key)
        field = self.fields[key]
        try:
            instance.validate()
        except ModelError as error:
            # While this field is typed in, it also shows what it does to the others.
            is_typing = isinstance(field, TextField) and field.is_being_typed_in
            if mine := [
                p for p in error.problems if p.parameter == key or (is_typing and self._is_sound(p.parameter))
            ]:
                raise ModelError(*mine) from None
        return f"= {value:.6g}" if isinstance(value, float) and isinstance(as_written(text), str) else ""

    def _is_sound(self, key: str | None) -> bool:
        field = self.fields.get(key or "")
        return isinstance(field, TextField) and not field.edit.property("faulty")

    def _set(self, key: str, text: str) -> None:
        if not self.is_current:
            return
        sheet = self._with(key, text)
        block = sheet.diagram.blocks[self.name]
        try:
            declared(block, self._document.scope).validate()
        except ModelError:
            pass
        else:
            symbol = symbol_of(block, self._document.scope)
            sheet = sheet.without_wires_beyond(self.name, len(symbol.inputs), len(symbol.outputs))
        self._document.edit_sheet(f"Set {key} of {self.name}", sheet)

    def _check_name(self, text: str) -> str:
        self._document.sheet.check_new_name(self.name, text if text == self.name else text.strip())
        return ""

    def _rename(self, text: str) -> None:
        if self.is_current:
            self._check_name(text)
            old, self.name = self.name, text.strip()
            self._scene.rename(old, self.name)
