"""Guesses the control loops of a diagram from the way that it is wired."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import networkx as nx

from blocks.declaration import TYPES
from blocks.flow import Flow
from blocks.model import Diagram, Loop, Model, Port
from blocks.names import block_of

_MOST_BLOCKS = 1000
_OUTPUT_NAME = re.compile(r"y($|[\W_\d])|plant|process|output|pv\b", re.IGNORECASE)
_MODEL_NAME = re.compile(r"model|[xy]_?m\b|predict", re.IGNORECASE)


class _LoopFinder(Flow):
    def __init__(self, diagram: Diagram) -> None:
        super().__init__(diagram)
        self.cycles = {
            name: cycle
            for cycle in nx.strongly_connected_components(self.graph)
            if len(cycle) > 1
            for name in cycle
        }

    def category(self, name: str) -> str:
        return getattr(TYPES.get(self.blocks[name].type), "category", "")

    def terms(self, name: str) -> list[tuple[int, Port]]:
        """The signs and the signals of a sum."""
        if self.blocks[name].type != "sum":
            return []
        signs = re.sub(r"[^+\-−]", "", str(self.blocks[name].parameters.get("signs", "+-")))
        found = ((sign, self.feeds.get(Port(name, number))) for number, sign in enumerate(signs, start=1))
        return [(1 if sign == "+" else -1, source) for sign, source in found if source is not None]

    def adds_from_outside(self, name: str) -> bool:
        return any(source.block not in self.cycles.get(name, ()) for _, source in self.terms(name))

    def leaves(self, signal: Port, sign: int, seen: set[str]) -> Iterator[tuple[int, Port]]:
        """What a controller's input is made of, through sums and through filters on a difference."""
        name, feeder = signal.block, self.feeds.get(Port(signal.block))
        if name in seen:
            return
        seen.add(name)
        is_filter = self.blocks[name].type in ("transfer_function", "gain") and feeder is not None
        if self.terms(name) and name in self.cycles and not (sign < 0 and self.adds_from_outside(name)):
            for inner, source in self.terms(name):
                yield from self.leaves(source, sign * inner, seen)
        elif is_filter and feeder and any(inner < 0 for inner, _ in self.terms(feeder.block)):
            yield from self.leaves(feeder, sign, seen)
        else:
            yield sign, signal

    def loop_of(self, controller: str) -> Loop | None:
        first, second = (self.feeds.get(Port(controller, number)) for number in (1, 2))
        block = self.blocks[controller]
        if self.category(controller) == "Compensators" or block.parameters.get("dof") == 2:
            reference, output = first, second
            is_noisy = second is not None and self.adds_from_outside(second.block)
            if (
                second
                and is_noisy
                and any(self.blocks[s.block].type == "noise" for _, s in self.terms(second.block))
            ):
                output = next((s for _, s in self.terms(second.block) if s.block in self.cycles), second)
        else:
            leaves = list(self.leaves(first, 1, {controller})) if first else []
            cycle = self.cycles[controller]
            added = [signal for sign, signal in leaves if sign > 0]
            reference = next(
                (s for s in added if s.block not in cycle), added[0] if len(leaves) == 2 and added else None
            )
            predicted = {name for s in added if s.block in cycle for name in self.path(controller, s.block)}
            outputs = [signal for sign, signal in leaves if sign < 0 and signal.block in cycle]
            output = max(outputs, key=lambda s: self.likeness(controller, s.block, predicted), default=None)
        if reference is None or output is None:
            return None
        entering = controller
        for name in self.path(controller, output.block)[1:-1]:
            if self.category(name) in ("Linear", "Delays", "Structure"):
                break
            entering = name
        return Loop(str(reference), str(output), controller, entering)

    def likeness(self, controller: str, name: str, predicted: set[str]) -> int:
        """How much a signal looks like the plant's output, and not like a model's."""
        path = self.path(controller, name)
        has_delay = any(
            self.category(n) == "Delays" or "exp" in str(self.blocks[n].parameters.get("g")) for n in path
        )
        return (
            3 * any(self.category(after) == "Sinks" for after in self.graph[name])
            + 2 * (has_delay + any(map(self.adds_from_outside, path)) + bool(_OUTPUT_NAME.match(name)))
            - 5 * ((name in predicted) + bool(_MODEL_NAME.search(name)))
        )


def proposed_loops(diagram: Diagram) -> dict[str, Loop]:
    """One for each controller that has a set-point and feedback."""
    if len(diagram.blocks) > _MOST_BLOCKS:
        return {}
    flow = _LoopFinder(diagram)
    in_loops = [name for name in diagram.blocks if name in flow.cycles]
    controllers = [name for name in in_loops if flow.category(name) in ("Controllers", "Compensators")]
    found = [loop for name in controllers if (loop := flow.loop_of(name))]
    # Where no block is a controller by its type, it is whatever an error goes into.
    served = {name for loop in found for name in flow.cycles[loop.control or ""]}
    for name in in_loops:
        feeder = flow.feeds.get(Port(name))
        takes_an_error = feeder is not None and any(sign < 0 for sign, _ in flow.terms(feeder.block))
        if name not in served and takes_an_error and not flow.terms(name) and (loop := flow.loop_of(name)):
            found.append(loop)
            served |= flow.cycles[name]
    return {"main" if len(found) == 1 else str(loop.control): loop for loop in found}


def marked_or_proposed(model: Model) -> Mapping[str, Loop]:
    return model.loops or {f"{name} (proposed)": loop for name, loop in proposed_loops(model.diagram).items()}


def plant_formula(diagram: Diagram, loop: Loop) -> str:
    """The product of the linear blocks from a loop's control to its output. Empty if others stand between."""
    path = Flow(diagram).path(*(block_of(str(signal)) for signal in (loop.control, loop.output)))
    templates = {"transfer_function": ("g", "{}"), "gain": ("gain", "{}"), "delay": ("delay", "exp(-({})*s)")}
    factors = []
    for block in (diagram.blocks[name] for name in path[1:]):
        if block.type in templates:
            key, template = templates[block.type]
            factors.append(
                template.format(block.parameters.get(key, TYPES[block.type].parameters[key].default))
            )
        elif block.type == "integrator":
            factors.append("1/s")
        elif block.type not in (
            "sum",
            "saturation",
            "rate_limiter",
            "zero_order_hold",
            "stiction",
            "backlash",
        ):
            return ""
    return factors[0] if len(factors) == 1 else "*".join(f"({factor})" for factor in factors)
