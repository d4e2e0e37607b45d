"""One block's equations and their derivatives at a point, without the kernel.

The block is taken as ideal: with no play or stairs, and with every sampler ticking. A steady start and
the linear model are both built from this.
"""

from __future__ import annotations

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from blocks.syntax import FUNCTIONS
from blocks.system import Template
from engine.derivatives import gradients
from engine.graph import Graph, upstream

_OPERATIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in FUNCTIONS if hasattr(math, name)},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negate": operator.neg,
    "abs": abs,
    "pow": math.pow,
    "floor": math.floor,
    "less": operator.lt,
    "at_most": operator.le,
    "where": lambda condition, a, b: a if condition else b,
    "random": lambda index, seed: 0.5,
}


class Point(NamedTuple):
    """The equations' results: the outputs, the states' rates, the memories' next values, what enters the
    delay lines, and then the states' next values."""

    results: list[float]
    slopes: list[float]
    """The derivatives at `IdealBlock.rows` and `columns`."""
    lengths: list[float]


class IdealBlock:
    """Its unknowns are the inputs, the states, the memories and the delay lines' outputs, in that order."""

    def __init__(self, template: Template) -> None:
        self.template, graph = template, Graph()
        self.states, self.memories = len(template.rates), len(template.initial_memories)
        self.lines = len(template.lines)
        self.inner = self.states + self.memories + self.lines
        first = {"input": 0, "state": template.inputs, "memory": template.inputs + self.states}
        first["delayed"] = first["memory"] + self.memories
        unknowns = [graph.add("state", (), index) for index in range(template.inputs + self.inner)]
        fixed = {"idealised": graph.one, "tick": graph.one, "slope": graph.zero, "stepping": graph.zero}
        placed: list[int] = []
        for name, operands, detail in template.operations:
            if name in first and isinstance(detail, int):
                placed.append(unknowns[first[name] + detail])
            elif name in fixed:
                placed.append(fixed[name])
            else:
                placed.append(graph.add(name, tuple(placed[o] for o in operands), detail))
        following = {placed[target]: placed[value] for target, value in template.updates}
        self._results = [
            *(placed[position] for position in (*template.outputs, *template.rates)),
            *(following.get(memory, memory) for memory in unknowns[first["memory"] : first["delayed"]]),
            *(placed[line.input] for line in template.lines),
            *(following.get(state, state) for state in unknowns[first["state"] : first["memory"]]),
        ]
        seeds: Any = {unknown: {index: graph.one} for index, unknown in enumerate(unknowns)}
        entries: list[Any] = [
            (row, column, entry)
            for row, gradient in enumerate(gradients(graph, self._results, seeds))
            for column, entry in gradient.items()
        ]
        self.rows, self.columns, self._slopes = ([entry[field] for entry in entries] for field in range(3))
        self._guards = [placed[guard] for guard in template.guards]
        self._lengths = [placed[line.length] for line in template.lines]
        self._operations = graph.operations
        behind = (graph.operations[p] for p in upstream(graph.operations, [*self._slopes, *self._lengths]))
        self.is_linear = not any(
            name in ("state", "time", "now") or (name == "mode" and detail not in template.limits)
            for name, _, detail in behind
        )
        """Whether its slopes are the same everywhere, limits aside."""

    def at(
        self, constants: Sequence[float], unknowns: Sequence[float], time: float, has_limits: bool
    ) -> Point:
        """Its clocks stand at `time`, which is a little before any jump that has yet to happen."""
        modes = [False] * len(self._guards)
        free = [n for n in range(len(modes)) if has_limits or n not in self.template.limits]
        for _ in range(2 * len(free) + 1):
            values = self._values(constants, unknowns, time, modes)
            wrong = next((n for n in free if (values[self._guards[n]] >= 0) != modes[n]), None)
            if wrong is None:
                break
            modes[wrong] = not modes[wrong]
        return Point(*([values[p] for p in part] for part in (self._results, self._slopes, self._lengths)))

    def _values(
        self, constants: Sequence[float], unknowns: Sequence[float], time: float, modes: list[bool]
    ) -> list[float]:
        leaves: dict[str, Sequence[float]] = {"constant": constants, "state": unknowns, "mode": modes}
        values: list[float] = []
        detail: Any
        for name, operands, detail in self._operations:
            if not operands:
                leaf = leaves.get(name)
                values.append(
                    detail if name == "literal" else leaf[detail] if leaf is not None
                    else time if name == "now" else max(time, 0.0)
                )  # fmt: skip
                continue
            try:
                if detail is None:
                    value = _OPERATIONS[name](*[values[operand] for operand in operands])
                elif name == "search":
                    value = bisect_right(constants, values[operands[0]], detail[0], sum(detail)) - detail[0]
                else:
                    value = constants[detail[0] + min(max(int(values[operands[0]]), 0), detail[1] - 1)]
            except (ArithmeticError, ValueError):
                value = math.nan
            values.append(value)
        return values


@lru_cache(maxsize=512)
def ideal(template: Template) -> IdealBlock:
    return IdealBlock(template)
