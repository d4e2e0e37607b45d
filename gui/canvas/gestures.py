"""What a drag on the canvas does. Each gesture ends in at most one edit, and Escape cancels it."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from blocks.model import Wire
from gui import theme
from gui.canvas import painting
from gui.canvas.geometry import GRID, snapped
from gui.canvas.items import BlockItem, Item, NoteItem, WireItem
from gui.canvas.scene import DiagramScene
from gui.canvas.splicing import Splice, splice_at
from gui.editing.clipboard import duplicated
from gui.editing.sheet import Sheet

_MOST_ROUTED_WHILE_MOVING = 25


class Gesture:
    """Points are in the scene's coordinates."""

    def __init__(self, scene: DiagramScene, start: QPointF) -> None:
        self.scene, self.document = scene, scene.document
        self.start = self.point = start

    def move(self, point: QPointF) -> None:
        self.point = point

    def finish(self) -> None:
        """The button is released after a drag."""

    def click(self) -> None:
        """The button is released where it was pressed."""

    def area(self) -> QRectF:
        """What it draws over."""
        return QRectF()

    def paint(self, painter: QPainter) -> None:
        """Draw over the scene."""


class Move(Gesture):
    """Of the selected blocks and notes. A block snaps into line with those that it is wired to."""

    def __init__(self, scene: DiagramScene, start: QPointF, grasped: str | int) -> None:
        super().__init__(scene, start)
        self.grasped, self.names, self.notes = grasped, set(scene.selected_blocks()), scene.selected_notes()
        self.shift = 0, 0
        self.splice: Splice | None = None
        routes = {w: r for w, r in scene.router.routes.items() if {w.start.block, w.end.block} & self.names}
        self._inner = [wire for wire in routes if {wire.start.block, wire.end.block} <= self.names]
        self._straightening = {
            (route.start.y - route.end.y) * (1 if wire.end.block == grasped else -1)
            for wire, route in routes.items()
            if grasped in (wire.start.block, wire.end.block)
            and route.start.outward[0] * route.end.outward[0] < 0
            and wire not in self._inner
        }
        self._routes_to_splice = dict(scene.router.routes) if self.names == {grasped} and not routes else {}

    def _moved(self) -> Sheet:
        sheet = self.document.sheet
        if self.splice is not None:
            return self.splice.applied(sheet, str(self.grasped))
        return sheet.moved(self.names, *self.shift, self.notes)

    def move(self, point: QPointF) -> None:
        dx, dy = point.x() - self.start.x(), point.y() - self.start.y()
        shift = snapped(dx), snapped(next((y for y in self._straightening if abs(y - dy) < GRID), dy))
        if shift == self.shift:
            return
        self.shift, scene = shift, self.scene
        if self._routes_to_splice:
            place, symbol = (
                self.document.sheet.layout.places[str(self.grasped)],
                scene.figures[str(self.grasped)].symbol,
            )
            self.splice = splice_at(self._routes_to_splice, symbol, place.x + shift[0], place.y + shift[1])
        if len(self.names) <= _MOST_ROUTED_WHILE_MOVING:
            scene.preview(self._moved())
        else:
            items: list[Item] = [scene.blocks[name] for name in self.names]
            items += [*(scene.wires[wire] for wire in self._inner), *(scene.notes[n] for n in self.notes)]
            scene.shift(items, *shift)

    def finish(self) -> None:
        self.document.edit_sheet("Splice" if self.splice else "Move", self._moved())

    def click(self) -> None:
        self.scene.select([self.grasped]) if isinstance(self.grasped, str) else self.scene.select(
            notes=[self.grasped]
        )


class Duplicate(Gesture):
    """Drags the outlines of copies."""

    def __init__(self, scene: DiagramScene, start: QPointF, names: set[str]) -> None:
        super().__init__(scene, start)
        self.names = names

    def _shift(self) -> QPointF:
        return QPointF(snapped(self.point.x() - self.start.x()), snapped(self.point.y() - self.start.y()))

    def finish(self) -> None:
        sheet, names = duplicated(self.document.sheet, self.names, (), self._shift().x(), self._shift().y())
        self.document.edit_sheet("Duplicate", sheet)
        self.scene.select(names)

    def area(self) -> QRectF:
        area = QRectF()
        for name in self.names:
            area |= self.scene.figures[name].body
        return area.translated(self._shift())

    def paint(self, painter: QPainter) -> None:
        for name in self.names:
            outline = painting.outline(self.scene.figures[name]).translated(self._shift())
            painter.strokePath(outline, painting.pen(theme.current().accent, 1.6))


class RubberBand(Gesture):
    def __init__(self, scene: DiagramScene, start: QPointF) -> None:
        super().__init__(scene, start)
        self.blocks, self.notes = set(scene.selected_blocks()), set(scene.selected_notes())
        self.wires: set[Wire] = set(scene.selected_wires())

    def area(self) -> QRectF:
        return QRectF(self.start, self.point).normalized()

    def finish(self) -> None:
        touched = self.scene.items(self.area())
        self.scene.select(
            self.blocks | {item.figure.name for item in touched if isinstance(item, BlockItem)},
            self.wires | {item.wire for item in touched if isinstance(item, WireItem)},
            self.notes | {self.scene.notes.index(item) for item in touched if isinstance(item, NoteItem)},
        )

    def paint(self, painter: QPainter) -> None:
        tint = QColor(theme.current().accent)
        tint.setAlpha(25)
        painter.setPen(painting.pen(theme.current().accent, 0))
        painter.setBrush(tint)
        painter.drawRect(self.area())
