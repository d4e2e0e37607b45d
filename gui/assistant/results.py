"""The page that tunes the controllers and compares them."""

from __future__ import annotations

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QProgressBar,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

from engine.cancelling import Cancelled
from engine.design.comparison import Comparison, Tuned, Untuned, compare
from gui import theme
from gui.assistant.page import Page
from gui.background import Background
from gui.panels.fields import label, say
from projects import Project
from projects.design.building import Setup, build
from projects.reports import design as design_report

_LOOK_MILLISECONDS = 50
_LEGEND = (
    "Cost is the weighted mean IAE after a step at the plant's output and one at its input. IAE and effort, the "
    "control signal's travel after a set-point step, are for unit steps. The ticked controllers go into the project."
)


class ResultsPage(Page):
    title = "Comparison"

    def __init__(self) -> None:
        super().__init__()
        self.work = Background(self)
        self.comparison: Comparison | None = None
        self._setup: Setup | None = None
        self._peak: float | None = None
        self._growing: list[Comparison] = []
        self.terms, self.advice, self.notes = label(), label(), label()
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAllColumnsShowFocus(True)
        self.table.setHeaderLabels(list(design_report.COLUMNS))
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setStyleSheet(
            "QTreeView::item { padding: 7px 8px; } QHeaderView::section { padding: 5px 8px; }"
        )
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setSectionsMovable(False)
        for column, meaning in enumerate(design_report.COLUMNS.values()):
            self.table.headerItem().setToolTip(column, meaning)
        _align_figures(self.table.headerItem())
        self.progress, self.stop = QProgressBar(), QPushButton("&Stop", autoDefault=False)
        self.stop.setToolTip("Keep the controllers that are tuned so far")
        running, layout = QHBoxLayout(), QVBoxLayout(self)
        running.addWidget(self.progress, 1)
        running.addWidget(self.stop)
        layout.setSpacing(10)
        layout.addWidget(self.terms)
        layout.addWidget(self.table, 1)
        layout.addLayout(running)
        for widget in (self.advice, self.notes, label(_LEGEND, "hint")):
            layout.addWidget(widget)
        self.setFocusProxy(self.table)
        self._watch = QTimer(self, interval=_LOOK_MILLISECONDS)
        self._watch.timeout.connect(self._show_latest)
        self.work.done.connect(self._end)
        self.stop.clicked.connect(self.halt)
        self.table.itemChanged.connect(self.changed)

    @property
    def is_complete(self) -> bool:
        return not self.work.is_busy and bool(self._ticked())

    def project(self) -> Project:
        assert self._setup is not None and self.comparison is not None
        return build(self._setup, self.comparison, self._ticked())

    def start(self, setup: Setup, peak: float | None) -> None:
        """A finished comparison is kept if only the limits have changed."""
        before, self._setup = self.comparison, setup
        if before and not before.waiting and (before.plant, self._peak) == (setup.plant, peak):
            return
        growing: list[Comparison] = []
        self._growing, self._peak, self.comparison = growing, peak, None

        def work(cancelled: Cancelled) -> None:
            for each in compare(setup.plant, peak, cancelled):
                growing.append(each)

        self.table.clear()
        for widget in (self.terms, self.advice, self.notes):
            widget.clear()
        self.progress.setRange(0, 0)
        self.work.request(work)
        self._set_running(True)

    def halt(self) -> None:
        if self.work.is_busy:
            self.work.cancel()
            self._end(None)

    def _ticked(self) -> list[Tuned]:
        rows = self.comparison.rows if self.comparison else ()
        items = map(self.table.topLevelItem, range(self.table.topLevelItemCount()))
        return [
            row
            for row, item in zip(rows, items, strict=False)
            if isinstance(row, Tuned) and item and item.checkState(0) == Qt.CheckState.Checked
        ]

    def _set_running(self, is_running: bool) -> None:
        self.progress.setVisible(is_running)
        self.stop.setVisible(is_running)
        (self._watch.start if is_running else self._watch.stop)()
        self.changed.emit()

    def _show_latest(self) -> None:
        if not self._growing or self._growing[-1] is self.comparison:
            return
        self.comparison = found = self._growing[-1]
        self.terms.setText(design_report.terms(found))
        self.notes.setText(" ".join(design_report.notes(found)))
        for row in found.rows[self.table.topLevelItemCount() :]:
            self.table.addTopLevelItem(_item(found, row))
        self.progress.setRange(0, len(found.rows) + len(found.waiting))
        self.progress.setValue(len(found.rows))
        self.progress.setFormat("".join(f"Tuning the {each.full_title}…" for each in found.waiting[:1]))

    def _end(self, error: object) -> None:
        self._show_latest()
        found = self.comparison
        if error is not None:
            say(self.advice, str(error), "error")
        elif found is None or (found.waiting and not found.choice):
            say(self.advice, "Stopped before any controller was tuned. Go back to start again.")
        else:
            stopped = f"Stopped after {len(found.rows)} controllers. " * bool(found.waiting)
            say(self.advice, stopped + design_report.advice(found), "heading" if found.choice else "error")
            if found.choice and (item := self.table.topLevelItem(found.rows.index(found.choice))):
                _emphasise(item)
        self._set_running(False)


def _align_figures(item: QTreeWidgetItem) -> None:
    for column in range(1, item.columnCount() - 1):
        item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


def _item(comparison: Comparison, row: Tuned | Untuned) -> QTreeWidgetItem:
    item = QTreeWidgetItem(design_report.cells(comparison, row))
    item.setToolTip(0, design_report.capitalised(row.candidate.full_title))
    _align_figures(item)
    if isinstance(row, Tuned):
        item.setCheckState(0, Qt.CheckState.Checked)
    return item


def _emphasise(item: QTreeWidgetItem) -> None:
    font = item.font(0)
    font.setBold(True)
    for column in range(item.columnCount()):
        item.setFont(column, font)
        item.setForeground(column, QColor(theme.current().accent))
