"""Runs cases of one structure side by side, in the lanes of the processor's vectors."""

from __future__ import annotations

import math
import threading
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from blocks import limits
from engine.arrays import Flags, Floats, Indices
from engine.cancelling import Cancelled, stop_if
from engine.compiler.cells import Meter, Status
from engine.compiler.kernel import Form, Kernel
from engine.compiler.lines import PIECE_SIZE, START, VALUE
from engine.compiler.vectors import LANES
from engine.grid import make_grid
from engine.preparation import Prepared
from engine.starting import last_needed, start
from engine.stepsize import FEWEST_AUTO_STEPS, TOO_FAST, StepAdvisor

# About what a kernel with lanes takes to compile, in steps of one case.
_STEPS_TO_PAY_OFF = 3_000_000
_FEWEST_CASES = 5
_MOST_BLOCKS, _MOST_CONSTANTS = 150, 2000
_MOST_HISTORY, _MOST_ROOM = 8_000_000, 4**7
_MOST_PARTINGS = 2
# numpy takes several times as long to compare with a member of an enum.
_PAUSED, _LINE_FULL = int(Status.PAUSED), int(Status.LINE_FULL)
_compiling = threading.Lock()
"""Threads that need the same kernel wait for the first to make it."""


def pays_off(prepared: Prepared, count: int, total: int) -> bool:
    span = prepared.span
    steps = span.stop / span.step if span.step else FEWEST_AUTO_STEPS
    is_suited = not prepared.starts_steady and len(prepared.flat.wiring.names) <= _MOST_BLOCKS
    is_suited &= len(prepared.flat.constants) <= _MOST_CONSTANTS  # each case gets a copy, even of a recording
    return is_suited and count >= _FEWEST_CASES and steps * total >= _STEPS_TO_PAY_OFF


def _aligned(*shape: int) -> Floats:
    """The kernel loads whole vectors."""
    size = math.prod(shape)
    raw = np.empty(size + LANES)
    skip = -raw.ctypes.data % (8 * LANES) // 8
    return raw[skip : skip + size].reshape(shape)


class LaneRuns:
    """`prepared` is any one of the cases."""

    def __init__(self, prepared: Prepared, cancelled: Cancelled | None) -> None:
        self._prepared, self._cancelled = prepared, cancelled
        self._kernel = prepared.kernel()
        self._cells, self._equations = self._kernel.cells, self._kernel.equations
        self._longest = np.array([line.longest for line in self._equations.lines], np.intp)
        self._initials = np.array([line.initial for line in self._equations.lines], np.intp)
        self._room, self._partings = 1, 0
        self._kernels: dict[Form, Kernel] = {}
        self._reals = _aligned(self._cells.size, LANES)
        self._integers = self._reals.view(np.int64)

    def run(self, constants: Floats, targets: Floats) -> tuple[Floats, Flags]:
        """From a column for each case: its meters, all NaN if it diverged, and whether it ran to its end.

        Those that did not need more care than lanes can give, such as substeps that change on the way.
        """
        count, cells = constants.shape[1], self._cells
        meters, statuses = np.empty((count, len(targets), len(Meter))), np.full(count, _PAUSED)
        # Neighbours read their delay lines at nearly the same place.
        order = np.lexsort(constants[self._longest]) if self._longest.size else np.arange(count)
        self._lay_out(constants)
        for group in np.pad(order, (0, -count % LANES), "edge").reshape(-1, LANES):
            if (status := self._run_group(constants, group, targets)) is None:
                break
            meters[group] = self._reals[cells.meters.span].T.reshape(LANES, -1, len(Meter))
            statuses[group] = status
        meters[statuses == Status.DIVERGED] = math.nan
        return meters, (statuses == Status.FINISHED) | (statuses == Status.DIVERGED)

    def _lay_out(self, constants: Floats) -> None:
        """The cells and the delay lines as a run starts them, with room for the longest delays."""
        prepared, widest = self._prepared, constants[:, 0].copy()
        widest[self._longest] = constants[self._longest].max(axis=1)
        self._first_cells = np.zeros(self._cells.size)
        roomy = replace(prepared, flat=replace(prepared.flat, constants=widest.tolist()))
        history = start(roomy, self._kernel, self._first_cells, [0.0] * len(prepared.meters), self._room)
        self._first_history = history.pieces.reshape(-1, 1)
        places = np.array(history.initial_outputs(), np.intp).reshape(-1, 2)
        self._initial_outputs = places
        # Of the other pieces, only the start is read before it is written.
        self._first_pieces = (places.reshape(-1, 1) - VALUE + np.arange(PIECE_SIZE)).ravel()
        if self._first_history.size * LANES <= _MOST_HISTORY:
            self._history = _aligned(self._first_history.size, LANES)
            self._history[:] = self._first_history
            self._addresses = self._reals.ctypes.data, self._history.ctypes.data
        self._is_plain = self._needs_no_substeps(constants)

    def _needs_no_substeps(self, constants: Floats) -> Flags:
        """As far as their delays, waves and periods go."""
        equations, step = self._equations, self._prepared.span.step or math.nan
        delays = constants[self._longest[: equations.fixed_lines]]
        rates, periods = (
            constants[[item for item, _ in owned]] for owned in (equations.frequencies, equations.periods)
        )
        plain = (
            (delays >= step).all(axis=0)
            & (rates * step <= TOO_FAST).all(axis=0)
            & (periods >= step).all(axis=0)
        )
        return np.asarray(plain & (self._prepared.solver.order > 2 and step > 0))

    def _run_group(self, constants: Floats, group: Indices, targets: Floats) -> NDArray[np.int64] | None:
        """Each lane's status, or one for all. None if the delay lines need too much memory."""
        own = constants[:, group]
        may_share_time = (
            self._partings < _MOST_PARTINGS and (own[self._longest] == own[self._longest, :1]).all()
        )
        while self._first_history.size * LANES <= _MOST_HISTORY and self._room <= _MOST_ROOM:
            self._start(own, targets[:, group])
            status = self._advance(Form.ON_ONE_MESH if may_share_time else Form.IN_LANES, own, group)
            if status is None:
                may_share_time, self._partings = False, self._partings + 1
            elif _LINE_FULL in status.tolist():
                self._room *= 4
                self._lay_out(constants)
            else:
                return status
        return None

    def _start(self, constants: Floats, targets: Floats) -> None:
        cells, reals, span, equations = self._cells, self._reals, self._prepared.span, self._equations
        reals[:] = self._first_cells[:, None]
        reals[cells.constants.span] = constants
        reals[cells.states.span] = constants[self._kernel.initial_states]
        reals[cells.memories.span] = constants[self._kernel.initial_memories]
        reals[cells.meters.span][Meter.TARGET :: len(Meter)] = targets
        longest = constants[self._longest]
        reals[cells.reach.span] = longest + 4 * span.tolerance
        reals[cells.last_needed.span][: equations.fixed_lines] = last_needed(
            span, longest[: equations.fixed_lines]
        )
        self._history[START::PIECE_SIZE] = self._first_history[START::PIECE_SIZE]
        self._history[self._first_pieces] = self._first_history[self._first_pieces]
        self._history[self._initial_outputs] = constants[self._initials, None]

    def _kernel_in(self, form: Form) -> Kernel:
        if form not in self._kernels:
            with _compiling:
                self._kernels[form] = self._prepared.kernel(form)
        return self._kernels[form]

    def _advance(self, form: Form, constants: Floats, group: Indices) -> NDArray[np.int64] | None:
        """None if lanes that were to share their time have parted."""
        cells, kernel = self._cells, self._kernel_in(form)
        assert kernel.cells.size <= len(self._reals)
        addresses, status = self._addresses, self._integers[cells.status.start]
        kernel.advance(*addresses, 0, 0)
        is_fit = self._choose_steps(constants, bool(self._is_plain[group].all()))
        if form is Form.IN_LANES:
            status[~is_fit & (status == _PAUSED)] = Status.POLES_MOVED
        else:
            steps = self._reals[[cells.step.start, cells.substep.start]]
            if not is_fit.all() or (steps != steps[:, :1]).any():
                return None
            status = status[:1]
        while _PAUSED in status.tolist() and not self._integers[cells.have_parted.start, 0]:
            stop_if(self._cancelled)
            kernel.advance(*addresses, limits.STEPS + 2, kernel.pieces_per_call // 4)
        return None if self._integers[cells.have_parted.start, 0] else status

    def _choose_steps(self, constants: Floats, is_plain: bool) -> Flags:
        """As a run by itself would. Gives the lanes for which that choice holds to the end."""
        cells, reals, span, jacobian = self._cells, self._reals, self._prepared.span, self._kernel.jacobian
        entries, is_fit = reals[cells.jacobian.span], np.ones(LANES, bool)
        if is_plain and span.step and np.abs(entries).sum(axis=0).max() * span.step <= TOO_FAST:
            self._set_step(slice(None), span.step, 1)
        else:
            for lane in range(LANES):
                advisor = StepAdvisor(
                    self._kernel, self._prepared.solver, constants[:, lane].tolist(), span.stop
                )
                step = span.step or advisor.automatic_step(entries[:, lane])
                substeps = advisor.substeps(min(step, span.stop), entries[:, lane]).substeps
                is_fit[lane] = (
                    substeps * (span.stop / step + 1) <= limits.STEPS
                    and advisor.too_short_period(span.tolerance) is None
                    and (
                        jacobian.first_switched == len(entries)
                        or (substeps == 1 and self._prepared.solver.order > 2)
                    )
                )
                self._set_step(slice(lane, lane + 1), step, substeps)
        if jacobian.first_switched < len(entries):
            # While the entries stay within these, no pole can call for substeps.
            sizes = np.abs(entries)
            bound = sizes + (TOO_FAST / reals[cells.substep.start] - sizes.sum(axis=0)) / len(entries)
            reals[cells.jacobian_low.span], reals[cells.jacobian_high.span] = -bound, bound
            is_fit &= (bound >= sizes).all(axis=0)
        return is_fit

    def _set_step(self, lanes: slice, step: float, substeps: float) -> None:
        cells, span = self._cells, self._prepared.span
        grid = make_grid(span.stop, step, span.tolerance)
        self._integers[cells.rows.start, lanes] = grid.rows
        for cell, value in (
            (cells.numerator, grid.numerator),
            (cells.denominator, grid.denominator),
            (cells.step, step),
            (cells.substep, min(step, span.stop) / substeps),
        ):
            self._reals[cell.start, lanes] = value
