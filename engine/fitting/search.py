"""Finds the least-squares optimum from no guess.

The gain and the offset are linear, so they are solved for. A point holds the rest: the delay, and then the
logarithm of the total lag and the lags' ratio where the model has them. Time runs from 0 to 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.optimize import least_squares

from engine.arrays import Floats
from engine.fitting.responses import Steps

_MOST_ROWS = 16_384
"""A longer record is searched in brief, and only polished in full."""
_FEW_ROWS = 3000
_STARTS = 4
_LONGEST_LAG = 1e4
_RATIOS = (0.08, 0.24, 1.0, 4.0, 25.0)
_LEAST_RATIO, _MOST_RATIO = 1e-9, 2.5e5


def shape_of(point: Floats) -> tuple[float, ...]:
    return (math.exp(point[1]), *map(float, point[2:])) if len(point) > 1 else ()


@dataclass(frozen=True)
class Record:
    input: Steps
    time: Floats
    output: Floats
    order: int
    """How many lags the model has. With none, it integrates."""

    @cached_property
    def interval(self) -> float:
        gaps = np.diff(self.time)
        return max(float(np.median(gaps[gaps > 0])), 1e-12) if gaps.any() else 1.0

    @cached_property
    def longest_delay(self) -> float:
        return max(float(self.time[-1] - self.input.instants[np.argmax(self.input.levels != 0)]), 1e-12)

    def response(self, point: Floats) -> Floats:
        return self.input.response(shape_of(point), self.time - point[0])

    def solved(self, point: Floats) -> tuple[float, float, Floats]:
        """The best gain and offset at a point, and the residuals that they leave."""
        response = self.response(point)
        mean, level = float(response.mean()), float(self.output.mean())
        response -= mean
        size = float(np.square(response).sum())
        gain = float((response * self.output).sum()) / size if size > 1e-200 else 0.0
        return gain, level - gain * mean, self.output - level - gain * response

    def cost(self, point: Floats) -> float:
        return float(np.square(self.solved(point)[2]).sum())

    def slopes(self, point: Floats, response: Floats) -> list[Floats]:
        """The response's derivative by each entry of the point."""
        quickest = min(self.interval, *shape_of(point)[:1], math.inf)
        nudges = [max(1e-4 * quickest, 1e-13), 1e-6, 1e-5 * (0.1 + point[-1])][: len(point)]
        return [
            (self.response(point + nudge * unit) - response) / nudge
            for nudge, unit in zip(nudges, np.eye(len(point)), strict=True)
        ]

    def _jacobian(self, point: Floats) -> Floats:
        response = self.response(point)
        slopes = np.array(self.slopes(point, response))
        slopes -= slopes.mean(axis=1, keepdims=True)
        response -= response.mean()
        response /= (size := float(np.linalg.norm(response)) or 1.0)
        slopes -= np.outer(slopes @ response, response)
        return np.asarray(-float(response @ self.output) / size * slopes.T)

    def polished(self, start: Floats, most: int = 60) -> Floats:
        low = np.array([0, math.log(self.interval / 100), _LEAST_RATIO])[: len(start)]
        high = np.array([self.longest_delay, math.log(_LONGEST_LAG), _MOST_RATIO])[: len(start)]
        start = np.clip(start, low, high)
        # The solver's first stride is as long as its start, so it starts from ones in units that suit the point.
        units = np.array(
            [self.interval + 0.1 * min(sum(shape_of(start)[:1]), 0.1), 0.3, 0.1 * (0.3 + start[-1])]
        )
        units = units[: len(start)]
        origin = start - units
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda scaled: self.solved(origin + scaled * units)[2],
                np.ones(len(start)),
                lambda scaled: self._jacobian(origin + scaled * units) * units,
                bounds=(1 + (low - start) / units, 1 + (high - start) / units),
                ftol=1e-10,
                xtol=1e-9,
                gtol=1e-14,
                max_nfev=most,
            )
        return np.asarray(np.clip(origin + found.x * units, low, high))


def optimum(record: Record) -> Floats:
    if len(record.time) > _MOST_ROWS:
        starts = [optimum(brief) for brief in (_averaged(record), _opening(record))]
        return record.polished(min(starts, key=record.cost), most=20)
    best = min((record.polished(start) for start in _starts(record)), key=record.cost)
    # The cost has a kink wherever the delay carries a step past a sample, and may have a dip between any two.
    for _ in range(5 if len(record.time) < _FEW_ROWS else 1):
        stride = record.interval * np.eye(len(best))[0]
        beside = min((record.polished(best + side * stride, 15) for side in (-1, 1)), key=record.cost)
        if record.cost(beside) >= record.cost(best) * (1 - 1e-8):
            break
        best = beside
    return best


def _binned(record: Record, count: int) -> tuple[Steps, Floats, Floats, Floats]:
    """The mean input in each of so many equal stretches, and its rows' number, sum of times and sum of outputs."""
    edges = np.linspace(0, record.time[-1], count + 1)
    means = np.diff(record.input.response((), edges)) / edges[1]
    bins = np.minimum((record.time / edges[1]).astype(np.intp), count - 1)
    rows, times, outputs = (
        np.bincount(bins, each, count).astype(float) for each in (None, record.time, record.output)
    )
    return Steps(edges[:-1], means), rows, times, outputs


def _averaged(record: Record) -> Record:
    """All of a long record, coarsely: it shows what is slow."""
    count = _MOST_ROWS // 4
    steps, rows, times, outputs = _binned(record, count)
    used = rows > 0
    steps = record.input if len(record.input.instants) < count else steps
    return Record(steps, times[used] / rows[used], outputs[used] / rows[used], record.order)


def _opening(record: Record) -> Record:
    """The rows around the input's first large move: they show what is quick."""
    instants, levels = record.input.instants, record.input.levels
    move = instants[np.argmax(np.abs(levels) >= 0.2 * np.abs(levels).max())]
    first = max(int(record.time.searchsorted(move)) - _MOST_ROWS // 16, 0)
    rows = slice(first, first + _MOST_ROWS // 2)
    start, end = record.time[first] if first else 0.0, record.time[rows][-1]
    kept = slice(
        max(int(instants.searchsorted(start, "right")) - 1, 0), int(instants.searchsorted(end, "right"))
    )
    steps = Steps(np.maximum(instants[kept] - start, 0), levels[kept])
    return Record(steps, record.time[rows] - start, record.output[rows], record.order)


def _starts(record: Record) -> list[Floats]:
    """The deepest dips over a grid of shapes and of all delays, which a correlation tries at once."""
    if not record.time[-1]:
        return [np.ones(record.order + 1)]
    count = int(np.clip(2 * record.time[-1] / record.interval, 256, _MOST_ROWS))
    steps, rows, _, sums = _binned(record, count)
    width, size = float(steps.instants[1]), fft.next_fast_len(2 * count, real=True)
    weights, outputs = fft.rfft(rows, size), fft.rfft(sums - rows * record.output.mean(), size)
    shapes: list[tuple[float, ...]] = [()]
    if record.order:
        lags = np.arange(math.log(width / 2), math.log(10 * record.time[-1]), 0.5)
        shapes = [(lag,) for lag in lags]
        if record.order == 2:
            shapes = [(lag - math.log(max(ratio, 1)) / 2, ratio) for lag in lags for ratio in _RATIOS]
    explained = np.zeros((len(shapes), count))
    for index, shape in enumerate(shapes):
        response = steps.response(shape_of(np.array([0, *shape])), steps.instants + width / 2)
        plain, squared = fft.rfft([response, response**2], size).conj()
        cross, total, squares = fft.irfft([outputs * plain, weights * plain, weights * squared], size)[
            :, :count
        ]
        spread = squares - total**2 / len(record.time)
        np.divide(cross**2, spread, out=explained[index], where=spread > 1e-10 * squares.max() + 1e-200)
    profile = np.pad(explained.max(axis=0), 1, constant_values=-1)
    peaks = np.flatnonzero((profile[1:-1] >= profile[:-2]) & (profile[1:-1] > profile[2:]))
    peaks = peaks[np.argsort(-profile[peaks + 1])[:_STARTS]]
    return [np.array([peak * width, *shapes[explained[:, peak].argmax()]]) for peak in peaks]
