"""Sequential quadratic programming in a trust region, on the logarithms of the variables' sizes.

It only ever stands on stable tunings, which a library's optimiser cannot promise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from engine.arrays import Floats
from engine.studies.optimum.problem import Point, Slopes, Task, changed

PENALTY = 3e3
"""The most log cost that is ever given for a unit of excess."""
_MOST_STEPS = 120
_LONGEST_STEP = 1.5
_SHORTEST_STEP = 1e-6
_CONVERGED = 3e-8
_NOISE = 1e-5
_LEVELLED_OFF = 1e-3
"""A gain in log cost, for each unit of a long step, that shows an asymptote."""
_FARTHEST = math.log(1e11)


class Descent(NamedTuple):
    point: Point
    drift: Floats
    """1 for a variable that runs away to infinity, -1 for one that runs to 0, and else 0."""
    influence: Floats
    """Each variable's steepest slope, of the cost or of a peak near the bound."""
    valley: Floats
    """The direction in which those change least."""
    travel: float
    """How far it went, as the logarithm of a factor."""


class _Step(NamedTuple):
    move: Floats
    violation: float
    """What is left of it in the linear model."""
    multipliers: Floats


def _quadratic_step(hessian: Floats, slope: Floats, rows: Floats, excess: Floats, box: Floats) -> _Step:
    """With a slack for the violation, as a problem of least distance (Lawson and Hanson)."""
    count = len(slope)
    sizes, axes = np.linalg.eigh(hessian)
    root = np.eye(count + 1) / math.sqrt(PENALTY)
    root[:count, :count] = axes / np.sqrt(np.maximum(sizes, max(1e-6, 1e-12 * sizes.max())))
    lowest = -root @ root.T @ np.append(slope, PENALTY)
    sides = np.vstack(
        [np.column_stack([-rows, np.ones(len(rows))]), np.eye(count + 1), -np.eye(count, count + 1)]
    )
    needs = np.concatenate([excess, box[0], [0], -box[1]]) - sides @ lowest
    matrix = np.vstack([(sides @ root).T, needs / 100])
    norms = np.linalg.norm(matrix, axis=0)
    weights = nnls(matrix / norms, np.eye(count + 2)[-1], maxiter=50 * len(norms))[0] / norms
    multipliers = 100 * weights / max(1 - matrix[-1] @ weights, 1e-300)
    move = np.clip((lowest + root @ matrix[:-1] @ multipliers)[:count], *box)
    return _Step(move, max(float((excess + rows @ move).max()), 0.0), multipliers[: len(rows)])


def _updated(hessian: Floats, move: Floats, change: Floats) -> Floats:
    """BFGS, with Powell's damping."""
    expected = hessian @ move
    curvature, found = move @ expected, move @ change
    if found < 0.2 * curvature:
        change = expected + 0.8 * curvature / (curvature - found) * (change - expected)
    return np.asarray(
        hessian - np.outer(expected, expected) / curvature + np.outer(change, change) / (move @ change)
    )


class _Walk:
    def __init__(self, task: Task, start: Point) -> None:
        self.task, self.radius, self.penalty = task, 1.0, 1.0
        self.is_restoring = False
        """Whether the bound is out of a step's reach. The peaks then rule, with a curvature of their own."""
        self.hessians = [scale * np.eye(len(start.values)) for scale in (0.3, 0.1 * PENALTY)]
        self.stand_on(start)

    def stand_on(self, point: Point) -> None:
        task, self.point, self.slopes = self.task, point, Slopes(self.task, point)
        self.rows, self.excess = self.slopes.excess(point.summits), task.excess(point.summits.heights)
        near = np.vstack([self.slopes.cost, self.rows[self.excess > -0.1]])
        self.valley: Floats = np.linalg.svd(near)[2][-1]
        self.influence: Floats = np.abs(near).max(axis=0)
        with np.errstate(all="ignore"):
            ratios = np.sort(np.array([task.low, task.high]) / point.values, axis=0)
            self.room = np.where(self.influence > _NOISE, np.log(np.maximum(ratios, 0)), 0.0)

    def proposal(self, rows: Floats, excess: Floats) -> _Step:
        box = np.clip(self.room, -self.radius, self.radius) + np.array([[-1e-12], [1e-12]])
        return _quadratic_step(self.hessians[self.is_restoring], self.slopes.cost, rows, excess, box)

    def moved(self, move: Floats) -> Floats:
        """A variable that reaches a bound takes its very value."""
        task, values = self.task, self.point.values * np.exp(np.where(np.abs(move) > 1e-9, move, 0))
        for bound in (task.low, task.high):
            values = np.where(np.abs(values - bound) < 1e-8 * np.abs(values), bound, values)
        return values

    def meets_a_refusal(self, move: Floats) -> bool:
        """Whether the model refuses some variable's move. Its room then ends where the refusal starts."""

        def is_refused(index: int, length: float) -> bool:
            values = self.point.values
            return self.task.built(changed(values, index, values[index] * math.exp(length))) is None

        refused = [
            index for index, length in enumerate(move) if abs(length) > 1e-8 and is_refused(index, length)
        ]
        for index in refused:
            good, bad = 0.0, move[index]
            while abs(bad - good) > 1e-7:
                middle = (good + bad) / 2
                good, bad = (good, middle) if is_refused(index, middle) else (middle, bad)
            self.room[int(move[index] > 0), index] = good
        return bool(refused)

    def planned(self) -> tuple[_Step, float]:
        """A step, and the gain in merit that it promises."""
        step = self.proposal(self.rows, self.excess)
        if (step.multipliers.sum() > 0.99 * PENALTY) != self.is_restoring:
            self.is_restoring, self.penalty = not self.is_restoring, 1.0
            step = self.proposal(self.rows, self.excess)
        needed = 1.5 * step.multipliers.sum() + 0.2
        self.penalty = needed if self.is_restoring else max(needed, math.sqrt(self.penalty * needed))
        change = float(step.move @ (self.slopes.cost + self.hessians[self.is_restoring] @ step.move / 2))
        return step, self.penalty * (self.task.violation(self.point) - step.violation) - change

    def gain(self, trial: Point | None) -> float:
        merit = self.task.merit
        return -math.inf if trial is None else merit(self.point, self.penalty) - merit(trial, self.penalty)

    def advance(self) -> tuple[Floats, float] | None:
        """The move and its gain, or None at the end."""
        while self.radius > _SHORTEST_STEP:
            step, promise = self.planned()
            if promise < _CONVERGED * max(self.penalty, 1) * (300 if step.violation > 1e-3 else 1):
                return None
            move, trial = step.move, self.task.point(self.moved(step.move))
            if trial is None and self.meets_a_refusal(move):
                continue
            if trial is not None and self.gain(trial) < 0.7 * promise and self.task.violation(trial) > 0:
                # The bound is curved, or a new peak has risen. Aim again from what the trial found.
                rows = self.slopes.excess(trial.summits)
                again = self.proposal(rows, self.task.excess(trial.summits.heights) - rows @ move).move
                if self.gain(second := self.task.point(self.moved(again))) > self.gain(trial):
                    move, trial = again, second
            gain, length = self.gain(trial), float(np.abs(step.move).max())
            if gain < 0.2 * promise:
                self.radius = 0.4 * length
            elif gain > 0.6 * promise:
                self.radius = min(max(self.radius, 2 * length), _LONGEST_STEP)
            if trial is not None and gain > 0.01 * promise:
                self.accept(trial, move, step.multipliers)
                return move, gain
        return None

    def accept(self, trial: Point, move: Floats, multipliers: Floats) -> None:
        before, heirs = self.slopes.cost + multipliers @ self.rows, trial.summits.nearest(self.point.summits)
        self.stand_on(trial)
        change = self.slopes.cost + multipliers @ self.rows[heirs] - before
        if np.abs(move).max() > 1e-4:
            self.hessians[self.is_restoring] = _updated(self.hessians[self.is_restoring], move, change)

    def unbounded(self, move: Floats) -> Floats:
        """The signs of the main parts of a move, or none at all if a bound will end it."""
        is_main = np.abs(move) > 0.4 * np.abs(move).max()
        is_open = np.isinf(np.where(move > 0, self.room[1], self.room[0]))
        return np.asarray(np.sign(move) * is_main * is_open[is_main].all())


def descend(task: Task, start: Point, known: Sequence[Descent] = ()) -> Descent:
    """To a local optimum, or to the least peak if the bound is out of reach. It stops on meeting a known one."""
    walk, drift = _Walk(task, start), np.zeros(len(start.values))
    travel, earlier, earlier_rate = drift, drift, 0.0
    for _ in range(_MOST_STEPS):
        if (advanced := walk.advance()) is None:
            break
        (move, gain), values = advanced, walk.point.values
        for other in known:
            if np.allclose(values, other.point.values, rtol=0.02, atol=0):
                return other
        travel, length = travel + move, np.abs(move).max()
        heading = walk.unbounded(move) * (length > 0.25 and gain < _LEVELLED_OFF * length)
        if np.abs(travel).max() > _FARTHEST:
            drift = walk.unbounded(travel)
            break
        if heading @ earlier > 0 and gain / length < earlier_rate:  # a rising rate is the way off a plateau
            drift = heading
            break
        earlier, earlier_rate = heading, gain / length
    distance = float(np.abs(travel).max())
    if walk.radius <= _SHORTEST_STEP and distance > _FARTHEST / 2:
        drift = walk.unbounded(travel)
    return Descent(walk.point, drift, walk.influence, walk.valley, distance)
