"""A data file's first rows, with a choice of column for each role."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QLineEdit, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from blocks.parameters import Number
from blocks.problems import ModelError, shortened
from gui import dialogs, theme
from gui.panels.fields import form, offer
from projects.data import Columns, Table

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".xlsx")
_KINDS = f"Data files (*{' *'.join(DATA_SUFFIXES)});;All files (*)"
_SHOWN_COLUMNS = 200


def is_data(path: Path) -> bool:
    return path.suffix.lower() in DATA_SUFFIXES


def choose_data_file(parent: QWidget, beside: Path | None) -> Path | None:
    return dialogs.choose_file(parent, "Open Data", _KINDS, beside.parent if beside else Path.cwd(), False)


class ColumnChooser(QWidget):
    """It always offers the time. `roles` are the other columns to choose, such as "Input" and "Output"."""

    changed = Signal()
    sheet_chosen = Signal(str)
    """Until that sheet is shown, it has no table."""

    def __init__(self, roles: Sequence[str]) -> None:
        super().__init__()
        self.table: Table | None = None
        self.preview = QTableWidget()
        self.preview.setAccessibleName("The first rows")
        self.preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.preview.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.preview.setTabKeyNavigation(False)
        self.preview.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.boxes = {role: QComboBox() for role in ("Time", *roles)}
        self.interval = QLineEdit("1")
        self._rows = form()
        for role, box in self.boxes.items():
            self._rows.addRow(role, box)
            box.currentIndexChanged.connect(self._notice)
        self._rows.insertRow(1, "Sample time", self.interval)
        self._rows.setRowVisible(self.interval, False)
        self.sheet = QComboBox()
        self._rows.insertRow(0, "Sheet", self.sheet)
        self._rows.setRowVisible(self.sheet, False)
        self.sheet.activated.connect(self._leave_sheet)
        self.interval.textEdited.connect(self.changed)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.preview, 1)
        layout.addLayout(self._rows)

    def clear(self, keeps_sheets: bool = False) -> None:
        self.table = None
        self.preview.setRowCount(0)
        self.preview.setColumnCount(0)
        for box in self.boxes.values():
            with QSignalBlocker(box):
                box.clear()
        self._rows.setRowVisible(self.sheet, keeps_sheets)

    def _leave_sheet(self) -> None:
        self.clear(keeps_sheets=True)
        self.sheet_chosen.emit(self.sheet.currentData())

    def show_table(self, table: Table, likely: Columns) -> None:
        self.table, names = table, table.names[:_SHOWN_COLUMNS]
        offer(self.sheet, table.sheets, table.sheet)
        self._rows.setRowVisible(self.sheet, len(table.sheets) > 1)
        self.preview.setRowCount(len(table.preview))
        self.preview.setColumnCount(len(names))
        self.preview.setVerticalHeaderLabels([str(line) for line in table.lines[: len(table.preview)]])
        for row, cells in enumerate(table.preview):
            for column, cell in enumerate(cells[: len(names)]):
                item = QTableWidgetItem(shortened(cell, 40))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.preview.setItem(row, column, item)
        captions = [
            shortened(name if unit in name else f"{name} ({unit})", 40)
            for name, unit in zip(table.names, table.units, strict=True)
        ]
        self.preview.setHorizontalHeaderLabels(captions[: len(names)])
        self.preview.resizeColumnsToContents()
        for role, box in self.boxes.items():
            with QSignalBlocker(box):
                box.clear()
                for number, caption in enumerate(captions, 1):
                    box.addItem(caption, number)
                if role == "Time":
                    box.addItem("None: the rows are evenly spaced", None)
                guess = likely._asdict().get(role.lower(), likely.output)
                box.setCurrentIndex(guess - 1 if guess else box.count() - 1)
        self._notice()

    def column(self, role: str) -> int | None:
        """Its number from 1. Only the time may be None."""
        number: int | None = self.boxes[role].currentData()
        return number

    def sample_time(self) -> float | None:
        """None while a column gives the times. It raises a ModelError."""
        if self.column("Time") is not None:
            return None
        try:
            return Number("Sample time", None, above=0).read(self.interval.text().strip() or None, {})
        except ModelError as error:
            raise error.at_parameter("sample time") from None

    def _notice(self) -> None:
        self._rows.setRowVisible(self.interval, self.column("Time") is None)
        chosen, tint = {self.column(role) for role in self.boxes}, QColor(theme.current().accent)
        for column in range(self.preview.columnCount()):
            tint.setAlpha(36 * (column + 1 in chosen))
            for row in range(self.preview.rowCount()):
                if item := self.preview.item(row, column):
                    item.setBackground(tint)
        self.changed.emit()
