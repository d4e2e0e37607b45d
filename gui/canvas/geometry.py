"""Where a block's outline, ports and name lie. Ports lie on the grid, so that wires can run straight."""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF

from blocks import limits
from blocks.declaration import Face, declared
from blocks.model import Block, Diagram
from blocks.problems import ModelError, shortened
from gui import theme
from gui.canvas.typeset import Formula, plain, typeset
from gui.editing.sheet import Sheet
from projects.layout import Place

GRID = 10
RADIUS = 15
PORT_PITCH = 2 * GRID
PORT_LABEL_PIXELS = 11
Direction = tuple[int, int]
_SYMBOL = re.compile(r"[^\W\d_](_\w+|[a-z]?\d*)")
_SIDES: dict[str, Direction] = {"l": (-1, 0), "t": (0, -1), "b": (0, 1)}


def snapped(value: float) -> int:
    return round(value / GRID) * GRID


def _even(length: float) -> int:
    """Rounded up so that half of it lies on the grid."""
    return math.ceil(length / PORT_PITCH) * PORT_PITCH


@dataclass(frozen=True)
class Symbol:
    """A block's appearance, wherever it stands."""

    face: Face
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    @property
    def is_round(self) -> bool:
        return self.face.shape == "circle" and len(self.inputs) <= len(_SIDES)

    @cached_property
    def content(self) -> Formula:
        if self.face.formula:
            return typeset(self.face.formula)
        pixels = 12 if self.face.shape in ("pill", "tag") else 14
        return plain(self.face.text, pixels) if self.face.text else Formula()

    def size(self, upright: bool = True) -> tuple[int, int]:
        """Along the flow and across it."""
        if self.is_round:
            return 2 * RADIUS, 2 * RADIUS
        along, across = (self.content.width, self.content.height)[:: 1 if upright else -1]
        ports = PORT_PITCH * max(len(self.inputs), len(self.outputs), 2)
        if self.face.shape == "triangle":
            height = _even(max(1.7 * across, ports))
            return _even(max((along + 10) / (1 - across / height), 40)), height
        if self.face.shape in ("pill", "tag"):
            return _even(max(self.content.width + (26 if self.face.shape == "tag" else 14), 40)), PORT_PITCH
        if self.face.is_readout:
            return (5 * PORT_PITCH, 2 * PORT_PITCH) if upright else (2 * PORT_PITCH, 5 * PORT_PITCH)
        metrics = QFontMetricsF(theme.label_font(PORT_LABEL_PIXELS))
        labels = max(map(metrics.horizontalAdvance, (*self.inputs, *self.outputs)), default=0)
        along = max(along, 20 if self.face.sketch and labels else 0)
        if self.face.shape == "circle":
            return 2 * PORT_PITCH, ports
        return _even(max(along + 18 + 2 * labels, 40)), _even(max(across + 10, ports))


def symbol_of(block: Block, scope: Mapping[str, float], wired: tuple[int, int] = (0, 0)) -> Symbol:
    """A faulty block still gets a port for each wire that it has, so that nothing is hidden."""

    def labels(ask: Callable[[], Sequence[str]], count: int) -> tuple[str, ...]:
        try:
            found = [shortened(label, 12) for label in ask()]
        except ModelError:
            return ("",) * max(count, 1)
        return (*found, *("?",) * (count - len(found)))

    try:
        instance = declared(block, scope)
    except ModelError:
        return Symbol(
            Face(text=f"{shortened(block.type, 24)} ?"), *(("",) * max(count, 1) for count in wired)
        )
    try:
        face = instance.face()
    except ModelError:
        face = Face(text=instance.title)
    return Symbol(face, labels(instance.input_labels, wired[0]), labels(instance.output_labels, wired[1]))


def symbols_of(diagram: Diagram, scope: Mapping[str, float]) -> dict[str, Symbol]:
    inputs: dict[str, int] = defaultdict(int)
    outputs: dict[str, int] = defaultdict(int)
    for wire in diagram.wires:
        for counts, port in ((outputs, wire.start), (inputs, wire.end)):
            if port.number <= limits.PORTS:
                counts[port.block] = max(counts[port.block], port.number)
    return {
        name: symbol_of(block, scope, (inputs[name], outputs[name])) for name, block in diagram.blocks.items()
    }


class Pin(NamedTuple):
    """Where a port meets the outline, and which way its wire leaves."""

    x: float
    y: float
    outward: Direction

    def point(self, distance: float = 0) -> QPointF:
        return QPointF(self.x + distance * self.outward[0], self.y + distance * self.outward[1])


def _turned(place: Place, x: float, y: float) -> tuple[float, float]:
    """From a block's own frame, in which the flow goes right."""
    x = -x if place.flip else x
    for _ in range(place.turn // 90):
        x, y = -y, x
    return x, y


@dataclass(frozen=True)
class Figure:
    """A symbol in its place, in the scene's coordinates."""

    name: str
    symbol: Symbol
    place: Place
    sides: str = ""
    signal_names: tuple[tuple[int, str], ...] = ()
    """The number of an output, and the text on its wire."""

    @cached_property
    def centre(self) -> QPointF:
        return QPointF(snapped(self.place.x), snapped(self.place.y))

    @cached_property
    def size(self) -> tuple[int, int]:
        return self.symbol.size(upright=self.place.turn % 180 == 0)

    def at(self, x: float, y: float) -> QPointF:
        return self.centre + QPointF(*_turned(self.place, x, y))

    def _pin(self, x: float, y: float, outward: Direction) -> Pin:
        point, (dx, dy) = self.at(x, y), _turned(self.place, *outward)
        return Pin(point.x(), point.y(), (int(dx), int(dy)))

    def _pins(self, count: int, side: int) -> list[Pin]:
        offsets = ((index - (count - 1) / 2) * PORT_PITCH for index in range(count))
        return [self._pin(side * self.size[0] / 2, offset, (side, 0)) for offset in offsets]

    @cached_property
    def inputs(self) -> list[Pin]:
        if not self.symbol.is_round:
            return self._pins(len(self.symbol.inputs), -1)
        sides = [_SIDES[side] for side in self.sides or "lbt"[: len(self.symbol.inputs)]]
        return [self._pin(RADIUS * dx, RADIUS * dy, (dx, dy)) for dx, dy in sides]

    @cached_property
    def outputs(self) -> list[Pin]:
        return self._pins(len(self.symbol.outputs), 1)

    @cached_property
    def body(self) -> QRectF:
        along, across = self.size
        return QRectF(self.at(-along / 2, -across / 2), self.at(along / 2, across / 2)).normalized()

    @cached_property
    def caption(self) -> str:
        """A tag says all there is to say, and a sum's name would stand where its signal's does."""
        if self.symbol.face.shape == "tag" or (self.symbol.is_round and self.signal_names):
            return ""
        return shortened(" ".join(self.name.split()), 32)

    @cached_property
    def label(self) -> QRectF:
        """The name stands under the block, or beside it where wires come from above and below."""
        box, body = QRectF(0, 0, _label_width(self.caption), 15), self.body
        if not self.caption:
            return QRectF(body.center(), body.center())
        if self.symbol.is_round:
            if self.place.flip and self.place.turn == 0:
                box.moveBottomRight(body.topLeft() + QPointF(3, 7))
            else:
                box.moveBottomLeft(body.topRight() + QPointF(-3, 7))
        elif self.place.turn % 180:
            box.moveTopLeft(QPointF(body.right() + 4, body.center().y() - box.height() / 2))
        else:
            box.moveTopLeft(QPointF(body.center().x() - box.width() / 2, body.bottom() + 2))
        return box

    @cached_property
    def signal_labels(self) -> list[tuple[Formula, QRectF]]:
        """Each stands above or beside the start of its wire."""
        found = []
        for number, text in self.signal_names:
            formula = typeset(text) if _SYMBOL.fullmatch(text) else plain(" ".join(text.split()), 13)
            pin, box = self.outputs[number - 1], QRectF(0, 0, formula.width, formula.height)
            dx, size = pin.outward[0], QPointF(box.width(), box.height())
            aside = QPointF(0, -size.y() / 2 - 3) if dx else QPointF(size.x() / 2 + 5, 0)
            if (
                dx and number == len(self.outputs) > 1 and size.y() > PORT_PITCH - 4
            ):  # too tall to fit between
                aside = -aside
            box.moveCenter(pin.point(5 + (size.x() if dx else size.y()) / 2) + aside)
            found.append((formula, box))
        return found

    @cached_property
    def writing(self) -> list[QRectF]:
        """Where text stands outside its body."""
        return [self.label] * bool(self.caption) + [box for _, box in self.signal_labels]

    @cached_property
    def outline(self) -> tuple[object, ...]:
        """All that a wire's route depends on."""
        return self.body, self.writing, self.inputs, self.outputs


@lru_cache(maxsize=4096)
def _label_width(text: str) -> float:
    return QFontMetricsF(theme.label_font()).horizontalAdvance(text) + 2


def figures_of(
    sheet: Sheet, symbols: Mapping[str, Symbol], earlier: Mapping[str, Figure] | None = None
) -> dict[str, Figure]:
    """A figure that has not changed is the `earlier` one, with all that it has worked out."""
    places = sheet.layout.places
    feeders = {wire.end: places.get(wire.start.block) for wire in sheet.diagram.wires}
    for end in feeders if sheet.layout.bends else ():
        if bends := sheet.layout.bends.get(str(end)):
            feeders[end] = Place(*bends[-1])
    texts: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for signal, label in sheet.layout.labels.items():
        name, _, number = signal.partition(":")
        if (
            label.text
            and name in symbols
            and (number or "1") in map(str, range(1, len(symbols[name].outputs) + 1))
        ):
            texts[name].append((int(number or 1), label.text))
    figures = {}
    for name, symbol in symbols.items():
        place, count, sides, names = places[name], len(symbol.inputs), "", tuple(texts.get(name, ()))
        if symbol.is_round:
            sides = place.sides
            if not len(sides) == len(set(sides)) == count:
                sources = tuple(feeders.get((name, number)) for number in range(1, count + 1))  # type: ignore[call-overload]
                sides = _facing_sides(place, sources)
        old = earlier.get(name) if earlier else None
        is_same = old and (old.symbol, old.place, old.sides, old.signal_names) == (
            symbol,
            place,
            sides,
            names,
        )
        figures[name] = old if old and is_same else Figure(name, symbol, place, sides, names)
    return figures


@lru_cache(maxsize=4096)
def _facing_sides(place: Place, sources: tuple[Place | None, ...]) -> str:
    """Each input of a round block takes the side that faces its source: a load from above, feedback from below."""
    (ax, ay), (bx, by) = _turned(place, 1, 0), _turned(place, 0, 1)

    def cost(side: str, usual: str, source: Place | None) -> float:
        if source is None:
            return 0 if side == usual else 1.5
        dx, dy = source.x - place.x, source.y - place.y
        is_behind, below = dx * ax + dy * ay < 0, dx * bx + dy * by
        costs = {
            "l": (0 if abs(below) <= GRID else 2) if is_behind else 6,
            "t": 1 if below < -GRID else 4,
            "b": 1 if below > GRID else 3,
        }
        return costs[side] + 0.1 * (side != usual)

    choices = (
        sides for sides in itertools.permutations("lbt", len(sources)) if "l" in sides or len(sides) == 2
    )
    return "".join(min(choices, key=lambda sides: sum(map(cost, sides, "lbt", sources)), default=()))
