"""Copies part of a sheet, as the text of a small project, so that any window can paste it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from blocks.model import Expression, Model
from blocks.names import free_name
from blocks.rewriting import names_written
from gui.editing.sheet import Sheet
from projects import FileError, Project
from projects.reading import loads
from projects.writing import dumps


def part_of(sheet: Sheet, names: Collection[str], notes: Collection[int]) -> Sheet:
    part = sheet.only(names)
    return replace(part, layout=replace(part.layout, notes=tuple(sheet.layout.notes[n] for n in notes)))


def with_copy(sheet: Sheet, part: Sheet, dx: float, dy: float) -> tuple[Sheet, list[str]]:
    """The sheet with a part added, and what its blocks are called there. Its notes come last."""
    taken, names = {*sheet.diagram.blocks}, {}
    part = part.moved(part.diagram.blocks, dx, dy, range(len(part.layout.notes)))
    for name in part.diagram.blocks:
        names[name] = free_name(name, taken)
        taken.add(names[name])
    merged = sheet.merged(part, names)
    for name, block in part.diagram.blocks.items():
        if (fitted := sheet.fitted(block)) is not block:
            sheet, merged = (target.with_block(names[name], fitted) for target in (sheet, merged))
        elif block.type == "noise":
            sheet = sheet.with_block(names[name], block)
    return merged, list(names.values())


def duplicated(
    sheet: Sheet, names: Collection[str], notes: Collection[int], dx: float, dy: float
) -> tuple[Sheet, list[str]]:
    return with_copy(sheet, part_of(sheet, names, notes), dx, dy)


def as_text(part: Sheet, definitions: Mapping[str, Expression], scope: Mapping[str, float]) -> str:
    """With the variables that it uses: as `definitions` have them, or else by their values."""
    used: dict[str, Expression] = {}
    wanted = list(names_written(part.diagram))
    for name in wanted:
        if name not in used and (name in definitions or name in scope):
            refers_outwards = name not in definitions or name in names_written(definitions[name])
            used[name] = scope.get(name, 0) if refers_outwards else definitions[name]
            wanted += names_written(used[name])
    return dumps(Project(Model(part.diagram, used), part.layout))


def from_text(text: str) -> Project | None:
    try:
        return loads(text) if text.lstrip().startswith("{") else None
    except FileError:
        return None
