"""Finds where a loop is stable: every window of one variable, or a map of two."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from blocks.model import Expression, Model
from blocks.problems import ModelError
from engine.analysis.drift import Sample, sampled
from engine.analysis.linear import LinearModel
from engine.analysis.loop import closed_loop, opened
from engine.analysis.mapping import UNSTABLE, filled
from engine.analysis.margins import peaks
from engine.analysis.roots import is_stable
from engine.analysis.system import DelaySystem
from engine.arrays import Flags, Floats
from engine.cancelling import Cancelled, stop_if
from engine.loops import loop_named
from engine.preparation import prepare

Range = tuple[str, float, float]
_FIRST_INTERVALS = 16
_MOST_SAMPLES = 3_000
_EDGE = 1e-7


@dataclass(frozen=True, eq=False)
class StabilityMap:
    across: Floats
    up: Floats
    stable: Flags
    """Indexed [up, across]."""
    ms: Floats
    """NaN where the loop is unstable, and everywhere if no loop is marked."""


class _Family:
    """A model's linear models as some variables change."""

    def __init__(
        self,
        model: Model,
        ranges: list[Range],
        loop: str | None,
        variables: Mapping[str, Expression] | None,
        at: float,
        cancelled: Cancelled | None,
    ) -> None:
        for name, low, high in ranges:
            if not (math.isfinite(high - low) and low < high):
                raise ModelError(
                    f'the range of "{name}" is from {low:g} to {high:g}. Give two finite numbers, the lower first.'
                )
        self.model, self.variables, self.at, self.cancelled = model, variables or {}, at, cancelled
        self.names = [name for name, _, _ in ranges]
        self.loop = loop_named(model, loop) if model.loops or loop is not None else None
        self._refusal: ModelError | None = None
        self._was_accepted = False

    def closed(self, *values: float) -> tuple[DelaySystem, LinearModel] | None:
        """The closed system and its model. None where the model is refused."""
        stop_if(self.cancelled)
        try:
            varied = dict(zip(self.names, map(float, values), strict=True))
            linear = LinearModel(prepare(self.model, {**self.variables, **varied}), self.at)
            system = closed_loop(linear, *self.loop) if self.loop else linear.system()
        except ModelError as error:
            self._refusal = error
            return None
        self._was_accepted = True
        return system, linear

    def system(self, *values: float) -> DelaySystem | None:
        found = self.closed(*values)
        return found[0] if found else None

    def check_accepted(self) -> None:
        """A fault that shows at every value is the model's own."""
        if self._refusal is not None and not self._was_accepted:
            raise self._refusal

    def present_values(self) -> list[float]:
        try:
            scope = prepare(self.model, self.variables).scope
        except ModelError:
            return []
        return [scope[name] for name in self.names if name in scope]


def _is_shown_stable(system: DelaySystem | None) -> bool:
    try:
        return system is not None and is_stable(system)
    except ModelError:
        return False


class _Search:
    """Halves each interval until the roots at its ends are too slow to change the verdict inside it."""

    def __init__(self, family: _Family, low: float, high: float) -> None:
        self.family, self.low, self.high = family, low, high
        self.samples: dict[float, Sample] = {}

    def _resolution(self, value: float) -> float:
        size = max(abs(value), 1e-6 * min(self.high - self.low, 1))
        return max(_EDGE * min(size, self.high - self.low, 10), 1e-14 * abs(value))

    def _sample(self, value: float) -> Sample:
        if value not in self.samples:
            nudge = 10 * max(self._resolution(value), 1e-8 * abs(value), 1e-10 * (self.high - self.low))
            self.samples[value] = sampled(self.family.system, value, nudge)
        return self.samples[value]

    def _first_values(self) -> list[float]:
        low, high = self.low, self.high
        values = [*np.linspace(low, high, _FIRST_INTERVALS + 1).tolist(), 0.0, *self.family.present_values()]
        decades = max(-low, high) * 10.0 ** -np.array([2, 3, 4.5, 6])
        return sorted({v for v in (*values, *decades.tolist(), *(-decades).tolist()) if low <= v <= high})

    def _edge(self, left: Sample, right: Sample) -> list[float]:
        """Two values that enclose a change of verdict. A root's own course gives the first guesses."""
        low, high = left.value, right.value
        guess = left.crossing(right)
        step = self._resolution(guess) / 2.5
        guesses = [guess + step, guess - step]
        while high - low > self._resolution(min(low, high, key=abs)):
            middle = guesses.pop() if guesses else (low + high) / 2
            if low < middle < high:
                is_like_left = _is_shown_stable(self.family.system(middle)) == left.stable
                low, high = (middle, high) if is_like_left else (low, middle)
        return [low, high]

    def _splits(self, left: Sample, right: Sample) -> list[float]:
        width = right.value - left.value
        if width <= self._resolution(min(left.value, right.value, key=abs)):
            return []
        if matches := left.matching_delays(right):
            return matches
        if left.stable != right.stable:
            guess = left.crossing(right)
            is_far = min(guess - left.value, right.value - guess) > 1e-3 * width
            return [guess] if is_far and width > 1e4 * self._resolution(guess) else self._edge(left, right)
        return [] if left.holds_for(width / 2) and right.holds_for(-width / 2) else [left.value + width / 2]

    def windows(self) -> list[tuple[float, float]]:
        values = self._first_values()
        for value in values:
            self._sample(value)
        self.family.check_accepted()
        pending = sorted((low - high, low, high) for low, high in itertools.pairwise(values))
        while pending:
            _, low, high = heapq.heappop(pending)
            if len(self.samples) > _MOST_SAMPLES:
                raise ModelError(
                    f'the roots move too fast to follow "{self.family.names[0]}" from {self.low:g} to '
                    f"{self.high:g}. Use a narrower range."
                )
            inside = [v for v in self._splits(self._sample(low), self._sample(high)) if low < v < high]
            for start, end in itertools.pairwise([low, *inside, high] if inside else []):
                heapq.heappush(pending, (start - end, start, end))
        runs = itertools.groupby(sorted(self.samples), lambda value: self.samples[value].stable)
        windows = (list(run) for stable, run in runs if stable)
        return [(self._tidied(run[0]), self._tidied(run[-1])) for run in windows]

    def _tidied(self, edge: float) -> float:
        """A gain of 0 leaves an integrator on the axis, and the window starts a round-off later."""
        return 0.0 if 0.0 in self.samples and abs(edge) < 1e-10 * min(self.high - self.low, 1) else edge


@np.errstate(all="ignore")
def stable_windows(
    model: Model,
    variable: str,
    low: float,
    high: float,
    *,
    loop: str | None = None,
    variables: Mapping[str, Expression] | None = None,
    at: float = 0,
    cancelled: Cancelled | None = None,
) -> list[tuple[float, float]]:
    """In rising order. Values at which the model is refused are not stable. With no loop, all blocks count."""
    family = _Family(model, [(variable, low, high)], loop, variables, at, cancelled)
    return _Search(family, float(low), float(high)).windows()


@np.errstate(all="ignore")
def stability_map(
    model: Model,
    across: Range,
    up: Range,
    *,
    loop: str | None = None,
    variables: Mapping[str, Expression] | None = None,
    at: float = 0,
    size: tuple[int, int] = (60, 60),
    cancelled: Cancelled | None = None,
) -> StabilityMap:
    """The verdict and Ms on a grid of `size` values across and up, the ends included.

    Where both change little, they are interpolated.
    """
    if across[0] == up[0]:
        raise ModelError(f'both axes of the map are "{up[0]}". Choose two different variables.')
    if not 2 <= min(size) <= max(size) <= 1000:
        raise ModelError(f"the map is {size[0]} by {size[1]} points. Use from 2 to 1,000 each way.")
    family = _Family(model, [across, up], loop, variables, at, cancelled)
    columns, rows = np.linspace(across[1], across[2], size[0]), np.linspace(up[1], up[2], size[1])

    def distance(row: int, column: int) -> float:
        """Of the Nyquist curve from -1. Unlike Ms, it is smooth up to the edge of stability."""
        if not (found := family.closed(columns.item(column), rows.item(row))) or not _is_shown_stable(
            found[0]
        ):
            return UNSTABLE
        return 1 / peaks(opened(found[1], *family.loop))[0] if family.loop else 1.0

    seeds = []
    if len(present := family.present_values()) == 2:
        seeds = [(int(np.abs(rows - present[1]).argmin()), int(np.abs(columns - present[0]).argmin()))]
    distances = filled(distance, (len(rows), len(columns)), seeds)
    family.check_accepted()
    stable = distances != UNSTABLE
    return StabilityMap(columns, rows, stable, np.where(stable & bool(family.loop), 1 / distances, np.nan))
