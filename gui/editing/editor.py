"""What the commands do to the selection."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

from PySide6.QtCore import QObject, QPointF, QRectF, Signal
from PySide6.QtGui import QGuiApplication

from blocks.problems import ModelError
from gui.canvas.geometry import GRID, snapped
from gui.canvas.items import note_box
from gui.canvas.tidy import completed
from gui.canvas.view import DiagramView
from gui.editing import arranging, clipboard, hierarchy
from gui.editing.sheet import Sheet
from gui.editing.typed_blocks import blocks_for


class Editor(QObject):
    refused = Signal(str)

    def __init__(self, view: DiagramView) -> None:
        super().__init__(view)
        self.view, self.scene, self.document = view, view.diagram_scene, view.document

    def may_edit(self) -> bool:
        return not self.document.is_sealed

    def blocks(self) -> list[str]:
        """The selected ones, if they may be edited."""
        return self.scene.selected_blocks() if self.may_edit() else []

    def has_blocks_or_notes(self) -> bool:
        return bool(self.blocks() or self.scene.selected_notes())

    def has_wires(self) -> bool:
        return self.may_edit() and bool(self.scene.selected_wires())

    def has_selection(self) -> bool:
        return self.has_blocks_or_notes() or self.has_wires()

    def composite(self) -> str | None:
        """The selected block, if it holds a diagram."""
        blocks = self.blocks()
        return blocks[0] if len(blocks) == 1 and self.document.has_inside(blocks[0]) else None

    def select_all(self) -> None:
        self.scene.select(self.scene.blocks, self.scene.wires, range(len(self.scene.notes)))

    def delete(self, text: str = "Delete") -> None:
        blocks, wires, notes = self.blocks(), self.scene.selected_wires(), self.scene.selected_notes()
        self.scene.select()
        self.document.delete(blocks, wires, notes, text)

    def copy(self) -> None:
        part = clipboard.part_of(self.document.sheet, self.blocks(), self.scene.selected_notes())
        QGuiApplication.clipboard().setText(
            clipboard.as_text(part, self.document.variables, self.document.scope)
        )

    def cut(self) -> None:
        self.copy()
        self.delete("Cut")

    def paste(self) -> None:
        """Blocks from any window, or text that makes a block, such as a formula."""
        text, document = QGuiApplication.clipboard().text(), self.document
        if (project := clipboard.from_text(text)) is None:
            try:
                found = blocks_for(text, document.scope)
            except ModelError:
                found = []
            if found:
                self.view.add_block(found[0][1], self.view.pointer())
            else:
                self.refused.emit("The clipboard holds no blocks, and no formula or lists of coefficients.")
            return
        known = {*document.scope, *document.variables}
        added = {name: value for name, value in project.model.variables.items() if name not in known}
        part = completed(Sheet(project.model.diagram, project.layout), document.scope, {})
        self._add("Paste", part, self.view.pointer(), {**document.variables, **added})

    def duplicate(self) -> None:
        self._add(
            "Duplicate",
            clipboard.part_of(self.document.sheet, self.blocks(), self.scene.selected_notes()),
            None,
        )

    def _add(
        self, text: str, part: Sheet, point: QPointF | None, variables: dict[str, float | str] | None = None
    ) -> None:
        """At the point, or else in the nearest free space."""
        box = hierarchy.extent(part, self.document.scope, part.diagram.blocks)
        box = reduce(QRectF.united, map(note_box, part.layout.notes), box)
        wanted = point or (box.center() if self.view.visible_area().contains(box.center()) else None)
        shift = self.view.free_space(box.size(), wanted) - box.center()
        before = len(self.scene.notes)
        sheet, names = clipboard.with_copy(self.document.sheet, part, snapped(shift.x()), snapped(shift.y()))
        self.document.edit_sheet(text, sheet, None, variables)
        self.scene.select(names, (), range(before, len(self.scene.notes)))
        self.view.show_selection()

    def flip(self) -> None:
        self.document.edit_sheet(
            "Flip", self.document.sheet.straightened(self.blocks()).flipped(self.blocks())
        )

    def rotate(self, degrees: int) -> None:
        sheet = self.document.sheet.straightened(self.blocks())
        places = {name: sheet.layout.places[name] for name in self.blocks()}
        turned = {name: replace(place, turn=(place.turn + degrees) % 360) for name, place in places.items()}
        self.document.edit_sheet("Rotate", sheet.with_places(turned))

    def nudge(self, right: int, down: int) -> None:
        blocks, notes = self.blocks(), self.scene.selected_notes()
        sheet = self.document.sheet.moved(blocks, right * GRID, down * GRID, notes)
        self.document.edit_sheet("Nudge", sheet, series=("nudge", *blocks, *notes))

    def align(self, edge: str) -> None:
        figures = [self.scene.figures[name] for name in self.blocks()]
        self.document.edit_sheet("Align", arranging.aligned(self.document.sheet, figures, edge))

    def distribute(self, sideways: bool) -> None:
        figures = [self.scene.figures[name] for name in self.blocks()]
        self.document.edit_sheet("Distribute", arranging.distributed(self.document.sheet, figures, sideways))

    def reroute(self) -> None:
        sheet, chosen = self.document.sheet, {str(wire.end) for wire in self.scene.selected_wires()}
        bends = {key: points for key, points in sheet.layout.bends.items() if key not in chosen}
        self.document.edit_sheet("Reroute", replace(sheet, layout=replace(sheet.layout, bends=bends)))

    def tidy(self) -> None:
        document = self.document
        loops = {} if document.level else document.model.loops
        document.edit_sheet("Tidy", arranging.tidied(document.sheet, document.scope, loops))
        self.view.fit()

    def rename(self) -> None:
        """The selected block, note or signal."""
        if blocks := self.blocks():
            self.view.prompts.rename(blocks[0])
        elif notes := self.scene.selected_notes():
            self.view.prompts.write_note(QPointF(), notes[0])
        elif wires := self.scene.selected_wires():
            self.view.prompts.name_signal(wires[0].start, self.scene.wires[wires[0]].route.start.point(GRID))

    def may_group(self) -> bool:
        blocks = self.document.sheet.diagram.blocks
        return any(blocks[name].type not in ("inport", "outport") for name in self.blocks() if name in blocks)

    def group(self) -> None:
        self._regroup(
            "Make a subsystem", hierarchy.grouped(self.document.sheet, self.document.scope, self.blocks())
        )

    def unpack(self) -> None:
        """The selected block, or the compensator that is being looked into."""
        if self.document.is_sealed:
            self.go_up()
        document, name = self.document, self.composite()
        try:
            if name is not None:
                self._regroup(
                    f"Unpack {name}",
                    hierarchy.ungrouped(document.sheet, document.scope, name, document.variables),
                )
                self.view.fit()
        except ModelError as error:
            self.refused.emit(f'"{name}" cannot be unpacked until this is mended: {error.problems[0]}')

    def _regroup(self, text: str, change: hierarchy.Regrouped) -> None:
        self.document.edit_sheet(text, change.sheet, change.signals, change.variables)
        self.scene.select(change.blocks)

    def look_inside(self) -> None:
        if (name := self.composite()) is not None:
            self.document.enter(name)

    def go_up(self) -> None:
        if level := self.document.level:
            self.document.go_to(level[:-1])
            self.scene.select(level[-1:])
