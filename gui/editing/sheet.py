"""One level of a project as the canvas shows it, and the edits to it. Each edit gives a new sheet."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from blocks.declaration import TYPES
from blocks.model import Block, Diagram, Port, Wire, check_name
from blocks.names import block_of, free_name, renamed_key, renamed_signal
from blocks.problems import ModelError
from projects.layout import Label, Layout, Place

V = TypeVar("V")


@dataclass(frozen=True)
class Sheet:
    diagram: Diagram
    layout: Layout

    def name_for(self, block: Block) -> str:
        kind = TYPES.get(block.type)
        return free_name(kind.stem or kind.title if kind else "Block", self.diagram.blocks)

    def fitted(self, block: Block) -> Block:
        """A block about to be added, with a port number or a seed that no other here has."""
        key = {"inport": "port", "outport": "port", "noise": "seed"}.get(block.type)
        if key is None:
            return block
        taken = [
            other.parameters.get(key, 1) for other in self.diagram.blocks.values() if other.type == block.type
        ]
        if block.parameters.get(key, 1) not in taken and key == "seed":
            return block
        return replace(
            block, parameters={**block.parameters, key: next(n for n in itertools.count(1) if n not in taken)}
        )

    def with_block(self, name: str, block: Block, place: Place | None = None) -> Sheet:
        """With a block added, or put in place of the one of that name."""
        sheet = replace(self, diagram=replace(self.diagram, blocks={**self.diagram.blocks, name: block}))
        return sheet if place is None else sheet.with_places({name: place})

    def with_parameters(self, name: str, values: Mapping[str, Any]) -> Sheet:
        """A value of None gives a parameter its default back."""
        block = self.diagram.blocks[name]
        merged = {**block.parameters, **values}
        kept = {key: value for key, value in merged.items() if value is not None or key not in values}
        return self.with_block(name, replace(block, parameters=kept))

    def with_places(self, places: Mapping[str, Place]) -> Sheet:
        return replace(self, layout=replace(self.layout, places={**self.layout.places, **places}))

    def with_wires(self, wires: Iterable[Wire]) -> Sheet:
        return replace(self, diagram=replace(self.diagram, wires=(*self.diagram.wires, *wires)))

    def with_label(self, signal: Port, label: Label) -> Sheet:
        labels = {
            key: entry
            for key, entry in {**self.layout.labels, str(signal): label}.items()
            if entry != Label()
        }
        return replace(self, layout=replace(self.layout, labels=labels))

    def only(self, names: Collection[str]) -> Sheet:
        """Some blocks, and the wires between them."""
        part = self.without(self.diagram.blocks.keys() - set(names))
        return replace(
            part,
            layout=replace(part.layout, notes=(), sliders=tuple(s for s in part.layout.sliders if s.block)),
        )

    def merged(self, other: Sheet, names: Mapping[str, str]) -> Sheet:
        """With all of another sheet, whose blocks get new `names`."""

        def rename(signal: str) -> str:
            old = block_of(signal)
            return renamed_signal(signal, old, names.get(old, old))

        def joined(mine: Mapping[str, V], theirs: Mapping[str, V]) -> dict[str, V]:
            return {**mine, **{rename(key): value for key, value in theirs.items()}}

        wires = (*self.diagram.wires, *(Wire(*map(rename, wire)) for wire in other.diagram.wires))
        mine, theirs = self.layout, other.layout
        return Sheet(
            Diagram(joined(self.diagram.blocks, other.diagram.blocks), wires),
            replace(
                mine,
                places=joined(mine.places, theirs.places),
                bends=joined(mine.bends, theirs.bends),
                notes=mine.notes + theirs.notes,
                inside=joined(mine.inside, theirs.inside),
                labels=joined(mine.labels, theirs.labels),
                sliders=(
                    *mine.sliders,
                    *(replace(s, block=rename(s.block)) for s in theirs.sliders if s.block),
                ),
            ),
        )

    def straightened(self, names: Collection[str]) -> Sheet:
        """With the wires of some blocks left to the router again."""
        touched = {str(w.end) for w in self.diagram.wires if w.start.block in names or w.end.block in names}
        bends = {key: points for key, points in self.layout.bends.items() if key not in touched}
        return replace(self, layout=replace(self.layout, bends=bends))

    def moved(self, names: Collection[str], dx: float, dy: float, notes: Collection[int] = ()) -> Sheet:
        """A wire's own bends go along if both its ends do. `notes` are counted from 0."""
        bends = dict(self.layout.bends)
        for wire in self.diagram.wires if bends else ():
            key = str(wire.end)
            if key in bends and wire.start.block in names and wire.end.block in names:
                bends[key] = tuple((x + dx, y + dy) for x, y in bends[key])
        shifted = tuple(
            replace(note, x=note.x + dx, y=note.y + dy) if index in notes else note
            for index, note in enumerate(self.layout.notes)
        )
        sheet = replace(self, layout=replace(self.layout, bends=bends, notes=shifted))
        return sheet._changed_places(names, lambda place: replace(place, x=place.x + dx, y=place.y + dy))

    def flipped(self, names: Collection[str]) -> Sheet:
        return self._changed_places(names, lambda place: replace(place, flip=not place.flip))

    def _changed_places(self, names: Collection[str], change: Callable[[Place], Place]) -> Sheet:
        return self.with_places({name: change(self.layout.places[name]) for name in names})

    def wire_into(self, end: Port) -> Wire | None:
        return next((wire for wire in self.diagram.wires if wire.end == end), None)

    def connected(self, start: Port, end: Port, numbered: bool = False) -> Sheet:
        """With a wire that replaces any other into that input. `numbered` spells out `:1`."""
        sheet = self.without(wires=[wire for wire in self.diagram.wires if wire.end == end])
        wire = Wire(str(start), f"{end.block}:{end.number}" if numbered else str(end))
        return sheet.with_wires([wire])

    def without(self, blocks: Collection[str] = (), wires: Collection[Wire] = ()) -> Sheet:
        """The blocks' wires go with them."""
        kept = tuple(
            wire
            for wire in self.diagram.wires
            if wire not in wires and wire.start.block not in blocks and wire.end.block not in blocks
        )
        lost = {str(wire.end) for wire in set(self.diagram.wires).difference(kept)}

        def remaining(entries: Mapping[str, V], gone: Collection[str] = blocks) -> dict[str, V]:
            return {name: entry for name, entry in entries.items() if name not in gone}

        layout = self.layout
        return Sheet(
            Diagram(remaining(self.diagram.blocks), kept),
            replace(
                layout,
                places=remaining(layout.places),
                bends=remaining(layout.bends, lost),
                inside=remaining(layout.inside),
                labels={key: label for key, label in layout.labels.items() if block_of(key) not in blocks},
                sliders=tuple(slider for slider in layout.sliders if slider.block not in blocks),
            ),
        )

    def without_wires_beyond(self, name: str, inputs: int, outputs: int) -> Sheet:
        """Without the wires to ports that a block no longer has."""
        return self.without(
            wires=[
                wire
                for wire in self.diagram.wires
                for port, count in ((wire.start, outputs), (wire.end, inputs))
                if port.block == name and port.number > count
            ]
        )

    def check_new_name(self, old: str, new: str) -> None:
        check_name(new)
        if new != old and new in self.diagram.blocks:
            raise ModelError(f'another block is called "{new}". Choose a different name.')

    def renamed(self, old: str, new: str) -> Sheet:
        self.check_new_name(old, new)
        wires = tuple(Wire(*(renamed_signal(end, old, new) for end in wire)) for wire in self.diagram.wires)
        layout = self.layout
        return Sheet(
            Diagram(renamed_key(self.diagram.blocks, old, new), wires),
            replace(
                layout,
                places=renamed_key(layout.places, old, new),
                bends={renamed_signal(key, old, new): bends for key, bends in layout.bends.items()},
                inside=renamed_key(layout.inside, old, new),
                labels={renamed_signal(key, old, new): label for key, label in layout.labels.items()},
                sliders=tuple(replace(s, block=new) if s.block == old else s for s in layout.sliders),
            ),
        )
