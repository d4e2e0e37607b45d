"""The default weights: the least errors that a plain PI controller reaches on a plant."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from blocks.problems import ModelError
from engine.analysis.frequency import dead_time, landmarks, response
from engine.analysis.system import DelaySystem, quarters
from engine.arrays import Floats
from engine.studies.optimum.descent import Descent
from engine.studies.optimum.problem import Loops, Task
from engine.studies.optimum.search import minimise

USUAL_PEAK = 1.59
_ABOVE_THE_LEAST = 1.01
"""The least peak itself is as a rule reached only with no integral action, where the errors are infinite."""
_REMEMBERED = 64


class Weights(NamedTuple):
    output: float
    input: float
    peak: float


_known: dict[tuple[object, ...], Weights] = {}


def _split(like: DelaySystem, whole: Floats) -> DelaySystem:
    a, b, c, d = quarters(whole, len(like.state_blocks))
    return replace(like, a=a, b=b, c=c, d=d)


def _between_its_ends(system: DelaySystem) -> DelaySystem:
    """Without the controller, and all else that is on no path from the input to the output."""
    whole, n = system.matrix, len(system.a)
    ways = (breadth_first_order(links != 0, len(whole) - 1)[0] for links in (whole, whole.T))
    kept = np.intersect1d(*ways)
    channels = kept[kept >= n][:-1] - n
    bare = replace(
        system,
        delays=system.delays[channels],
        state_blocks=tuple(system.state_blocks[k] for k in kept[kept < n]),
        channel_blocks=tuple(system.channel_blocks[k] for k in channels),
        periods=tuple(system.periods[k] for k in channels),
        parts=None,
        pulse=None,
    )
    return _split(bare, whole[np.ix_(kept, kept)])


def _with_pi(plant: DelaySystem, values: Floats) -> Loops:
    """The controller is gain (1 + rate/s), and has no integrator if only the gain is given."""
    (gain, *rate), whole = values, plant.matrix
    first, size = len(rate), len(rate) + len(whole) - 1
    # The columns after the states and the delays are the load and the measurement.
    cut, control = np.zeros((size + 1, size + 2)), np.zeros(size + 2)
    cut[first:, first:size], cut[:first, -1] = whole[:, :-1], np.negative(rate)
    control[:first], control[-2:] = gain, (1, -gain)
    cut[first:] += np.outer(whole[:, -1], control)
    if cut[-1, -1] == 1:
        raise ModelError("the loop has no solution.")
    measured = np.append(cut[-1, :-1], 1) / (1 - cut[-1, -1])
    closed = np.column_stack([cut[:-1, :-1], np.zeros(size)]) + np.outer(cut[:-1, -1], measured)
    like = replace(plant, state_blocks=("PI",) * first + plant.state_blocks)
    return Loops([_split(like, np.vstack([closed, measured]))], [_split(like, np.delete(cut, size, axis=1))])


def default_weights(system: DelaySystem, cost: str, check: Callable[[], None]) -> Weights:
    """`system` leads from the plant's input to its output. The answers for the last few plants are kept."""
    plant = _between_its_ends(system)
    key = plant.matrix.tobytes(), plant.delays.tobytes(), plant.periods, cost
    if (found := _known.get(key)) is None:
        found = _weights(plant, cost, check)
        if len(_known) >= _REMEMBERED:
            _known.clear()
        _known[key] = found
    return found


def _weights(plant: DelaySystem, cost: str, check: Callable[[], None]) -> Weights:
    delay = dead_time(plant)
    omega = 1 / delay if 0 < delay < math.inf else landmarks(plant)[0]
    start = np.array([0.3 / (abs(response(plant, 1.03 * omega)[0, 0, 0]) or 1.0), omega / 5])

    def best(shares: tuple[int, int], peak: float, start: Floats) -> Descent | None:
        low, high = np.array([[-math.inf, 0], [math.inf, math.inf]])[:, : len(start)]
        return minimise(Task(partial(_with_pi, plant), low, high, peak, np.array(shares), cost, check), start)

    peak, load = USUAL_PEAK, best((1, 0), USUAL_PEAK, start)
    if load is not None and load.point.peak > peak * (1 + 1e-4):
        peak = _ABOVE_THE_LEAST * load.point.peak
        load = best((1, 0), peak, load.point.values)
    if load is None or (load.drift[0] > 0 and not delay):
        cause = "no PI controller makes this plant stable and settle"
        if load is not None:
            cause = "a PI controller can make the errors of this plant as small as one likes"
        raise ModelError(f"{cause}, so there are no default weights. Give the two weights.")
    # On an integrating plant, the best answer to a step at the output has no integral action at all.
    outputs = [best((0, 1), peak, load.point.values[:count]) for count in (2, 1)]
    least = min(
        (each.point.log_cost for each in outputs if each and each.point.peak < peak * (1 + 1e-4)),
        default=math.inf,
    )
    return Weights(math.exp(least), math.exp(load.point.log_cost), peak)
