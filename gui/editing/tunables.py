"""The numbers that a slider can move, at any depth of a project."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from blocks.declaration import TYPES, declared
from blocks.model import Block, Diagram, Model, own_variables
from blocks.parameters import Count, Number, Optional
from blocks.problems import ModelError
from gui.editing.levels import Level, Path, descent
from gui.editing.sheet import Sheet
from projects import Project
from projects.layout import Layout, Slider

# These decide which ports a block has, so moving them would tear off wires.
_PORT_COUNTS = ("inputs", "dof", "port")


class Tunable(NamedTuple):
    """A parameter of a block on a level, or with no block a variable of that level."""

    level: Path
    block: str | None
    name: str

    def __str__(self) -> str:
        return "/".join([*self.level, f"{self.block}.{self.name}" if self.block else self.name])


class Reading(NamedTuple):
    written: Any
    value: float | None
    """None if it is empty, infinite or faulty."""
    kind: Number | Count | None = None
    """None for a variable."""


def _kind(block: Block, name: str) -> Number | Count | None:
    parameter = TYPES[block.type].parameters.get(name) if block.type in TYPES else None
    parameter = parameter.inner if isinstance(parameter, Optional) else parameter
    return parameter if isinstance(parameter, (Number, Count)) and name not in _PORT_COUNTS else None


def numeric_parameters(block: Block, scope: Mapping[str, float]) -> list[str]:
    """Those that can have a slider."""
    try:
        instance = declared(block, scope)
        idle = instance.idle_parameters()
    except ModelError:
        return []
    return [name for name in instance.parameters if name not in idle and _kind(block, name)]


def tunables_in(diagram: Diagram, variables: Mapping[str, Any], level: Path = ()) -> Iterator[Tunable]:
    yield from (Tunable(level, None, name) for name in variables)
    for name, block in diagram.blocks.items():
        parameters = TYPES[block.type].parameters if block.type in TYPES else {}
        found = numeric_parameters(block, {}) or [key for key in parameters if _kind(block, key)]
        yield from (Tunable(level, name, key) for key in found)
        if block.diagram is not None:
            yield from tunables_in(block.diagram, own_variables(block), (*level, name))


def read(model: Model, scope: Mapping[str, float], tunable: Tunable) -> Reading | None:
    """None if the model has no such number. `scope` has the values of the project's variables."""
    levels = descent(Level(Sheet(model.diagram, Layout()), scope), tunable.level)
    if len(levels) <= len(tunable.level) or levels[-1].is_sealed:
        return None
    kind, value = None, None
    if tunable.block is None:
        variables = model.variables
        if tunable.level:
            variables = own_variables(levels[-2].sheet.diagram.blocks[tunable.level[-1]])
        if tunable.name not in variables:
            return None
        written, value = variables[tunable.name], levels[-1].scope.get(tunable.name)
    else:
        block = levels[-1].sheet.diagram.blocks.get(tunable.block)
        if block is None or (kind := _kind(block, tunable.name)) is None:
            return None
        instance = declared(block, levels[-1].scope)
        written = instance.written(tunable.name)
        try:
            value = getattr(instance, tunable.name)
        except ModelError:
            value = written if isinstance(written, (int, float)) else None
    return Reading(written, value if value is not None and math.isfinite(value) else None, kind)


def origin(model: Model, scope: Mapping[str, float], tunable: Tunable) -> Tunable:
    """For a parameter that is just a variable's name, that variable, so that a slider keeps the link."""
    reading = read(model, scope, tunable)
    if tunable.block is not None and reading is not None and isinstance(reading.written, str):
        for depth in range(len(tunable.level), -1, -1):
            if read(model, scope, variable := Tunable(tunable.level[:depth], None, reading.written.strip())):
                return variable
    return tunable


def with_value(model: Model, tunable: Tunable, value: float) -> Model:
    if tunable.block is None and not tunable.level:
        return replace(model, variables={**model.variables, tunable.name: value})

    def changed(diagram: Diagram, path: Path) -> Diagram:
        block = diagram.blocks[path[0]]
        if path[1:]:
            block = replace(block, diagram=changed(block.diagram or Diagram(), path[1:]))
        else:
            new: dict[str, Any] = {tunable.name: value}
            if tunable.block is None:
                new = {"variables": {**own_variables(block), **new}}
            block = replace(block, parameters={**block.parameters, **new})
        return replace(diagram, blocks={**diagram.blocks, path[0]: block})

    path = tunable.level if tunable.block is None else (*tunable.level, tunable.block)
    return replace(model, diagram=changed(model.diagram, path))


def sliders_in(layout: Layout, level: Path = ()) -> dict[Tunable, Slider]:
    found = {Tunable(level, slider.block, slider.name): slider for slider in layout.sliders}
    for name, inner in layout.inside.items():
        found |= sliders_in(inner, (*level, name))
    return found


def with_slider(project: Project, tunable: Tunable, ends: tuple[float, float] | None) -> Project:
    """With no `ends`, the slider is removed."""

    def changed(layout: Layout, level: Path) -> Layout:
        if level:
            inner = changed(layout.inside.get(level[0], Layout()), level[1:])
            return replace(layout, inside={**layout.inside, level[0]: inner})
        sliders: dict[object, Slider | None] = {(s.block, s.name): s for s in layout.sliders}
        sliders[tunable.block, tunable.name] = ends and Slider(tunable.name, *ends, tunable.block)
        return replace(layout, sliders=tuple(filter(None, sliders.values())))

    return replace(project, layout=changed(project.layout, tunable.level))


def first_ends(reading: Reading) -> tuple[float, float]:
    """From 0 to a round number beyond twice the value, as far as the parameter allows."""
    _, value, kind = reading
    if isinstance(kind, Count):
        return kind.at_least, min(kind.most, max(2 * int(value or 0), 10))
    size = min(max(abs(value or 0.5), 1e-300), 1e300) if value is not None else 5.0
    exponent = math.floor(math.log10(2 * size))
    far = next(end for digit in (1, 2, 3, 5, 10, 20) if (end := float(f"{digit}e{exponent}")) >= 2 * size)
    low, high = (-far, 0.0) if value and value < 0 else (-far if value == 0 else 0.0, far)
    if kind is not None:
        low = max(low, kind.at_least if kind.above is None else kind.above + far / 100)
    return (low, high) if low < high else (low, low + far)


def differences(old: Model, new: Model) -> list[str]:
    """The variables and parameters of `old` that `new` has otherwise, such as `Kc = 4`."""

    def between(before: Mapping[str, Any], after: Mapping[str, Any], prefix: str) -> Iterator[str]:
        for name in {**before, **after}:
            if (was := before.get(name)) != after.get(name):
                if isinstance(was, Mapping):
                    yield from between(was, after.get(name) or {}, prefix)
                else:
                    text = f"{was:g}" if isinstance(was, float) else "default" if was is None else was
                    yield f"{prefix}{name} = {text}"

    def within(before: Diagram | None, after: Diagram | None, prefix: str) -> Iterator[str]:
        if before is not None and after is not None and before is not after:
            for name, block in before.blocks.items():
                if (other := after.blocks.get(name)) is not None and other is not block:
                    yield from between(block.parameters, other.parameters, f"{prefix}{name}.")
                    yield from within(block.diagram, other.diagram, f"{prefix}{name}/")

    kept = {name: new.variables.get(name) for name in old.variables}
    return [*between(old.variables, kept, ""), *within(old.diagram, new.diagram, "")]
