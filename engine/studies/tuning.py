"""The tuning with the least error after two steps, among those that keep a bound on Ms and Mt."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blocks.model import Expression, Model
from blocks.problems import ModelError, Problem, shortened, suggestion
from engine.analysis.frequency import dead_time
from engine.analysis.loop import Analysis, analyze
from engine.analysis.system import DelaySystem
from engine.analysis.windows import Range
from engine.arrays import Floats
from engine.cancelling import Cancelled, stop_if
from engine.studies.optimum.descent import Descent, descend
from engine.studies.optimum.family import Family
from engine.studies.optimum.problem import Point, Task
from engine.studies.optimum.responses import COSTS, step_errors
from engine.studies.optimum.search import minimise, refined
from engine.studies.optimum.weights import USUAL_PEAK, default_weights
from engine.studies.optimum.wording import remarks, why_none

Bounds = Mapping[str, tuple[float | None, float | None]]
_LENIENCE = 3e-6
"""The search may pass the bound by this much, so that it sees a way out along the bound itself."""
_CLEARANCES = (3e-6, 3e-5, 3e-4)
_RANGE_CLEARANCE = 1e-4
_MOST_CASES = 14


@dataclass(frozen=True)
class Tuning:
    variables: dict[str, float]
    cost: float
    iae_output: float
    """The IAE after a unit step at the output, whichever cost was minimised."""
    iae_input: float
    ms: float
    mt: float
    delay_margin_up: float | None
    delay_margin_down: float | None
    weights: tuple[float, float]
    """Of the steps at the output and at the input."""
    notes: tuple[Problem, ...]


class NoOptimum(Exception):
    """Nothing is stable and within the bound, or the cost keeps falling without end."""


def tune(
    model: Model,
    free: Sequence[str],
    peak: float,
    *,
    loop: str | None = None,
    weights: Sequence[float] | None = None,
    bounds: Bounds | None = None,
    cost: str = "iae",
    over: Range | None = None,
    variables: Mapping[str, Expression] | None = None,
    progress: Callable[[float], None] | None = None,
    cancelled: Cancelled | None = None,
) -> Tuning:
    """The values of the `free` variables with the least cost, for a stable loop with max(Ms, Mt) up to `peak`.

    The cost is the mean of the errors after a unit step at the loop's output and at its input, each divided
    by its weight. `over` is a variable and a range, all through which the bound must hold.
    `progress` gets the share that is done. Raises NoOptimum, a ModelError, or a CancelledError.
    """
    family = Family(model, free, loop, bounds or {}, over, variables or {})
    return _Tuner(family, [peak], weights, cost, progress, cancelled).tuning(0)


def trade_off(
    model: Model,
    free: Sequence[str],
    peaks: Sequence[float],
    *,
    loop: str | None = None,
    weights: Sequence[float] | None = None,
    bounds: Bounds | None = None,
    cost: str = "iae",
    over: Range | None = None,
    variables: Mapping[str, Expression] | None = None,
    progress: Callable[[float], None] | None = None,
    cancelled: Cancelled | None = None,
) -> Iterator[Tuning | NoOptimum]:
    """What `tune` gives or raises for each peak in turn. Each search starts from the optimum before it."""
    family = Family(model, free, loop, bounds or {}, over, variables or {})
    tuner = _Tuner(family, peaks, weights, cost, progress, cancelled)
    for number in range(len(peaks)):
        try:
            yield tuner.tuning(number)
        except NoOptimum as error:
            yield error


class _Tuner:
    def __init__(
        self,
        family: Family,
        peaks: Sequence[float],
        weights: Sequence[float] | None,
        cost: str,
        progress: Callable[[float], None] | None,
        cancelled: Cancelled | None,
    ) -> None:
        if cost not in COSTS:
            raise ModelError(f'the cost "{shortened(cost)}" is unknown. {suggestion("", COSTS)}')
        if not all(0 < peak < math.inf for peak in peaks):
            raise ModelError(f"a peak must be a number above 1, such as {USUAL_PEAK}.")
        if weights is not None and not (
            len(weights) == 2 and all(weight > 0 for weight in weights) and min(weights) < math.inf
        ):
            raise ModelError(
                "the weights must be two numbers above 0: for the step at the output, then at the input."
            )
        self.family, self.peaks, self.cost = family, [float(peak) for peak in peaks], cost
        self.progress, self.check = progress, partial(stop_if, cancelled)
        self.notes: list[Problem] = []
        self.last: Floats | None = None
        plant = self.plant()
        self.weights = (
            self.default_weights(plant) if weights is None else (float(weights[0]), float(weights[1]))
        )

    def plant(self) -> DelaySystem:
        """A start that the model refuses, such as an integral time of 0, is replaced if that helps."""
        family, given = self.family, self.family.start
        refusals = []
        for start in (
            given,
            np.where(given == 0, 1.0, np.abs(given)),
            *(np.ones_like(given) * 10.0**k for k in (0, -1, 1, -2, 2)),
        ):
            family.start = np.clip(start, family.low, family.high)
            try:
                family.loops(family.start)
                plant = family.plant(family.start)
            except ModelError as error:
                refusals.append(error)
                continue
            if dead_time(plant) == math.inf:
                raise ModelError(
                    f'the input of the loop "{family.name}" does not affect its output. '
                    "Mark the signal that enters the plant as the input."
                )
            return plant
        raise refusals[0]

    def default_weights(self, plant: DelaySystem) -> tuple[float, float]:
        found = default_weights(plant, self.cost, self.check)
        if found.peak != USUAL_PEAK:
            message = f"no PI controller reaches a peak of {USUAL_PEAK} here, so the weights are those at"
            self.notes.append(Problem(f"{message} {found.peak:.4g}."))
        return found.output, found.input

    def tuning(self, number: int) -> Tuning:
        def report(share: float) -> None:
            if self.progress is not None:
                self.progress((number + share) / len(self.peaks))

        family, peak = self.family, self.peaks[number]
        shares = 0.5 / np.array(self.weights[::-1])
        task = Task(
            family.loops, family.low, family.high, peak * (1 + _LENIENCE), shares, self.cost, self.check
        )
        try:
            if peak <= 1:
                raise NoOptimum(
                    f"no tuning keeps Ms and Mt within {peak:g}. Use a peak above 1, such as {USUAL_PEAK}."
                )
            return self.solved(task, peak, report)
        finally:
            report(1.0)

    def solved(self, task: Task, peak: float, report: Callable[[float], None]) -> Tuning:
        """Over a range, the worst case joins those that are enforced, until it keeps the bound too."""
        family, start = self.family, self.last
        if family.over:
            family.cases = list(family.over[1:])
        for attempt in range(_MOST_CASES):
            found = self.optimum(task, peak, start, report if attempt == 0 else lambda share: None)
            point, analysis = self.verified(task, found.point, peak)
            notes = [
                *self.notes,
                *analysis.notes,
                *remarks(family, found._replace(point=point), analysis, peak),
            ]
            if family.over:
                worst, case = family.worst_case(point.values, peak, self.check)
                if worst > peak:
                    if case in family.cases:
                        task = replace(task, is_thorough=True)
                    else:
                        family.cases.append(case)
                    start = point.values
                    continue
                message = f"over its range, max(Ms, Mt) is highest at {case:.4g}, with {worst:.4g}."
                notes.append(Problem(message, variable=family.over[0]))
            errors, self.last = step_errors(point.loops.closed[0]), point.values
            assert errors is not None
            return Tuning(
                dict(zip(family.free, point.values.tolist(), strict=True)),
                math.exp(point.log_cost),
                float(errors.integrals[1]),
                float(errors.integrals[0]),
                analysis.ms,
                analysis.mt,
                analysis.delay_margin_up,
                analysis.delay_margin_down,
                self.weights,
                tuple(notes),
            )
        raise NoOptimum(
            "no tuning was found that keeps the bound all through the range. Narrow it, or raise the peak."
        )

    def optimum(
        self, task: Task, peak: float, warm: Floats | None, report: Callable[[float], None]
    ) -> Descent:
        family, found = self.family, None
        if warm is not None and (point := task.point(warm)) is not None:
            found = refined(task, descend(task, point), family.start)
        if found is None or task.violation(found.point) > 1e-4:
            found = minimise(task, family.start if warm is None else warm, report)
        if found is None or task.violation(found.point) > 1e-4 or found.drift.any():
            raise NoOptimum(why_none(family, task, found, peak))
        return found

    def verified(self, task: Task, point: Point, peak: float) -> tuple[Point, Analysis]:
        """Just inside the bound, by the full analysis. If that finds a higher peak, the search looks as closely."""
        family = self.family
        for number, clearance in enumerate(_CLEARANCES):
            room = (_RANGE_CLEARANCE if family.over else 0) + clearance
            tighter = replace(
                task, peak=peak - room * min(peak - 1, 1), is_thorough=task.is_thorough or number > 0
            )
            point = descend(tighter, tighter.point(point.values) or point).point
            analysis = analyze(family.model, family.name, variables=family.setting(point.values))
            if analysis.stable and max(analysis.ms, analysis.mt, point.peak) <= peak:
                return point, analysis
        raise NoOptimum(
            f"no tuning was found that is surely stable and within a peak of {peak:g}. Raise the peak."
        )
