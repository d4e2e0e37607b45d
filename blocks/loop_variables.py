"""Tells the variables of a loop's plant from those of its controller."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from blocks.flow import Flow
from blocks.model import Block, Loop, Model
from blocks.names import block_of, free_name
from blocks.rewriting import block_with

_NOT_TUNED = re.compile(r"model|delay|lag|lower|upper|limit|min|max|sample|initial|^tf$|^n$|^b$|^c$")
_SETTINGS = ("kp", "ti", "td", "ki", "kd", "tr", "t0", "tc")


def _used(model: Model, blocks: list[Block]) -> list[str]:
    return [name for name in model.variables if any(block_with(b, {name: "0"}) != b for b in blocks)]


def _parts(model: Model, loop: Loop) -> tuple[list[Block], list[Block]]:
    """The blocks of the plant, and the other blocks on a way from the output back to the control."""
    blocks, flow = model.diagram.blocks, Flow(model.diagram)
    output, control = (block_of(signal or "") for signal in (loop.output, loop.control))
    plant, controller = flow.between(control, output), flow.between(output, control)
    return [b for n, b in blocks.items() if n in plant], [b for n, b in blocks.items() if n in controller]


def plant_variables(model: Model) -> list[str]:
    return _used(model, [block for loop in model.loops.values() for block in _parts(model, loop)[0]])


def tuned_variables(model: Model, loop: Loop) -> tuple[str, ...]:
    """Those of the block that makes the control, or else those of the whole controller."""
    plant, controller = _parts(model, loop)
    last = model.diagram.blocks.get(block_of(loop.control or ""))
    return (_settings(model, [last], plant) if last else ()) or _settings(model, controller, plant)


def _settings(model: Model, controller: list[Block], plant: list[Block]) -> tuple[str, ...]:
    settings = [
        Block(b.type, {key: v for key, v in b.parameters.items() if not _NOT_TUNED.search(key)}, b.diagram)
        for b in controller
    ]
    of_the_plant = _used(model, plant)
    return tuple(name for name in _used(model, settings) if name not in of_the_plant)


def with_settings_as_variables(model: Model, loops: Mapping[str, Loop]) -> Model:
    """Only variables are tuned. So a controller that has none gets one for each setting that is a number."""
    blocks, variables = dict(model.diagram.blocks), dict(model.variables)
    for loop in loops.values():
        if tuned_variables(model, loop):
            continue
        controller = _parts(model, loop)[1]
        for name, block in blocks.items():
            if any(block is each for each in controller):
                parameters = dict(block.parameters)
                for key in _SETTINGS:
                    if isinstance(value := parameters.get(key), (int, float)) and value:
                        parameters[key] = free_name(f"{key}_{re.sub('[^A-Za-z0-9]+', '_', name)}", variables)
                        variables[parameters[key]] = value
                blocks[name] = replace(block, parameters=parameters)
    if variables == model.variables:
        return model
    return replace(model, diagram=replace(model.diagram, blocks=blocks), variables=variables)
