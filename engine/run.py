"""A simulation that goes on a stretch at a time, for live plots, Stop and streaming."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blocks import limits
from blocks.problems import ModelError, Problem
from engine.arrays import Floats
from engine.cancelling import Cancelled, stop_if
from engine.compiler.cells import Meter, Region, Status
from engine.grid import make_grid
from engine.network import LINE, MEMORY, STATE, Network
from engine.preparation import Prepared, loop_error
from engine.starting import check_delay_lines, start
from engine.stepsize import MOST_SUBSTEPS_FOR_A_DELAY, Need, StepAdvisor

_VALUES_PER_STRETCH = 250_000
_MOST_GROWTH = 4


class Divergence(NamedTuple):
    """When and where a value stopped being finite."""

    time: float
    block: str

    def problem(self) -> Problem:
        return Problem(
            f"the run diverged here at t = {self.time:.10g}: a value is no longer finite. "
            "The rows before that are kept. Check the loop's stability and signs.",
            self.block,
        )


class Run:
    """A prepared model on its way. `targets` say where the measured references end, if that is known."""

    def __init__(
        self, prepared: Prepared, signals: Sequence[str] | None = None, targets: Sequence[float] | None = None
    ) -> None:
        self.prepared = prepared
        wiring, span = prepared.flat.wiring, prepared.span
        self.signals = wiring.recorded(signals)
        self.warnings = wiring.warnings
        self.stop = span.stop
        self.finished = False
        self.divergence: Divergence | None = None
        sources = [wiring.find(signal) for signal in self.signals]

        check_delay_lines(prepared)
        self._wiring, self._kernel = wiring, prepared.kernel()
        self._cells = cells = self._kernel.cells
        self._reals = np.zeros(cells.size + len(sources))
        self._integers = self._reals.view(np.int64)
        self._address = self._reals.ctypes.data
        self._integers[cells.size :] = [self._kernel.signal_numbers[source] for source in sources]
        self._integers[cells.column_count.start] = len(sources)
        self._advisor = StepAdvisor(self._kernel, prepared.solver, prepared.flat.constants, span.stop)
        self._need = self._greatest_need = Need(1)
        self._tried_at = math.nan
        self._check_periods()

        # The poles, and so the automatic step, are known only once the start has been settled.
        self._history = start(prepared, self._kernel, self._reals, targets)
        self._deal_with(self._kernel.advance(self._address, self._history.address, None, 0, 0, 0))
        self.step = span.step or self._advisor.automatic_step(self._reals[cells.jacobian.span])
        grid = make_grid(span.stop, self.step, span.tolerance)
        self.rows = grid.rows
        self._integers[cells.rows.start] = grid.rows
        self._reals[cells.numerator.start] = grid.numerator
        self._reals[cells.denominator.start] = grid.denominator
        self._reals[cells.step.start] = self.step
        self._fewest_substeps = Need(1)
        self._choose_substeps()

    def _check_periods(self) -> None:
        if found := self._advisor.too_short_period(self.prepared.span.tolerance):
            period, block = found
            message = (
                f"its period of {period:g} is too short for this run, whose limit is {limits.STEPS:.0e} "
                "steps. Use a longer one, or an earlier stop and a shorter step."
            )
            raise ModelError(Problem(message, self._wiring.names[block]))

    def meters(self) -> list[list[float]]:
        """The cells of each measured loop, as they stand."""
        cells: list[list[float]] = self._reals[self._cells.meters.span].reshape(-1, len(Meter)).tolist()
        return cells

    def network_values(self, network: Network) -> Floats:
        """Its unknowns, as they stand."""
        cells, reals, values = self._cells, self._reals, np.zeros(network.size)
        for output, number in self._kernel.signal_numbers.items():
            values[network.index(output)] = reals[cells.signals.start + number]
        values[network.kinds == STATE], values[network.kinds == MEMORY] = (
            reals[cells.states.span],
            reals[cells.memories.span],
        )
        values[network.kinds == LINE] = reals[cells.line_output.span][self._kernel.lines_by_block]
        return values

    def finish(self, cancelled: Cancelled | None = None) -> None:
        """Run to the end, and keep no rows. Raises a CancelledError if asked to."""
        for _ in self.stretches():
            stop_if(cancelled)

    @property
    def time(self) -> float:
        return float(self._reals[self._cells.time.start])

    @property
    def notes(self) -> tuple[Problem, ...]:
        """What the engine has done so far beyond taking plain steps."""
        names, equations, notes = self._wiring.names, self._kernel.equations, []
        substeps, block, reason = self._greatest_need
        if substeps > 1:
            message = f"{reason} for the step of {self.step:g}, so a step takes {substeps:,.0f} substeps."
            notes.append(Problem(message, names[block]))
        for delay, block in self._advisor.delays:
            if delay * max(substeps, MOST_SUBSTEPS_FOR_A_DELAY) < self.step * (1 - 1e-9):
                message = f"its delay of {delay:.4g} is shorter than the step, so each step is iterated."
                notes.append(Problem(message, names[block]))
        if 0 <= (switch := self._blamed(self._cells.chattering_switch)) < len(equations.guards):
            message = (
                "it chatters, so not every switching was located. A shorter step follows it more closely."
            )
            notes.append(Problem(message, names[equations.guards[switch].block]))
        if (line := self._blamed(self._cells.crowded_line)) >= 0:
            message = (
                "too many echoes of a jump fell into one step, so some were smoothed. Use a shorter step."
            )
            notes.append(Problem(message, names[equations.lines[line].block]))
        for memory, message, block in equations.cautions:
            if self._reals[self._cells.memories.start + memory]:
                notes.append(Problem(message, names[block]))
        return tuple(notes)

    def fill(self, table: Floats, start: int = 0) -> int:
        """Do a moment's work, and give the number of rows that it wrote from `table[:, start]` on.

        `table[0]` gets the times, and each further line a signal. A stiff model may finish no row in one call.
        """
        lines, length = table.shape
        if table.dtype != np.float64 or not table.flags.carray or lines != len(self.signals) + 1:
            raise ValueError(
                "The table needs one contiguous line of floats for the time and for each signal."
            )
        if self.finished or not 0 <= start < length:
            return 0
        kernel, address = self._kernel, table.ctypes.data + 8 * start
        status = kernel.advance(
            self._address, self._history.address, address, length, length - start, kernel.pieces_per_call
        )
        written = int(self._integers[self._cells.written.start])
        try:
            self._deal_with(status)
        except ModelError:
            self.finished = True
            raise
        return written

    def stretches(self) -> Iterator[Floats]:
        """The whole run as tables like those of `fill`. Each is overwritten by the next."""
        lines = len(self.signals) + 1
        table = np.empty((lines, min(self.rows, _VALUES_PER_STRETCH // lines + 1)))
        while not self.finished:
            yield table[:, : self.fill(table)]

    def _blamed(self, cell: Region) -> int:
        return int(self._integers[cell.start]) - 1

    def _deal_with(self, status: int) -> None:
        cells, equations, names = self._cells, self._kernel.equations, self._wiring.names
        if status == Status.FINISHED:
            self.finished = True
        elif status == Status.DIVERGED:
            self.finished, self.divergence = True, Divergence(self.time, names[self._first_to_overflow()])
        elif status == Status.POLES_MOVED:
            self._choose_substeps(self._kernel.jacobian.moves_between_events)
        elif status == Status.LINE_FULL:
            name = names[equations.lines[self._blamed(cells.unsettled_line)].block]
            self._history.grow(self.time - self._reals[cells.reach.span], name)
        elif status == Status.OVERLAP_UNSETTLED:
            block = equations.lines[self._blamed(cells.unsettled_line)].block
            self._fewest_substeps = Need(
                4 * self._need.substeps, block, "the loop through its delay is too fast"
            )
            self._choose_substeps()
        elif status != Status.PAUSED:
            when = f" at t = {self.time:.10g}" if self.time else ""
            raise loop_error(
                [names[block] for block in self._failed_loop(status)], f"has no unique solution{when}"
            )

    def _failed_loop(self, status: int) -> list[int]:
        cells, equations = self._cells, self._kernel.equations
        if status == Status.LOOP_FAILED:
            return equations.loops[self._blamed(cells.failed_loop)]
        if (switch := self._blamed(cells.restless_switch)) >= 0:
            block = equations.guards[switch].block
        else:
            block = equations.lines[self._blamed(cells.unsettled_line)].block
        return next((loop for loop in equations.loops if block in loop), [block])

    def _first_to_overflow(self) -> int:
        """A block whose value is not finite, and if there is one, whose inputs all still are."""
        cells, equations = self._cells, self._kernel.equations
        bad_signals = ~np.isfinite(self._reals[cells.signals.span])
        bad = {output for output, number in self._kernel.signal_numbers.items() if bad_signals[number]}
        blocks = [
            equations.rates[state].block
            for state in np.flatnonzero(~np.isfinite(self._reals[cells.states.span]))
        ]
        blocks += [block for block, port in equations.outputs if (block, port) in bad]
        return next(
            (block for block in blocks if bad.isdisjoint(self._wiring.structure.sources[block])), blocks[0]
        )

    def _choose_substeps(self, is_after_a_trial: bool = False) -> None:
        """Fit the substeps to the present poles, and tell the kernel how far those may move unchecked."""
        cells, reals, jacobian = self._cells, self._reals, self._kernel.jacobian
        entries = reals[cells.jacobian.span]
        step = min(self.step, self.stop) or self.step
        need = max(self._advisor.substeps(step, entries), self._fewest_substeps)
        most = limits.STEPS // max(self.rows - self._blamed(cells.row) - 1, 1)
        if need.substeps > most:
            if not jacobian.moves_between_events or need is self._fewest_substeps:
                raise ModelError(Problem(_too_many_steps(need, self.rows), self._wiring.names[need.block]))
            need = need._replace(substeps=most)  # a nonlinear block may be stiff for an instant only
        taken = self._after_a_trial(need, most) if is_after_a_trial else need
        if jacobian.first_switched < len(entries):
            low, high = reals[cells.jacobian_low.span], reals[cells.jacobian_high.span]
            if taken is not need or need.substeps != self._need.substeps or not self.time:
                low[:], high[:] = math.inf, -math.inf
            if taken is need:  # otherwise it comes back with the next trial
                finite = np.where(np.isfinite(entries), entries, 0.0)
                margin = 0.25 * np.abs(finite) + 0.01 / self.stop if self.stop else math.inf
                np.minimum(low, finite - margin, out=low)
                np.maximum(high, finite + margin, out=high)
        self._need = taken
        if taken is need:
            self._greatest_need = max(need, self._greatest_need)
        reals[cells.substep.start] = step / taken.substeps
        self._history.straighten_heads()

    def _after_a_trial(self, need: Need, most: int) -> Need:
        """A trial that was far too long ends anywhere, or nowhere, and a shorter one ends before the poles move.

        So the substeps grow by degrees, and do not fall again until a piece has been taken.
        """
        is_repeated, self._tried_at = self._tried_at == self.time, self.time
        present = self._need.substeps
        ends = self._cells.trial_states, self._cells.rates[-1]
        has_failed = not all(np.isfinite(self._reals[each.span]).all() for each in ends)
        wanted = most if has_failed else need.substeps
        if is_repeated and wanted <= present:
            self._integers[self._cells.is_excused.start] = 1
            return need if need.substeps == present else self._need
        allowed = min(wanted, _MOST_GROWTH * present)
        return need if allowed == need.substeps else need._replace(substeps=allowed)


def _too_many_steps(need: Need, rows: int) -> str:
    return (
        f"{need.reason} for this run: following it takes {need.substeps * float(rows):.2g} steps, more than "
        f"the limit of {limits.STEPS:.0e}. Slow it down or leave it out, or use an earlier stop."
    )
