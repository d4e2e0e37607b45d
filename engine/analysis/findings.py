"""All that is said in words about each loop of a model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from blocks.model import Loop
from blocks.problems import ModelError, Problem
from engine.analysis.frequency import dead_time
from engine.analysis.linear import LinearModel, upstream_blocks
from engine.analysis.loop import closed_loop, notes_on, opened
from engine.analysis.margins import Margins, margins
from engine.analysis.roots import Verdict, verdict
from engine.cancelling import Cancelled, stop_if
from engine.loops import loop_signal


class Findings(NamedTuple):
    verdict: Verdict
    margins: Margins
    delay: float | None
    """The plant's, if the loop names its input."""
    notes: tuple[Problem, ...]

    @property
    def stable_delays(self) -> tuple[float, float] | None:
        """The plant's delays around the present one with which a stable loop stays so."""
        if self.delay is None or not self.verdict.stable:
            return None
        up, down = self.margins.delay_margin_up, self.margins.delay_margin_down
        return 0 if down is None else max(self.delay - down, 0), math.inf if up is None else self.delay + up


class Survey(NamedTuple):
    loops: dict[str, Findings | Problem]
    """One loop's fault does not spoil the others."""
    is_nonlinear: bool
    """Whether the time of the linearisation matters."""


def _plant_delay(linear: LinearModel, name: str, loop: Loop) -> float | None:
    entry, output = (loop_signal(linear.wiring, name, loop, role) for role in ("input", "output"))
    delay = dead_time(linear.system([entry], [output], [entry, output])) if entry and output else math.inf
    return delay if delay < math.inf else None


def _findings(linear: LinearModel, name: str, loop: Loop) -> Findings:
    cut, closed = opened(linear, name, loop), closed_loop(linear, name, loop)
    return Findings(verdict(closed), margins(cut), _plant_delay(linear, name, loop), notes_on(closed, cut))


def survey(linear: LinearModel, loops: Mapping[str, Loop], cancelled: Cancelled) -> Survey:
    found: dict[str, Findings | Problem] = {}
    for name, loop in loops.items():
        stop_if(cancelled)
        try:
            found[name] = _findings(linear, name, loop)
        except ModelError as error:
            found[name] = error.problems[0]
    signals, blocks = linear.wiring.signals, linear.network.blocks
    outputs = tuple(signals[loop.output] for loop in loops.values() if loop.output in signals)
    involved = upstream_blocks(linear.wiring, outputs) if outputs else range(len(blocks))
    return Survey(found, any(blocks[b].template.inputs and not blocks[b].is_linear for b in involved))
