"""One run on a thread of its own. Nothing here touches a Qt object."""

from __future__ import annotations

import itertools
import math
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from blocks import Model, ModelError, Problem
from blocks.model import Diagram
from blocks.proposals import marked_or_proposed
from engine import Metrics, Result
from engine.live import LiveRun
from engine.metrics import metrics_of, on_target
from engine.preparation import Prepared, prepare
from engine.run import Run
from engine.simulation import empty_table
from engine.wiring import Wiring

Window = tuple[str, str | None]
"""When the metrics start and end."""
# Up to so many values, every signal is recorded. A paced run cannot be repeated for one that is missing.
_ALL_RECORDED, _ALL_RECORDED_IF_PACED = 1_000_000, 50_000_000


@dataclass(frozen=True, eq=False)
class Recording:
    """What a run has given so far."""

    model: Model
    """With the latest numbers that the run took."""
    result: Result
    wiring: Wiring
    sink_types: Mapping[str, str]
    stop: float
    source: object
    """The same for all recordings of one run, each of which continues the one before."""
    is_repeatable: bool = True
    """False once numbers have changed in mid-run."""


def _type_at(diagram: Diagram, path: str) -> str:
    name, _, rest = path.partition("/")
    block = diagram.blocks[name]
    return _type_at(block.diagram, rest) if block.diagram and rest else block.type


class Job(threading.Thread):
    """The window reads `recording`, which is replaced whole after each stretch."""

    def __init__(self, model: Model, window: Window, probes: Sequence[str], is_paced: bool) -> None:
        super().__init__(name="simulation", daemon=True)
        self.model, self.is_paced = model, is_paced
        self._window, self._probes = window, probes
        self.recording: Recording | None = None
        self.metrics: dict[str, Metrics] = {}
        self.metrics_note = ""
        self.errors: tuple[Problem, ...] = ()
        self.refusal = ""
        """Why the latest model could not take over in mid-run."""
        self.crash: Exception | None = None
        self.seconds = math.inf
        """How long it took without the compiler, if it came to its end."""
        self.horizon = 0.0 if is_paced else math.inf
        """The time up to which it may run."""
        self.is_paused = self.is_stopped = False
        self._offered = model
        self._news = threading.Condition()

    def steer(
        self,
        *,
        pause: bool | None = None,
        stop: bool = False,
        go_on_by: float = 0,
        model: Model | None = None,
    ) -> None:
        with self._news:
            self.is_paused = self.is_paused if pause is None else pause
            self.is_stopped |= stop
            self.horizon += go_on_by
            self._offered = model or self._offered
            self._news.notify()

    def run(self) -> None:
        try:
            plain = prepare(self.model)
            loops, measuring = self._measuring(plain)
            run = self._new_run(measuring if measuring and measuring.span == plain.span else plain)
            began = time.perf_counter()
            self._record(run)
            if measuring and run.finished:
                self._measure(run, loops, measuring)
            if run.finished:
                self.seconds = time.perf_counter() - began
        except ModelError as error:
            self.errors = error.problems
        except MemoryError:
            self.errors = (
                Problem("there is not enough memory for this run. Use a longer step or fewer scopes."),
            )
        except Exception as error:
            self.crash = error

    def _new_run(self, prepared: Prepared) -> Run:
        wiring, kind = prepared.flat.wiring, LiveRun if self.is_paced else Run
        wanted = [*wiring.shown, *(signal for signal in self._probes if signal in wiring.signals)]
        run = kind(prepared, list(dict.fromkeys([*wanted, *wiring.signals])))
        if run.rows * len(run.signals) > (_ALL_RECORDED_IF_PACED if self.is_paced else _ALL_RECORDED):
            run = kind(prepared, list(dict.fromkeys(wanted)))
        return run

    def _record(self, run: Run) -> None:
        table, rows, wiring, seen = empty_table(run), 0, run.prepared.flat.wiring, self.model
        sink_types = {name: _type_at(self.model.diagram, name) for name in wiring.sinks}
        recording = Recording(self.model, Result(run, table[:, :0]), wiring, sink_types, run.stop, object())
        while not run.finished and self._wait_for_work(run, rows, seen):
            if not isinstance(run, LiveRun):
                rows += run.fill(table, rows)
            elif seen is not self._offered:
                self._retune(run, seen := self._offered)
                recording = replace(recording, model=self.model, is_repeatable=not run.has_changed)
            else:
                rows += run.fill_until(self.horizon, table, rows)
            self.recording = replace(recording, result=Result(run, table[:, :rows]))

    def _wait_for_work(self, run: Run, rows: int, seen: Model) -> bool:
        def may_go_on() -> bool:
            return not self.is_paused and (
                not isinstance(run, LiveRun) or run.rows_until(self.horizon) > rows
            )

        with self._news:
            self._news.wait_for(lambda: self.is_stopped or seen is not self._offered or may_go_on())
        return not self.is_stopped

    def _retune(self, run: LiveRun, model: Model) -> None:
        try:
            run.change(prepare(model))
        except ModelError as error:
            self.refusal = str(error.problems[0])
        else:
            self.model, self.refusal = model, ""

    def _measuring(self, prepared: Prepared) -> tuple[list[str], Prepared | None]:
        """A faulty loop or window spoils the metrics, and not the run."""
        loops = {name: loop for name, loop in marked_or_proposed(self.model).items() if loop.output}
        if not loops:
            self.metrics_note = "Mark a loop in the Loops panel to see its metrics."
            return [], None
        try:
            return list(loops), prepared.measuring(loops, *self._window)
        except ModelError as error:
            self.metrics_note = str(error)
            return [], None

    def _measure(self, run: Run, loops: list[str], measuring: Prepared) -> None:
        if isinstance(run, LiveRun) and run.has_changed:
            if not run.prepared.meters:
                self.metrics_note = "A run whose numbers changed on the way is measured only up to its stop."
                return
            self.metrics_note = "These are of the paced run, with its changes on the way."
            self.metrics = dict(zip(loops, metrics_of(run), strict=True))
            return
        if not run.prepared.meters:
            run = Run(measuring, ())
            for _ in itertools.takewhile(lambda _: not self.is_stopped, run.stretches()):
                pass
        if run.finished:
            self.metrics = dict(zip(loops, metrics_of(on_target(run)), strict=True))
