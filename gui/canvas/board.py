"""The grid that wires run on, and the search for a way across it."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import QRectF

from blocks.model import Port
from gui.canvas.geometry import GRID, Direction, Figure, Pin
from projects.layout import Point

Cell = tuple[int, int]
State = tuple[Cell, Direction]
Effort = Sequence[tuple[float, int]]
"""For each attempt at a search: how far it leans towards its goal, and how many states it may try."""

# Costs, in lengths of one cell.
_BEND, _CROSSING, _BESIDE_BLOCK, _BESIDE_WIRE, _NEAR_PORT = 4.0, 14.0, 0.7, 0.5, 3.0
_UPWARD = 0.01  # feedback goes below where all else is equal
_POCKET = 6


class Route(NamedTuple):
    start: Pin
    end: Pin
    cells: tuple[Cell, ...]
    """Every cell from the output to the input."""
    shared: int
    """How many of them an earlier wire of the same signal has drawn already."""

    def corners(self, whole: bool = False) -> list[Point]:
        """The line to draw: from the branch point, or with `whole` from the output."""
        is_branch = self.shared > 0 and not whole
        points: list[Point] = [
            (x * GRID, y * GRID) for x, y in self.cells[self.shared - 1 if is_branch else 0 :]
        ]
        points = [*([] if is_branch else [self.start[:2]]), *points, self.end[:2]]
        turns = (
            b
            for a, b, c in zip(points, points[1:], points[2:], strict=False)
            if a[0] != c[0] and a[1] != c[1]
        )
        return [points[0], *turns, points[-1]]


def cell_before(pin: Pin, distance: int = 1) -> Cell:
    """The first cell outside the outline, or one further out."""
    (dx, dy), reach = pin.outward, GRID * distance - 2.5
    return round((pin.x + dx * reach) / GRID), round((pin.y + dy * reach) / GRID)


def _cells_in(box: QRectF, margin: float) -> Iterator[Cell]:
    columns = range(math.ceil((box.left() - margin) / GRID), math.floor((box.right() + margin) / GRID) + 1)
    rows = range(math.ceil((box.top() - margin) / GRID), math.floor((box.bottom() + margin) / GRID) + 1)
    return itertools.product(columns, rows)


def _count(counter: Counter[Cell], cells: Iterable[Cell], is_added: bool) -> None:
    if is_added:
        counter.update(cells)
        return
    for cell in cells:
        if left := counter.pop(cell) - 1:
            counter[cell] = left


class Board:
    """What lies on each cell."""

    def __init__(self) -> None:
        self.blocked: Counter[Cell] = Counter()
        self.beside_block: Counter[Cell] = Counter()
        self.near_port: Counter[Cell] = Counter()
        self.owners: tuple[dict[Cell, Port], dict[Cell, Port]] = {}, {}
        """The signal that runs through a cell across, and the one that runs through it downwards."""
        self.doorsteps: dict[Cell, list[tuple[Port, bool]]] = {}
        """The cell before each port, with whether that is an input. It is kept for the port's signal."""
        self.feeds: Mapping[Port, Port] = {}

    def put_box(self, box: QRectF, is_added: bool, margin: float = 1, clearance: float = 6) -> list[Cell]:
        """Gives the cells that it blocks."""
        cells = list(_cells_in(box, margin))
        _count(self.blocked, cells, is_added)
        _count(self.beside_block, _cells_in(box, clearance), is_added)
        return cells

    def put_figure(self, figure: Figure, is_added: bool) -> list[Cell]:
        cells = self.put_box(figure.body, is_added, 2, GRID + 5)
        for box in figure.writing:
            cells += self.put_box(box, is_added)
        for is_input, pins in ((True, figure.inputs), (False, figure.outputs)):
            for number, pin in enumerate(pins, start=1):
                cell, port = cell_before(pin), (Port(figure.name, number), is_input)
                ports = self.doorsteps.setdefault(cell, [])
                ports.append(port) if is_added else ports.remove(port)
                if not ports:
                    del self.doorsteps[cell]
                _count(self.near_port, (cell, cell_before(pin, 2)), is_added)
                cells.append(cell)
        return cells

    def put_route(self, signal: Port, route: Route, is_added: bool) -> None:
        for a, b in itertools.pairwise(route.cells):
            owners = self.owners[a[0] == b[0]]
            for cell in (a, b):
                if is_added:
                    owners.setdefault(cell, signal)
                elif owners.get(cell) == signal:
                    del owners[cell]

    def is_clear(self, signal: Port, cells: Sequence[Cell]) -> bool:
        def is_its_doorstep(cell: Cell) -> bool:
            return any(
                (self.feeds.get(port) if is_input else port) == signal
                for port, is_input in self.doorsteps[cell]
            )

        return all(
            (is_its_doorstep(b) if b in self.doorsteps else b not in self.blocked)
            and self.owners[a[0] == b[0]].get(a, signal) == self.owners[a[0] == b[0]].get(b, signal) == signal
            for a, b in itertools.pairwise(cells)
        )

    def crossings(self) -> dict[Port, list[Cell]]:
        """Where each signal, on its way up or down, crosses another."""
        across, down = self.owners
        found: dict[Port, list[Cell]] = {}
        for cell in sorted(across.keys() & down.keys()):
            if across[cell] != down[cell]:
                found.setdefault(down[cell], []).append(cell)
        return found

    def search(
        self, signal: Port, start: Pin, end: Pin, trunks: Sequence[Route], effort: Effort
    ) -> list[Cell] | None:
        """The best way if that is soon found, or else any."""
        if abs(start.x - end.x) + abs(start.y - end.y) > _POCKET * GRID and self._is_walled_in(
            cell_before(end)
        ):
            return None
        attempts = (self._search(signal, start, end, trunks, *attempt) for attempt in effort)
        return next(filter(None, attempts), None)

    def _is_walled_in(self, cell: Cell) -> bool:
        reached = [cell]
        for x, y in reached:
            for near, axis in (((x - 1, y), 0), ((x + 1, y), 0), ((x, y - 1), 1), ((x, y + 1), 1)):
                if not (
                    near in reached
                    or near in self.blocked
                    or near in self.doorsteps
                    or near in self.owners[axis]
                ):
                    reached.append(near)
            if len(reached) > _POCKET:
                return False
        return not any(near in owners for owners in self.owners for near in reached)

    def _search(
        self, signal: Port, start: Pin, end: Pin, trunks: Sequence[Route], haste: float, patience: int
    ) -> list[Cell] | None:
        """A* over cells and headings, from the output or from anywhere on the signal's earlier wires."""
        goal, inward = cell_before(end), (-end.outward[0], -end.outward[1])
        blocked, owners, doorsteps = self.blocked, self.owners, self.doorsteps
        queue: list[tuple[float, float, int, State, State | None]] = []
        serial = itertools.count()
        branch_points: dict[State, tuple[Sequence[Cell], int]] = {}

        def offer(cost: float, state: State, before: State | None) -> None:
            remaining = _estimate(*state, goal, inward)
            heapq.heappush(queue, (cost + haste * remaining, cost, next(serial), state, before))

        if not trunks:
            offer(0, (cell_before(start), start.outward), None)
        for trunk in trunks:
            headings = [
                start.outward,
                *((b[0] - a[0], b[1] - a[1]) for a, b in itertools.pairwise(trunk.cells)),
            ]
            for index in range(trunk.shared, max(len(trunk.cells) - 1, 1)):
                cell = trunk.cells[index]
                if all(axis.get(cell, signal) == signal for axis in owners):
                    branch_points[cell, headings[index]] = trunk.cells, index
                    offer(0.5 * (cell in self.near_port), (cell, headings[index]), None)

        came_from: dict[State, State | None] = {}
        while queue and len(came_from) < patience:
            _, cost, _, state, before = heapq.heappop(queue)
            if state in came_from:
                continue
            came_from[state] = before
            cell, (dx, dy) = state
            if cell == goal:
                cells = [cell]
                while (before := came_from[state]) is not None:
                    state = before
                    cells.append(state[0])
                trunk_cells, index = branch_points.get(state, ((), 0))
                return [*trunk_cells[:index], *reversed(cells)]
            at_crossing = before is not None and cell in owners[dy == 0]
            for heading in ((dx, dy),) if at_crossing else ((dx, dy), (dy, dx), (-dy, -dx)):
                x, y = ahead = cell[0] + heading[0], cell[1] + heading[1]
                along, across = (owners[0], owners[1]) if heading[0] else (owners[1], owners[0])
                if ahead != goal and (ahead in blocked or ahead in along or ahead in doorsteps):
                    continue
                step = 1.0 + _UPWARD * (y < goal[1]) + _BESIDE_BLOCK * (ahead in self.beside_block)
                if heading != (dx, dy):
                    step += _BEND + 0.5 * (cell in self.near_port) + _NEAR_PORT * (cell in doorsteps)
                if ahead == goal and heading != inward:
                    step += _BEND + _NEAR_PORT
                if ahead in across:
                    if across[ahead] == signal:
                        continue
                    step += _CROSSING
                if (x + heading[1], y + heading[0]) in along or (x - heading[1], y - heading[0]) in along:
                    step += _BESIDE_WIRE
                if (ahead, heading) not in came_from:
                    offer(cost + step, (ahead, heading), state)
        return None


def _estimate(cell: Cell, heading: Direction, goal: Cell, inward: Direction) -> float:
    """The distance, and the bends that no route can avoid."""
    dx, dy = goal[0] - cell[0], goal[1] - cell[1]
    if not (dx or dy):
        return 0
    ahead, aside = dx * heading[0] + dy * heading[1], dx * heading[1] + dy * heading[0]
    alignment = heading[0] * inward[0] + heading[1] * inward[1]
    if alignment > 0:
        bends = 4 if ahead < 0 else 2 if aside else 0
    else:
        bends = 2 if alignment else 1 if ahead >= 0 and dx * inward[0] + dy * inward[1] >= 0 else 3
    return abs(dx) + abs(dy) + _BEND * bends
