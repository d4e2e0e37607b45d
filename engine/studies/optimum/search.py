"""Finds stable starts of any sign and scale, descends from the best, and looks past variables that lie idle."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import minimize

from blocks.problems import ModelError
from engine.analysis.roots import verdict
from engine.arrays import Floats
from engine.studies.optimum.descent import PENALTY, Descent, descend
from engine.studies.optimum.problem import Point, Task, changed

_DECADES = (1, 1, 2, 2, 3, 3, 4, 5, 7, 9)
"""How far from the start each round of samples reaches."""
_SAMPLES = 7
"""In a round, for each variable."""
_DESCENTS = 3
_WEAK = 2e-3
_SAME = 2e-6
_FAR = math.log(100)


def rank(task: Task, point: Point) -> float:
    """Lower is better. A violation within the peaks' own accuracy is none."""
    return point.log_cost + PENALTY * max(task.violation(point) - 1e-5, 0)


def _samples(task: Task, start: Floats) -> Iterator[list[Floats]]:
    """Rounds of points around the start, and later also around 1. The sequence is the same every time."""
    count, random = len(start), np.random.default_rng(0)
    centre = np.where(start != 0, start, 1.0)
    may_flip = [task.built(changed(centre, k, -centre[k])) is not None for k in range(count)]
    is_boxed = np.isfinite(task.high - task.low)
    for number, decades in enumerate(_DECADES):
        size = _SAMPLES * count * (1 + number // 2)
        shares = (random.random((size, count)).argsort(axis=0) + random.random((size, count))) / size
        values = (np.sign(centre) if number % 2 and number > 2 else centre) * 10 ** (
            decades * (2 * shares - 1)
        )
        # Gains change sign together, as they do for a plant of the opposite sign, or else at random.
        flips = np.where(np.arange(size)[:, None] % 4 == 3, random.random((size, count)) < 0.5, False)
        flips[1::4] = True
        values *= np.where(flips & may_flip, -1, 1)
        values = np.where((values < task.low) & (-values >= task.low), -values, values)
        values = np.where((values > task.high) & (-values <= task.high), -values, values)
        with np.errstate(invalid="ignore"):
            within = task.low + shares * (task.high - task.low)
        values = np.where(is_boxed & ((values < task.low) | (values > task.high)), within, values)
        yield list(np.clip(values, task.low, task.high))


def _stabilised(task: Task, tried: list[Floats]) -> list[Point]:
    """For a region too small for the samples to hit: push the rightmost root to the left."""

    def abscissa(values: Floats) -> float:
        loops = task.built(np.clip(values, task.low, task.high))
        try:
            roots = [verdict(closed).rightmost_root for closed in loops.closed] if loops else [1e300]
        except ModelError:
            return 1e300
        return max(-1e300 if root is None else root.real for root in roots)

    def from_start(move: Floats, start: Floats) -> float:
        values = start * np.exp(np.clip(move, -12, 12))
        if (found := abscissa(values)) < 0 and (point := task.point(values)) is not None:
            raise _Found(point)
        return found

    count = len(tried[0])
    simplex = np.vstack([np.zeros(count), 0.5 * np.eye(count)])
    options = {"initial_simplex": simplex, "maxfev": 40 * count, "xatol": 1e-2, "fatol": math.inf}
    try:
        for start in sorted(tried[: 4 * _SAMPLES * count], key=abscissa)[:_DESCENTS]:
            minimize(from_start, simplex[0], (start,), method="Nelder-Mead", options=options)
    except _Found as found:
        return [found.args[0]]
    return []


class _Found(Exception):
    pass


def _starts(task: Task, start: Floats) -> list[Point]:
    """The given one if it is stable, and the most promising samples."""
    given, found, tried = task.point(start), list[Point](), [start]
    for number, values in enumerate(_samples(task, start)):
        found += filter(None, map(task.point, values))
        tried += values
        if number and (len(found) >= 3 * len(start) or (found and number >= 5)):
            break
        if not found and len(task.offsets) >= 20:
            break
    found.sort(key=lambda point: task.merit(point, 3))
    chosen = [*found[: _DESCENTS - (given is not None)], *filter(None, [given])]
    return chosen if chosen or task.offsets else _stabilised(task, tried)


def _differs(task: Task, point: Point, other: Point, by: float) -> bool:
    return abs(other.log_cost - point.log_cost) + abs(task.violation(other) - task.violation(point)) > by


def _awake(task: Task, point: Point, index: int) -> Iterator[Point]:
    """For each sign, the nearest size of a weak variable at which it matters."""
    size = abs(point.values[index])
    for sign, factor in itertools.product((1, -1), (10, 0.1) if size else (10,)):
        last = None
        for value in sign * (size or 1e-7) * factor ** np.arange(13.0):
            is_within = task.low[index] <= value <= task.high[index]
            if not is_within or (probe := task.point(changed(point.values, index, value))) is None:
                break
            last = probe
            if _differs(task, point, probe, 0.02):
                break
        if last is not None and _differs(task, point, last, 1e-3):
            yield last


def _off_a_plateau(task: Task, found: Descent) -> Iterator[Point]:
    """Variables can be idle together, as kp and ti are where only their ratio counts."""
    way = found.valley / np.abs(found.valley).max()
    for sign in (1, -1) if np.count_nonzero(np.abs(way) > 0.1) > 1 else ():
        for decades in range(1, 13):
            probe = task.point(found.point.values * 10 ** (sign * decades * way))
            if probe is None or _differs(task, found.point, probe, 0.02):
                yield from [probe] if probe is not None and decades > 1 else []
                break


def _weak(found: Descent) -> list[int]:
    return [int(index) for index in np.flatnonzero((found.influence < _WEAK) | (found.drift != 0))]


def _settled(task: Task, found: Descent, start: Floats) -> Descent:
    """A weak variable goes back to its start if it has no effect, and to 0 if it tends there. Else it may drift."""
    for index in _weak(found):
        point, drift = found.point, found.drift.copy()
        value, worst = point.values[index], rank(task, point) + _SAME
        if not value or value in (task.low[index], task.high[index]):
            continue
        given, zero, lower, higher = (
            task.point(changed(point.values, index, each))
            for each in (start[index], 0, value / 10, value * 10)
        )
        if all(each and not _differs(task, point, each, 1e-5) for each in (given, lower, higher)):
            found = found._replace(
                point=given or point,
                drift=changed(drift, index, 0),
                influence=changed(found.influence, index, 0),
            )
            continue
        for sign, probe in ((-1, lower), (1, higher)):
            if not drift[index] and probe is not None and rank(task, probe) <= worst:
                drift[index] = sign
        found = found._replace(drift=drift)
        if drift[index]:
            bounds = sorted((task.low[index], task.high[index]), key=lambda bound: bound / value)
            if drift[index] > 0:
                zero = (
                    task.point(changed(point.values, index, bounds[1])) if math.isfinite(bounds[1]) else None
                )
            # `zero` is now the end of the way: 0, or the bound before it.
            if zero is not None and rank(task, (ended := descend(task, zero)).point) <= worst + 1e-4:
                found = ended
    return found


def _has_run_away(found: Descent) -> bool:
    """Far out on the way to infinity, every probe is slow and tells little."""
    return bool((found.drift > 0).any()) and found.travel > _FAR


def refined(task: Task, found: Descent, start: Floats) -> Descent:
    if _has_run_away(found):
        return found
    movable = [index for index in _weak(found) if task.low[index] < task.high[index]]
    woken = [point for index in movable for point in _awake(task, found.point, index)]
    for point in [*_off_a_plateau(task, found), *woken]:
        other = descend(task, point, [found])
        if rank(task, other.point) < rank(task, found.point) - 1e-5:
            found = other
    return found if _has_run_away(found) else _settled(task, found, start)


def minimise(
    task: Task, start: Floats, progress: Callable[[float], None] = lambda share: None
) -> Descent | None:
    """The best that was found, which may break the bound or drift. None if nothing is stable and settles."""
    start, found = np.clip(start, task.low, task.high), list[Descent]()
    points = _starts(task, start)
    for number, point in enumerate(points, 1):
        progress(number / (len(points) + 2))
        found.append(descend(task, point, found))
    if not found:
        return None
    return refined(task, min(found, key=lambda each: rank(task, each.point)), start)
