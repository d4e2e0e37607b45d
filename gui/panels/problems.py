"""The list of errors, warnings and notes. A click goes to the block, the variable or the setting."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from blocks import Problem
from gui import theme
from gui.panels.fields import sentence
from gui.running.diagnostics import Diagnostics, Severity

_MOST_SHOWN = 200


class ProblemsPanel(QListWidget):
    place_wanted = Signal(Problem)

    def __init__(self, diagnostics: Diagnostics) -> None:
        super().__init__()
        self._diagnostics = diagnostics
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._go_to)
        self.itemActivated.connect(self._go_to)
        diagnostics.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        colours = theme.current()
        icons = {
            Severity.ERROR: theme.icon("alert-circle", colours.error),
            Severity.WARNING: theme.icon("alert", colours.warning),
            Severity.NOTE: theme.icon("information-outline", colours.accent),
        }
        self.clear()
        for severity, problem in self._diagnostics.findings[:_MOST_SHOWN]:
            QListWidgetItem(icons[severity], sentence(str(problem)), self)
        if (more := len(self._diagnostics.findings) - _MOST_SHOWN) > 0:
            QListWidgetItem(f"And {more:,} more.", self).setFlags(Qt.ItemFlag.NoItemFlags)
        if not self.count():
            QListWidgetItem("No problems.", self).setFlags(Qt.ItemFlag.NoItemFlags)

    def _go_to(self, item: QListWidgetItem) -> None:
        if item.flags() != Qt.ItemFlag.NoItemFlags:
            self.place_wanted.emit(self._diagnostics.findings[self.row(item)].problem)
