"""Asks which signals to export and how, and writes them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QProgressDialog,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from blocks import ModelError
from blocks.expressions import number
from engine.arrays import Floats
from engine.cancelling import CancelledError
from engine.preparation import prepare
from engine.run import Run
from gui.panels.fields import ChoiceField, form, label, say
from gui.running.job import Recording
from projects import Project, traces
from projects.files import replacing

_SIGNAL = Qt.ItemDataRole.UserRole
_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_FORMS = {"point": "Commas and decimal points: 0.5,1.25", "comma": "Semicolons and decimal commas: 0,5;1,25"}


class CsvDialog(QDialog):
    """`shown` is ticked at first, and `view` is the stretch of time in the scopes."""

    def __init__(
        self,
        parent: QWidget,
        recording: Recording,
        project: Project,
        shown: list[str],
        view: tuple[float, float],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export CSV")
        self._recording, result = recording, recording.result
        self._end = float(result.time[-1])
        self.search = QLineEdit(placeholderText="Search the signals", clearButtonEnabled=True)
        self.signals = QListWidget()
        self.signals.setUniformItemSizes(True)
        for signal in dict.fromkeys(
            [*shown, *(recording.wiring.signals if recording.is_repeatable else result)]
        ):
            text = project.layout.label(signal).text
            item = QListWidgetItem(f"{signal}  –  {text}" if text else signal, self.signals)
            item.setData(_SIGNAL, signal)
            item.setCheckState(_TICKED if signal in shown else _CLEAR)
        self.all, self.none = QPushButton("&All", autoDefault=False), QPushButton("&None", autoDefault=False)
        self.since, self.until = (
            QLineEdit(placeholderText="0"),
            QLineEdit(placeholderText=f"{self._end:.12g}"),
        )
        self.as_in_view = QCheckBox("As in the s&copes")
        self.form = ChoiceField(_FORMS, lambda _: None)
        self.form.show_value("comma" if QLocale().decimalPoint() == "," else "point")
        self.message = label(role="hint")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export = buttons.addButton("&Export…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.export.setDefault(True)

        top, times, rows = QHBoxLayout(), QHBoxLayout(), form()
        for widget in (self.search, self.all, self.none):
            top.addWidget(widget)
        for part in (self.since, label("to"), self.until, self.as_in_view):
            times.addWidget(part)
        rows.addRow("Time", times)
        rows.addRow("&Form", self.form)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.signals)
        layout.addLayout(rows)
        layout.addWidget(self.message)
        layout.addWidget(buttons)
        self.resize(460, 440)

        self.search.textChanged.connect(self._filter)
        self.all.clicked.connect(lambda: self._tick(_TICKED))
        self.none.clicked.connect(lambda: self._tick(_CLEAR))
        self.as_in_view.toggled.connect(lambda is_on: self._show_times(view if is_on else None))
        for changed in (self.signals.itemChanged, self.since.textChanged, self.until.textChanged):
            changed.connect(self._check)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._check()

    def _items(self) -> list[QListWidgetItem]:
        return [self.signals.item(row) for row in range(self.signals.count())]

    def _chosen(self) -> list[str]:
        return [item.data(_SIGNAL) for item in self._items() if item.checkState() == _TICKED]

    def _times(self) -> tuple[float, float]:
        since, until = (field.text().strip() for field in (self.since, self.until))
        return number(since or 0, {}), min(number(until or self._end, {}), self._end)

    def _filter(self, text: str) -> None:
        for item in self._items():
            item.setHidden(text.strip().casefold() not in item.text().casefold())

    def _tick(self, state: Qt.CheckState) -> None:
        """Only what the search has left."""
        self.signals.blockSignals(True)
        for item in self._items():
            if not item.isHidden():
                item.setCheckState(state)
        self.signals.blockSignals(False)
        self._check()

    def _show_times(self, times: tuple[float, float] | None) -> None:
        for index, field in enumerate((self.since, self.until)):
            field.setText("" if times is None else f"{times[index]:.10g}")
            field.setEnabled(times is None)

    def _check(self) -> None:
        try:
            rows = traces.rows_within(self._recording.result.time, *self._times())
            if rows.stop <= rows.start:
                raise ModelError(f"no row lies in that time. The run goes from 0 to {self._end:g}.")
            if not (chosen := self._chosen()):
                raise ModelError("tick at least one signal.")
            text, role = f"{rows.stop - rows.start:,} rows of {len(chosen) + 1:,} columns.", "hint"
        except ModelError as error:
            text, role = error.problems[0].message, "error"
        say(self.message, text, role)
        self.export.setEnabled(role != "error")

    def write(self, path: Path) -> int:
        """Gives the number of rows, or raises a FileError or a CancelledError."""
        recording, signals, written = self._recording, self._chosen(), 0
        since, until = self._times()
        if all(signal in recording.result for signal in signals):
            tables = traces.tables_of(recording.result, signals)
        else:
            tables = Run(prepare(recording.model), signals).stretches()
        progress = QProgressDialog("Exporting…", "Cancel", 0, 1000, self.parentWidget(), minimumDuration=500)
        progress.setWindowModality(Qt.WindowModality.WindowModal)

        def watched(tables: Iterator[Floats]) -> Iterator[Floats]:
            nonlocal written
            for table in tables:
                if table.size and until:
                    progress.setValue(int(999 * table[0, -1] / until))
                if progress.isVisible():
                    QApplication.processEvents()
                if progress.wasCanceled():
                    raise CancelledError
                written += table.shape[1]
                yield table

        try:
            with replacing(path) as file:
                kept = watched(traces.between(tables, since, until))
                traces.write_csv(file, signals, kept, decimal_comma=self.form.currentData() == "comma")
        finally:
            progress.reset()
            progress.deleteLater()
        return written
