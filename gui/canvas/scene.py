"""Mirrors the document's sheet as items."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene

from blocks.model import Port, Wire
from blocks.names import block_of
from blocks.problems import Problem
from gui.canvas.geometry import GRID, Figure, Pin, Symbol, figures_of, symbols_of
from gui.canvas.items import Badge, BlockItem, Item, NoteItem, WireItem
from gui.canvas.routing import Router
from gui.document import Document
from gui.editing.sheet import Sheet

# Up to so many wires, all are routed afresh after each edit, so that the picture depends on the file alone.
_ROUTED_AFRESH = 120
_ROLE_LETTERS = {"output": "y", "control": "u", "reference": "r", "input": "v"}
AnyItem = TypeVar("AnyItem", bound=Item)


class PortHit(NamedTuple):
    port: Port
    is_input: bool
    pin: Pin


class DiagramScene(QGraphicsScene):
    picked = Signal()
    """The selection has changed, and is complete."""
    wire_clicked = Signal(str)
    """With the full name of its signal."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.is_for_print = False
        """It then hides what only helps in editing."""
        self.blocks: dict[str, BlockItem] = {}
        self.wires: dict[Wire, WireItem] = {}
        self.notes: list[NoteItem] = []
        self.figures: dict[str, Figure] = {}
        self.router = Router()
        self._symbols: dict[str, Symbol] = {}
        self._shown_wires: Sequence[Wire] = ()
        self._wired: set[tuple[Port, bool]] = set()
        self._selected: list[str] | None = None
        self._was_previewed = False
        self._shifted: list[Item] = []
        # The index does not pay for items that move, and is known to keep pointers to removed ones.
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        document.changed.connect(self.mirror)
        document.entered.connect(self.select)
        self.mirror()

    def mirror(self) -> None:
        sheet, selected = self.document.sheet, (self.selected_blocks(), self.selected_wires())
        self.shift([], 0, 0)
        self._symbols = symbols_of(sheet.diagram, self.document.scope)
        self._show(sheet, is_preview=False)
        self._show_loops()
        if selected != (self.selected_blocks(), self.selected_wires()):
            self.picked.emit()

    def preview(self, sheet: Sheet) -> None:
        """Show the same blocks as a gesture would leave them."""
        self._show(sheet, is_preview=True)

    def shift(self, items: Sequence[Item], dx: float, dy: float) -> None:
        """A quicker preview for many items, which routes nothing."""
        for item in set(self._shifted).difference(items):
            item.setPos(0, 0)
        for item in items:
            item.setPos(dx, dy)
        self._shifted = list(items)

    def _show(self, sheet: Sheet, is_preview: bool) -> None:
        wires, notes = sheet.diagram.wires, sheet.layout.notes
        self.figures = figures = figures_of(sheet, self._symbols, self.figures)
        self._remove([self.blocks.pop(name) for name in self.blocks.keys() - figures.keys()])
        stale = [
            name
            for name, f in figures.items()
            if name not in self.blocks or self.blocks[name].figure is not f
        ]
        if wires != self._shown_wires:
            stale, self._shown_wires = list(figures), wires
            self._wired = {end for wire in wires for end in ((wire.start, False), (wire.end, True))}
        for name in stale:
            if name not in self.blocks:
                self.blocks[name] = self._added(BlockItem(figures[name]))
            open_ports = [
                (hit.pin, hit.is_input) for hit in ports_of(figures[name]) if hit[:2] not in self._wired
            ]
            self.blocks[name].mirror(figures[name], open_ports)

        self._remove(self.notes[len(notes) :])
        self.notes[len(notes) :] = [self._added(NoteItem(note)) for note in notes[len(self.notes) :]]
        for item, note in zip(self.notes, notes, strict=True):
            if item.note != note:
                item.mirror(note)

        plan = figures, wires, sheet.layout.bends, [item.box for item in self.notes]
        if is_preview or self._was_previewed or not self.router.holds(*plan):
            if not is_preview and len(wires) <= _ROUTED_AFRESH:
                self.router = Router()
            self.router.update(*plan, is_hurried=is_preview)
            self._show_routes()
        self._was_previewed, self._selected = is_preview, self._selected if is_preview else None

    def _show_routes(self) -> None:
        routes = self.router.routes
        self._remove([self.wires.pop(wire) for wire in self.wires.keys() - routes.keys()])
        crossings = {
            signal: tuple((x * GRID, y * GRID) for x, y in cells)
            for signal, cells in self.router.board.crossings().items()
        }
        for wire, route in routes.items():
            if wire not in self.wires:
                self.wires[wire] = self._added(WireItem(wire, route))
            self.wires[wire].mirror(route, crossings.get(wire.start, ()))

    def _show_loops(self) -> None:
        badges: dict[str, Badge] = {}
        for role, letter in _ROLE_LETTERS.items():
            for index, (name, loop) in enumerate(self.document.model.loops.items()):
                signal = getattr(loop, role) or ""
                if signal.startswith(self.document.prefix):
                    block = block_of(signal.removeprefix(self.document.prefix))
                    first = badges.setdefault(block, Badge(letter, index, f'The {role} of the loop "{name}"'))
                    if first.letter == letter and first.loop != index:
                        badges[block] = Badge(letter, None, f"The {role} of several loops")
        for name, item in self.blocks.items():
            item.decorate(badge=badges.get(name))

    def _added(self, item: AnyItem) -> AnyItem:
        self.addItem(item)
        return item

    def _remove(self, items: Iterable[QGraphicsItem]) -> None:
        for item in items:
            self.removeItem(item)

    def rename(self, old: str, new: str) -> None:
        """The block keeps its item, and so stays selected."""
        self.document.sheet.check_new_name(old, new)
        self.blocks[new], self._selected = self.blocks.pop(old), None
        self.document.rename_block(old, new)

    def mark(self, errors: Iterable[Problem]) -> None:
        messages = defaultdict(list)
        for error in errors:
            for path in filter(None, (error.block, *error.others)):
                if path.startswith(self.document.prefix):
                    messages[block_of(path.removeprefix(self.document.prefix))].append(str(error))
        for name, item in self.blocks.items():
            item.decorate(errors=tuple(dict.fromkeys(messages.get(name, ()))))

    def show_readings(self, readings: Mapping[str, float]) -> None:
        """The values of the displays, by their paths."""
        for name, item in self.blocks.items():
            if item.figure.symbol.face.is_readout:
                value = readings.get(self.document.prefix + name)
                item.decorate(reading="" if value is None else f"{value + 0.0:.5g}".replace("-", "−"))

    def selected_blocks(self) -> list[str]:
        if self._selected is None:  # every command asks after every edit
            self._selected = [name for name, item in self.blocks.items() if item.isSelected()]
        return list(self._selected)

    def selected_wires(self) -> list[Wire]:
        return [wire for wire, item in self.wires.items() if item.isSelected()]

    def selected_notes(self) -> list[int]:
        return [index for index, item in enumerate(self.notes) if item.isSelected()]

    def select(
        self, blocks: Collection[str] = (), wires: Collection[Wire] = (), notes: Collection[int] = ()
    ) -> None:
        for name, block_item in self.blocks.items():
            block_item.setSelected(name in blocks)
        for wire, wire_item in self.wires.items():
            wire_item.setSelected(wire in wires)
        for index, note_item in enumerate(self.notes):
            note_item.setSelected(index in notes)
        self._selected = None
        self.picked.emit()

    def _at(self, point: QPointF, kind: type[AnyItem]) -> AnyItem | None:
        return next((item for item in self.items(point) if isinstance(item, kind)), None)

    def block_at(self, point: QPointF) -> BlockItem | None:
        return self._at(point, BlockItem)

    def wire_at(self, point: QPointF) -> WireItem | None:
        return self._at(point, WireItem)

    def note_at(self, point: QPointF) -> int | None:
        item = self._at(point, NoteItem)
        return None if item is None else self.notes.index(item)

    def port_at(self, point: QPointF, reach: float = 8) -> PortHit | None:
        """A port is grasped just outside the outline, so that the block itself can still be dragged."""
        area = QRectF(-reach, -reach, 2 * reach, 2 * reach).translated(point)
        near = self.items(area, Qt.ItemSelectionMode.IntersectsItemBoundingRect)
        hits = [
            (QLineF(hit.pin.point(4), point).length(), hit)
            for item in near
            if isinstance(item, BlockItem)
            for hit in ports_of(item.figure)
        ]
        distance, hit = min(hits, default=(reach + 1, None))
        return hit if distance <= reach else None


def ports_of(figure: Figure) -> list[PortHit]:
    return [
        PortHit(Port(figure.name, number), is_input, pin)
        for is_input, pins in ((True, figure.inputs), (False, figure.outputs))
        for number, pin in enumerate(pins, start=1)
    ]
