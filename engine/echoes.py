"""How rough a jump still is when it reaches a delay.

Roughness 0 is a jump in value, 1 a jump in slope, and so on: each integration on the way adds one.
"""

from __future__ import annotations

from collections import defaultdict, deque
from typing import NamedTuple

from engine.equations import Equations
from engine.graph import Graph, Pace

ROUGHEST_IGNORED = 4
"""From here on, a cubic passes through the jump with no loss of order."""


class Echo(NamedTuple):
    cause: int
    """Counted through the switches, the clocks, the delay lines' outputs, and then their inputs."""
    line: int
    smoothing: int


def _shortcuts(graph: Graph) -> list[int]:
    """For each operation, the start of the unbranched chain that leads to it, so that none is walked twice."""
    starts: list[int] = []
    for position, (name, operands, _) in enumerate(graph.operations):
        moving = {starts[operand] for operand in operands if graph.paces[operand] is not Pace.FIXED}
        starts.append(moving.pop() if len(moving) == 1 and name != "delayed" else position)
    return starts


def echoes(equations: Equations) -> list[Echo]:
    """For each thing that can jump, the delay lines that it reaches and the integrations on the way.

    A line's input is a cause only after all of its own causes.
    """
    operations = equations.graph.operations
    first_cause = {"mode": 0, "now": len(equations.guards), "tick": len(equations.guards)}
    first_cause["delayed"] = first_cause["now"] + len(equations.next_instants)
    # A sampled value changes at its clock's ticks alone, but counting its input too costs only a split step.
    updates = defaultdict(list)
    for target, value in equations.updates:
        updates[target].append(value)

    shortcuts = _shortcuts(equations.graph)
    found: dict[tuple[int, int], int] = {}
    # A search ends at the input of a line that is done, or taps along a chain would each list all before them.
    done: dict[int, int] = {}
    first_input = first_cause["delayed"] + len(equations.lines)
    for number, line in sorted(enumerate(equations.lines), key=lambda entry: entry[1].input):
        seen, queue = set(), deque([(line.input, 0)])
        while queue:
            position, smoothing = queue.popleft()
            if (position := shortcuts[position]) in seen:
                continue
            seen.add(position)
            if position in done:
                found[first_input + done[position], number] = smoothing
                continue
            name, operands, detail = operations[position]
            queue.extendleft((operand, smoothing) for operand in (*operands, *updates.get(position, ())))
            if isinstance(detail, int) and name in first_cause:
                found.setdefault((first_cause[name] + detail, number), smoothing)
            elif isinstance(detail, int) and name == "state" and smoothing + 1 < ROUGHEST_IGNORED:
                queue.append((equations.rates[detail].item, smoothing + 1))
        done.setdefault(shortcuts[line.input], number)
    return [Echo(cause, line, smoothing) for (cause, line), smoothing in found.items()]
