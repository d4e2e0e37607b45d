"""The stability and the margins of one loop of a model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from blocks.model import Expression, Loop, Model
from blocks.problems import Problem
from engine.analysis.frequency import dead_time
from engine.analysis.linear import LinearModel
from engine.analysis.margins import Margins, margins
from engine.analysis.roots import verdict
from engine.analysis.system import DelaySystem
from engine.loops import loop_named, needed_signal
from engine.preparation import prepare, read_time


@dataclass(frozen=True)
class Analysis(Margins):
    """A loop's margins, with the verdict on the linear model."""

    stable: bool
    """Hidden modes count, and a root on the axis is not stable."""
    rightmost_root: complex | None
    blocks: tuple[str, ...]
    """Those that hold the rightmost mode."""
    dead_time: float | None
    """The shortest delay around the loop. None if the output is not fed back."""
    notes: tuple[Problem, ...]
    """What is approximate or linearised."""


def closed_loop(linear: LinearModel, name: str, loop: Loop) -> DelaySystem:
    """Every block that can affect the loop's output."""
    return linear.system([], [needed_signal(linear.wiring, name, loop, "output")])


def notes_on(closed: DelaySystem, cut: DelaySystem) -> tuple[Problem, ...]:
    return tuple(dict.fromkeys((*closed.notes, *cut.notes)))


def opened(linear: LinearModel, name: str, loop: Loop) -> DelaySystem:
    """The loop cut at its output. L is minus its response."""
    output = [needed_signal(linear.wiring, name, loop, "output")]
    return linear.system(output, output, output)


def analyze(
    model: Model,
    loop: str | None = None,
    *,
    variables: Mapping[str, Expression] | None = None,
    at: Expression = 0,
    stop: Expression | None = None,
    step: Expression | None = None,
    solver: str | None = None,
) -> Analysis:
    """The stability and the margins of a loop, by default the first, opened at its output.

    Limits count as inactive, and other nonlinear blocks are linearised where a run stands at time `at`.
    The verdict covers every block that can affect the output. The other arguments are those of `simulate`.
    """
    name, marked = loop_named(model, loop)
    prepared = prepare(model, variables, stop, step, solver)
    linear = LinearModel(prepared, read_time("at", at, prepared.scope))
    cut, closed = opened(linear, name, marked), closed_loop(linear, name, marked)
    found, delay, notes = verdict(closed), dead_time(cut), notes_on(closed, cut)
    if delay == math.inf:
        message = (
            f'nothing feeds the output of the loop "{name}" back in the linear model, so it has no margins.'
        )
        notes = (*notes, Problem(message))
    return Analysis(
        **vars(margins(cut)),
        stable=found.stable,
        rightmost_root=found.rightmost_root,
        blocks=found.blocks,
        dead_time=delay if delay < math.inf else None,
        notes=notes,
    )
