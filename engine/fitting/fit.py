"""Fits a model to a logged test, and says how far it can be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from blocks.problems import ModelError, shortened, suggestion
from engine.arrays import Floats
from engine.fitting.responses import Steps, lags_of

if TYPE_CHECKING:
    from engine.fitting.search import Record

KINDS = {"first_order": 1, "second_order": 2, "integrating": 0}
"""Each kind of model, with its number of lags."""
_FEWEST_ROWS = 6


@dataclass(frozen=True)
class Fit:
    """output = offset + model · (input − the input before the test). What the data cannot give at all is NaN."""

    kind: str
    gain: float
    """For an integrating model, the output's slope per unit of input."""
    lag: float
    """The longer of two lags, or 1/ω for a model that oscillates. An integrating model has 0."""
    delay: float
    offset: float
    rms: float
    second_lag: float | None = None
    damping: float | None = None
    """A second-order model has a damping if it oscillates, and otherwise a second lag."""
    uncertainty: Mapping[str, float] = field(default_factory=dict)
    """The standard error of each fitted parameter, by its name."""
    warnings: tuple[str, ...] = ()
    _input: Steps | None = field(default=None, repr=False, compare=False)
    _shape: tuple[float, ...] = field(default=(), repr=False, compare=False)

    @property
    def formula(self) -> str:
        """As a transfer_function block takes it. It is empty where there is no model."""
        if math.isnan(self.gain):
            return ""
        below = f"({self.lag:.6g}*s+1)"
        if self.kind == "integrating":
            below = "s"
        elif self.damping is not None:
            below = f"({self.lag**2:.6g}*s^2+{2 * self.damping * self.lag:.6g}*s+1)"
        elif self.second_lag:
            below = f"({below}*({self.second_lag:.6g}*s+1))"
        return f"{self.gain:.6g}{f'*exp(-{self.delay:.6g}*s)' if self.delay else ''}/{below}"

    def response(self, time: ArrayLike) -> Floats:
        """The model's output at these times, under the input that it was fitted to."""
        times = np.asarray(time, dtype=float)
        if self._input is None:
            return np.full(times.shape, self.offset)
        return self.offset + self.gain * self._input.response(self._shape, times - self.delay)


def fit(
    time: ArrayLike,
    input: ArrayLike,
    output: ArrayLike,
    kind: str = "first_order",
    input_before: float | None = None,
) -> Fit:
    """Fit a "first_order", "second_order" or "integrating" model with a delay, by least squares.

    The input is held between its samples, and equal times mark a jump. Before the first row the plant rests, with
    the input at `input_before` (default: the first row's). An output of NaN is a missing sample.
    """
    from engine.fitting.search import Record, optimum, shape_of  # it loads scipy, which is slow

    if kind not in KINDS:
        raise ModelError(f'"{shortened(kind)}" is no kind of model. {suggestion(kind, KINDS)}')
    times, moves, outputs = _checked(time, input, output, input_before)
    known = np.isfinite(outputs)
    sampled, outputs = times[known], outputs[known]
    start, span, level = float(times[0]), float(sampled[-1] - times[0]), float(outputs.mean())
    stroke, swing = float(np.abs(moves).max()), float(np.ptp(outputs))
    acts = np.any(moves[:-1][(np.diff(times) > 0) & (times[:-1] < sampled[-1])])
    if not (acts and swing):
        warning = "the output never moves, so the data cannot tell a model. Check the column, or take a larger step."
        if not acts:
            warning = (
                "the input never moves, so the data cannot tell a model. Check the column and the time range. "
                "If the step came just before the first row, give the input before it."
            )
        return Fit(kind, math.nan, math.nan, math.nan, level, float(outputs.std()), warnings=(warning,))

    steps = Steps.of((times - start) / span, moves / stroke)
    record = Record(steps, (sampled - start) / span, (outputs - level) / swing, KINDS[kind])
    point = optimum(record)
    point[0] *= point[0] > 1e-6 * record.interval
    gain, offset, residuals = record.solved(point)
    units = {"gain": swing / stroke / (1 if record.order else span), "offset": swing, "damping": 1.0}
    values = {name: value * units.get(name, span) for name, value in _named(gain, offset, point).items()}
    errors = _standard_errors(record, point, gain, residuals)
    shape = shape_of(point)
    found = Fit(
        kind,
        values["gain"],
        values.get("lag", 0.0),
        values["delay"],
        level + values["offset"],
        swing * math.sqrt(np.square(residuals).mean()),
        values.get("second_lag"),
        values.get("damping"),
        {name: error * units.get(name, span) for name, error in errors.items()},
        _input=Steps.of(times, moves),
        _shape=(shape[0] * span, *shape[1:]) if shape else (),
    )
    return replace(found, warnings=tuple(_doubts(found, record, residuals, span)))


def _checked(
    time: ArrayLike, input: ArrayLike, output: ArrayLike, input_before: float | None
) -> tuple[Floats, Floats, Floats]:
    times, inputs, outputs = (np.asarray(each, dtype=float) for each in (time, input, output))
    if times.ndim != 1 or not times.shape == inputs.shape == outputs.shape:
        raise ModelError("the time, the input and the output differ in length. Give one value of each a row.")
    if (rows := int(np.isfinite(outputs).sum())) < _FEWEST_ROWS:
        raise ModelError(f"there are too few rows to fit: {rows}. Give at least {_FEWEST_ROWS}.")
    before = inputs[0] if input_before is None else input_before
    if not all(
        np.all(np.abs(each) < 1e150) for each in (times, inputs, before, outputs[np.isfinite(outputs)])
    ):
        raise ModelError("a time or a value is not a number below 1e150. Leave that row out.")
    if (falls := np.flatnonzero(np.diff(times) < 0)).size:
        raise ModelError(f"the time goes back at row {falls[0] + 2}. Sort the rows by time.")
    if times[0] == times[-1]:
        raise ModelError("the time never advances. Choose another column for it, or give a sample time.")
    return times, inputs - before, outputs


def _named(gain: float, offset: float, point: Floats) -> dict[str, float]:
    lags = {"lag": math.exp(point[1])} if len(point) > 1 else {}
    if len(point) > 2 and point[2] > 0.25:
        lags = {"lag": lags["lag"] * math.sqrt(point[2]), "damping": 0.5 / math.sqrt(point[2])}
    elif len(point) > 2:
        slow, fast = lags_of(lags["lag"], point[2])
        lags = {"lag": slow.real, "second_lag": fast.real}
    return {"gain": gain, **lags, "delay": float(point[0]), "offset": offset}


def _standard_errors(record: Record, point: Floats, gain: float, residuals: Floats) -> dict[str, float]:
    from engine.fitting.uncertainty import covariance

    response = record.response(point)
    slopes = np.array([response, np.ones_like(response), *record.slopes(point, response)])
    slopes[2:] *= gain
    spread, entries = covariance(slopes, residuals), np.array([gain, 0, *point])
    values = _named(gain, 0, point)
    # The ratio of the lags is nudged away from 1/4, where the parameters change their names.
    nudge = -1e-7 if "second_lag" in values else 1e-7
    nudged = [_named(each[0], each[1], each[2:]) for each in entries + nudge * np.eye(len(entries))]
    gradients = {name: np.array([each[name] - values[name] for each in nudged]) / nudge for name in values}
    return {name: math.sqrt(max(each @ spread @ each, 0)) for name, each in gradients.items()}


def _doubts(found: Fit, record: Record, residuals: Floats, span: float) -> Iterator[str]:
    unexplained = float(np.square(residuals).mean() / record.output.var())
    if unexplained > 0.5:
        yield (
            f"the model explains only {1 - unexplained:.0%} of the output's variance. "
            "Check the columns, or take a step that stands out from the noise."
        )
    elif unexplained > 0.02 and np.square(np.diff(residuals)).mean() < 0.5 * np.square(residuals).mean():
        yield (
            "the output strays from the model by more than noise. "
            "Try another kind of model, or a time range that starts at rest and has no disturbance."
        )
    settling = 3 * (found.lag / found.damping if found.damping else found.lag + (found.second_lag or 0))
    if found.delay + settling > (watched := record.longest_delay * span) and record.order:
        yield (
            f"the output never settles: it needs about {found.delay + settling:.3g} after the input first moves, "
            f"and the data ends after {watched:.3g}. The gain and the lag are extrapolated. "
            "Log for longer, or fit an integrating model."
        )
    if record.order and found.lag < record.interval * span / 2:
        yield "the lag is shorter than the samples can show, so it blurs with the delay. Sample faster."
    vague = [
        name for name in ("gain", "lag") if found.uncertainty.get(name, 0) > abs(getattr(found, name)) / 3
    ]
    if vague:
        yield f"the data hardly tells the {' or the '.join(vague)}. Take a larger step, or log for longer."
