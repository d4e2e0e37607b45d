"""One stretch of a sweep's cases, worked out."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from blocks.problems import ModelError
from engine.analysis.linear import LinearModel
from engine.analysis.loop import closed_loop, opened
from engine.analysis.margins import margins
from engine.analysis.roots import is_stable
from engine.arrays import Floats
from engine.cancelling import Cancelled, stop_if
from engine.metrics import LABELS
from engine.studies.cases import DIVERGED, Experiment, measure_cases
from engine.studies.designs import Design

METRICS = tuple(LABELS)
MARGINS = (
    *("stable", "ms", "mt", "gain_margin", "gain_margin_down"),
    *("phase_margin", "delay_margin_up", "delay_margin_down"),
)


class Chunk(NamedTuple):
    """NaN is infinite or absent."""

    start: int
    """The number of its first case in the whole sweep."""
    values: dict[str, Floats]
    metrics: Floats
    """By case, loop and the names in METRICS."""
    margins: Floats | None
    """By case, loop and the names in MARGINS. `stable` is 1 or 0."""
    faults: dict[int, str]
    """By case, from 0 in each chunk: DIVERGED, or why it was refused."""
    seconds: float

    @property
    def stop(self) -> int:
        return self.start + len(self.metrics)

    def table(self, loop: int = 0) -> Floats:
        """A row a case: the varied values, the metrics and any margins."""
        results = [part[:, loop] for part in (self.metrics, self.margins) if part is not None]
        return np.column_stack([*self.values.values(), *results])


def work_out(
    experiment: Experiment,
    design: Design,
    cases: range,
    with_margins: bool,
    cancelled: Cancelled | None = None,
) -> Chunk:
    began, values = time.perf_counter(), design.cases(cases.start, cases.stop)
    metrics, faults = measure_cases(experiment, values, len(design), cancelled)
    found = np.full((*metrics.shape[:2], len(MARGINS)), math.nan) if with_margins else None
    if found is not None:
        for index in (index for index in range(len(cases)) if faults.get(index, DIVERGED) == DIVERGED):
            stop_if(cancelled)
            try:
                found[index] = margins_of(experiment, {name: float(v[index]) for name, v in values.items()})
            except ModelError as error:
                faults.setdefault(index, f"no margins: {error.problems[0]}")
    return Chunk(cases.start, values, metrics, found, faults, time.perf_counter() - began)


def margins_of(experiment: Experiment, case: dict[str, float]) -> Floats:
    """By loop and the names in MARGINS."""
    prepared = experiment.prepared(case)
    linear, rows = LinearModel(prepared.until(prepared.span.stop), 0.0), []
    for name, loop in experiment.loops.items():
        found = margins(opened(linear, name, loop))
        rows.append(
            [is_stable(closed_loop(linear, name, loop)), *(getattr(found, key) for key in MARGINS[1:])]
        )
    table = np.array(rows, float)
    return np.where(np.isfinite(table), table, math.nan)
