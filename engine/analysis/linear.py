"""Derives a diagram's linear model from its blocks' own equations."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blocks import limits
from blocks.library.delays import window_weights
from blocks.problems import ModelError, Problem
from engine.analysis.lifting import Hold, Hybrid
from engine.analysis.sampling import with_aliasing_noted, with_exact_gain, with_exact_roots
from engine.analysis.substitution import Key, Terms, UnsolvedError, on_cycles, solved
from engine.analysis.system import DelaySystem, quarters
from engine.arrays import Floats
from engine.network import LINE, MEMORY, OUTPUT, STATE, Network, network
from engine.preparation import Prepared, loop_error
from engine.run import Run
from engine.wiring import Output, Wiring

_HOLD_TAILS = window_weights(1.0, 0.0)[2]
_LARGEST = 1e100
"""Beyond this and its inverse, the products that an analysis forms would overflow."""


class _Dynamic(NamedTuple):
    key: Key
    block: int
    delay: float = 0.0
    is_memory: bool = False


@lru_cache(maxsize=64)
def upstream_blocks(wiring: Wiring, outputs: tuple[Output, ...]) -> frozenset[int]:
    """The blocks that can affect any of the outputs."""
    found = [*dict.fromkeys(block for block, _ in outputs)]
    seen = set(found)
    for block in found:
        fresh = {source[0] for source in wiring.structure.sources[block] if source} - seen
        seen |= fresh
        found += fresh
    return frozenset(seen)


@lru_cache(maxsize=16)
def _blocks_in_loops(wiring: Wiring) -> frozenset[int]:
    return frozenset(
        on_cycles({b: [s[0] for s in sources if s] for b, sources in enumerate(wiring.structure.sources)})
    )


class LinearModel:
    """Limits count as inactive. Other nonlinear blocks are linearised where a run stands at time `at`."""

    def __init__(self, prepared: Prepared, at: float = 0.0) -> None:
        self.prepared, self.at, self.wiring = prepared, at, prepared.flat.wiring
        self.network: Network = network(self.wiring)
        self.at_rest = [0.0] * (self.network.size + 1)
        self._values: list[float] | None = None

    def is_linear(self, blocks: Collection[int] | None = None) -> bool:
        """Apart from limits, and with no block that the model takes for a simpler one."""
        blocks = range(len(self.wiring.names)) if blocks is None else blocks
        return all(self.network.blocks[b].is_linear and self.wiring.linear_models[b] == "" for b in blocks)

    def operating_point(self) -> list[float]:
        if self._values is None:
            run = Run(self.prepared.until(self.at), ())
            run.finish()
            if run.divergence is not None:
                message = f"the run diverges here before t = {self.at:g}. Linearise at an earlier time."
                raise ModelError(Problem(message, run.divergence.block))
            self._values = [*run.network_values(self.network).tolist(), 0.0]
        return self._values

    def system(
        self, inputs: Sequence[Output] = (), outputs: Sequence[Output] = (), opened: Collection[Output] = ()
    ) -> DelaySystem:
        """Each input is added to its signal, or takes its place if that is `opened`.

        An output is its signal with the input added, or if opened, what the block itself makes. The system
        holds every block that can affect an output, hidden modes included. With no outputs it holds them all.
        """
        blocks = upstream_blocks(self.wiring, tuple(outputs)) if outputs else range(len(self.wiring.names))
        assembly = _Assembly(self, sorted(blocks), inputs, outputs, opened)
        system, periods = assembly.reduced(), assembly.periods
        if not periods:
            return system
        slowest = self.wiring.names[max(periods, key=periods.__getitem__)]
        if not inputs and not opened:
            return with_exact_roots(system, assembly.hybrid(), slowest)
        if len(inputs) == 1 and [*inputs] == [*outputs] == [*opened]:
            return with_exact_gain(system, assembly.hybrid(), slowest)
        return with_aliasing_noted(system, slowest)


class _Assembly:
    """Sparse equations, one for each signal, state, delay channel and output.

    Blocks that sample at one rate see each other's samples, and all others see those through a hold. So the
    signals are worked out once for each rate, and once as held. Each such view is known by its period.
    A signal's key is its index and its view. The other keys start with a word.
    """

    def __init__(
        self,
        model: LinearModel,
        blocks: Sequence[int],
        inputs: Sequence[Output],
        outputs: Sequence[Output],
        opened: Collection[Output],
    ) -> None:
        self.model, self.net, self.names = model, model.network, model.wiring.names
        self.notes: list[Problem] = []
        self.periods = {block: period for block in blocks if (period := self._period(block))}
        self.own: dict[int, list[tuple[int, float]]] = {}
        """Each unknown's equation in the network's own terms."""
        self.states: list[_Dynamic] = []
        self.channels: list[_Dynamic] = []
        for block in blocks:
            self._linearise(block)
            self._check_size()
        self._own_dynamics = [*self.states, *self.channels]
        self._dynamic_keys = {dynamic.key for dynamic in self._own_dynamics}
        self.inputs = [self.net.index(signal) for signal in inputs]
        self.opened = {self.net.index(signal) for signal in opened}
        self.terms: dict[Key, list[tuple[Key, float]]] = {}
        self.signals: set[Key] = set()
        self._pending: list[Key] = []
        for dynamic in self._own_dynamics:
            self.terms[dynamic.key] = self._seen_from(dynamic.key[1], self.periods.get(dynamic.block, 0.0))
        self.outputs: list[Key] = []
        for number, index in enumerate(map(self.net.index, outputs)):
            view = self._own_view(index)
            self.outputs.append(("output", number))
            is_opened = index in self.opened
            self.terms["output", number] = (
                self._made(index, view) if is_opened else [(self._key(index, view), 1.0)]
            )
        while self._pending:
            self._define(*self._pending.pop())

    def _period(self, block: int) -> float:
        first, template = self.model.wiring.first_constants[block], self.net.blocks[block].template
        found = (
            self.model.prepared.flat.constants[first + p.constant] for p in template.periods if p.samples
        )
        return next(found, 0.0)

    def _linearise(self, block: int) -> None:
        net, model, name = self.net, self.model, self.names[block]
        ideal, remark, first = net.blocks[block], model.wiring.linear_models[block], net.first[block]
        is_in_loop = not (ideal.is_linear and remark == "") and block in _blocks_in_loops(model.wiring)
        if remark is None and is_in_loop:
            raise ModelError(Problem("it jumps, so it cannot be linearised. Put a gain in its place.", name))
        if remark:
            self.notes.append(Problem(remark, name))
        elif is_in_loop:
            self.notes.append(Problem(f"it is nonlinear, and is linearised at t = {model.at:g}.", name))
        values = model.at_rest if ideal.is_linear else model.operating_point()
        point = net.point(
            block, model.prepared.flat.constants, values, model.at + 2 * model.prepared.span.tolerance, False
        )
        count, unknowns = len(ideal.template.outputs) + ideal.inner, net.unknowns[block]
        for index in range(first, first + count):
            self.own[index] = []
        for row, column, slope in zip(ideal.rows, ideal.columns, point.slopes, strict=True):
            if row < count and slope and unknowns[column] < net.size:
                if not math.isfinite(slope):
                    message = (
                        f"its slope at t = {model.at:g} is not finite, so it cannot be linearised there."
                    )
                    raise ModelError(
                        Problem(f"{message} Choose another time, or start in steady state.", name)
                    )
                self.own[first + row].append((unknowns[column], slope))
        read = {column for index in range(first, first + count) for column, _ in self.own[index]}
        lengths = iter(point.lengths)
        for index in range(first, first + count):
            kind = net.kinds[index]
            if kind == STATE:
                self.states.append(_Dynamic(("inner", index), block))
            elif kind == LINE and (length := next(lengths)) > 0:
                self.channels.append(_Dynamic(("inner", index), block, length))
            elif kind == MEMORY and block in self.periods and index in read:
                self.channels.append(_Dynamic(("inner", index), block, self.periods[block], True))
            elif kind == MEMORY:
                self.own[index] = []  # it stands still

    def _own_view(self, index: int) -> float:
        """The period of a signal that consists of samples alone, and otherwise 0."""
        found, seen, views = [index], {index}, set()
        for each in found if self.periods else ():
            if (block := int(self.net.owners[each])) in self.periods or self.net.kinds[each] != OUTPUT:
                views.add(self.periods.get(block, 0.0))
            else:
                fresh = {column for column, _ in self.own[each]} - seen
                seen |= fresh
                found += fresh
        return views.pop() if len(views) == 1 else 0.0

    def _key(self, index: int, view: float) -> Key:
        if ("inner", index) in self._dynamic_keys:
            return "inner", index
        if (index, view) not in self.signals:
            self.signals.add((index, view))
            self._pending.append((index, view))
        return index, view

    def _seen_from(self, index: int, view: float) -> list[tuple[Key, float]]:
        return [(self._key(column, view), slope) for column, slope in self.own[index]]

    def _made(self, index: int, view: float) -> list[tuple[Key, float]]:
        return self._seen_from(index, self.periods.get(int(self.net.owners[index]), view))

    def _define(self, index: int, view: float) -> None:
        block = int(self.net.owners[index])
        if self.periods.get(block, view) != view:
            self.terms[index, view] = self._held(index, block)
            return
        added = [(("input", number), 1.0) for number, each in enumerate(self.inputs) if each == index]
        self.terms[index, view] = [*([] if index in self.opened else self._made(index, view)), *added]

    def _held(self, index: int, block: int) -> list[tuple[Key, float]]:
        """(1 - exp(-s T))/(s T), from stable lags as in the moving integral, so that it hides no root at 0."""
        period, lags = self.periods[block], [("hold", index, k) for k in range(len(_HOLD_TAILS))]
        if ("expired", index) not in self.terms:
            for lag, feed in zip(lags, [self._key(index, period), *lags], strict=False):
                self.states.append(_Dynamic(lag, block))
                self.terms[lag] = [(feed, 1 / period), (lag, -1 / period)]
            self.channels.append(_Dynamic(("expired", index), block, period))
            self.terms["expired", index] = list(zip(lags, _HOLD_TAILS, strict=True))
        return [*((lag, 1.0) for lag in lags), (("expired", index), -1.0)]

    def _check_size(self) -> None:
        if len(self.states) + len(self.channels) > limits.ANALYSED_ORDER:
            raise ModelError(
                f"the linear model has more states and delays than the limit of {limits.ANALYSED_ORDER:,}. "
                "Analyse a smaller part of the diagram."
            )

    def _check_range(self, whole: Floats, order: int) -> None:
        sizes = np.abs(whole).max(axis=1, initial=0.0)
        sizes[order:] = np.maximum(sizes[order:], 1)  # a gain may be as small as it likes, but not a rate
        blocks = [each.block for each in (*self.states, *self.channels)]
        found = [
            *zip(sizes, [*blocks, *[None] * len(self.outputs)], strict=True),
            *((channel.delay, channel.block) for channel in self.channels),
            *((period, block) for block, period in self.periods.items()),
        ]
        for size, block in found:
            if size and not 1 / _LARGEST <= size <= _LARGEST:
                message = (
                    f"a gain, rate or time of {size:.3g} lies outside the range that can be analysed, "
                    f"{1 / _LARGEST:g} to {_LARGEST:g}. Check the parameters' sizes and units."
                )
                raise ModelError(Problem(message, None if block is None else self.names[block]))

    def _solved(self, terms: Mapping[Key, Terms], rows: Sequence[Key], given: Sequence[Key]) -> Floats:
        try:
            return solved(terms, rows, given)
        except UnsolvedError as error:
            owners = sorted({int(self.net.owners[key[0]]) for key in error.signals})
            raise loop_error([self.names[block] for block in owners], error.cause) from None

    def hybrid(self) -> Hybrid:
        """With a hold at each input of a sampled block, in place of the views. A cut is its last node."""
        owners, kinds = self.net.owners, self.net.kinds
        nodes = {each.key: each.block for each in self._own_dynamics}
        delays = {k: each.delay for k, each in enumerate(self._own_dynamics) if each.delay}
        holds = {
            k: Hold(delays[k], delays.pop(k)) for k, each in enumerate(self._own_dynamics) if each.is_memory
        }
        terms: dict[Key, Terms] = {}

        def key(index: int) -> Key:
            if index in self.opened:
                return "cut", index
            return ("inner", index) if ("inner", index) in nodes else (index,)

        def read(index: int, block: int) -> Key:
            if block not in self.periods or (owners[index] == block and kinds[index] != OUTPUT):
                return key(index)
            if (sample := ("sample", index, self.periods[block])) not in nodes:
                holds[len(nodes)] = Hold(self.periods[block])
                nodes[sample], terms[sample] = block, [(key(index), 1.0)]
            return sample

        for index, own in self.own.items():
            terms[key(index)] = [(read(column, int(owners[index])), slope) for column, slope in own]
        nodes |= {key(index): int(owners[index]) for index in self.opened}
        matrix = self._solved(terms, [*nodes], [*nodes])
        return Hybrid(matrix, [self.names[block] for block in nodes.values()], delays, holds)

    def reduced(self) -> DelaySystem:
        """With the signals solved for."""
        self._check_size()
        order, dynamic = len(self.states), [each.key for each in (*self.states, *self.channels)]
        given = [*dynamic, *(("input", number) for number in range(len(self.inputs)))]
        whole = self._solved(self.terms, [*dynamic, *self.outputs], given)
        self._check_range(whole, order)
        return DelaySystem(
            *quarters(whole, order),
            np.array([channel.delay for channel in self.channels]),
            tuple(self.names[state.block] for state in self.states),
            tuple(self.names[channel.block] for channel in self.channels),
            tuple(channel.delay * channel.is_memory for channel in self.channels),
            math.pi / max(self.periods.values()) if self.periods else math.inf,
            tuple(self.notes),
        )
