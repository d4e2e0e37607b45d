"""The drags that make, move and branch wires."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from blocks.model import Port, Wire
from gui import theme
from gui.canvas import painting
from gui.canvas.board import Route
from gui.canvas.geometry import GRID, Figure, Symbol, snapped, symbol_of
from gui.canvas.gestures import Gesture
from gui.canvas.items import WireItem
from gui.canvas.routing import plain_route
from gui.canvas.scene import DiagramScene, PortHit, ports_of
from gui.editing.sheet import Sheet
from projects.layout import Point

_SHORTEST_LOOSE_END = 3 * GRID


def free_inputs(scene: DiagramScene, figure: Figure) -> list[PortHit]:
    """A full scope offers one more, unless a formula says how many it has."""
    taken, block = {wire.end for wire in scene.wires}, scene.document.sheet.diagram.blocks[figure.name]
    free = [hit for hit in ports_of(figure) if hit.is_input and hit.port not in taken]
    if not free and block.type == "scope" and block.parameters.get("inputs", 1) == len(figure.inputs) > 0:
        return [PortHit(Port(figure.name, len(figure.inputs) + 1), True, figure.inputs[-1])]
    return free


def _with_another_input(scene: DiagramScene, sheet: Sheet, figure: Figure) -> Sheet:
    """The block grows away from its first input, whose wire stays straight."""
    name, place = figure.name, sheet.layout.places[figure.name]
    sheet = sheet.straightened([name]).with_parameters(name, {"inputs": len(figure.inputs) + 1})
    grown = Figure(name, symbol_of(sheet.diagram.blocks[name], scene.document.scope), place)
    old, new = figure.inputs[0], grown.inputs[0]
    return sheet.with_places({name: replace(place, x=place.x + old.x - new.x, y=place.y + old.y - new.y)})


def joined(scene: DiagramScene, sheet: Sheet, start: Port, end: Port) -> Sheet:
    figure = scene.figures.get(end.block)
    if figure is not None and end.number > len(figure.inputs):
        return _with_another_input(scene, sheet, figure).connected(start, end, numbered=True)
    return sheet.connected(start, end, numbered=figure is not None and len(figure.inputs) > 1)


def attached(scene: DiagramScene, sheet: Sheet, name: str, symbol: Symbol, loose_end: PortHit) -> Sheet:
    """With a new block wired to a port. It faces the way that the wire was drawn, and in line if nearly so."""
    place, pin = sheet.layout.places[name], loose_end.pin
    place = replace(
        place, flip=place.x > pin.x + 2 * GRID if loose_end.is_input else place.x < pin.x - 2 * GRID
    )
    figure = Figure(name, symbol, place)
    own = (figure.outputs if loose_end.is_input else figure.inputs)[0]
    if pin.outward[0] and abs(place.y - pin.y) <= 2 * GRID:
        place = replace(place, y=snapped(place.y + pin.y - own.y))
    start, end = (Port(name), loose_end.port)[:: 1 if loose_end.is_input else -1]
    return joined(scene, sheet.with_places({name: place}), start, end)


class DrawWire(Gesture):
    """From a port, or from a point on a wire, to a port of the other kind."""

    def __init__(
        self,
        scene: DiagramScene,
        start: QPointF,
        anchor: PortHit,
        replaces: Wire | None = None,
        on_loose_end: Callable[[QPointF, PortHit], None] | None = None,
    ) -> None:
        super().__init__(scene, start)
        self.anchor, self.replaces, self._on_loose_end = anchor, replaces, on_loose_end
        self.target: PortHit | None = None

    def move(self, point: QPointF) -> None:
        if self.replaces is not None and self.replaces in self.scene.wires:
            self.scene.preview(self.document.sheet.without(wires=[self.replaces]))
        self.point, self.target = point, self._target_at(point)

    def _target_at(self, point: QPointF) -> PortHit | None:
        wants_input = not self.anchor.is_input
        if (hit := self.scene.port_at(point, 14)) is not None and hit.is_input == wants_input:
            return hit
        block = self.scene.block_at(point)
        if block is not None and block.figure.name != self.anchor.port.block:
            outputs = [hit for hit in ports_of(block.figure) if not hit.is_input]
            free = free_inputs(self.scene, block.figure) if wants_input else outputs
            return min(free, key=lambda hit: QLineF(hit.pin.point(), point).length(), default=None)
        if not wants_input and (item := self.scene.wire_at(point)) is not None:
            return PortHit(item.wire.start, False, item.route.start)
        return None

    def finish(self) -> None:
        sheet = self.document.sheet.without(wires=[self.replaces] if self.replaces else [])
        if self.target is None:
            self.document.edit_sheet("Disconnect", sheet)
            is_far = QLineF(self.start, self.point).length() >= _SHORTEST_LOOSE_END
            if self._on_loose_end and is_far and not self.scene.items(self.point):
                self._on_loose_end(self.point, self.anchor)
            return
        start, end = (self.target.port, self.anchor.port)[:: 1 if self.anchor.is_input else -1]
        existing = self.document.sheet.wire_into(end)
        if existing is None or existing.start != start:
            self.document.edit_sheet("Connect", joined(self.scene, sheet, start, end))

    def click(self) -> None:
        if self.replaces is not None:
            self.scene.select(wires=[self.replaces])
        if self.replaces is not None or not self.anchor.is_input:
            self.scene.wire_clicked.emit(f"{self.document.prefix}{self.anchor.port}")

    def _end(self) -> QPointF:
        return self.point if self.target is None else self.target.pin.point()

    def area(self) -> QRectF:
        return QRectF(self.start, self._end()).normalized().adjusted(-1, -1, 1, 1)

    def paint(self, painter: QPainter) -> None:
        accent, end = theme.current().accent, self._end()
        line = painting.pen(accent, 1.6)
        line.setStyle(Qt.PenStyle.DashLine if self.target is None else Qt.PenStyle.SolidLine)
        painter.setPen(line)
        if self.target is not None and self.target.pin.outward[1]:
            corners = [QPointF(end.x(), self.start.y())]
        else:
            middle = (self.start.x() + end.x()) / 2
            corners = [QPointF(middle, self.start.y()), QPointF(middle, end.y())]
        painter.drawPolyline([self.start, *corners, end])
        if self.target is not None:
            painter.setBrush(QColor(accent))
            painter.drawEllipse(end, 4, 4)


class DragSegment(DrawWire):
    """Moves a stretch of a wire aside. Dropped on a free input, it makes a branch instead."""

    def __init__(self, scene: DiagramScene, start: QPointF, item: WireItem) -> None:
        super().__init__(scene, start, PortHit(item.wire.start, False, item.route.start))
        self.wire, self.route = item.wire, item.route
        corners = self.route.corners(whole=True)
        # A stub stays at each port, with room for the arrowhead.
        stubs = [pin.point(2 * GRID) for pin in (self.route.start, self.route.end)]
        first, last = ((snapped(point.x()), snapped(point.y())) for point in stubs)
        self._corners: list[Point] = [first, *corners[1:-1], last]
        distances = [_distance(start, a, b) for a, b in pairwise(corners)]
        self._index = distances.index(min(distances))
        self._is_upright = corners[self._index][0] == corners[self._index + 1][0]
        self._sheet = self.document.sheet

    def move(self, point: QPointF) -> None:
        super().move(point)
        if self.target is not None and self.document.sheet.wire_into(self.target.port) is not None:
            self.target = None
        shift = point - self.start
        dx, dy = (snapped(shift.x()), 0) if self._is_upright else (0, snapped(shift.y()))
        if self.target is not None or not (dx or dy):
            self._sheet = self.document.sheet
        else:
            before, after = self._corners[: self._index + 1], self._corners[self._index + 1 :]
            shifted = [(x + dx, y + dy) for x, y in (before[-1], after[0])]
            cells = plain_route(self.route.start, self.route.end, [*before, *shifted, *after])
            if self.scene.router.board.is_clear(self.wire.start, cells):
                self._sheet = self._bent(Route(self.route.start, self.route.end, tuple(cells), 0))
        self.scene.preview(self._sheet)

    def _bent(self, route: Route) -> Sheet:
        """The signal's other wires are routed again, as they may have shared the stretch."""
        sheet = self.document.sheet
        siblings = {str(wire.end) for wire in sheet.diagram.wires if wire.start == self.wire.start}
        own = str(self.wire.end)
        grasped = round(self.start.x() / GRID), round(self.start.y() / GRID)
        sharing = {str(w.end) for w, r in self.scene.router.routes.items() if grasped in r.cells} & siblings
        bends = {key: points for key, points in sheet.layout.bends.items() if key not in sharing | {own}}
        if corners := tuple(route.corners(whole=True)[1:-1]):
            bends[own] = corners
        return replace(sheet, layout=replace(sheet.layout, bends=bends))

    def finish(self) -> None:
        if self.target is None:
            self.document.edit_sheet("Move a wire", self._sheet)
        else:
            super().finish()

    def paint(self, painter: QPainter) -> None:
        if self.target is not None:
            super().paint(painter)


def _distance(point: QPointF, a: Point, b: Point) -> float:
    box = QRectF(QPointF(*a), QPointF(*b)).normalized()
    return max(
        box.left() - point.x(), point.x() - box.right(), box.top() - point.y(), point.y() - box.bottom()
    )
