"""The first page: a data file and its columns, or a typed model."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QRadioButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from blocks import ModelError
from blocks.rational import Rational
from engine.design.plant import Plant
from gui import theme
from gui.assistant.page import Page
from gui.background import Background
from gui.canvas.typeset import typeset
from gui.data.chooser import ColumnChooser, choose_data_file
from gui.data.reading import table_with_guesses, work_on_file
from gui.panels.fields import label, say, sentence
from projects.data import StepTest, step_test
from projects.design import terms

_EXAMPLE = "2*exp(-3*s)/(5*s+1)"
_ENLARGED = 2.0


class Chosen(NamedTuple):
    test: StepTest
    path: str
    input: str
    output: str


class _Typeset(QWidget):
    """The model as the diagram will show it, so that a slip in its brackets shows."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.text:
            formula, room = typeset(self.text), QRectF(self.rect())
            scale = min(_ENLARGED, room.width() / formula.width, room.height() / formula.height)
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QColor(theme.current().ink))
                painter.translate(room.center())
                painter.scale(scale, scale)
                formula.paint(painter, QPointF())


class SourcePage(Page):
    title = "Plant"

    def __init__(self) -> None:
        super().__init__()
        self.work = Background(self)
        self.chosen: Chosen | None = None
        self.model: Rational | None = None
        self._path: Path | None = None
        self.from_file = QRadioButton("Fit a model to a logged &test")
        self.from_file.setChecked(True)
        self.from_formula = QRadioButton("Type a &model")
        self._ways, choices, layout = QStackedWidget(), QHBoxLayout(), QVBoxLayout(self)
        self._ways.addWidget(self._file_part())
        self._ways.addWidget(self._formula_part())
        choices.setSpacing(24)
        choices.addWidget(self.from_file)
        choices.addWidget(self.from_formula)
        choices.addStretch()
        layout.addLayout(choices)
        layout.addWidget(self._ways, 1)
        self.from_formula.toggled.connect(self._switch)
        self.work.done.connect(self._show)
        self._switch()
        self._read_formula()

    def _file_part(self) -> QWidget:
        part, self.chooser = QWidget(), ColumnChooser(["Input", "Output"])
        self.browse = QPushButton("&Choose a File…", autoDefault=False)
        self.file_name = label(
            "CSV, text or xlsx, with a step or any other move of the plant's input.", "hint"
        )
        self.before, self.remark = QLineEdit(placeholderText="the first row's"), label()
        self.before.setFixedWidth(140)
        name = label("&Input before the first row")
        name.setWordWrap(False)
        name.setBuddy(self.before)
        top, bottom, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(part)
        top.addWidget(self.browse)
        top.addWidget(self.file_name, 1)
        bottom.addWidget(name)
        bottom.addWidget(self.before)
        bottom.addWidget(label("Give it if the log starts with the step.", "hint"), 1)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.addLayout(top)
        layout.addWidget(self.chooser, 1)
        layout.addLayout(bottom)
        layout.addWidget(self.remark)
        for widget in (self.chooser, self.before):
            widget.setEnabled(False)
        self.browse.clicked.connect(self._browse)
        self.chooser.changed.connect(self._take_columns)
        self.chooser.sheet_chosen.connect(self._read)
        self.before.textEdited.connect(self._take_columns)
        return part

    def _formula_part(self) -> QWidget:
        part, self._picture = QWidget(), _Typeset()
        self.formula, self.verdict = QLineEdit(_EXAMPLE), label()
        self.formula.setAccessibleName("Model")
        self.formula.selectAll()
        layout = QVBoxLayout(part)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.addWidget(self.formula)
        layout.addWidget(self.verdict)
        layout.addWidget(self._picture, 1)
        self.formula.textChanged.connect(self._read_formula)
        return part

    @property
    def is_typed(self) -> bool:
        return self.from_formula.isChecked()

    @property
    def is_complete(self) -> bool:
        return (self.model if self.is_typed else self.chosen) is not None

    def open(self, path: Path) -> None:
        self._path = path
        self.chooser.clear()
        self.file_name.setText(path.name)
        self.before.clear()
        self._read(None)

    def _read(self, sheet: str | None) -> None:
        if path := self._path:
            self._request(lambda: table_with_guesses(path, sheet))
            say(self.remark, "Reading…", "hint")

    def _switch(self) -> None:
        self._ways.setCurrentIndex(self.is_typed)
        self.setFocusProxy(self.formula if self.is_typed else self.browse)
        self.setFocus()
        self.changed.emit()

    def _read_formula(self) -> None:
        try:
            self.model = terms.read_model(self.formula.text())
        except ModelError as error:
            self.model = None
            say(self.verdict, str(error), "error")
        else:
            plant = Plant(self.model)
            say(
                self.verdict,
                f"It is {plant.kind}, of order {self.model.order}, with a delay of {self.model.delay:g}.",
                "hint",
            )
        self._picture.text = self.formula.text() if self.model else ""
        self._picture.update()
        self.changed.emit()

    def _browse(self) -> None:
        if path := choose_data_file(self, self._path):
            self.open(path)

    def _request(self, work: Callable[[], object]) -> None:
        self.chosen = None
        self.work.request(work_on_file(self._path, work))
        self.changed.emit()

    def _take_columns(self) -> None:
        table, (time, input, output) = (
            self.chooser.table,
            map(self.chooser.column, ("Time", "Input", "Output")),
        )
        if table is None or input is None or output is None:
            return
        try:
            interval, text = self.chooser.sample_time(), self.before.text().strip()
            before = terms.read_number("the input before the first row", text) if text else None
        except ModelError as error:
            self.work.cancel()
            self._show(error)
            return
        names = table.names[input - 1], table.names[output - 1]
        self._request(
            lambda: Chosen(step_test(table, time, input, output, interval, before), table.path, *names)
        )

    def _show(self, outcome: object) -> None:
        self.chosen = outcome if isinstance(outcome, Chosen) else None
        if self.chosen is not None:
            time, notes = self.chosen.test.time, map(sentence, self.chosen.test.notes)
            say(self.remark, " ".join([f"{len(time):,} rows, from {time[0]:g} to {time[-1]:g}.", *notes]))
        elif isinstance(outcome, tuple):
            self.chooser.show_table(*outcome)
        else:
            say(self.remark, str(outcome), "error")
        self.before.setEnabled(self.chooser.table is not None)
        self.chooser.setEnabled(self.before.isEnabled() or not self.chooser.sheet.isHidden())
        self.changed.emit()
