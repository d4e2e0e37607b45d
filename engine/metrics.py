"""How well a loop does in a run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from blocks.model import Expression, Model
from engine.arrays import Flags, Floats
from engine.cancelling import Cancelled
from engine.compiler.cells import Meter
from engine.compiler.meters import SETTLING_BAND
from engine.loops import loop_named
from engine.preparation import prepare
from engine.run import Run


@dataclass(frozen=True)
class Metrics:
    """With e = reference - output, and times counted from the window's start. None is infinite or absent."""

    ie: float | None = None
    iae: float | None = None
    ise: float | None = None
    itae: float | None = None
    itse: float | None = None
    peak_error: float | None = None
    overshoot: float | None = None
    """In percent of the reference's change."""
    rise_time: float | None = None
    settling_time: float | None = None
    tv: float | None = None
    tv0_output: float | None = None
    tv1_output: float | None = None
    tv0_control: float | None = None
    tv1_control: float | None = None


LABELS = {
    "ie": "IE",
    "iae": "IAE",
    "ise": "ISE",
    "itae": "ITAE",
    "itse": "ITSE",
    "peak_error": "Peak error",
    "overshoot": "Overshoot, %",
    "rise_time": "Rise time",
    "settling_time": "Settling time",
    "tv": "TV of u",
    "tv0_output": "TV0 of y",
    "tv1_output": "TV1 of y",
    "tv0_control": "TV0 of u",
    "tv1_control": "TV1 of u",
}


def _shape(last: Floats, first: Floats, low: Floats, high: Floats, travel: Floats) -> tuple[Floats, Floats]:
    """How much further it went than one monotonic change would, and than one pulse would."""
    pulse = np.maximum(abs(2 * low - last - first), abs(2 * high - last - first))
    return np.maximum(travel - abs(last - first), 0.0), np.maximum(travel - pulse, 0.0)


def _change(meters: Floats) -> Floats:
    """That of the reference, or NaN if there is none."""
    origin, end = meters[..., Meter.ORIGIN], meters[..., Meter.REFERENCE]
    return np.where(abs(end - origin) > 1e-12 * np.maximum(abs(end), abs(origin)), end - origin, math.nan)


def missed_target(cells: ArrayLike) -> Flags:
    """Whether the reference ended elsewhere than a meter was told, so that its times are void."""
    meters = np.asarray(cells)
    with np.errstate(all="ignore"):
        change, miss = _change(meters), meters[..., Meter.REFERENCE] - meters[..., Meter.TARGET]
        return np.asarray(np.isfinite(change) & ~(abs(miss) <= 1e-8 * abs(change)))


def metric_table(meters: Floats, has_control: Flags | bool) -> Floats:
    """From the meters' cells along the last axis to the metrics along it. NaN is infinite or absent."""
    cell = np.moveaxis(meters, -1, 0)
    with np.errstate(all="ignore"):
        change, target = _change(meters), cell[Meter.REFERENCE]
        excess = (np.where(change > 0, cell[Meter.OUTPUT_HIGH], cell[Meter.OUTPUT_LOW]) - target) / change
        has_settled = abs(cell[Meter.OUTPUT] - target) <= SETTLING_BAND * abs(change)
        control = np.where(has_control, cell[Meter.CONTROL_FIRST :][:4], math.nan)
        columns = [
            *cell[Meter.IE : Meter.ITSE + 1],
            np.maximum(cell[Meter.ERROR_HIGH], -cell[Meter.ERROR_LOW]),
            np.where(excess <= 1e-12, 0.0, 100 * excess),
            cell[Meter.NINE_TENTHS_AT] - cell[Meter.TENTH_AT] + 0 * change,
            np.where(has_settled, cell[Meter.UNSETTLED_AT], math.nan),
            control[-1],
            *_shape(cell[Meter.OUTPUT], *cell[Meter.OUTPUT_FIRST :][:4]),
            *_shape(cell[Meter.CONTROL], *control),
        ]
    table = np.stack(columns, axis=-1)
    return np.where(np.isfinite(table), table, math.nan)


def on_target(run: Run, cancelled: Cancelled | None = None) -> Run:
    """A finished run, or a second one if a reference's end was a surprise to its meter."""
    if run.divergence is None and missed_target(run.meters()).any():
        run = Run(run.prepared, (), targets=[meter[Meter.REFERENCE] for meter in run.meters()])
        run.finish(cancelled)
    return run


def metrics_of(run: Run) -> list[Metrics]:
    """For each loop that a finished run measured. Unless it is `on_target`, a loop may lack its times."""
    found = []
    for (*_, control), meter in zip(run.prepared.meters, run.meters(), strict=True):
        values = () if run.divergence else metric_table(np.array(meter), control is not None).tolist()
        metrics = Metrics(*(None if math.isnan(value) else value for value in values))
        is_timed = not missed_target(meter)
        found.append(metrics if is_timed else replace(metrics, rise_time=None, settling_time=None))
    return found


def measure(
    model: Model,
    loop: str | None = None,
    *,
    since: Expression = 0,
    until: Expression | None = None,
    variables: Mapping[str, Expression] | None = None,
    stop: Expression | None = None,
    step: Expression | None = None,
    solver: str | None = None,
) -> Metrics:
    """The metrics of a loop, by default the first, from `since` to `until` or the stop time.

    A jump at `since` counts, and one at `until` does not. If the run diverges, every metric is None.
    The other arguments are those of `simulate`.
    """
    loops = dict([loop_named(model, loop)])
    run = Run(prepare(model, variables, stop, step, solver).measuring(loops, since, until), ())
    run.finish()
    return metrics_of(on_target(run))[0]
