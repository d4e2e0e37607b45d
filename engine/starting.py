"""Puts a run's starting values into its cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from engine import memory
from engine.arrays import Floats
from engine.compiler.cells import READINGS, Meter
from engine.compiler.kernel import Kernel
from engine.compiler.lines import PIECE_SIZE
from engine.grid import Span
from engine.history import History
from engine.ideal import ideal
from engine.network import LINE, MEMORY, STATE, network
from engine.preparation import Prepared
from engine.steady import steady_state
from engine.wiring import Source

_DEEPEST_FORESEEN = 20
Delays = TypeVar("Delays", float, Floats)


def _first_step(span: Span) -> float:
    return span.step or span.stop / 1000 or 1.0


def last_needed(span: Span, delay: Delays) -> Delays:
    """What enters a delay line after this time would come out after the stop."""
    return span.stop - delay + 2 * _first_step(span)


def _span_kept(span: Span, longest: float, is_fixed: bool) -> float:
    return max(min(longest, last_needed(span, longest) if is_fixed else math.inf, span.stop), 0)


def check_delay_lines(prepared: Prepared) -> None:
    """Refuse at once those that are sure to outgrow the limit on the way."""
    wiring, constants, span = prepared.flat.wiring, prepared.flat.constants, prepared.span
    kept = [
        (_span_kept(span, constants[first + line.longest], template.is_fixed(line)), name)
        for template, first, name in zip(
            wiring.structure.templates, wiring.first_constants, wiring.names, strict=False
        )
        for line in template.lines
    ]
    if kept:
        pieces = sum(length / _first_step(span) for length, _ in kept)
        memory.check_delay_lines(pieces * PIECE_SIZE, max(kept)[1])


def start(
    prepared: Prepared, kernel: Kernel, reals: Floats, targets: Sequence[float] | None, room: float = 1
) -> History:
    """`room` enlarges the delay lines."""
    cells, span, constants = kernel.cells, prepared.span, prepared.flat.constants
    step, before = _first_step(span), -2 * span.tolerance
    reals[cells.constants.span] = constants
    reals[cells.stop.start], reals[cells.tolerance.start] = span.stop, span.tolerance
    reals[cells.substep.start] = step
    reals[cells.now.span] = before
    reals[cells.jacobian_low.span], reals[cells.jacobian_high.span] = -math.inf, math.inf
    reals[cells.modes.span][len(kernel.equations.guards) + 1 :: 2] = 1
    integers = reals.view(np.int64)
    integers[cells.unsettled.start] = 2

    lines, steady = kernel.equations.lines, None
    if prepared.starts_steady:
        net = network(prepared.flat.wiring)
        steady = steady_state(net, constants, before, span.stop or 1.0)
        reals[cells.states.span], reals[cells.memories.span] = (
            steady[net.kinds == STATE],
            steady[net.kinds == MEMORY],
        )
        filled = dict(zip(kernel.lines_by_block, net.of_kind(LINE), strict=True))
        initial = [steady[filled[number]] for number in range(len(lines))]
    else:
        reals[cells.states.span] = reals[cells.constants.span][kernel.initial_states]
        reals[cells.memories.span] = reals[cells.constants.span][kernel.initial_memories]
        initial = [constants[line.initial] for line in lines]
    if prepared.meters:
        _start_meters(prepared, reals[cells.meters.span].reshape(-1, len(Meter)), steady, targets)
        reals[cells.measured_from.start] = prepared.since

    pieces = []
    for number, line in enumerate(lines):
        longest, is_fixed = constants[line.longest], number < kernel.equations.fixed_lines
        reals[cells.reach.start + number] = longest + 4 * span.tolerance
        reals[cells.last_needed.start + number] = last_needed(span, longest) if is_fixed else math.inf
        pieces.append(room * (1.1 * (_span_kept(span, longest, is_fixed) / step) + 8) - 8)
    return History(cells, integers, initial, pieces)


def _start_meters(
    prepared: Prepared, meters: Floats, steady: Floats | None, targets: Sequence[float] | None
) -> None:
    for number, (meter, sources) in enumerate(zip(meters, prepared.meters, strict=True)):
        meter[:READINGS] = 0
        meter[Meter.OUTPUT] = math.nan  # from rest, it starts where its states do
        if steady is not None:
            net = network(prepared.flat.wiring)
            for cell, source in zip((Meter.REFERENCE, Meter.OUTPUT, Meter.CONTROL), sources, strict=True):
                meter[cell] = 0 if source is None else steady[net.index(source)]
        meter[Meter.TARGET] = foreseen(prepared, sources[0]) if targets is None else targets[number]


def foreseen(
    prepared: Prepared, source: Source, depth: int = 0, known: dict[Source, float] | None = None
) -> float:
    """A signal's value just before the stop, if sources and static blocks alone make it. Otherwise NaN."""
    known = {None: 0.0} if known is None else known
    if source not in known and source is not None:
        known[source] = math.nan
        wiring, (block, port) = prepared.flat.wiring, source
        equations = ideal(wiring.structure.templates[block])
        if not equations.inner and depth < _DEEPEST_FORESEEN:
            inputs = [foreseen(prepared, s, depth + 1, known) for s in wiring.structure.sources[block]]
            constants = prepared.flat.constants[slice(*wiring.first_constants[block : block + 2])]
            time = prepared.span.stop - 2 * prepared.span.tolerance
            known[source] = equations.at(constants, inputs, time, True).results[port]
    return known[source]
