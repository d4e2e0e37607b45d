"""The vocabulary of a block's equations, and the template that they leave behind."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from blocks.columns import is_finite
from blocks.problems import ModelError
from blocks.signals import TINY, Operation, Signal, Tape, Value, function, maximum, minimum, where


class DelayLine(NamedTuple):
    input: int
    length: int
    longest: int
    """The constant that bounds the length."""
    initial: int
    """The constant that comes out until the delay has passed."""


class Period(NamedTuple):
    constant: int
    samples: bool
    """Whether the block samples its inputs at this period, or only jumps."""


@dataclass(frozen=True, eq=False)
class Template:
    """A block's equations without its numbers. Equal templates are one object.

    Entries are positions in `operations`, except where they are said to be constants.
    """

    operations: tuple[Operation, ...]
    inputs: int
    outputs: tuple[int, ...]
    initial_states: tuple[int, ...]
    """Constants."""
    anchored_states: tuple[int, ...]
    """The numbers of the states whose initial value the user chose."""
    rates: tuple[int, ...]
    initial_memories: tuple[int, ...]
    """Constants."""
    updates: tuple[tuple[int, int], ...]
    """A state or a memory, and its next value."""
    updates_every_step: bool
    guards: tuple[int, ...]
    limits: tuple[int, ...]
    """The numbers of the switches that hold only at a limit."""
    next_instants: tuple[int, ...]
    periods: tuple[Period, ...]
    lines: tuple[DelayLine, ...]
    frequencies: tuple[int, ...]
    """Constants."""
    cautions: tuple[tuple[int, str], ...]
    """The number of a memory, and what to tell the user once it is set."""
    constants: int

    def is_fixed(self, line: DelayLine) -> bool:
        """Whether no signal moves the line's length."""
        return self.operations[line.length].name == "constant"


class Clock(NamedTuple):
    now: Signal
    """A time just past the clock's latest instant. It stands still until the next one."""
    tick: Signal
    """True only while an instant of the clock is being dealt with."""


class Table(NamedTuple):
    """Numbers that a signal can choose among."""

    tape: Tape
    start: int
    size: int

    def at(self, index: Signal) -> Signal:
        """An index beyond either end gives the entry at that end."""
        return self.tape.apply("entry", index, detail=(self.start, self.size))

    def count_up_to(self, value: Signal) -> Signal:
        """How many entries of a sorted table are at most `value`."""
        return self.tape.apply("search", value, detail=(self.start, self.size))


_templates: WeakValueDictionary[tuple[Any, ...], Template] = WeakValueDictionary()


class System(Tape):
    """Collects one block's states, memories, switches, clocks and delays as its equations run."""

    def __init__(self, inputs: int, resolution: float = 0.0) -> None:
        super().__init__()
        self.resolution = resolution
        """Instants closer than this are the same."""
        self.inputs = [self.apply("input", detail=index) for index in range(inputs)]
        self._initial_states: list[int] = []
        self._anchored_states: list[int] = []
        self._rates: dict[int, int] = {}
        self._initial_memories: list[int] = []
        self._updates: list[tuple[int, int]] = []
        self._updates_every_step = False
        self._guards: list[int] = []
        self._limits: list[int] = []
        self._next_instants: list[int] = []
        self._periods: list[Period] = []
        self._lines: list[DelayLine] = []
        self._frequencies: list[int] = []
        self._cautions: list[tuple[int, str]] = []

    @property
    def time(self) -> Signal:
        return self.apply("time")

    def signal(self, value: Value) -> Signal:
        return Signal(self, self.position(value))

    def table(self, values: Sequence[float]) -> Table:
        self.constants.extend(values)
        return Table(self, len(self.constants) - len(values), len(values))

    def state(self, initial: float | None = None) -> Signal:
        """A continuous state. Give its rate with `derivative`. A steady start keeps `initial` if it can."""
        if initial is not None:
            self._anchored_states.append(len(self._initial_states))
        self._initial_states.append(self.keep(initial or 0.0))
        state = self.apply("state", detail=len(self._initial_states) - 1)
        self._rates[state.position] = -1
        return state

    def derivative(self, state: Signal, rate: Value) -> None:
        self._rates[state.position] = self.position(rate)

    def memory(self, initial: float = 0.0) -> Signal:
        """A value that stands still until `update` replaces it."""
        self._initial_memories.append(self.keep(initial))
        return self.apply("memory", detail=len(self._initial_memories) - 1)

    def update(self, target: Signal, value: Value, every_step: bool = False) -> None:
        """Replace a memory or a state just before and just after each instant or switch of the diagram.

        With `every_step` it is also replaced after each accepted step. Doing it twice must change nothing,
        so a sampled value is `where(clock.tick, new, old)`.
        """
        self._updates.append((target.position, self.position(value)))
        self._updates_every_step |= every_step

    def switch(self, guard: Signal, is_limit: bool = False) -> Signal:
        """The condition `guard >= 0`. A step sees one side of it, and is split where it changes.

        A linear model takes a limit's condition to be false.
        """
        if is_limit:
            self._limits.append(len(self._guards))
        self._guards.append(guard.position)
        return self.apply("mode", detail=len(self._guards) - 1)

    def next_switch(self, skip: int = 0) -> Signal:
        """The condition that a later call of `switch` will give, for guards that depend on it."""
        return self.apply("mode", detail=len(self._guards) + skip)

    def slope(self, value: Signal) -> Signal:
        """The rate of change between jumps. Only a guard may use it."""
        return self.apply("slope", value)

    def clip(self, value: Signal, lower: float, upper: float, is_limit: bool = True) -> Signal:
        """The value within its limits, with the corners located."""
        if not is_finite(lower):
            return (
                value if not is_finite(upper) else where(self.switch(value - upper, is_limit), upper, value)
            )
        if not is_finite(upper):
            return where(self.switch(lower - value, is_limit), lower, value)
        # From one limit it must pass through the middle, or an algebraic loop would flip between the two.
        above = self.next_switch(skip=1)
        below = self.switch(where(above, -1, lower - value), is_limit)
        self.switch(where(below, -1, value - upper), is_limit)
        return where(above, upper, where(below, lower, value))

    def within_domain(self, value: Signal, lowest: int, highest: int | None = None) -> Signal:
        """The value, for a function with that domain.

        A trial step overshoots a limit that keeps the value there, so until it is sure to be outside it is cut.
        """
        cut, depth = maximum(value, lowest), lowest - value
        if highest is not None:
            cut, depth = minimum(cut, highest), maximum(depth, value - highest)
        return where(self.switch(depth - TINY), value, where(self.apply("stepping"), cut, value))

    def region(self, number: Signal, depth: Callable[[Signal], Signal]) -> Signal:
        """A whole `number`, with its changes located. `depth(n)` is at least 0 within region n."""
        held = self.memory()
        stays = self.switch(depth(held)) & (abs(number - held) <= 1)
        current = self.ideally(number, where(stays, held, number))
        self.update(held, current)
        return current

    def ideally(self, ideal: Value, actual: Value) -> Signal:
        """`actual` in a run. A steady start and a linear model see `ideal`, which has no play or stairs."""
        return where(self.apply("idealised"), ideal, actual)

    def caution(self, condition: Signal, message: str) -> None:
        """Give the run a note if a switch's condition ever holds."""
        self._cautions.append((len(self._initial_memories), message))
        has_held = self.memory()
        self.update(has_held, self.ideally(0, has_held | condition))

    def clock(self, next_instant: Callable[[Signal], Value]) -> Clock:
        """Instants at which the block jumps. `next_instant` gives the first one after a time, or inf."""
        index = len(self._next_instants)
        now = self.apply("now", detail=index)
        self._next_instants.append(self.position(next_instant(now)))
        return Clock(now, self.apply("tick", detail=index))

    def after(self, instant: float) -> Signal:
        """The condition that holds from `instant` on."""
        return self.clock(lambda now: where(now < instant, instant, math.inf)).now >= instant

    def repeats(self, period: float, samples: bool = False) -> None:
        """Tell the engine how often a clock ticks."""
        self._periods.append(Period(self.keep(period), samples))

    def every(self, period: float, samples: bool = True) -> Clock:
        """A clock that ticks at 0 and at each multiple of the period."""
        self.repeats(period, samples)
        return self.clock(lambda now: (function("floor", now / period) + 1) * period)

    def hold(self, tick: Signal, value: Value, initial: float = 0.0) -> Signal:
        """The value at the latest tick."""
        held = self.memory(initial)
        current = where(tick, value, held)
        self.update(held, current)
        return current

    def delay(self, value: Value, length: float, initial: float = 0.0) -> Value:
        """What the value was `length` ago."""
        if length <= self.resolution:
            return value
        return self.moving_delay(value, length, length, initial)

    def moving_delay(self, value: Value, length: Value, longest: float, initial: float) -> Signal:
        """The same, for a length between 0 and `longest`."""
        line = DelayLine(self.position(value), self.position(length), self.keep(longest), self.keep(initial))
        self._lines.append(line)
        return self.apply("delayed", Signal(self, line.length), detail=len(self._lines) - 1)

    def oscillates(self, frequency: float) -> None:
        """Tell the engine of a rate of change, in radians per unit of time, that no pole shows."""
        self._frequencies.append(self.keep(abs(frequency)))

    def finish(self, outputs: Sequence[Value]) -> Template:
        positions = tuple(map(self.position, outputs))
        assert -1 not in self._rates.values(), "a state has no derivative"
        if any(constant != constant for constant in self.constants):
            raise ModelError("its parameters combine to something that is not a number. Check their sizes.")
        fields = (
            tuple(self.operations),
            len(self.inputs),
            positions,
            tuple(self._initial_states),
            tuple(self._anchored_states),
            tuple(self._rates.values()),
            tuple(self._initial_memories),
            tuple(self._updates),
            self._updates_every_step,
            tuple(self._guards),
            tuple(self._limits),
            tuple(self._next_instants),
            tuple(self._periods),
            tuple(self._lines),
            tuple(self._frequencies),
            tuple(self._cautions),
            len(self.constants),
        )
        return _templates.get(fields) or _templates.setdefault(fields, Template(*fields))
