"""A table of variables. Its last row adds one."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QAction, QColor, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from blocks.expressions import check_variable_name, resolve
from blocks.model import Expression
from blocks.problems import ModelError, shortened
from gui import theme
from gui.editing.variable_sets import ProjectVariables
from gui.panels.fields import as_text, as_written, label, sentence

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
NAME, DEFINITION, VALUE = range(3)
_ROOT = QModelIndex()


class _Table(QAbstractTableModel):
    refused = Signal(str)

    def __init__(self, variables: ProjectVariables, parent: QWidget) -> None:
        super().__init__(parent)
        self.variables = variables
        self.values: dict[str, float] = {}
        self.names: list[str] = []
        self.faults: dict[str | None, str] = {}

    def refresh(self) -> None:
        variables = self.variables.definitions()
        self.values, problems = resolve(variables, self.variables.outer())
        self.faults = {problem.variable: sentence(problem.message) for problem in problems}
        old, new = len(self.names), len(variables)
        if new > old:
            self.beginInsertRows(_ROOT, old + 1, new)
        elif new < old:
            self.beginRemoveRows(_ROOT, new + 1, old)
        self.names = list(variables)
        if new != old:
            self.endInsertRows() if new > old else self.endRemoveRows()
        self.dataChanged.emit(self.index(0, NAME), self.index(new, VALUE))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.names) + 1

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 3

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        is_heading = orientation == Qt.Orientation.Horizontal and role == Role.DisplayRole
        return ("Name", "Definition", "Value")[section] if is_heading else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        is_editable = index.column() == NAME or (
            index.column() == DEFINITION and index.row() < len(self.names)
        )
        return flags | Qt.ItemFlag.ItemIsEditable if is_editable else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        colours = theme.current()
        if index.row() >= len(self.names):
            shown = {Role.DisplayRole: "Add…", Role.ForegroundRole: QColor(colours.faint)}
            return shown.get(Role(role)) if index.column() == NAME else None
        name = self.names[index.row()]
        value = self.values.get(name)
        if role in (Role.DisplayRole, Role.EditRole):
            definition = as_text(self.variables.definitions().get(name))
            return (name, definition, "?" if value is None else f"{value:.6g}")[index.column()]
        if role == Role.ForegroundRole and (value is None or index.column() == VALUE):
            return QColor(colours.error if value is None else colours.faint)
        return (
            f"<p>{escape(self.faults[name])}</p>"
            if role == Role.ToolTipRole and name in self.faults
            else None
        )

    def with_text(self, index: Index, text: str) -> dict[str, Expression]:
        variables, text = dict(self.variables.definitions()), text.strip()
        old = self.names[index.row()] if index.row() < len(self.names) else None
        if index.column() == DEFINITION and old is not None:
            written = as_written(text)
            return variables if written is None else {**variables, old: written}
        if not text or text == old:
            return variables
        check_variable_name(text)
        if text in variables:
            raise ModelError(f'there is a variable "{text}" already. Choose another name.')
        return {**variables, text: 1} if old is None else variables

    def fault_of(self, index: Index, text: str) -> str:
        try:
            problems = resolve(self.with_text(index, text), self.variables.outer())[1]
        except ModelError as error:
            problems = list(error.problems)
        return " ".join(
            sentence(p.message) for p in problems if self.faults.get(p.variable) != sentence(p.message)
        )

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        try:
            variables = self.with_text(index, value)
            if index.column() == NAME and index.row() < len(self.names) and value.strip():
                self.variables.rename(self.names[index.row()], value.strip())
            else:
                self.variables.set("Edit the variables", variables)
        except ModelError as error:
            self.refused.emit(sentence(str(error)))
            return False
        return True


class _CheckingDelegate(QStyledItemDelegate):
    checked = Signal(str)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor, table, cell = QLineEdit(parent), index.model(), QPersistentModelIndex(index)
        assert isinstance(table, _Table)
        editor.textEdited.connect(lambda text: self.checked.emit(table.fault_of(cell, text)))
        return editor


class VariablesPanel(QWidget):
    slider_wanted = Signal(str)

    def __init__(self, variables: ProjectVariables, offers_sliders: bool = False) -> None:
        super().__init__()
        self._table, document = _Table(variables, self), variables.document
        self.message = label(role="error")
        self.view = QTableView(showGrid=False, wordWrap=False)
        self.view.setModel(self._table)
        self.view.setFrameShape(QFrame.Shape.NoFrame)
        self.view.setEditTriggers(
            QAbstractItemView.EditTrigger.AllEditTriggers & ~QAbstractItemView.EditTrigger.CurrentChanged
        )
        self.view.verticalHeader().hide()
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.view.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.view.horizontalHeader().setHighlightSections(False)
        delegate = _CheckingDelegate(self.view)
        self.view.setItemDelegate(delegate)
        remove = QAction("Delete variable", self.view, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        remove.setShortcut(QKeySequence.StandardKey.Delete)
        self.add_slider = QAction("Add a slider", self.view)
        self.view.addActions([self.add_slider] * offers_sliders + [remove])
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 6)
        layout.addWidget(self.view)
        layout.addWidget(self.message)
        self._missing: Sequence[str] = ()
        self.add_missing = QPushButton(theme.icon("plus"), "")
        self.add_missing.setToolTip("The diagram uses these variables, and they are not defined")
        self.add_missing.hide()
        layout.addWidget(self.add_missing)

        self.add_missing.clicked.connect(self._add_missing)
        remove.triggered.connect(self._remove)
        self.add_slider.triggered.connect(self._want_slider)
        delegate.checked.connect(self._say)
        self._table.refused.connect(self._say)
        self.view.clicked.connect(self._start_adding)
        document.changed.connect(self._refresh)
        document.about_to_be_used.connect(self._hand_over)
        self._refresh()

    def sizeHint(self) -> QSize:
        return QSize(300, 220)

    def offer(self, missing: Sequence[str]) -> None:
        self._missing = missing
        self.add_missing.setText(f"Add {shortened(', '.join(missing), 24)}")
        self.add_missing.setVisible(bool(missing))

    def _add_missing(self) -> None:
        """Each starts as 1, and the first is opened for its value."""
        known = self._table.variables.definitions()
        added = {name: 1 for name in self._missing if name not in known}
        self._table.variables.set("Add variables", {**known, **added})
        self.view.setFocus()
        self.view.setCurrentIndex(self._table.index(len(known), DEFINITION))
        if added:
            self.view.edit(self.view.currentIndex())

    def _refresh(self) -> None:
        self._table.refresh()
        self._say("")

    def _say(self, fault: str) -> None:
        text = fault or "\n".join(
            f"{name}: {message}" for name, message in list(self._table.faults.items())[:2]
        )
        self.message.setText(text)
        self.message.setVisible(bool(text))

    def _editor(self) -> QWidget | None:
        editor = self.view.indexWidget(self.view.currentIndex())
        return editor if isinstance(editor, QLineEdit) else None

    def _start_adding(self, index: QModelIndex) -> None:
        if index.row() == len(self._table.names) and self._editor() is None:
            self.view.setCurrentIndex(index.siblingAtColumn(NAME))
            self.view.edit(self.view.currentIndex())

    def _hand_over(self) -> None:
        if (editor := self._editor()) is not None:
            self.view.commitData(editor)
            self.view.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def _want_slider(self) -> None:
        for name in self._table.names[self.view.currentIndex().row() :][:1]:
            self.slider_wanted.emit(name)

    def _remove(self) -> None:
        rows = {index.row() for index in self.view.selectedIndexes()}
        variables = self._table.variables.definitions()
        kept = {name: value for row, (name, value) in enumerate(variables.items()) if row not in rows}
        self._table.variables.set("Delete a variable", kept)
