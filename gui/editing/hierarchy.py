"""Puts blocks into a subsystem, and takes the contents of a subsystem or a compensator out onto the sheet."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from PySide6.QtCore import QRectF

from blocks.declaration import declared
from blocks.model import Block, Expression, Port, Wire
from blocks.names import block_of, free_name, renamed_signal
from blocks.unpacking import unpacked
from gui.canvas.geometry import GRID, figures_of, snapped, symbols_of
from gui.canvas.tidy import completed, spaced
from gui.editing.levels import Level, Renaming, below
from gui.editing.sheet import Sheet
from projects.layout import Layout, Place

Scope = Mapping[str, float]


class Regrouped(NamedTuple):
    sheet: Sheet
    signals: Renaming
    blocks: list[str]
    """The new ones."""
    variables: Mapping[str, Expression] | None = None


def extent(sheet: Sheet, scope: Scope, names: Collection[str]) -> QRectF:
    figures = figures_of(sheet, symbols_of(sheet.diagram, scope))
    return reduce(QRectF.united, (figures[name].body.united(figures[name].label) for name in names), QRectF())


def grouped(sheet: Sheet, scope: Scope, chosen: Collection[str]) -> Regrouped:
    """A port of the sheet's own stays outside. Each signal that crosses the border gets a port."""
    names = [
        n
        for n, block in sheet.diagram.blocks.items()
        if n in chosen and block.type not in ("inport", "outport")
    ]
    inner, outer = sheet.only(names), sheet.without(names)
    box, figures = extent(sheet, scope, names), figures_of(sheet, symbols_of(sheet.diagram, scope))
    name = free_name("Subsystem", outer.diagram.blocks)
    crossing = [w for w in sheet.diagram.wires if (w.start.block in names) != (w.end.block in names)]

    def height(port: Port, is_input: bool) -> float:
        figure = figures[port.block]
        pins = (figure.inputs if is_input else figure.outputs)[port.number - 1 : port.number]
        return pins[0].point(3 * GRID).y() if pins else figure.place.y

    exits: dict[Port, int] = {}
    for is_input in (True, False):
        wires = [wire for wire in crossing if (wire.end.block in names) == is_input]
        heights = {w.start: height(w.end if is_input else w.start, is_input) for w in reversed(wires)}
        y = -1e9
        for number, signal in enumerate(sorted(heights, key=lambda s: (heights[s], s)), start=1):
            port = free_name(signal.block if is_input else "Out", inner.diagram.blocks)
            y = max(snapped(heights[signal]), y + 5 * GRID)
            place = Place(snapped(box.left() - 7 * GRID if is_input else box.right() + 7 * GRID), y)
            inner = inner.with_block(
                port, Block("inport" if is_input else "outport", {"port": number}), place
            )
            ends = [wire.target for wire in wires if wire.start == signal]
            if is_input:
                inner = inner.with_wires(Wire(port, end) for end in ends)
                outer = outer.with_wires([Wire(str(signal), f"{name}:{number}")])
            else:
                inner = inner.with_wires([Wire(str(signal), port)])
                outer = outer.with_wires(Wire(str(Port(name, number)), end) for end in ends)
                exits[signal] = number

    def rename(signal: str) -> str:
        if block_of(signal) not in names:
            return signal
        number = next((n for port, n in exits.items() if str(port) == signal.removesuffix(":1")), None)
        return f"{name}/{signal}" if number is None else str(Port(name, number))

    rows = [sheet.layout.places[signal.block].y for signal in exits] or [box.center().y()]
    place = Place(snapped(box.center().x()), snapped(min(rows)))
    outer = outer.with_block(name, Block("subsystem", {}, inner.diagram), place)
    layout = replace(outer.layout, inside={**outer.layout.inside, name: inner.layout})
    return Regrouped(replace(outer, layout=layout), rename, [name])


def ungrouped(sheet: Sheet, scope: Scope, name: str, variables: Mapping[str, Expression]) -> Regrouped:
    """`variables` are those of the sheet's level. Raises a ModelError if the block is faulty."""
    block = sheet.diagram.blocks[name]
    contents = unpacked(block, scope, variables)
    level = below(Level(sheet, scope), name)
    assert level is not None
    inner_scope = contents.scope(scope)[0]
    inner = Sheet(contents.diagram, level.sheet.layout)
    if level.is_sealed:  # its formulas have changed, and so have the sizes of its blocks
        inner = replace(
            inner,
            layout=Layout(
                spaced(contents.slots, symbols_of(contents.diagram, inner_scope), contents.diagram)
            ),
        )
    inner = completed(inner, inner_scope, {})
    numbers = {
        kind: {n: declared(b, inner_scope).key() for n, b in inner.diagram.blocks.items() if b.type == kind}
        for kind in ("inport", "outport")
    }
    ports, outer = {*numbers["inport"], *numbers["outport"]}, sheet.without([name])
    feeds = {wire.end: wire.start for wire in inner.diagram.wires}
    exits = {number: feeds.get(Port(port)) for port, number in numbers["outport"].items()}

    # The block that makes the first output takes over the name, so that the signal keeps it.
    heir, new_names = exits.get(1), {}
    taken = {*sheet.diagram.blocks}
    for old in inner.diagram.blocks:
        if old not in ports:
            new_names[old] = name if heir == Port(old) else free_name(old, taken)
            taken.add(new_names[old])

    def inside(port: Port | None, hops: int = 0) -> str | None:
        if port is not None and port.block in numbers["inport"]:
            entering = sheet.wire_into(Port(name, int(numbers["inport"][port.block])))
            return outside(entering.start, hops + 1) if entering and hops < len(ports) else None
        return port and renamed_signal(str(port), port.block, new_names.get(port.block, port.block))

    def outside(port: Port, hops: int = 0) -> str | None:
        return inside(exits.get(port.number), hops) if port.block == name else str(port)

    def rename(signal: str) -> str | None:
        first, slash, rest = signal.partition("/")
        if block_of(first) != name:
            return signal
        if not slash:
            return outside(Port.parse(signal))
        owner = block_of(rest)
        if owner in numbers["outport"]:
            return inside(feeds.get(Port(owner)))
        return renamed_signal(rest, owner, new_names[owner]) if owner in new_names else inside(Port(owner))

    links = [
        (outside(w.start), w.target) for w in sheet.diagram.wires if w.start.block == name != w.end.block
    ]
    links += [
        (inside(w.start), renamed_signal(w.target, w.end.block, new_names[w.end.block]))
        for w in inner.diagram.wires
        if w.start.block in ports and w.end.block in new_names
    ]
    box = extent(inner, inner_scope, new_names)
    row = inner.layout.places[heir.block].y if heir and heir.block in new_names else box.center().y()
    here, old_box = sheet.layout.places[name], extent(sheet, scope, [name])
    shift = snapped(old_box.left() - box.left() + 2 * GRID), snapped(here.y - row)
    outer = _with_room(outer, here, old_box, box.translated(*shift).adjusted(0, 0, 2 * GRID, 2 * GRID))
    merged = outer.merged(
        inner.without(ports).moved(new_names, *shift, notes=range(len(inner.layout.notes))), new_names
    )
    merged = merged.with_wires(Wire(source, target) for source, target in links if source)
    return Regrouped(merged, rename, list(new_names.values()), {**variables, **contents.variables})


def _with_room(sheet: Sheet, centre: Place, old: QRectF, new: QRectF) -> Sheet:
    """With everything pushed away from a block, as far as that grows."""
    right, down = snapped(max(new.right() - old.right(), 0)), snapped(max(new.bottom() - old.bottom(), 0))
    up = snapped(min(new.top() - old.top(), 0))

    def pushed(x: float, y: float) -> tuple[float, float]:
        return x + right * (x > centre.x), y + down * (y > old.bottom()) + up * (y < old.top())

    layout = sheet.layout
    places = {name: replace(p, x=pushed(p.x, 0)[0], y=pushed(0, p.y)[1]) for name, p in layout.places.items()}
    notes = tuple(replace(note, x=pushed(note.x, 0)[0], y=pushed(0, note.y)[1]) for note in layout.notes)
    bends = {key: tuple(pushed(*point) for point in points) for key, points in layout.bends.items()}
    return replace(sheet, layout=replace(layout, places=places, notes=notes, bends=bends))
