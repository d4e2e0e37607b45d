"""The way down into subsystems and compensators, and the way back up with an edit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from blocks.declaration import declared
from blocks.model import Diagram, Port, Wire
from blocks.names import block_of
from blocks.problems import ModelError
from gui.canvas.geometry import symbols_of
from gui.canvas.tidy import spaced
from gui.editing.sheet import Sheet
from projects.layout import Layout

Path = tuple[str, ...]
Renaming = Callable[[str], str | None]
"""What has become of each signal."""


class Level(NamedTuple):
    sheet: Sheet
    scope: Mapping[str, float]
    is_sealed: bool = False
    """The inside of a compensator follows from its parameters, and cannot be edited."""


def below(level: Level, name: str) -> Level | None:
    """None if the block holds no diagram, or is too faulty to tell."""
    if (block := level.sheet.diagram.blocks.get(name)) is None:
        return None
    try:
        contents = declared(block, level.scope).contents()
    except (ModelError, ArithmeticError):
        return None
    if contents is None:
        return None
    scope = contents.scope(level.scope)[0]
    if contents.given is None:
        return Level(Sheet(contents.diagram, level.sheet.layout.inside.get(name, Layout())), scope)
    places = spaced(contents.slots, symbols_of(contents.diagram, scope), contents.diagram)
    return Level(Sheet(contents.diagram, Layout(places)), scope, is_sealed=True)


def descent(top: Level, path: Path) -> list[Level]:
    """The top, and each level on the path as far as it exists."""
    levels = [top]
    for name in path:
        if (level := below(levels[-1], name)) is None:
            break
        levels.append(level)
    return levels


def within(path: Path, renaming: Renaming) -> Renaming:
    prefix = "".join(f"{name}/" for name in path)

    def rename(signal: str) -> str | None:
        if not signal.startswith(prefix):
            return signal
        renamed = renaming(signal.removeprefix(prefix))
        return renamed and prefix + renamed

    return rename


def port_numbers(diagram: Diagram, kind: str) -> dict[str, int]:
    numbers = {
        name: block.parameters.get("port", 1) for name, block in diagram.blocks.items() if block.type == kind
    }
    return {name: number for name, number in numbers.items() if isinstance(number, int)}


def with_inside(outer: Sheet, name: str, inner: Sheet) -> tuple[Sheet, Renaming]:
    """Where a port has gone, its wire goes too, and the later ports move up with theirs."""
    block = outer.diagram.blocks[name]
    gone: dict[str, list[int]] = {}
    for kind in ("inport", "outport"):
        before, after = port_numbers(block.diagram or Diagram(), kind), port_numbers(inner.diagram, kind)
        gone[kind] = [n for port, n in before.items() if port not in after and n not in after.values()]
        for port, number in after.items():
            if lower := sum(n < number for n in gone[kind]):
                inner = inner.with_parameters(port, {"port": number - lower})

    def moved(text: str, kind: str) -> str | None:
        if not gone[kind] or block_of(text) != name:
            return text
        number = Port.parse(text).number
        return None if number in gone[kind] else str(Port(name, number - sum(n < number for n in gone[kind])))

    if any(gone.values()):
        outer = outer.straightened([name])
        ends = [(moved(wire.source, "outport"), moved(wire.target, "inport")) for wire in outer.diagram.wires]
        wires = tuple(Wire(source, target) for source, target in ends if source and target)
        outer = replace(outer, diagram=replace(outer.diagram, wires=wires))
    if inner.diagram != block.diagram:
        outer = outer.with_block(name, replace(block, diagram=inner.diagram))
    layout = replace(outer.layout, inside={**outer.layout.inside, name: inner.layout})
    return replace(outer, layout=layout), lambda signal: moved(signal, "outport")
