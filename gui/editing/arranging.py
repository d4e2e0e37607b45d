"""Lines blocks up, spaces them evenly, and tidies a whole sheet."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from PySide6.QtCore import QRectF

from blocks.model import Loop
from gui.canvas.geometry import GRID, Figure, snapped, symbols_of
from gui.canvas.items import note_box
from gui.canvas.tidy import tidy_places
from gui.editing.sheet import Sheet

# For each edge: whether it moves blocks sideways, where it lies on a box, and which block's edge counts.
EDGES: dict[str, tuple[bool, Callable[[QRectF], float], Callable[[list[float]], float]]] = {
    "Left Edges": (True, QRectF.left, min),
    "Centres": (True, lambda box: box.center().x(), lambda xs: sorted(xs)[len(xs) // 2]),
    "Right Edges": (True, QRectF.right, max),
    "Tops": (False, QRectF.top, min),
    "Middles": (False, lambda box: box.center().y(), lambda ys: sorted(ys)[len(ys) // 2]),
    "Bottoms": (False, QRectF.bottom, max),
}


def _shifted(sheet: Sheet, figures: Sequence[Figure], distances: Sequence[float], sideways: bool) -> Sheet:
    moves = [(figure, snapped(distance)) for figure, distance in zip(figures, distances, strict=True)]
    places = {
        f.name: replace(f.place, x=f.place.x + by * sideways, y=f.place.y + by * (not sideways))
        for f, by in moves
    }
    return sheet.straightened([figure.name for figure, by in moves if by]).with_places(places)


def aligned(sheet: Sheet, figures: Sequence[Figure], edge: str) -> Sheet:
    sideways, position, common = EDGES[edge]
    positions = [position(figure.body) for figure in figures]
    return _shifted(sheet, figures, [common(positions) - own for own in positions], sideways)


def distributed(sheet: Sheet, figures: Sequence[Figure], sideways: bool) -> Sheet:
    """With equal gaps between the outermost two."""
    start, size = (QRectF.left, QRectF.width) if sideways else (QRectF.top, QRectF.height)
    figures = sorted(figures, key=lambda figure: start(figure.body))
    boxes = [figure.body for figure in figures]
    gap = (start(boxes[-1]) - start(boxes[0]) - sum(map(size, boxes[:-1]))) / (len(boxes) - 1)
    wanted = [start(boxes[0]) + sum(map(size, boxes[:index])) + index * gap for index in range(len(boxes))]
    return _shifted(
        sheet, figures, [to - start(box) for to, box in zip(wanted, boxes, strict=True)], sideways
    )


def tidied(sheet: Sheet, scope: Mapping[str, float], loops: Mapping[str, Loop]) -> Sheet:
    """The notes no longer belong to any place, so they go below."""
    places = tidy_places(sheet.diagram, symbols_of(sheet.diagram, scope), loops)
    y, notes = max((place.y for place in places.values()), default=0) + 10 * GRID, []
    for note in sheet.layout.notes:
        notes.append(replace(note, x=0, y=y))
        y += snapped(note_box(note).height() + GRID)
    return replace(sheet, layout=replace(sheet.layout, places=places, bends={}, notes=tuple(notes)))
