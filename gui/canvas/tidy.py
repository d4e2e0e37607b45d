"""Lays a diagram out as a textbook would: the forward path from left to right, and feedback below it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import networkx as nx

from blocks.declaration import Slot
from blocks.model import Diagram, Loop, Wire
from blocks.names import block_of
from gui.canvas.geometry import GRID, Figure, Symbol, snapped, symbols_of
from gui.editing.sheet import Sheet
from projects.layout import Place

_COLUMN_GAP, _ROW_GAP = 5 * GRID, 4 * GRID


def completed(sheet: Sheet, scope: Mapping[str, float], loops: Mapping[str, Loop]) -> Sheet:
    """With a place for each block that lacks one, below those that have one."""
    placed = sheet.layout.places
    if all(name in placed for name in sheet.diagram.blocks):
        return sheet
    rest = sheet.without(placed).diagram
    places = tidy_places(rest, symbols_of(rest, scope), loops)
    top = max((place.y + 16 * GRID for place in placed.values()), default=0)
    return sheet.with_places(
        {name: replace(place, y=snapped(place.y + top)) for name, place in places.items()}
    )


def tidy_places(
    diagram: Diagram, symbols: Mapping[str, Symbol], loops: Mapping[str, Loop]
) -> dict[str, Place]:
    flow = nx.DiGraph()
    flow.add_nodes_from(diagram.blocks)
    wires = sorted(diagram.wires, key=lambda wire: wire.end.number)
    flow.add_edges_from(
        (w.start.block, w.end.block) for w in wires if w.start.block in flow and w.end.block in flow
    )
    outputs = [block_of(loop.output) for loop in loops.values() if loop.output]
    return spaced(_Arranger(flow, symbols, outputs).arrange(), symbols, diagram)


def spaced(slots: Mapping[str, Slot], symbols: Mapping[str, Symbol], diagram: Diagram) -> dict[str, Place]:
    """Each column is as wide as its widest block, and each row as tall as its tallest."""
    widths: dict[float, float] = defaultdict(float)
    heights: dict[float, float] = defaultdict(float)
    for name, (column, row, _) in slots.items():
        figure = Figure(name, symbols[name], Place(0, 0))
        widths[column] = max(
            widths[column], figure.body.width(), 2 * figure.label.right() - _COLUMN_GAP + GRID
        )
        heights[row] = max(heights[row], figure.body.height())

    def centres(sizes: Mapping[float, float], gap: float) -> dict[float, int]:
        found, edge = {}, 0.0
        for key in sorted(sizes):
            found[key] = snapped(edge + sizes[key] / 2 + 1)
            edge = found[key] + sizes[key] / 2 + gap
        return found

    xs, ys = centres(widths, _COLUMN_GAP), centres(heights, _ROW_GAP + GRID)
    places = {name: Place(xs[slots[name].column], ys[slots[name].row], slots[name].flip) for name in symbols}
    for wire in diagram.wires:
        source, target = (places.get(port.block) for port in (wire.start, wire.end))
        is_above = source and target and source.x == target.x and source.y < target.y
        if source and is_above and not symbols[wire.start.block].inputs and symbols[wire.end.block].is_round:
            places[wire.start.block] = replace(source, turn=90)
    return _straightened(places, symbols, diagram)


def _straightened(
    places: dict[str, Place], symbols: Mapping[str, Symbol], diagram: Diagram
) -> dict[str, Place]:
    """Each block moves a little up or down, so that the wire from the one before it in its row has no jog."""
    rows = {name: place.y for name, place in places.items()}
    inline: dict[str, Wire] = {}
    for wire in diagram.wires:
        source, target = wire.start.block, wire.end.block
        if source in places and target in places and rows[source] == rows[target]:
            a, b = places[source], places[target]
            if a.flip == b.flip and (a.x > b.x if a.flip else a.x < b.x):
                inline.setdefault(target, wire)
    for name in sorted(inline, key=lambda name: -places[name].x if places[name].flip else places[name].x):
        start, end = inline[name].start, inline[name].end
        outputs = Figure("", symbols[start.block], places[start.block]).outputs
        figure = Figure(name, symbols[name], places[name])
        if start.number <= len(outputs) and end.number <= len(figure.inputs):
            own = figure.place.y if figure.symbol.is_round else figure.inputs[end.number - 1].y
            y = figure.place.y + outputs[start.number - 1].y - own
            if abs(y - rows[name]) <= GRID:
                places[name] = replace(figure.place, y=snapped(y))
    return places


class _Arranger:
    """Sources and sinks are set aside, so that loops which only share those get a band each."""

    def __init__(self, flow: nx.DiGraph, symbols: Mapping[str, Symbol], outputs: list[str]) -> None:
        self.flow, self.outputs = flow, outputs
        self.order = {name: index for index, name in enumerate(flow)}
        self.sinks = [name for name in flow if not symbols[name].outputs]
        self.sources = [name for name in flow if not symbols[name].inputs and symbols[name].outputs]
        self.tags = [name for name in self.sinks if symbols[name].face.shape == "tag"]
        self.slots: dict[str, Slot] = {}

    def arrange(self) -> dict[str, Slot]:
        core = self.flow.copy()
        core.remove_nodes_from([*self.sinks, *self.sources])
        bands = [sorted(band, key=self.order.__getitem__) for band in nx.weakly_connected_components(core)]
        top = 0.0
        for band in bands:
            slots = self.band(core, band)
            rows = [slot.row for slot in slots.values()]
            self.slots |= {
                name: slot._replace(row=slot.row + top - min(rows)) for name, slot in slots.items()
            }
            top += max(rows) - min(rows) + 1
        last = max((slot.column for slot in self.slots.values()), default=0) + 1
        for name in self.sources:
            if name not in self.slots:
                self.slots[name], top = Slot(last - 1, top), top + 1
        taken: set[float] = set()
        for name in self.sinks:
            if name in self.slots:
                continue
            feeders = [self.slots[feeder] for feeder in self.flow.predecessors(name) if feeder in self.slots]
            row = max(feeders, key=lambda slot: (slot.column, -slot.row)).row if feeders else 0
            while row in taken:
                row += 1
            taken.add(row)
            self.slots[name] = Slot(last, row)
        return self.slots

    def band(self, core: nx.DiGraph, names: list[str]) -> dict[str, Slot]:
        fed = [block for source in self.sources for block in self.flow[source] if block in set(names)]
        entry = (fed or [name for name in names if not core.in_degree(name)] or names)[0]
        onward = _without_return_wires(core, [entry, *names])
        depth = _depths(onward)
        reachable = {entry, *nx.descendants(onward, entry)}
        watched = [name for name in names if any(after in self.sinks for after in self.flow[name])]
        exits = next(
            found
            for choice in (self.outputs, watched, names)
            if (found := [n for n in choice if n in reachable])
        )
        exit_ = max(exits, key=depth.__getitem__)

        ahead = {exit_, *nx.ancestors(onward, exit_)}
        # What is not on the way to the exit, but leads back to that way, is feedback.
        rest = core.subgraph([name for name in names if name not in ahead])
        returning = [name for name in rest if any(after in ahead for after in core[name])]
        back = {name for layer in nx.bfs_layers(rest.reverse(), returning) for name in layer}
        beside = _beside_the_plant(
            _part(onward, [name for name in names if name in back or name == exit_]), exit_
        )
        back -= beside
        forward = _part(onward, [name for name in names if name not in back])
        feedback = _part(onward, [name for name in names if name in back])

        columns = _depths(forward)
        for name in reversed(list(nx.topological_sort(feedback))):
            # In a cycle within the feedback, a block may lead only to others that have no column yet.
            columns[name] = 1 + max((columns[after] for after in core[name] if after in columns), default=0)
        slots: dict[str, Slot] = {}
        used: dict[int, set[int]] = defaultdict(set)

        def lay(chain: list[str], rows: Iterable[int], flip: bool) -> None:
            ends = [*chain, *(core[chain[-1]] if flip and chain[-1] in core else ())]
            ends += beside.intersection(core.predecessors(chain[0])) if flip and chain[0] in core else ()
            reach = [columns[name] for name in ends]
            span = set(range(min(reach), max(reach) + 1))
            row = next(row for row in rows if used[row].isdisjoint(span))
            used[row] |= span
            slots.update({name: Slot(columns[name], row, flip) for name in chain})

        spine = [exit_]
        while before := list(forward.predecessors(spine[0])):
            spine.insert(0, max(before, key=lambda name: (name in reachable, columns[name])))
        most = len(self.flow) + 2
        for chain in [spine, *_chains(forward, without=[*spine, *beside])]:
            lay(chain, range(0, -most, -1), flip=False)
        for chain in _chains(_part(forward, [name for name in names if name in beside])):
            lay(chain, range(1, most), flip=False)
        for chain in sorted(_chains(feedback), key=lambda chain: columns[chain[0]]):
            lay(chain, range(1, most), flip=True)
        for name in self.tags:
            for feeder in self.flow.predecessors(name):
                if feeder in slots and feeder != exit_:
                    columns[name] = columns[feeder]
                    lay([name], range(int(slots[feeder].row), -2 * most, -1), flip=True)
        for source in self.sources:
            consumers = [name for name in self.flow[source] if name in slots]
            if consumers and source not in self.slots:
                first = min(consumers, key=columns.__getitem__)
                row, column = int(slots[first].row), columns[first]
                columns[source] = column if column - 1 in used[row] & used[row - 1] else column - 1
                lay([source], range(row, -2 * most, -1), flip=False)
        return slots


def _part(graph: nx.DiGraph, names: list[str]) -> nx.DiGraph:
    """A subgraph that keeps the order of the names, so that the layout is the same every time."""
    part = nx.DiGraph()
    part.add_nodes_from(names)
    part.add_edges_from(
        (before, name) for name in names for before in graph.predecessors(name) if before in part
    )
    return part


def _beside_the_plant(feedback: nx.DiGraph, exit_: str) -> set[str]:
    """A predictor's model, and the sum that compares it with the plant. They run forwards, below the plant."""
    measured = {exit_, *nx.descendants(feedback, exit_)}
    for name in feedback[exit_]:
        before = nx.ancestors(feedback, name)
        if before & measured == {exit_} and len(before) > 1:
            return {name, *before} - {exit_}
    return set()


def _without_return_wires(graph: nx.DiGraph, starts: list[str]) -> nx.DiGraph:
    band = _part(graph, list(dict.fromkeys(starts)))
    finished = {name: index for index, name in enumerate(nx.dfs_postorder_nodes(band))}
    band.remove_edges_from([(a, b) for a, b in band.edges if finished[a] <= finished[b]])
    return band


def _depths(acyclic: nx.DiGraph) -> dict[str, int]:
    return {name: depth for depth, layer in enumerate(nx.topological_generations(acyclic)) for name in layer}


def _chains(acyclic: nx.DiGraph, without: Iterable[str] = ()) -> list[list[str]]:
    """Paths that together hold each block once."""
    taken, chains = set(without), []
    for name in nx.topological_sort(acyclic):
        chain: list[str] = []
        step: str | None = None if name in taken else name
        while step is not None:
            taken.add(step)
            chain.append(step)
            step = next((after for after in acyclic[step] if after not in taken), None)
        chains += [chain] if chain else []
    return chains
