"""One signal in many cases, with percentile bands."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from blocks.problems import ModelError
from engine.arrays import Floats
from engine.cancelling import Cancelled, stop_if
from engine.run import Run
from engine.studies import pools
from engine.studies.cases import DIVERGED, Experiment
from engine.studies.designs import Design, spread

PERCENTILES = (5, 25, 50, 75, 95)


class Bundle(NamedTuple):
    time: Floats
    cases: list[int]
    """The number in the design of each trace."""
    values: dict[str, Floats]
    traces: Floats
    """By trace and time. NaN where a run has ended or was refused."""
    bands: dict[int, Floats]
    """By percentile, over the traces that have a value at each time."""
    faults: dict[int, str]
    """By trace."""


def traces(
    experiment: Experiment,
    design: Design,
    signal: str,
    most: int = 200,
    *,
    points: int = 1001,
    cancelled: Cancelled | None = None,
) -> Bundle:
    """At most `most` cases, spread over the design, each at so many evenly spaced times.

    Raises a ModelError if none of them can run, and CancelledError if asked to.
    """
    cases, runs, errors = spread(design, most), [], {}
    for index, case in enumerate(cases.values()):
        stop_if(cancelled)
        try:
            runs.append((index, experiment.prepared(case).span.stop))
        except ModelError as error:
            errors[index] = error
    time = np.linspace(0, max((stop for _, stop in runs), default=0), points)
    table, faults, listed = np.full((len(cases), points), math.nan), {}, list(cases.values())

    def record(index: int, stop: float) -> None:
        try:
            run = Run(experiment.prepared(listed[index]).until(stop), [signal])
            _resample(run, time, table[index], cancelled)
        except ModelError as error:
            errors[index] = error
        else:
            faults.update({index: DIVERGED} if run.divergence else {})

    for first in runs[:1]:  # it compiles the kernel for all
        record(*first)
    with pools.threads(pools.cores()) as pool:
        list(pool.executor.map(lambda each: record(*each), runs[1:]))
    if len(errors) == len(cases):
        raise errors[0]
    faults.update({index: str(error.problems[0]) for index, error in errors.items()})
    values = {name: np.array([case[name] for case in listed]) for name in design.names}
    return Bundle(time, list(cases), values, table, _bands(table), dict(sorted(faults.items())))


def _resample(run: Run, time: Floats, trace: Floats, cancelled: Cancelled | None) -> None:
    rows = np.empty((2, 0))
    for stretch in run.stretches():
        stop_if(cancelled)
        if (rows := np.hstack([rows[:, -1:], stretch])).size:
            within = slice(time.searchsorted(rows[0, 0]), time.searchsorted(rows[0, -1], "right"))
            trace[within] = np.interp(time[within], *rows)


def _bands(table: Floats) -> dict[int, Floats]:
    bands, has_values = np.full((len(PERCENTILES), table.shape[1]), math.nan), ~np.isnan(table).all(axis=0)
    with np.errstate(all="ignore"):
        bands[:, has_values] = np.nanpercentile(table[:, has_values], PERCENTILES, axis=0)
    return dict(zip(PERCENTILES, bands, strict=True))
