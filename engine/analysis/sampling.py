"""Makes the roots and the margins of a sampled system exact where it can, and says where it cannot."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from blocks.problems import Problem
from engine.analysis.lifting import Hold, Hybrid, TooIntricateError, lifted
from engine.analysis.substitution import coupled
from engine.analysis.system import DelaySystem, quarters

_STEPS_A_DELAY = 100
_STEPS_A_SAMPLE = (2, 16)
_PART_OF_A_SAMPLE = (
    "the delay margins are approximate, as a delay of part of a sample changes the gain as well as the phase. "
    "The stable windows of the delay give its exact range."
)


def _noted(system: DelaySystem, block: str, message: str) -> DelaySystem:
    return replace(system, notes=(*system.notes, Problem(message, block)))


def with_aliasing_noted(system: DelaySystem, block: str, what: str = "the response is") -> DelaySystem:
    message = (
        f"{what} approximate, as the samples' aliasing is left out. The error is small far below "
        f"{system.nyquist:.4g} radians per unit of time, and large near it."
    )
    return _noted(system, block, message)


def with_exact_roots(system: DelaySystem, hybrid: Hybrid, block: str) -> DelaySystem:
    """Each set of nodes that feed back on each other has its own common period."""
    parts, inner_delays = [], []
    for group in coupled(hybrid.matrix != 0):
        part = hybrid.part(group.tolist())
        if not part.holds:
            parts.append(_continuous(part))
        elif part.matrix.any():
            cyclic = _delays_in_continuous_loops(part)
            inner_delays += [part.blocks[node] for node in cyclic]
            try:
                parts.append(lifted(_with_fine_holds(part, cyclic)))
            except TooIntricateError:
                what = "the loop has no short common period, or is too large to follow through one. The verdict is"
                return with_aliasing_noted(system, block, what)
    system = replace(system, parts=tuple(parts))
    message = (
        "its delay is in a continuous loop inside a sampled one, so the verdict is approximate. "
        "Near the edge of stability, check it with a run."
    )
    return _noted(system, inner_delays[0], message) if inner_delays else system


def with_exact_gain(cut: DelaySystem, hybrid: Hybrid, block: str) -> DelaySystem:
    """The hybrid's last node is the cut. It is exact if a hold there would change nothing."""
    size = len(hybrid.matrix) - 1
    if (group := next(each for each in coupled(hybrid.matrix != 0) if size in each)).size == 1:
        return cut
    loop = hybrid.part(group.tolist())
    if not loop.holds:
        return cut
    periods, last = {hold.period for hold in loop.holds.values()}, len(group) - 1
    readers, sources = (set(np.flatnonzero(each).tolist()) for each in (loop.matrix[:, -1], loop.matrix[-1]))
    if len(periods) == 1 and (readers <= loop.holds.keys() or sources <= loop.holds.keys()):
        matrix, hold = np.pad(loop.matrix, (0, 1)), Hold(*periods)
        matrix[[last, last + 1]] = matrix[[last + 1, last]]
        holds = {**loop.holds, last: hold, last + 1: hold}
        ported = Hybrid(matrix, [*loop.blocks, block], loop.delays, holds)
        try:
            if not _delays_in_continuous_loops(ported):
                exact = replace(cut, nyquist=math.pi / hold.period, pulse=lifted(ported, (last, last + 1)))
                return _noted(exact, block, _PART_OF_A_SAMPLE)
        except TooIntricateError:
            pass
    return with_aliasing_noted(cut, block, "the margins are")


def _continuous(part: Hybrid) -> DelaySystem:
    """Its states come before its delays."""
    n = len(part.matrix) - len(part.delays)
    return DelaySystem(
        *quarters(part.matrix, n),
        np.array([*part.delays.values()]),
        tuple(part.blocks[:n]),
        tuple(part.blocks[node] for node in part.delays),
        (0.0,) * len(part.delays),
    )


def _delays_in_continuous_loops(part: Hybrid) -> list[int]:
    links = part.matrix != 0
    links[list(part.holds)] = False
    cycles = (group.tolist() for group in coupled(links) if links[np.ix_(group, group)].any())
    return [node for group in cycles for node in group if node in part.delays]


def _with_fine_holds(part: Hybrid, nodes: list[int]) -> Hybrid:
    """Each of these delays takes its input in short steps, each at the value in its middle."""
    if not nodes:
        return part
    period, shortest = min(hold.period for hold in part.holds.values()), min(part.delays[k] for k in nodes)
    step = period / int(np.clip(math.ceil(_STEPS_A_DELAY * period / shortest), *_STEPS_A_SAMPLE))
    if shortest < step:
        raise TooIntricateError
    matrix, delays, holds = np.pad(part.matrix, (0, len(nodes))), dict(part.delays), dict(part.holds)
    for fine, node in enumerate(nodes, len(part.matrix)):
        matrix[[fine, node]] = matrix[[node, fine]]
        matrix[node, fine], holds[fine] = 1, Hold(step, offset=step / 2)
        delays[node] -= step / 2
    return Hybrid(matrix, [*part.blocks, *(part.blocks[node] for node in nodes)], delays, holds)
