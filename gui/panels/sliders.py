"""The sliders of every level of the project."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QCompleter, QFrame, QLineEdit, QScrollArea, QVBoxLayout, QWidget

from gui.document import Document
from gui.editing import tunables
from gui.editing.tunables import Reading, Tunable
from gui.panels.fields import label
from gui.panels.slider_row import SliderRow


class _Search(QLineEdit):
    """It offers every number that has no slider yet."""

    chosen = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__(placeholderText="Add a slider: variable or parameter")
        self._document = document
        self._offered: dict[str, Tunable] = {}
        self._names = QStringListModel(self)
        self.choices = QCompleter(self._names, self)
        self.choices.setFilterMode(Qt.MatchFlag.MatchContains)
        self.choices.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.choices.setMaxVisibleItems(12)
        self.choices.setWidget(self)
        self.choices.activated.connect(self._choose)
        self.textEdited.connect(self.offer)

    def offer(self) -> None:
        project = self._document.project
        taken = tunables.sliders_in(project.layout)
        found = tunables.tunables_in(project.model.diagram, project.model.variables)
        self._offered = {str(tunable): tunable for tunable in found if tunable not in taken}
        self._names.setStringList(list(self._offered))
        self.choices.setCompletionPrefix(self.text().strip())
        self.choices.complete()
        if (popup := self.choices.popup()) is not None:
            popup.setCurrentIndex(self.choices.completionModel().index(0, 0))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self.offer()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self.choices.popup()
        if popup is not None and popup.isVisible() and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            popup.hide()
            self._choose(popup.currentIndex().data())
        elif event.key() == Qt.Key.Key_Down:
            self.offer()
        else:
            super().keyPressEvent(event)

    def _choose(self, name: str | None) -> None:
        if name in self._offered:
            self.clear()
            self.chosen.emit(self._offered[name])


class SlidersPanel(QWidget):
    moved = Signal()
    wanted = Signal()
    """It should come to the front."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.rows: dict[Tunable, SliderRow] = {}
        self.search = _Search(document)
        self._hint = label("Drag a slider, and the scopes and the metrics follow at once.", "hint")
        content = QWidget()
        self._column = QVBoxLayout(content)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)
        self._column.addWidget(self._hint)
        self._column.addStretch()
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setWidget(content)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 4, 6, 2)
        layout.addWidget(self.search)
        layout.addWidget(self._scroller)
        self.search.chosen.connect(self._add)
        document.changed.connect(self._mirror)
        document.opened.connect(lambda: self.wanted.emit() if self.rows else None)

    def add(self, name: str, block: str | None = None) -> None:
        """For a variable of the level on the canvas, or a block's parameter there. One that exists is shown."""
        self._add(Tunable(self._document.level, block, name))

    def start_search(self) -> None:
        self.wanted.emit()
        self.search.setFocus()
        self.search.offer()

    def _read(self, tunable: Tunable) -> Reading | None:
        return tunables.read(self._document.model, self._document.project_scope, tunable)

    def _add(self, tunable: Tunable) -> None:
        tunable = tunables.origin(self._document.model, self._document.project_scope, tunable)
        if (reading := self._read(tunable)) is None:
            return
        if tunable not in self.rows:
            self._set_ends(tunable, f"Add a slider for {tunable}", tunables.first_ends(reading))
        self.wanted.emit()
        row = self.rows[tunable]
        row.show()
        row.track.setFocus()
        if (content := self._scroller.widget()) is not None:
            content.resize(content.width(), max(content.height(), content.sizeHint().height()))
        self._column.activate()
        self._scroller.ensureWidgetVisible(row)

    def _set_ends(self, tunable: Tunable, text: str, ends: tuple[float, float] | None) -> None:
        self._document.edit(text, tunables.with_slider(self._document.project, tunable, ends))

    def _move(self, tunable: Tunable, value: float, gesture: Hashable) -> None:
        project = self._document.project
        slider = tunables.sliders_in(project.layout)[tunable]
        if not slider.low <= value <= slider.high:
            project = tunables.with_slider(
                project, tunable, (min(slider.low, value), max(slider.high, value))
            )
        model = tunables.with_value(project.model, tunable, value)
        self._document.edit(f"Set {tunable}", replace(project, model=model), gesture)
        self.moved.emit()

    def _mirror(self) -> None:
        sliders = tunables.sliders_in(self._document.project.layout)
        for tunable in self.rows.keys() - sliders.keys():
            row = self.rows.pop(tunable)
            row.blockSignals(True)  # a field hands over its text as it loses the focus
            row.hide()
            self._column.removeWidget(row)
            row.deleteLater()
        for position, (tunable, slider) in enumerate(sliders.items()):
            if tunable not in self.rows:
                self.rows[tunable] = self._new_row(tunable)
            if self._column.indexOf(self.rows[tunable]) != position:
                self._column.insertWidget(position, self.rows[tunable])
            self.rows[tunable].mirror(slider, self._read(tunable))
        self._hint.setVisible(not sliders)

    def _new_row(self, tunable: Tunable) -> SliderRow:
        row = SliderRow(str(tunable))
        row.moved.connect(partial(self._move, tunable))
        row.ends_changed.connect(partial(self._set_ends, tunable, f"Change the range of {tunable}"))
        row.remove.clicked.connect(lambda: self._set_ends(tunable, f"Remove the slider of {tunable}", None))
        return row
