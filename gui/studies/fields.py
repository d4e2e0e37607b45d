"""The fields of a study's form: a line of values, and a line of them for each of several variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from engine.studies.designs import DISTRIBUTIONS
from gui.panels.fields import ChoiceField, offer
from gui.studies.proposing import spread_about

_MEANINGS = {
    "uniform": ("Lower end", "to", "Upper end"),
    "normal": ("Mean", "σ", "Standard deviation"),
    "lognormal": ("Median", "σ", "Standard deviation of the logarithm"),
}


class Line(QWidget):
    """`parts` are the names of its fields, with the words between them. All its texts are taken together."""

    def __init__(self, parts: Sequence[str], take: Callable[[list[str]], object]) -> None:
        super().__init__()
        self._take = take
        self._shown: list[str] = []
        self.edits = [QLineEdit() for _ in parts[::2]]
        self.words = [QLabel() for _ in parts[1::2]]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        for index, edit in enumerate(self.edits):
            if index:
                row.addWidget(self.words[index - 1])
            edit.setMinimumWidth(36)
            edit.editingFinished.connect(self.hand_over)
            row.addWidget(edit)
        self.name_parts(parts)

    def name_parts(self, parts: Sequence[str]) -> None:
        for edit, name in zip(self.edits, parts[::2], strict=True):
            edit.setAccessibleName(name)
            edit.setToolTip(name)
        for word, text in zip(self.words, parts[1::2], strict=True):
            word.setText(text)

    def show_values(self, values: Iterable[Any] | None, afresh: bool = False) -> None:
        """What was typed stays until the values are others."""
        given = [None] * len(self.edits) if values is None else values
        texts = ["" if v is None else v if isinstance(v, str) else f"{v:.12g}" for v in given]
        if afresh or texts != self._shown:
            self._shown = texts
            for edit, text in zip(self.edits, texts, strict=True):
                edit.setText(text)
                edit.setCursorPosition(0)

    def hand_over(self) -> None:
        if any(edit.isModified() for edit in self.edits):
            for edit in self.edits:
                edit.setModified(False)
            self._take([edit.text().strip() for edit in self.edits])


class _Row(QWidget):
    def __init__(self, rows: Rows, index: int) -> None:
        super().__init__()
        self.variable = ChoiceField({}, partial(rows.choose, index))
        self.variable.setAccessibleName("Variable")
        self.variable.setMinimumContentsLength(3)
        self.line = Line(rows.parts, partial(rows.take, index))
        self.distribution = ChoiceField({d: d for d in DISTRIBUTIONS}, partial(rows.distribute, index))
        self.distribution.setAccessibleName("Distribution")
        self.distribution.setMinimumContentsLength(5)
        top, column = QHBoxLayout(), QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        column.addLayout(top)
        top.addWidget(self.variable, 4)
        top.addWidget(self.distribution, 5)
        (top if len(rows.parts) == 1 else column).addWidget(self.line, 3)


class Rows(QWidget):
    """The last row is empty, and adds a variable. `put` gets all entries, with typed values as lists of texts."""

    def __init__(
        self,
        parts: Sequence[str] | None,
        first: Callable[[float], Any],
        put: Callable[[dict[str, Any]], object],
        most: int = 1000,
    ) -> None:
        """Without `parts`, each variable has a distribution. `first` gives an entry from a variable's value."""
        super().__init__()
        self.parts, self.is_random = parts or _MEANINGS["uniform"], parts is None
        self._first, self._put, self._most = first, put, most
        self._entries: Mapping[str, Any] = {}
        self._scope: Mapping[str, float] = {}
        self.rows: list[_Row] = []
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(4)

    def show_entries(
        self, entries: Mapping[str, Any], names: Iterable[str], scope: Mapping[str, float], afresh: bool
    ) -> None:
        self._entries, self._scope = entries, scope
        others = [name for name in names if name not in entries]
        shown = [*entries, ""][: self._most]
        while len(self.rows) < len(shown):
            self.rows.append(_Row(self, len(self.rows)))
            self._column.addWidget(self.rows[-1])
        for row in self.rows[len(shown) :]:
            row.hide()
        for row, name in zip(self.rows, shown, strict=False):
            offer(row.variable, [name, *others], name, nothing="(remove)" if name else "Add a variable…")
            row.line.setVisible(bool(name))
            row.distribution.setVisible(bool(name) and self.is_random)
            row.show()
            values = entries.get(name)
            if values and self.is_random:
                row.distribution.show_value(values[0])
                row.line.name_parts(_MEANINGS[values[0]])
                values = values[1:]
            row.line.show_values([values] if len(self.parts) == 1 else values, afresh)

    def choose(self, index: int, name: str) -> None:
        if name not in self._entries:
            items = list(self._entries.items())
            items[index : index + 1] = [(name, self._first(self._scope.get(name, 1)))] if name else []
            self._put(dict(items))

    def distribute(self, index: int, distribution: str) -> None:
        name = list(self._entries)[index]
        if distribution != self._entries[name][0]:
            self._put({**self._entries, name: spread_about(distribution, self._scope.get(name, 1))})

    def take(self, index: int, texts: list[str]) -> None:
        for name in list(self._entries)[index : index + 1]:
            self._put({**self._entries, name: texts})
