"""Form fields that check as you type and hand over their value when you are done."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLabel, QLineEdit, QSizePolicy, QVBoxLayout, QWidget

from blocks.expressions import stored
from blocks.problems import ModelError, shortened
from gui import theme


def label(text: str = "", role: str = "") -> QLabel:
    """Users' text stays text in it."""
    widget = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    widget.setProperty("role", role)
    return widget


def sentence(message: str) -> str:
    """A message by itself. A formula at its start keeps its case."""
    first = message.partition(" ")[0]
    return (
        message[0].upper() + message[1:] if first.isalpha() and (len(first) > 1 or first == "a") else message
    )


def _restyle(widget: QWidget, key: str, value: object) -> None:
    if widget.property(key) != value:
        widget.setProperty(key, value)
        widget.style().polish(widget)


def say(widget: QLabel, message: str, role: str = "") -> None:
    widget.setText(sentence(message))
    _restyle(widget, "role", role)


def on_a_button(text: str) -> str:
    """There, and in a menu, a single & would mark a key."""
    return text.replace("&", "&&")


def offer(box: QComboBox, names: Iterable[str], current: str, nothing: str = "") -> None:
    """`nothing` is the wording of a last entry that stands for no name."""
    offered = [(shortened(name, 60), name) for name in dict.fromkeys(filter(None, [*names, current]))]
    offered += [(nothing, "")] if nothing else []
    if offered != [(box.itemText(index), box.itemData(index)) for index in range(box.count())]:
        box.clear()
        for wording, name in offered:
            box.addItem(wording, name)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
    box.setCurrentIndex(box.findData(current))


def as_text(written: Any) -> str:
    return "" if written is None else written if isinstance(written, str) else json.dumps(written)


def as_written(text: str) -> float | str | None:
    """What the file keeps for a field's text: nothing, a number, or the formula."""
    return stored(text.strip()) if text.strip() else None


def form() -> QFormLayout:
    layout = QFormLayout()
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
    layout.setVerticalSpacing(6)
    return layout


class TextField(QWidget):
    """`check` raises a ModelError, or gives a remark such as a formula's value. Escape takes the typing back."""

    def __init__(
        self, check: Callable[[str], str], commit: Callable[[str], None], placeholder: str = ""
    ) -> None:
        super().__init__()
        self._check, self._commit = check, commit
        self._shown = ""
        self.edit = QLineEdit(placeholderText=placeholder)
        self.message = label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.message.setWordWrap(True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.edit)
        layout.addWidget(self.message)
        self.setFocusProxy(self.edit)
        self.edit.textEdited.connect(self.recheck)
        self.edit.editingFinished.connect(self.hand_over)

    def offer(self, text: str, icon: str, do: Callable[[], object]) -> None:
        """A button in the field, which shows while that has the focus."""
        self.action = self.edit.addAction(theme.icon(icon), QLineEdit.ActionPosition.TrailingPosition)
        self.action.setToolTip(text)
        self.action.setVisible(False)
        self.action.triggered.connect(do)
        self.edit.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent):
            self.action.setVisible(event.gotFocus())
        return False

    @property
    def is_being_typed_in(self) -> bool:
        return self.edit.text() != self._shown

    def show_value(self, text: str) -> None:
        if text != self._shown:
            self._shown = text
            if text != self.edit.text():
                self.edit.setText(text)
                self.edit.setCursorPosition(0)
        self.recheck()

    def recheck(self) -> None:
        try:
            message, is_faulty = self._check(self.edit.text()), False
        except ModelError as error:
            message, is_faulty = " ".join(sentence(problem.message) for problem in error.problems), True
        self.message.setText(message)
        self.message.setVisible(bool(message))
        _restyle(self.edit, "faulty", is_faulty)
        _restyle(self.message, "role", "error" if is_faulty else "hint")

    def hand_over(self) -> None:
        """A faulty value is handed over too, so that nothing is lost, unless `commit` refuses it."""
        if self.is_being_typed_in:
            before, self._shown = self._shown, self.edit.text()
            try:
                self._commit(self._shown)
            except ModelError:
                self._shown = before

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.edit.setText(self._shown)
            self.recheck()
        else:
            super().keyPressEvent(event)


class ChoiceField(QComboBox):
    """`options` gives the wording of each value. A value from a file that is not among them is shown too."""

    def __init__(self, options: Mapping[str, str], commit: Callable[[str], None]) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        for value, wording in options.items():
            self.addItem(wording, value)
        self.activated.connect(lambda index: commit(self.itemData(index)))

    def show_value(self, value: str) -> None:
        if self.findData(value) < 0:
            self.addItem(f"{value} (unknown)", value)
        self.setCurrentIndex(self.findData(value))
