"""The ideal blocks of a diagram joined into one system, with an unknown for every signal and inner value."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.arrays import Flags, Floats, Indices
from engine.ideal import Point, ideal
from engine.wiring import Output, Wiring

OUTPUT, STATE, MEMORY, LINE = range(4)


class Network:
    """Each block has its outputs, states, memories and lines side by side. Equation k belongs to unknown k."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.blocks = [ideal(template) for template in wiring.structure.templates]
        self.first: list[int] = []
        kinds: list[int] = []
        for block in self.blocks:
            self.first.append(len(kinds))
            for kind, count in enumerate(
                (len(block.template.outputs), block.states, block.memories, block.lines)
            ):
                kinds += [kind] * count
        self.size = len(kinds)
        self.kinds = np.array(kinds, np.intp)
        self.owners = np.searchsorted(self.first, np.arange(self.size), "right") - 1
        self.unknowns = [
            [
                *(self.size if source is None else self.index(source) for source in sources),
                *range(
                    first + len(block.template.outputs), first + len(block.template.outputs) + block.inner
                ),
            ]
            for block, first, sources in zip(self.blocks, self.first, wiring.structure.sources, strict=True)
        ]
        """For each block, where its own unknowns lie. An unwired input lies at `size`."""
        results: list[int] = []
        rows: list[int] = []
        columns: list[int] = []
        for block, first, unknowns in zip(self.blocks, self.first, self.unknowns, strict=True):
            own = [*range(first, first + len(block.template.outputs) + block.inner)]
            own += [self.size + index for index in own if kinds[index] == STATE]
            results += own
            rows += [own[row] for row in block.rows]
            columns += [unknowns[column] for column in block.columns]
        self._results = np.array(results, np.intp)
        self.rows, self.columns = np.array(rows, np.intp), np.array(columns, np.intp)
        """Of each derivative. The next value of state k is in row `size` + k."""

    def index(self, output: Output) -> int:
        return self.first[output[0]] + output[1]

    def of_kind(self, kind: int) -> Indices:
        return np.flatnonzero(self.kinds == kind)

    def initial(self, constants: Sequence[float]) -> tuple[Floats, Flags]:
        """The values at rest, with 0 for the signals, and which of them the user chose."""
        values: list[float] = []
        chosen: list[bool] = []
        for block, start in zip(self.blocks, self.wiring.first_constants, strict=False):
            template = block.template
            own = (*template.initial_states, *template.initial_memories, *(n.initial for n in template.lines))
            values += [*[0.0] * len(template.outputs), *(constants[start + constant] for constant in own)]
            chosen += [False] * len(template.outputs)
            chosen += [state in template.anchored_states for state in range(block.states)]
            chosen += [True] * block.memories + [False] * block.lines
        return np.array(values), np.array(chosen, bool)

    def point(
        self, block: int, constants: Sequence[float], values: Sequence[float], time: float, has_limits: bool
    ) -> Point:
        """`values` ends with a 0, for unwired inputs."""
        start, end = self.wiring.first_constants[block : block + 2]
        unknowns = [values[index] for index in self.unknowns[block]]
        return self.blocks[block].at(constants[start:end], unknowns, time, has_limits)

    def evaluate(
        self, constants: Sequence[float], values: Floats, time: float, has_limits: bool
    ) -> tuple[Floats, Floats, Floats]:
        """The results by row, the derivatives, and the lengths of the delay lines."""
        padded = [*values.tolist(), 0.0]
        points = [self.point(block, constants, padded, time, has_limits) for block in range(len(self.blocks))]
        flat, slopes, lengths = (
            np.array([value for point in points for value in point[field]], float) for field in range(3)
        )
        results = np.zeros(2 * self.size)
        results[self._results] = flat
        return results, slopes, lengths


@lru_cache(maxsize=16)
def network(wiring: Wiring) -> Network:
    return Network(wiring)
