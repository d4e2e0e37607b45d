"""What is minimised and what bounds it, for any family of loops."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from blocks.problems import ModelError
from engine.analysis.roots import is_stable
from engine.analysis.system import DelaySystem
from engine.arrays import Floats
from engine.studies.optimum.responses import step_errors
from engine.studies.optimum.summits import Summits, heights_at, summits

_NUDGE = 2e-5


class Loops(NamedTuple):
    """The nominal loop first, and then the others that must keep the bound."""

    closed: Sequence[DelaySystem]
    """To the output, from a step at the input and from one at the output."""
    opened: Sequence[DelaySystem]


class Point(NamedTuple):
    """A stable tuning."""

    values: Floats
    loops: Loops
    log_cost: float
    summits: Summits

    @property
    def peak(self) -> float:
        return float(self.summits.heights.max())


@dataclass(frozen=True)
class Task:
    loops: Callable[[Floats], Loops]
    """Raises a ModelError for values that the model refuses."""
    low: Floats
    high: Floats
    peak: float
    shares: Floats
    """What the errors after the step at the input and at the output are multiplied by."""
    cost: str
    check: Callable[[], None]
    """Raises a CancelledError if the search is to stop."""
    is_thorough: bool = False
    """Whether the peaks are sought in all of the delays' ripple, as the analysis does."""
    offsets: list[Floats] = field(default_factory=list)
    """Those of the stable tunings that were passed over because an error stays."""

    def excess(self, heights: Floats) -> Floats:
        """Above 0 where the bound is broken. On this scale a unit is worth about as much as one of log cost."""
        return np.log(np.maximum(heights, 1e-9)) / math.log(self.peak) - 1

    def violation(self, point: Point) -> float:
        return max(float(self.excess(point.summits.heights).max()), 0.0)

    def merit(self, point: Point, penalty: float) -> float:
        return point.log_cost + penalty * self.violation(point)

    def built(self, values: Floats) -> Loops | None:
        self.check()
        try:
            return self.loops(values)
        except ModelError:
            return None

    def log_cost(self, loops: Loops) -> float:
        errors, counts = step_errors(loops.closed[0], self.cost), self.shares > 0
        if errors is None:
            return math.inf
        if errors.offsets[counts].any():
            self.offsets.append(errors.offsets * counts)
        return math.log(errors.integrals[counts] @ self.shares[counts] + 1e-300)

    def point(self, values: Floats) -> Point | None:
        """None if it is refused or unstable, or an error stays."""
        values = np.clip(values, self.low, self.high)
        loops = self.built(values)
        if loops is None or (log_cost := self.log_cost(loops)) == math.inf:
            return None
        try:
            if not all(map(is_stable, loops.closed)):
                return None
        except ModelError:  # too close to call
            return None
        found = summits(loops.opened, self.is_thorough)
        return Point(values, loops, log_cost, found) if np.isfinite(found.heights).all() else None


class Slopes:
    """By the logarithm of each variable's size."""

    def __init__(self, task: Task, point: Point) -> None:
        self.task, self.point, self.cost = task, point, np.zeros(len(point.values))
        self._nudged: dict[int, tuple[float, Loops]] = {}
        for index in np.flatnonzero((point.values != 0) & (task.low < task.high)).tolist():
            for nudge in (_NUDGE, -_NUDGE):
                loops = task.built(changed(point.values, index, point.values[index] * math.exp(nudge)))
                if loops is not None and (log_cost := task.log_cost(loops)) < math.inf:
                    self.cost[index], self._nudged[index] = (
                        (log_cost - point.log_cost) / nudge,
                        (nudge, loops),
                    )
                    break

    def excess(self, places: Summits) -> Floats:
        """By summit and variable."""
        here = self.task.excess(heights_at(self.point.loops.opened, places))
        slopes = np.zeros((len(here), len(self.cost)))
        for index, (nudge, loops) in self._nudged.items():
            slopes[:, index] = (self.task.excess(heights_at(loops.opened, places)) - here) / nudge
        return np.nan_to_num(slopes, posinf=0, neginf=0)


def changed(values: Floats, index: int, value: float) -> Floats:
    copy = values.copy()
    copy[index] = value
    return copy
