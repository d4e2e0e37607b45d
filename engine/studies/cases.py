"""The metrics of many cases of one model. Each has the bits that `measure` would give it alone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from blocks.columns import Column, first_of, values_of
from blocks.model import Expression, Loop, Model
from blocks.problems import ModelError
from engine.arrays import Floats, Indices
from engine.cancelling import Cancelled, stop_if
from engine.compiler.cells import Meter
from engine.metrics import metric_table, missed_target, on_target
from engine.preparation import Prepared, prepare
from engine.run import Run
from engine.starting import foreseen
from engine.studies.lanes import LaneRuns, pays_off

DIVERGED = "diverged"


@dataclass(frozen=True)
class Experiment:
    """What all cases share. The fields are the arguments of `measure`."""

    model: Model
    loops: Mapping[str, Loop]
    variables: Mapping[str, Expression] = field(default_factory=dict)
    since: Expression = 0
    until: Expression | None = None
    stop: Expression | None = None
    step: Expression | None = None
    solver: str | None = None

    def prepared(self, case: Mapping[str, Any]) -> Prepared:
        plain = prepare(self.model, {**self.variables, **case}, self.stop, self.step, self.solver)
        return plain.measuring(self.loops, self.since, self.until)


class Outcomes(NamedTuple):
    metrics: Floats
    """By case, loop and metric, in the order of `Metrics`. NaN is infinite or absent."""
    faults: dict[int, str]
    """By case: DIVERGED, or why it was refused."""


def measure_cases(
    experiment: Experiment,
    cases: Mapping[str, Floats],
    total: int = 0,
    cancelled: Cancelled | None = None,
) -> Outcomes:
    """`cases` gives some variables a value for each case; a thousand or two at a time is quickest.

    `total` is the size of the whole study, which decides whether a kernel with lanes is worth compiling.
    It holds the interpreter lock only briefly, so threads can share the work. Raises CancelledError if asked to.
    """
    return _Batch(experiment, cases, total, cancelled).outcomes()


class _Batch:
    def __init__(
        self, experiment: Experiment, cases: Mapping[str, Floats], total: int, cancelled: Cancelled | None
    ) -> None:
        self.experiment, self.cancelled = experiment, cancelled
        self.cases = {name: np.asarray(values, float) for name, values in cases.items()}
        self.count = max(map(len, self.cases.values()), default=1)
        self.total = max(total, self.count)
        self.meters = np.full((self.count, len(experiment.loops), len(Meter)), math.nan)
        self.faults: dict[int, str] = {}

    def outcomes(self) -> Outcomes:
        waiting, fruitless = np.arange(self.count), 0
        while len(waiting):
            # Where every case has a structure of its own, looking for its like is wasted.
            alike = self.run_with_its_like(waiting) if fruitless < 16 else self.run_alone(waiting[:1])
            fruitless = 0 if len(alike) > 1 else (fruitless + 1) % 256
            waiting = np.setdiff1d(waiting, alike, assume_unique=True)
        has_control = np.array([loop.control is not None for loop in self.experiment.loops.values()])
        table = metric_table(self.meters, has_control)
        table[list(self.faults)] = math.nan
        return Outcomes(table, dict(sorted(self.faults.items())))

    def run_with_its_like(self, waiting: Indices) -> Indices:
        """Run the first case, and those with its structure. Gives them."""
        alike = np.all([np.isfinite(values[waiting]) for values in self.cases.values()], axis=0)
        if not (alike.ndim and alike[0]):
            return self.run_alone(waiting[:1])
        try:
            prepared = self.experiment.prepared({n: Column(v[waiting], alike) for n, v in self.cases.items()})
        except ModelError:
            return self.run_alone(waiting[:1])
        alike = alike.copy()  # a target is only a guess, so what it asks of the cases parts none of them
        targets = [foreseen(prepared, reference) for reference, *_ in prepared.meters]
        chosen = waiting[alike]
        if not pays_off(prepared, len(chosen), self.total):
            return self.run_alone(chosen)

        def spread(numbers: list[float]) -> Floats:
            table = np.empty((len(numbers), len(waiting)))
            for row, number in zip(table, numbers, strict=True):
                row[:] = values_of(number)
            return table[:, alike]

        constants = spread(prepared.flat.constants)
        first = replace(
            prepared, flat=replace(prepared.flat, constants=[*map(first_of, prepared.flat.constants)])
        )
        try:
            runs = LaneRuns(first, self.cancelled)
        except ModelError:
            return self.run_alone(chosen)
        meters, is_done = runs.run(constants, spread(targets))
        if (again := np.flatnonzero(is_done & missed_target(meters).any(axis=1))).size:
            meters[again], is_done[again] = runs.run(constants[:, again], meters[again, :, Meter.REFERENCE].T)
        self.meters[chosen] = meters
        self.faults |= dict.fromkeys(
            chosen[is_done & np.isnan(meters[:, 0, Meter.IS_OPEN])].tolist(), DIVERGED
        )
        self.run_alone(chosen[~is_done])
        return chosen

    def run_alone(self, chosen: Indices) -> Indices:
        for index in chosen.tolist():
            try:
                prepared = self.experiment.prepared(
                    {n: float(values[index]) for n, values in self.cases.items()}
                )
                run = Run(prepared, ())
                run.finish(self.cancelled)
                run = on_target(run, self.cancelled)
            except ModelError as error:
                stop_if(self.cancelled)
                self.faults[index] = str(error.problems[0])
                continue
            self.meters[index] = run.meters()
            if run.divergence is not None:
                self.faults[index] = DIVERGED
        return chosen
