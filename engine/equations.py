"""Joins the blocks' templates into the equations of the whole diagram, in an order that can be computed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import networkx as nx

from blocks import limits
from blocks.system import Template
from engine import algebraic
from engine.derivatives import TIME, Gradient, gradients
from engine.graph import Graph, upstream
from engine.wiring import Output, Source, Structure


class Line(NamedTuple):
    """A delay line. `longest` and `initial` are constants, and the rest positions in the graph."""

    input: int
    slope: int
    length: int
    longest: int
    initial: int
    block: int


class Owned(NamedTuple):
    item: int
    block: int


class LoopTooLargeError(Exception):
    def __init__(self, blocks: Sequence[int]) -> None:
        self.blocks = blocks


@dataclass
class Equations:
    """Entries are positions in the graph, except where they are said to be constants."""

    graph: Graph = field(default_factory=Graph)
    outputs: dict[Output, int] = field(default_factory=dict)
    """In order of evaluation."""
    constants: int = 0
    initial_states: list[int] = field(default_factory=list)
    """Constants."""
    rates: list[Owned] = field(default_factory=list)
    initial_memories: list[int] = field(default_factory=list)
    """Constants."""
    updates: list[tuple[int, int]] = field(default_factory=list)
    updates_every_step: bool = False
    guards: list[Owned] = field(default_factory=list)
    next_instants: list[int] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    fixed_lines: int = 0
    """So many lines come first and have a length that no signal moves."""
    frequencies: list[Owned] = field(default_factory=list)
    """Constants."""
    periods: list[Owned] = field(default_factory=list)
    """Constants."""
    cautions: list[tuple[int, str, int]] = field(default_factory=list)
    """The number of a memory, what to say once it is set, and the block."""
    meters: list[list[int]] = field(default_factory=list)
    """For each, the error, the output and the control, each followed by its slope, and then the reference."""
    loops: list[list[int]] = field(default_factory=list)
    """The blocks of each algebraic loop."""


@lru_cache(maxsize=1024)
def _cone(template: Template, output: int) -> tuple[list[int], list[int]]:
    """The operations behind an output, and the inputs that pass straight through to it."""
    cone = upstream(template.operations, [template.outputs[output]])
    inputs = [template.operations[p].detail for p in cone if template.operations[p].name == "input"]
    return cone, [index for index in inputs if isinstance(index, int)]


# Operations that are numbered within a block, and the list in which they are renumbered.
_NUMBERED_IN = {
    "constant": "constants",
    "state": "states",
    "memory": "memories",
    "mode": "modes",
    "now": "clocks",
    "tick": "clocks",
}


class _Linker:
    def __init__(self, structure: Structure) -> None:
        self.templates, self.sources, self.meters = structure
        self.equations = Equations()
        self.graph = self.equations.graph
        self.time = self.graph.add("time")
        self.offsets: list[dict[str, int]] = []
        totals: Counter[str] = Counter()
        for template in self.templates:
            self.offsets.append(dict(totals))
            totals.update(
                constants=template.constants,
                states=len(template.rates),
                memories=len(template.initial_memories),
                modes=len(template.guards),
                clocks=len(template.next_instants),
            )
        self.equations.constants = totals["constants"]
        lines = [(b, i) for b, template in enumerate(self.templates) for i in range(len(template.lines))]
        fixed = {(b, i): self.templates[b].is_fixed(self.templates[b].lines[i]) for b, i in lines}
        self.line_numbers = {line: n for n, line in enumerate(sorted(lines, key=lambda k: not fixed[k]))}
        self.equations.fixed_lines = sum(fixed.values())
        self.motion: dict[int, Gradient] = {self.time: {TIME: self.graph.one}}
        """The slopes of the time and of the states."""
        self.is_in_loop = False

    def position(self, source: Source) -> int:
        return self.graph.zero if source is None else self.equations.outputs[source]

    def slopes(self, positions: Sequence[int]) -> list[int]:
        return [slope.get(TIME, self.graph.zero) for slope in gradients(self.graph, positions, self.motion)]

    def replay(self, block: int, positions: Iterable[int]) -> dict[int, int]:
        """Copy some of a block's operations into the graph, and give their places there."""
        operations = self.templates[block].operations
        placed: dict[int, int] = {}
        for position in positions:
            name, operands, detail = operations[position]
            if name in ("idealised", "slope"):
                placed[position] = self.slopes([placed[operands[0]]])[0] if operands else self.graph.zero
                continue
            if name == "stepping":  # Newton's method needs to see that it has left a domain
                placed[position] = self.graph.zero if self.is_in_loop else self.graph.one
                continue
            if isinstance(detail, tuple):
                detail = detail[0] + self.offsets[block].get("constants", 0), detail[1]
            elif isinstance(detail, int):
                if name == "input":
                    placed[position] = self.position(self.sources[block][detail])
                    continue
                if name == "delayed":
                    detail = self.line_numbers[block, detail]
                else:
                    detail += self.offsets[block].get(_NUMBERED_IN[name], 0)
            placed[position] = self.graph.add(name, tuple(placed[o] for o in operands), detail)
        return placed

    def compute(self, output: Output) -> int:
        block, port = output
        template = self.templates[block]
        return self.replay(block, _cone(template, port)[0])[template.outputs[port]]

    def link_outputs(self) -> None:
        feedthrough = nx.DiGraph()
        for block, template in enumerate(self.templates):
            for port in range(len(template.outputs)):
                feedthrough.add_node((block, port))
                sources = (self.sources[block][index] for index in _cone(template, port)[1])
                feedthrough.add_edges_from((source, (block, port)) for source in sources if source)
        condensed = nx.condensation(feedthrough)
        for component in nx.topological_sort(condensed):
            members = sorted(condensed.nodes[component]["members"])
            if len(members) > 1 or feedthrough.has_edge(members[0], members[0]):
                self.link_loop(feedthrough.subgraph(members))
            else:
                self.equations.outputs[members[0]] = self.compute(members[0])

    def link_loop(self, loop: nx.DiGraph) -> None:
        blocks = sorted({block for block, _ in loop})
        tearing: tuple[list[Output], list[Output]] | None = algebraic.tear(loop, limits.LOOP_UNKNOWNS)
        if tearing is None:
            raise LoopTooLargeError(blocks)
        torn, rest = tearing
        outputs = self.equations.outputs

        def go_round(values: Sequence[int]) -> list[int]:
            outputs.update(zip(torn, values, strict=True))
            for output in rest:
                outputs[output] = self.compute(output)
            return [self.compute(output) for output in torn]

        self.is_in_loop = True
        solution = algebraic.solve(self.graph, len(self.equations.loops), len(torn), go_round)
        # The torn signals go through their blocks once more, so that a limit is met exactly.
        outputs.update(zip(torn, go_round(solution), strict=True))
        self.is_in_loop = False
        self.equations.loops.append(blocks)

    def link_rates(self) -> None:
        rates = self.equations.rates
        for block, template in enumerate(self.templates):
            placed = self.replay(block, upstream(template.operations, template.rates))
            rates += [Owned(placed[rate], block) for rate in template.rates]
        for index, (rate, _) in enumerate(rates):
            self.motion[self.graph.add("state", (), index)] = {TIME: rate}

    def link_events_and_lines(self) -> None:
        equations, lines = self.equations, {}
        for block, template in enumerate(self.templates):
            placed = self.replay(block, range(len(template.operations)))
            first = self.offsets[block].get("constants", 0)
            equations.initial_states += [first + constant for constant in template.initial_states]
            equations.initial_memories += [first + constant for constant in template.initial_memories]
            equations.frequencies += [Owned(first + constant, block) for constant in template.frequencies]
            equations.periods += [Owned(first + period.constant, block) for period in template.periods]
            first_memory = self.offsets[block].get("memories", 0)
            equations.cautions += [(first_memory + memory, text, block) for memory, text in template.cautions]
            equations.guards += [Owned(placed[guard], block) for guard in template.guards]
            equations.next_instants += [placed[instant] for instant in template.next_instants]
            equations.updates += [(placed[target], placed[value]) for target, value in template.updates]
            equations.updates_every_step |= template.updates_every_step
            for index, (value, length, longest, initial) in enumerate(template.lines):
                line = Line(placed[value], -1, placed[length], first + longest, first + initial, block)
                lines[self.line_numbers[block, index]] = line
        ordered = [lines[number] for number in range(len(lines))]
        slopes = self.slopes([line.input for line in ordered])
        equations.lines = [line._replace(slope=slope) for line, slope in zip(ordered, slopes, strict=True)]

    def link_meters(self) -> None:
        for sources in self.meters:
            reference, output, control = map(self.position, sources)
            tracks = [self.graph.add("subtract", (reference, output)), output, control]
            pairs = zip(tracks, self.slopes(tracks), strict=True)
            self.equations.meters.append([*(position for pair in pairs for position in pair), reference])


def link(structure: Structure) -> Equations:
    linker = _Linker(structure)
    linker.link_outputs()
    linker.link_rates()
    linker.link_events_and_lines()
    linker.link_meters()
    return linker.equations
