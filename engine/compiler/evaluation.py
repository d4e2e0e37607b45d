"""Emits the diagram's own equations.

`refresh` computes what changes only at events. `evaluate` computes the rates and their slopes at a time and a
state, and, at the end of a piece, also the signals, the guards and what enters the delay lines.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from engine.compiler import loops, tables
from engine.compiler.assembler import INDEX, INTEGER, REAL, TIME, VOID, Memory, Value
from engine.compiler.cells import Region
from engine.compiler.emitter import Emitter
from engine.graph import Pace, upstream

Result = tuple[Memory, int, int]
"""Where to store, at which index, and the position in the graph."""
Rates = Callable[[Value, Sequence[Value]], list[Value]]
"""From the time and the states."""

_ARITHMETIC: dict[str, Callable[..., Value]] = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b,
    "negate": lambda a: -a,
    "abs": abs,
    "floor": Value.floor,
    "sqrt": lambda a: a.code.external("llvm.sqrt.f64", a),
    "less": lambda a, b: (a < b).choose(1, 0),
    "at_most": lambda a, b: (a <= b).choose(1, 0),
    "random": tables.random,
    "where": lambda condition, a, b: condition.differs(0).choose(a, b),
}
_STORED_IN = {
    "constant": "constants",
    "memory": "memories",
    "mode": "modes",
    "now": "now",
    "tick": "ticks",
    "mark_ahead": "ahead_time",
    "mark_behind": "behind_time",
}
# LLVM's time grows faster than the length of a basic block.
_BLOCK_LENGTH = 100


class _Evaluation:
    def __init__(self, emitter: Emitter) -> None:
        self.emitter = emitter
        self.code, self.cells = emitter.code, emitter.cells
        self.graph = emitter.equations.graph
        self.values: dict[int, Value] = {}
        self.held: dict[int, Region] = {}
        """The cells through which `refresh` hands values to `evaluate`."""
        self.solutions: dict[int, Region] = {}
        self.lines_read: set[int] = set()
        self.in_evaluate = False
        self.time = self.code.constant(0)
        self.states: Memory | Sequence[Value] = self.cells.states
        self.in_loop: set[int] = set()
        """What depends on a Newton iteration's guess, and so is written inside that iteration."""
        for position, (name, operands, _) in enumerate(self.graph.operations):
            if name == "unknown" or (name != "root" and not self.in_loop.isdisjoint(operands)):
                self.in_loop.add(position)

    def is_computed_here(self, position: int) -> bool:
        return not self.in_evaluate or self.graph.paces[position] is Pace.CONTINUOUS

    def value(self, position: int) -> Value:
        """Leaves are loaded where they are used, so that they occupy no register in between."""
        name, operands, detail = self.graph.operations[position]
        index: Any = detail
        if name == "literal":
            return self.code.constant(index)
        if name in _STORED_IN:
            memory: Memory = getattr(self.cells, _STORED_IN[name])
            return memory[index]
        if name == "time":
            return self.time
        if name == "state":
            return self.states[index]
        if name == "pick":
            return self.cells(self.solution(operands[0]))[index]
        if not self.is_computed_here(position):
            return self.cells(self.held.get(position) or self.hold(position)).value
        return self.values[position]

    def hold(self, position: int) -> Region:
        self.held[position] = self.emitter.layout.reals(1)
        return self.held[position]

    def solution(self, position: int) -> Region:
        if position not in self.solutions:
            self.solutions[position] = self.emitter.layout.reals(
                len(self.graph.operations[position].operands)
            )
        return self.solutions[position]

    def compute(self, position: int) -> None:
        name, operands, detail = self.graph.operations[position]
        index: Any = detail
        if name in _ARITHMETIC:
            self.values[position] = _ARITHMETIC[name](*map(self.value, operands))
        elif name in ("delayed", "delayed_slope"):
            if index >= self.emitter.equations.fixed_lines and index not in self.lines_read:
                self.code.call("read_line", index, self.time - self.value(operands[0]))
                self.lines_read.add(index)
            memory = self.cells.line_output if name == "delayed" else self.cells.line_output_slope
            self.values[position] = memory[index]
        elif name in ("entry", "search"):
            look_up = tables.entry if name == "entry" else tables.search
            self.values[position] = look_up(self.emitter, self.value(operands[0]), *index)
        elif name == "inverse":
            number, size = index
            loops.emit_linear(self.emitter, number, size, self.solution(position), map(self.value, operands))
        elif name == "root":
            self.compute_root(position, *index)
        elif name != "pick" and operands:
            self.values[position] = self.code.external(f"lagsmith_{name}", *map(self.value, operands))

    def compute_root(self, position: int, number: int, size: int) -> None:
        operations = self.graph.operations
        operands = operations[position].operands
        body = upstream(operations, operands, lambda p: p in self.in_loop)

        def residuals_and_matrix(guess: Sequence[Value]) -> list[Value]:
            read_before = set(self.lines_read)
            for part in body:
                if operations[part].name == "unknown":
                    self.values[part] = guess[operations[part].detail[1]]  # type: ignore[index]
                elif part in self.in_loop:
                    self.compute(part)
            self.lines_read = read_before
            return [self.value(operand) for operand in operands]

        loops.emit_newton(self.emitter, number, size, self.solution(position), residuals_and_matrix)

    def store(self, results: Sequence[Result], also: Sequence[int] = ()) -> None:
        done = self.values.keys()
        wanted: dict[int, list[tuple[Memory, int]]] = {position: [] for position in also}
        for memory, index, position in results:
            wanted.setdefault(position, []).append((memory, index))
        order = upstream(self.graph.operations, wanted, lambda p: p not in done and self.is_computed_here(p))
        for count, position in enumerate(order, start=1):
            if position not in done and position not in self.in_loop and self.is_computed_here(position):
                self.compute(position)
                self.values.setdefault(position, self.time)  # marks a solved loop or a leaf as done
            for memory, index in wanted.get(position, ()):
                memory[index] = self.value(position)
            if count % _BLOCK_LENGTH == 0 and not self.emitter.is_small:
                self.code.new_block()


def _observed(emitter: Emitter) -> list[Result]:
    equations, cells, graph = emitter.equations, emitter.cells, emitter.equations.graph
    guards = [guard for guard, _ in equations.guards]
    for number, line in enumerate(equations.lines[equations.fixed_lines :], start=equations.fixed_lines):
        read_at = graph.apply("time") - graph.signal(line.length)
        guards += [(read_at - graph.apply(m, detail=number)).position for m in ("mark_ahead", "mark_behind")]
    lists = [
        (cells.signals, equations.outputs.values()),
        (cells.guards, guards),
        (cells.updates, [value for _, value in equations.updates]),
        (cells.next_instants, equations.next_instants),
        (cells.jacobian, emitter.jacobian.entries),
        (cells.length, [line.length for line in equations.lines]),
        (cells.line_input, [line.input for line in equations.lines]),
        (cells.line_input_slope, [line.slope for line in equations.lines]),
        (cells.readings, [position for meter in equations.meters for position in meter]),
    ]
    return [(memory, index, position) for memory, items in lists for index, position in enumerate(items)]


def _store_observed(
    evaluation: _Evaluation, results: Sequence[Result], cell: int, also: Sequence[int] = ()
) -> None:
    """Lanes record no signals, and keep only the size of the largest, in the `cell` of the signals."""
    signals = evaluation.cells.signals
    if evaluation.code.lanes == 1:
        evaluation.store(results, also)
        return
    positions = sorted({position for memory, _, position in results if memory == signals})
    evaluation.store([result for result in results if result[0] != signals], [*also, *positions])
    largest = evaluation.code.constant(0, INTEGER)
    for position in positions:  # as integers, infinity and NaN are the largest of all
        largest = largest.at_least(abs(evaluation.value(position)).bits())
    signals[cell] = largest.from_bits()


def emit(emitter: Emitter) -> Rates | None:
    """Gives a way to write the rates out in place, if the diagram is small and has no algebraic loop."""
    code, graph = emitter.code, emitter.equations.graph
    observed = _observed(emitter)
    evaluation = _Evaluation(emitter)
    moving = [result for result in observed if graph.paces[result[2]] is Pace.CONTINUOUS]
    slopes = [result for result in moving if result[0] == emitter.cells.jacobian]

    # `evaluate` is written first, as that shows which values it needs from `refresh`.
    evaluation.in_evaluate = True
    kinds = (TIME, INDEX, INDEX, INDEX)
    with code.function("evaluate", VOID, kinds, inline=emitter.is_small) as (
        time,
        states_at,
        rates_from,
        fully,
    ):
        states, rates = (code.memory("%cells", REAL).at(start) for start in (states_at, rates_from))
        evaluation.time, evaluation.states = time, states
        evaluation.store([(rates, index, rate) for index, (rate, _) in enumerate(emitter.equations.rates)])
        evaluation.store(slopes)
        with code.when(fully.differs(0)):
            _store_observed(evaluation, [r for r in moving if r[0] != emitter.cells.jacobian], 0)

    evaluation.in_evaluate, evaluation.values = False, {}
    with code.function("refresh"):
        results = [result for result in observed if graph.paces[result[2]] is not Pace.CONTINUOUS]
        results += [(emitter.cells(region), 0, position) for position, region in evaluation.held.items()]
        slow_loops = [p for p in evaluation.solutions if graph.paces[p] is not Pace.CONTINUOUS]
        _store_observed(evaluation, results, 1, also=slow_loops)

    def rates_at(time: Value, states: Sequence[Value]) -> list[Value]:
        evaluation.in_evaluate, evaluation.values, evaluation.lines_read = True, {}, set()
        evaluation.time, evaluation.states = time, states
        positions = [rate for rate, _ in emitter.equations.rates]
        evaluation.store(slopes, also=positions)
        return [*map(evaluation.value, positions)]

    return rates_at if emitter.is_small and not emitter.equations.loops else None
