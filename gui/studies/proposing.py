"""Sensible choices for a new study, and for a variable that joins one."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import networkx as nx

from blocks.model import Block, Loop, Model
from blocks.names import block_of, free_name
from blocks.rewriting import block_with
from projects.studies import Study

_DELAY = re.compile(r"theta|delay|dead|^L$", re.IGNORECASE)
_NOT_TUNED = re.compile(r"model|delay|lag|lower|upper|limit|min|max|sample|initial|^tf$|^n$|^b$|^c$")
_TAGS = ("from", "goto")
_SETTINGS = ("kp", "ti", "td", "ki", "kd", "tr", "t0", "tc")


def _round(value: float) -> float:
    return float(f"{value:.3g}")


def ends_about(value: float) -> tuple[float, float]:
    low, high = sorted((_round(value / 2), _round(value * 1.5)))
    return (low, high) if low < high else (0, 1)


def spread_about(distribution: str, value: float) -> tuple[str, float, float]:
    if distribution == "lognormal":
        return distribution, _round(abs(value)) or 1, 0.1
    if distribution == "normal":
        return distribution, _round(value), _round(abs(value) / 10) or 0.1
    low, high = sorted((_round(value * 0.8), _round(value * 1.2)))
    return (distribution, low, high) if low < high else (distribution, -0.1, 0.1)


def _used(model: Model, blocks: list[Block]) -> list[str]:
    return [name for name in model.variables if any(block_with(b, {name: "0"}) != b for b in blocks)]


def _parts(model: Model, loop: Loop) -> tuple[list[Block], list[Block]]:
    """The blocks of the plant, and the other blocks on a way from the output back to the control."""
    blocks, graph = model.diagram.blocks, nx.DiGraph()
    output, control = (block_of(signal or "") for signal in (loop.output, loop.control))

    def node(name: str) -> object:
        is_tag = name in blocks and blocks[name].type in _TAGS
        return ("tag", str(blocks[name].parameters.get("tag"))) if is_tag else name

    graph.add_nodes_from([output, control])
    graph.add_edges_from((node(wire.start.block), node(wire.end.block)) for wire in model.diagram.wires)

    def between(start: str, end: str) -> set[str]:
        cut = nx.restricted_view(graph, [], [*graph.in_edges(start), *graph.out_edges(end)])
        return {*(nx.descendants(cut, start) & nx.ancestors(cut, end)), end}

    plant, controller = between(control, output), between(output, control)
    return [b for n, b in blocks.items() if n in plant], [b for n, b in blocks.items() if n in controller]


def _tuned(model: Model, loop: Loop) -> tuple[str, ...]:
    """Those of the block that makes the control, or else those of the whole controller."""
    plant, controller = _parts(model, loop)
    last = model.diagram.blocks.get(block_of(loop.control or ""))
    return (_settings(model, [last], plant) if last else ()) or _settings(model, controller, plant)


def _settings(model: Model, controller: list[Block], plant: list[Block]) -> tuple[str, ...]:
    settings = [
        Block(b.type, {key: v for key, v in b.parameters.items() if not _NOT_TUNED.search(key)}, b.diagram)
        for b in controller
    ]
    return tuple(name for name in _used(model, settings) if name not in _used(model, plant))


def with_settings_as_variables(model: Model, loops: Mapping[str, Loop]) -> Model:
    """Only variables are tuned. So a controller that has none gets one for each setting that is a number."""
    blocks, variables = dict(model.diagram.blocks), dict(model.variables)
    for loop in loops.values():
        if _tuned(model, loop):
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


def proposed_study(name: str, kind: str, model: Model, scope: Mapping[str, float]) -> Study:
    if kind == "tuning":
        free = {loop: _tuned(model, signals) for loop, signals in model.loops.items()}
        return Study(name, kind, free={loop: names for loop, names in free.items() if names})
    uncertain = _used(model, [block for loop in model.loops.values() for block in _parts(model, loop)[0]])
    likely = sorted(uncertain or [*model.variables][:1], key=lambda each: not _DELAY.search(each))
    if kind == "sweep":
        return Study(name, kind, vary={each: (*ends_about(scope.get(each, 1)), 101) for each in likely[:1]})
    draw = {each: spread_about("uniform", scope.get(each, 1)) for each in likely[:3]}
    return Study(name, kind, draw=draw, plot="histogram")
