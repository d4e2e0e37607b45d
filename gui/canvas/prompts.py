"""Typing on the canvas: to add a block, find one, name it or its signal, or write a note."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, QPointF

from blocks.declaration import TYPES
from blocks.model import Diagram, Port
from blocks.problems import ModelError, shortened
from blocks.samples import in_brief
from gui import library
from gui.canvas.geometry import snapped, symbol_of
from gui.canvas.overlays import ICON, Chooser, Option, TextEditor
from gui.canvas.painting import picture_of
from gui.canvas.scene import PortHit
from gui.editing.typed_blocks import blocks_for
from projects.layout import Label, Layout, Note

if TYPE_CHECKING:
    from gui.canvas.view import DiagramView

_COMMON = ("Transfer function", "Sum", "PI controller", "Delay", "Step", "Scope", "Gain", "Smith predictor")


class Prompts:
    def __init__(self, view: DiagramView) -> None:
        self._view, self._scene, self._document = view, view.diagram_scene, view.document
        self.chooser, self.editor = Chooser(view), TextEditor(view)
        self._document.about_to_be_used.connect(self.editor.hand_over)
        self._document.changed.connect(self.editor.dismiss)
        self._document.changed.connect(self.chooser.dismiss)

    def add_block(self, point: QPointF, loose_end: PortHit | None = None) -> None:
        """`loose_end` is the port of a wire that was dropped there."""

        def offer(text: str) -> list[Option]:
            found = [(entry.title, entry.block) for entry in library.search(text)]
            if not text.strip():
                found.sort(key=lambda entry: _COMMON.index(entry[0]) if entry[0] in _COMMON else len(_COMMON))
            try:
                typed = blocks_for(text, self._document.scope)
            except ModelError:
                if not found:
                    raise
                typed = []
            found = found + typed if text.strip().replace("-", "").isalpha() else typed + found
            symbols = [(title, block, symbol_of(block, self._document.scope)) for title, block in found]
            return [
                Option(
                    title,
                    partial(self._view.add_block, block, point, loose_end),
                    partial(picture_of, symbol, ICON),
                )
                for title, block, symbol in symbols
                if loose_end is None or (symbol.outputs if loose_end.is_input else symbol.inputs)
            ]

        if not self._document.is_sealed:
            self.chooser.open(
                self._view.mapFromScene(point), "A block's name, or a formula such as 2/(5s+1)", offer
            )

    def find(self) -> None:
        def offer(text: str) -> list[Option]:
            words, project = text.lower().split(), self._document.project
            found = [
                (not path.rpartition("/")[2].lower().startswith(text.lower().strip()), path, about)
                for path, about in _described(project.model.diagram, project.layout, "")
                if all(word in f"{path} {about}".lower() for word in words)
            ]
            found.sort(key=lambda entry: entry[0])
            return [
                Option(shortened(f"{p} – {about}", 70), partial(self._view.reveal, p))
                for _, p, about in found
            ]

        self.chooser.open(QPoint(self._view.width(), 0), "Find by name, type, parameter or variable", offer)

    def _edit(
        self, corner: QPointF, text: str, hint: str, commit: partial[None], has_lines: bool = False
    ) -> None:
        if not self._document.is_sealed:
            self.editor.open(self._view.mapFromScene(corner), text, hint, commit, has_lines)

    def rename(self, name: str) -> None:
        hint = "The block's name, which is also its signal's"
        self._edit(self._scene.figures[name].label.topLeft(), name, hint, partial(self._scene.rename, name))

    def name_signal(self, signal: Port, point: QPointF) -> None:
        label = self._document.sheet.layout.label(str(signal))
        hint = "Shown on the wire and in plots. A unit goes in brackets: level [m]"
        text = f"{label.text} [{label.unit}]".strip() if label.unit else label.text
        self._edit(point, text, hint, partial(self._set_label, signal))

    def _set_label(self, signal: Port, text: str) -> None:
        name, bracket, unit = text.removesuffix("]").rpartition("[")
        label = Label(name.strip(), unit.strip()) if bracket and text.endswith("]") else Label(text)
        self._document.edit_sheet("Name a signal", self._document.sheet.with_label(signal, label))

    def write_note(self, point: QPointF, index: int | None = None) -> None:
        notes = self._document.sheet.layout.notes
        note = Note(snapped(point.x()), snapped(point.y()), "") if index is None else notes[index]
        commit = partial(self._set_note, len(notes) if index is None else index, note)
        self._edit(
            QPointF(note.x, note.y), note.text, "Shift+Enter starts a new line", commit, has_lines=True
        )

    def _set_note(self, index: int, note: Note, text: str) -> None:
        sheet = self._document.sheet
        notes = (
            *sheet.layout.notes[:index],
            *[replace(note, text=text)] * bool(text),
            *sheet.layout.notes[index + 1 :],
        )
        self._document.edit_sheet("Write a note", replace(sheet, layout=replace(sheet.layout, notes=notes)))


def _described(diagram: Diagram, layout: Layout, prefix: str) -> Iterator[tuple[str, str]]:
    for name, block in diagram.blocks.items():
        title = TYPES[block.type].title if block.type in TYPES else block.type
        settings = [f"{key} = {shortened(in_brief(value), 200)}" for key, value in block.parameters.items()]
        yield prefix + name, ", ".join(filter(None, [layout.label(name).text, title, *settings]))
        if block.diagram is not None:
            yield from _described(block.diagram, layout.inside.get(name, Layout()), f"{prefix}{name}/")
