"""Loads a column of a file into a recording block, or lays it over a scope."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QPointF, QSizeF
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QVBoxLayout, QWidget

from blocks.declaration import declared
from blocks.model import Block, Port
from blocks.names import free_name
from blocks.problems import ModelError, shortened
from blocks.samples import Series, in_brief, packed
from gui.background import Background
from gui.canvas.geometry import snapped
from gui.data.chooser import ColumnChooser, choose_data_file
from gui.data.reading import table_with_guesses, work_on_file
from gui.editing.editor import Editor
from gui.panels.fields import label, say, sentence
from projects.data import Table, recorded
from projects.layout import Place


class Loaded(NamedTuple):
    name: str
    parameters: dict[str, Any]
    remarks: list[str]


def _loaded(table: Table, time: int | None, column: int, sample_time: float | None) -> Loaded:
    times, values, notes = recorded(table, time, column, sample_time)
    name = table.names[column - 1]
    # A log that counts from some epoch would not start to play within any run.
    is_late = times[0] > times[-1] - times[0]
    parameters = {
        "data": packed(times, values),
        "source": f"{name} in {Path(table.path).name}",
        "start": float(times[0]) if is_late else None,
    }
    return Loaded(name, parameters, [f"{Series(times, values)}.", *notes])


class RecordingDialog(QDialog):
    def __init__(self, parent: QWidget, path: Path) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Load a Column of {path.name}")
        self.loaded: Loaded | None = None
        self._path = path
        self.chooser, self.remark = ColumnChooser(["Signal"]), label()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.load = buttons.addButton("Load", QDialogButtonBox.ButtonRole.AcceptRole)
        self.load.setDefault(True)
        self.load.setEnabled(False)
        layout = QVBoxLayout(self)
        for widget in (self.chooser, self.remark, buttons):
            layout.addWidget(widget, int(widget is self.chooser))
        self.resize(620, 440)

        self._work = Background(self)
        self._work.done.connect(self._show)
        self.chooser.changed.connect(self._take_column)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._work.cancel)
        self.chooser.sheet_chosen.connect(self._read)
        self._read(None)

    def _read(self, sheet: str | None) -> None:
        self._request(lambda: table_with_guesses(self._path, sheet))
        say(self.remark, "Reading…", "hint")

    def _request(self, work: Callable[[], object]) -> None:
        self.load.setEnabled(False)
        self._work.request(work_on_file(self._path, work))

    def _take_column(self) -> None:
        table, time, column = self.chooser.table, self.chooser.column("Time"), self.chooser.column("Signal")
        try:
            sample_time = self.chooser.sample_time()
        except ModelError as error:
            self._work.cancel()
            self._show(error)
        else:
            if table is not None and column is not None:
                self._request(lambda: _loaded(table, time, column, sample_time))

    def _show(self, outcome: object) -> None:
        self.loaded = outcome if isinstance(outcome, Loaded) else None
        self.load.setEnabled(self.loaded is not None)
        if self.loaded is not None:
            say(self.remark, " ".join(map(sentence, self.loaded.remarks)), "hint")
        elif isinstance(outcome, tuple):
            self.chooser.show_table(*outcome)
        else:
            say(self.remark, str(outcome), "error")


def _ask(editor: Editor) -> Loaded | None:
    window = editor.view.window()
    if (path := choose_data_file(window, editor.document.path)) is None:
        return None
    dialog = RecordingDialog(window, path)
    loaded = dialog.loaded if dialog.exec() else None
    dialog.deleteLater()
    return loaded


class SamplesField(QWidget):
    """Stands in the inspector for a recording's data. `name` gives the block's name."""

    def __init__(self, editor: Editor, name: Callable[[], str]) -> None:
        super().__init__()
        self._editor, self._name = editor, name
        self.summary, self.load = label(role="hint"), QPushButton("Load a column…")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.summary)
        layout.addWidget(self.load)
        self.setFocusProxy(self.load)
        self.load.clicked.connect(self._load)

    def show_value(self, text: str) -> None:
        self.summary.setText(shortened(in_brief(text), 100) or "Nothing is loaded.")

    def _load(self) -> None:
        document, name = self._editor.document, self._name()
        if loaded := _ask(self._editor):
            document.edit_sheet(f"Load {name}", document.sheet.with_parameters(name, loaded.parameters))


def overlay(editor: Editor) -> None:
    """Wire a new recording to the selected scope, or else to the first, or else to a new one."""
    if (loaded := _ask(editor)) is None:
        return
    document, sheet = editor.document, editor.document.sheet
    blocks = sheet.diagram.blocks

    def place_near(point: QPointF | None, width: float) -> Place:
        centre = editor.view.free_space(QSizeF(width, 80), point)
        return Place(snapped(centre.x()), snapped(centre.y()))

    if scope := next((name for name in (*editor.blocks(), *blocks) if blocks[name].type == "scope"), None):
        beside = sheet.layout.places[scope]
        place = place_near(QPointF(beside.x - 120, beside.y + 100), 100)
        try:
            inputs = len(declared(blocks[scope], document.scope).input_labels())
        except ModelError:
            inputs = max(
                (wire.end.number for wire in sheet.diagram.wires if wire.end.block == scope), default=0
            )
        port = next(n for n in range(1, inputs + 2) if sheet.wire_into(Port(scope, n)) is None)
        if port > inputs:
            sheet = sheet.with_parameters(scope, {"inputs": port})
    else:
        scope, port, middle = free_name("Scope", blocks), 1, place_near(None, 260)
        sheet = sheet.with_block(scope, Block("scope"), Place(middle.x + 80, middle.y))
        place = Place(middle.x - 80, middle.y)
    name = free_name(re.sub(r"[:/\s]+", " ", loaded.name)[:30].strip() or "Recording", sheet.diagram.blocks)
    sheet = sheet.with_block(name, Block("recording", {"between": "linear"}), place)
    sheet = sheet.with_parameters(name, loaded.parameters).connected(Port(name), Port(scope, port), True)
    document.edit_sheet("Overlay measured data", sheet)
    editor.scene.select([name])
    editor.view.show_selection()
