"""Puts a block into the wire that it is dropped on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from blocks.model import Port, Wire
from gui.canvas.board import Route
from gui.canvas.geometry import GRID, Figure, Symbol
from gui.editing.sheet import Sheet
from projects.layout import Place

_FACINGS = {(1, 0): (False, 0), (-1, 0): (True, 0), (0, 1): (False, 90), (0, -1): (False, 270)}


class Splice(NamedTuple):
    wires: list[Wire]
    """All that pass through the place, as a trunk carries several."""
    place: Place

    def applied(self, sheet: Sheet, name: str) -> Sheet:
        ends = [Wire(self.wires[0].source, name), *(Wire(name, wire.target) for wire in self.wires)]
        return sheet.without(wires=self.wires).with_places({name: self.place}).with_wires(ends)


def splice_at(routes: Mapping[Wire, Route], symbol: Symbol, x: float, y: float) -> Splice | None:
    """For a block with no wires whose middle is at this point."""
    if not (symbol.inputs and symbol.outputs):
        return None
    column, row = round(x / GRID), round(y / GRID)
    for cell in [(column + dx, row + dy) for dx, dy in ((0, 0), (0, 1), (0, -1), (1, 0), (-1, 0))]:
        passing = [wire for wire, route in routes.items() if cell in route.cells[:-1]]
        if passing:
            cells = routes[passing[0]].cells
            ahead = cells[cells.index(cell) + 1]
            place = Place(cell[0] * GRID, cell[1] * GRID, *_FACINGS[ahead[0] - cell[0], ahead[1] - cell[1]])
            pin = Figure("", symbol, place).outputs[0]
            place = (
                replace(place, x=2 * place.x - pin.x)
                if pin.outward[1]
                else replace(place, y=2 * place.y - pin.y)
            )
            signal: Port = passing[0].start
            return Splice([wire for wire in passing if wire.start == signal], place)
    return None
