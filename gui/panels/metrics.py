"""The metrics of all loops side by side."""

from __future__ import annotations

from dataclasses import asdict

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from blocks.problems import shortened
from engine.metrics import LABELS
from gui.panels.fields import label, sentence
from gui.running.runner import Runner
from projects.reports.text import shown
from projects.tables import heading

_HELP = {
    "ie": "The integral of the error e = reference − output",
    "iae": "The integral of |e|",
    "ise": "The integral of e²",
    "itae": "The integral of t |e|",
    "itse": "The integral of t e²",
    "peak_error": "The largest |e|",
    "overshoot": "In percent of the reference's change",
    "rise_time": "From 10 % to 90 % of the reference's change",
    "settling_time": "Until the output stays within 2 % of the reference's change",
    "tv": "Total variation: how far the control signal travels",
    "tv0": "Travel beyond that of one monotonic change",
    "tv1": "Travel beyond that of one pulse",
}
_BETWEEN = "   |   "


class MetricsLine(QLabel):
    """The chief metrics in one line, to be seen together with the scopes."""

    def __init__(self, runner: Runner) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._runner = runner
        self.setProperty("role", "hint")
        self.setContentsMargins(8, 1, 8, 1)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        runner.measured.connect(self._refresh)

    def show_lag(self, is_out_of_date: bool) -> None:
        if is_out_of_date:
            self.setText("The model has changed since this run. Press Run (F5) to catch up.")
        else:
            self._refresh()

    def _refresh(self) -> None:
        texts = []
        for name, metrics in self._runner.metrics.items():
            figures = (
                ("IAE {}", metrics.iae),
                ("overshoot {} %", metrics.overshoot),
                ("settles in {}", metrics.settling_time),
            )
            known = [text.format(shown(value, 3)) for text, value in figures if value is not None]
            texts.append(f"{shortened(name, 24)}: {', '.join(known) or 'diverges'}")
        self.setText(_BETWEEN.join(texts))

    @property
    def fitting_text(self) -> str:
        """A line that is too long loses whole loops, as half a number would mislead."""
        parts, room = self.text().split(_BETWEEN), self.contentsRect().width()
        shorter = [[*parts[:kept], f"{len(parts) - kept} more in Metrics"] for kept in range(1, len(parts))]
        texts = map(_BETWEEN.join, [parts, *reversed(shorter)])
        return next((text for text in texts if self.fontMetrics().horizontalAdvance(text) <= room), parts[0])

    def paintEvent(self, _: object) -> None:
        with QPainter(self) as painter:
            painter.drawText(self.contentsRect(), self.alignment(), self.fitting_text)


class MetricsPanel(QWidget):
    window_changed = Signal()

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.since, self.until = QLineEdit(placeholderText="0"), QLineEdit(placeholderText="stop")
        self.message = label(role="hint")
        self.table = QTableWidget(0, len(LABELS))
        self.table.setShowGrid(False)
        self.table.setAlternatingRowColors(True)
        self.table.setFrameShape(QFrame.Shape.NoFrame)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        for column, (key, text) in enumerate(LABELS.items()):
            item = QTableWidgetItem(text.replace(" ", "\n", 1))
            item.setToolTip(_HELP.get(key) or _HELP[key[:3]])
            self.table.setHorizontalHeaderItem(column, item)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        copy = QAction("Copy the table", self.table, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        self.table.addAction(copy)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

        bar = QHBoxLayout()
        for caption, field in (("From", self.since), ("to", self.until)):
            field.setFixedWidth(80)
            field.setAccessibleName(f"Measure {caption.lower()}")
            field.editingFinished.connect(self._hand_over)
            bar.addWidget(QLabel(caption))
            bar.addWidget(field)
        bar.addSpacing(8)
        bar.addWidget(self.message, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 2)
        layout.addLayout(bar)
        layout.addWidget(self.table)
        copy.triggered.connect(self._copy)
        runner.measured.connect(self._refresh)
        self._refresh()

    def clear_window(self) -> None:
        self.since.clear()
        self.until.clear()
        self._runner.window = "0", None

    def _hand_over(self) -> None:
        window = self.since.text().strip() or "0", self.until.text().strip() or None
        if window != self._runner.window:
            self._runner.window = window
            self.window_changed.emit()

    def _refresh(self) -> None:
        rows = {name: asdict(metrics) for name, metrics in self._runner.metrics.items()}
        self.message.setText(sentence(self._runner.metrics_note) or "The least of each column is bold.")
        self.table.setRowCount(len(rows))
        self.table.setVerticalHeaderLabels([f" {name} " for name in rows])
        for column, key in enumerate(LABELS):
            texts = [
                shown(0.0 if row[key] and abs(row[key]) < 1e-10 and "tv" in key else row[key], 4)
                for row in rows.values()
            ]
            sizes = [abs(float(text)) for text in texts if text != "-"]
            for index, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                font = item.font()
                font.setBold(text != "-" and abs(float(text)) == min(sizes) < max(sizes))
                item.setFont(font)
                self.table.setItem(index, column, item)
        if self.isVisible():
            self._fit_columns()

    def showEvent(self, _: object) -> None:
        self._fit_columns()

    def resizeEvent(self, _: object) -> None:
        self._fit_columns()

    def _fit_columns(self) -> None:
        self.table.resizeColumnsToContents()
        spare = self.table.width() - self.table.verticalHeader().sizeHint().width()
        padding = min(max((spare - self.table.horizontalHeader().length()) // len(LABELS), 0), 10)
        for column in range(len(LABELS)):
            self.table.setColumnWidth(column, self.table.columnWidth(column) + padding)

    def _copy(self) -> None:
        lines = [["Loop", *LABELS.values()]]
        for name, metrics in self._runner.metrics.items():
            lines.append([heading(name), *("" if v is None else repr(v) for v in asdict(metrics).values())])
        QGuiApplication.clipboard().setText("\n".join("\t".join(line) for line in lines))
