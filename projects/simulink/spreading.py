"""Keeps the author's arrangement, but spreads it until the blocks, which are larger here, have room.

There are no fonts to measure with, so sizes are generous guesses.
"""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from blocks.declaration import Face, declared
from blocks.model import Block, Diagram
from blocks.names import block_of
from blocks.problems import ModelError
from blocks.syntax import Chain, parse
from engine.arrays import Flags, Floats
from projects.layout import Label, Note, Place
from projects.simulink.source import Node

_GRID, _PITCH, _LETTER, _LINE = 10, 20, 8, 20
_GAP_X, _GAP_Y = 40, 40
_IN_LINE = 8
"""Centres that were this close were meant to line up."""
_FURTHEST_NUDGE = 50
_FACING = {"left": (True, 0), "up": (False, 270), "down": (True, 270)}


class _Shape(NamedTuple):
    width: float
    height: float
    inputs: int
    outputs: int
    is_round: bool


def _facing(node: Node) -> tuple[bool, int]:
    if node.values.get("Orientation") in _FACING:
        return _FACING[node.values["Orientation"]]
    turn = node.values.get("BlockRotation", "0")
    flip, degrees = node.values.get("BlockMirror") == "on", int(turn) if turn in ("90", "180", "270") else 0
    return (not flip, 0) if degrees == 180 else (flip, degrees)


def _extent(formula: str) -> tuple[float, float]:
    """A fraction is stacked."""
    try:
        node = parse(formula)
    except ModelError:
        return 200, 20
    is_fraction = isinstance(node, Chain) and not node.is_sum and "/" in formula
    longest = max(map(len, formula.replace("*", "").split("/", 1))) if is_fraction else len(formula)
    return _LETTER * min(longest, 60), 20 + 22 * min(formula.count("/"), 2)


def _shape(name: str, block: Block, turn: int, label: str) -> _Shape:
    instance = declared(block, {})
    try:
        inputs, outputs = instance.input_labels(), instance.output_labels()
    except ModelError:
        inputs = outputs = ("",)
    try:
        face = instance.face()
    except ModelError:
        face = Face(text=instance.title)
    caption, ports = 7 * min(len(name), 32), _PITCH * max(len(inputs), len(outputs), 2)
    if face.shape == "circle" and len(inputs) <= 3:
        return _Shape(30 + max(2 * caption - 50, 2 * _LETTER * len(label) - 40, 0), 30, len(inputs), 1, True)
    width, height = _extent(face.formula) if face.formula else (_LETTER * len(face.text), 20)
    if face.shape == "triangle":
        width, height = 2 * width + 10, 1.7 * height + 10
    width += 30 + 13 * min(max(map(len, (*inputs, *outputs)), default=0), 12) + 60 * face.is_readout
    width, height = max(width, 40), max(height + 10, ports)
    if turn:
        width, height = max(width, ports) + 2 * caption, max(height, 60)
    width = max(width + max(2 * _LETTER * len(label) - 40, 0), caption - 20)
    return _Shape(width, height, len(inputs), len(outputs), False)


def _lines(centres: Floats) -> list[list[int]]:
    """The blocks of each row, or each column, in order."""
    lines: list[list[int]] = []
    for index in np.argsort(centres, kind="stable").tolist():
        if not lines or centres[index] - centres[lines[-1][0]] > _IN_LINE:
            lines.append([])
        lines[-1].append(index)
    return lines


def _swept(before: Floats, sizes: Floats, gap: float, across: Floats, reach: Floats, own: Floats) -> Floats:
    """No two lines come closer or change places, and blocks that face each other across get a gap.

    Those that stood within each other's `own` size are left to the sweep in the other direction.
    """
    after, last = np.full(len(before), -np.inf), None
    for line in _lines(before):
        at = 0.0 if last is None else after[last] + before[line[0]] - before[last]
        for index in line:
            apart = np.abs(across - across[index])
            is_beside = (before[index] - before >= (own + own[index]) / 2) | (apart <= _IN_LINE)
            facing = is_beside & (apart < (reach + reach[index]) / 2)
            at = max(at, np.max((after + sizes / 2)[facing], initial=-np.inf) + sizes[index] / 2 + gap)
        after[line], last = round(at / _GRID) * _GRID, line[0]
    return after


def spread(
    diagram: Diagram, names: Mapping[Node, Sequence[str]], labels: Mapping[str, Label], notes: Sequence[Note]
) -> tuple[dict[str, Place], tuple[Note, ...]]:
    nodes = {name: node for node in names for name in names[node]}
    if not nodes:
        return {}, tuple(notes)
    texts = {block_of(signal): label.text for signal, label in labels.items()}
    facings = [_facing(node) for node in nodes.values()]
    shapes = [
        _shape(name, diagram.blocks[name], turn, texts.get(name, ""))
        for name, (_, turn) in zip(nodes, facings, strict=True)
    ]
    left, top, right, bottom = np.array([node.box for node in nodes.values()], float).T
    widths, heights = np.array([shape[:2] for shape in shapes], float).T
    old_x, old_y = (left + right) / 2, (top + bottom) / 2
    for column in _lines(old_x):  # the copies of a block, and others that hid each other, go below it
        floor = -np.inf
        for index in sorted(column, key=lambda index: old_y[index]):
            floor = old_y[index] = max(old_y[index], floor + _IN_LINE + 1)
    x = _swept(old_x, widths, _GAP_X, old_y, heights + _LINE, right - left)
    y = _swept(old_y, heights, _GAP_Y, x, widths + _GRID, np.zeros(len(x)))
    _line_up(diagram, list(nodes), shapes, facings, x, y)
    places = {name: Place(int(x[i]), int(y[i]), *facings[i]) for i, name in enumerate(nodes)}
    boxes = np.array([x - widths / 2, y - heights / 2, x + widths / 2, y + heights / 2 + _LINE]).T
    placed = []
    for note in notes:
        at = np.interp(note.x, np.sort(old_x), np.sort(x)), np.interp(note.y, np.sort(old_y), np.sort(y))
        note, boxes = _in_the_clear(replace(note, x=float(at[0]), y=float(at[1])), boxes)
        placed.append(note)
    return places, tuple(placed)


def _line_up(
    diagram: Diagram,
    names: list[str],
    shapes: list[_Shape],
    facings: list[tuple[bool, int]],
    x: Floats,
    y: Floats,
) -> None:
    """Move blocks a little up or down where that straightens a wire. Those already joined move together."""
    index = {name: number for number, name in enumerate(names)}
    widths, heights = np.array([shape[:2] for shape in shapes], float).T
    groups = np.arange(len(names))

    def offset(block: int, port: int, count: int) -> float:
        return 0 if shapes[block].is_round else (port - (count + 1) / 2) * _PITCH

    def is_free(moved: Flags, shift: float) -> bool:
        return not any(
            np.any(
                ~moved
                & (np.abs(x - x[i]) < (widths + widths[i]) / 2)
                & (np.abs(y - y[i] - shift) < (heights + heights[i]) / 2 + _GAP_Y - _GRID)
            )
            for i in np.flatnonzero(moved)
        )

    joints = []
    for wire in diagram.wires:
        a, b = index[wire.start.block], index[wire.end.block]
        if facings[a] == facings[b] and not facings[a][1] and (x[a] > x[b]) == facings[a][0]:
            rise = offset(a, wire.start.number, shapes[a].outputs) - offset(
                b, wire.end.number, shapes[b].inputs
            )
            joints.append((abs(y[a] + rise - y[b]) + abs(x[a] - x[b]) / 10, a, b, rise))
    entered = set()
    for _, a, b, rise in sorted(joints):
        shift = y[a] + rise - y[b]
        if groups[a] == groups[b] or abs(shift) > _FURTHEST_NUDGE or (shapes[b].is_round and b in entered):
            continue
        options = [(groups == groups[b], shift), (groups == groups[a], -shift)]
        for moved, by in sorted(options, key=lambda option: int(option[0].sum())):
            if not by or is_free(moved, by):
                y[moved] += by
                groups[groups == groups[b]] = groups[a]
                entered.add(b)
                break


def _in_the_clear(note: Note, boxes: Floats) -> tuple[Note, Floats]:
    """The note, moved up until it covers nothing, and the boxes with its own."""
    lines = [part for line in note.text.split("\n") for part in textwrap.wrap(line, 100) or [""]]
    width, height = (
        max(sum(_LETTER if c.isascii() else 14 for c in line) for line in lines),
        _LINE * len(lines),
    )
    x, y = round(note.x / _GRID) * _GRID, round(note.y / _GRID) * _GRID
    left, top, right, bottom = boxes.T
    while (hit := (left < x + width) & (right > x) & (top < y + height + _LINE) & (bottom > y)).any():
        y = int((top[hit].min() - height - _LINE) // _GRID * _GRID)
    return Note(x, y, "\n".join(lines)), np.vstack([boxes, [x, y, x + width, y + height]])
