"""Emits `advance`, the time loop.

A step is cut into pieces at each substep and each event. One pass of the loop takes one piece.
"""

from __future__ import annotations

from typing import Any

from engine.compiler import lines, meters
from engine.compiler.assembler import INTEGER, POINTER, REAL, VOID, Loop, Memory, Value
from engine.compiler.cells import Status
from engine.compiler.emitter import Emitter
from engine.compiler.evaluation import Rates
from engine.compiler.events import is_on_wrong_side
from engine.solvers import Solver

_MOST_REFITS = 1000
_MOST_SWITCHES = 16  # located in one step, besides two for each switch of the diagram
_SECANT_TRIALS = 16  # then bisection, which is sure to end


def emit(emitter: Emitter, solver: Solver, rates_at: Rates | None) -> None:
    """advance(table, stride, room, pieces): write up to `room` rows, a column every `stride` cells."""
    code, cells = emitter.code, emitter.cells
    kinds = (POINTER, INTEGER, INTEGER, INTEGER)
    with code.function("advance", INTEGER, kinds, public=code.lanes == 1) as (table, stride, room, pieces):
        cells.written.set(0)
        pieces_left = code.variable(pieces)
        with code.loop():
            time = cells.time.value
            with code.when(cells.unsettled.value.differs(0)):
                status = code.call("settle", time)
                with code.when(status.differs(Status.PAUSED)):
                    code.give(status)
                _return_if_loop_failed(emitter)
                _return_if_poles_moved(emitter, emitter.jacobian.first_switched)
            with code.when((cells.written.value >= room) | (pieces_left.value <= 0)):
                code.give(Status.PAUSED)
            pieces_left.set(pieces_left.value - 1)
            with code.when(time >= cells.row_end.value):
                _record_row(emitter, time, Memory(code, table.text, REAL), stride)
            for line in code.each(len(emitter.equations.lines)):
                with code.when(lines.Ring(emitter, line).is_full(time)):
                    cells.unsettled_line.set(line + 1)
                    code.give(Status.LINE_FULL)
            _take_piece(emitter, solver, rates_at, time)
    if code.lanes > 1:
        # advance_lanes(room, pieces): the same for each lane that is paused. It writes no rows.
        with (
            code.function("advance_lanes", VOID, (INTEGER, INTEGER), public=True) as (room, pieces),
            code.when(cells.status.value.equals(Status.PAUSED)),
        ):
            cells.status.set(code.call("advance", Value(code, POINTER, "null"), 0, room, pieces))


def _record_row(emitter: Emitter, time: Value, table: Memory, stride: Value) -> None:
    code, cells, layout = emitter.code, emitter.cells, emitter.layout
    _return_unless_finite(emitter, cells.states, layout.states.size + emitter.signals_kept, Status.DIVERGED)
    written = cells.written.value
    if code.lanes == 1:
        table[written] = time
        for column in code.each(cells.column_count.value):
            table[written + (column + 1) * stride] = cells.signals[cells.columns[column]]
    cells.written.set(written + 1)
    row = cells.row.value + 1
    cells.row.set(row)
    with code.when(row >= cells.rows.value):
        code.give(Status.FINISHED)
    on_grid = row.to_real() * cells.numerator.value / cells.denominator.value
    cells.row_start.set(time)
    cells.row_end.set((row + 1).equals(cells.rows.value).choose(cells.stop.value, on_grid))


def _return_unless_finite(emitter: Emitter, values: Memory, count: int, status: Status) -> None:
    code, total = emitter.code, emitter.code.variable(0.0)
    for index in code.each(count, unroll=True):
        total.set(total.value + values[index] * 0)  # NaN once any value is not finite
    with code.when(total.value.differs(0)):
        code.give(status)


def _return_if_poles_moved(emitter: Emitter, first_entry: int) -> None:
    code, cells = emitter.code, emitter.cells
    for entry in code.each(len(emitter.jacobian.entries), first_entry):
        value = cells.jacobian[entry].finite_or_zero()
        with code.when((value < cells.jacobian_low[entry]) | (value > cells.jacobian_high[entry])):
            code.give(Status.POLES_MOVED)


def _return_if_loop_failed(emitter: Emitter) -> None:
    if emitter.equations.loops:
        with emitter.code.when(emitter.cells.failed_loop.value.differs(0)):
            emitter.code.give(Status.LOOP_FAILED)


def _take_piece(emitter: Emitter, solver: Solver, rates_at: Rates | None, time: Value) -> None:
    code, cells, layout, equations = emitter.code, emitter.cells, emitter.layout, emitter.equations
    tolerance, substep, row_end = cells.tolerance.value, cells.substep.value, cells.row_end.value
    has_moving_poles = emitter.jacobian.moves_between_events
    target = code.variable(row_end)
    with code.when(substep < cells.step.value):
        if has_moving_poles:  # on the way to overflow, they may have called for millions of substeps
            _return_unless_finite(emitter, cells.states, layout.states.size, Status.DIVERGED)
        start = cells.row_start.value
        boundary = start + (((time - start + tolerance) / substep).floor() + 1) * substep
        target.set((boundary < row_end - tolerance).choose(boundary, row_end))
    event = cells.next_event.value.at_least(time + tolerance)
    end = code.variable((event < target.value - tolerance).choose(event, target.value))

    refits = code.variable(0, INTEGER)
    search = _SwitchSearch(emitter, time, end) if layout.guards.size else None
    with code.loop() as trying:
        _runge_kutta(emitter, solver, rates_at, time, end.value)
        if equations.lines:
            with code.when(end.value - time > cells.shortest_delay.value):
                refits.set(refits.value + 1)
                with code.when(~code.call("refit", end.value - time, refits.value)):
                    trying.repeat_if(refits.value < _MOST_REFITS + len(equations.lines))
                    code.give(Status.OVERLAP_UNSETTLED)
                refits.set(0)
        if search:
            search.narrow(trying)
        trying.leave()
    if has_moving_poles:
        with code.when(cells.is_excused.value.equals(0)):
            _return_if_poles_moved(emitter, emitter.jacobian.first_continuous)
            for ends in (cells.trial_states, cells(layout.rates[-1])):
                _return_unless_finite(emitter, ends, layout.states.size, Status.POLES_MOVED)
        cells.is_excused.set(0)
    _return_if_loop_failed(emitter)

    now = end.value
    for index in code.each(layout.states.size, unroll=True):
        cells.states[index] = cells.trial_states[index]
        cells(layout.rates[0])[index] = cells(layout.rates[-1])[index]
    if equations.lines:
        lines.close_pieces(emitter, now, now - time)
    meters.measure_piece(emitter, time, now - time)
    cells.time.set(now)
    is_event = cells.next_event.value <= now + tolerance
    if search:
        is_event |= search.finish()
    cells.unsettled.set(1 if equations.updates_every_step else is_event.choose(1, 0, INTEGER))
    with code.when(now >= target.value):
        cells.echo_count.set(0)
        cells.switch_count.set(0)


def _runge_kutta(emitter: Emitter, solver: Solver, rates_at: Rates | None, time: Value, end: Value) -> None:
    """One trial step. Its last evaluation, at the end, is also the next step's first."""
    code, cells, layout = emitter.code, emitter.cells, emitter.layout
    duration, read_at, count = end - time, 0.0, layout.states.size
    stages: list[Memory | list[Value]] = [cells(layout.rates[0])]
    if emitter.equations.loops:
        cells.failed_loop.set(0)
    for stage, weights in enumerate(solver.stages, start=1):
        fraction = round(sum(weights), 12)
        at = end if fraction == 1 else time + duration * sum(weights)
        if emitter.equations.fixed_lines and fraction != read_at:
            code.call("read_lines", at)
            read_at = fraction
        terms = [(stages[k], duration * weight) for k, weight in enumerate(weights) if weight]
        is_last = stage == len(solver.stages)
        if rates_at is not None and not is_last:  # these stay in registers
            stages.append(rates_at(at, [_trial_state(emitter, terms, index) for index in range(count)]))
        else:
            for index in code.each(count, unroll=True) if rates_at is None else range(count):
                cells.trial_states[index] = _trial_state(emitter, terms, index)
            code.call("evaluate", at, layout.trial_states.start, layout.rates[stage].start, is_last)
            stages.append(cells(layout.rates[stage]))
        _keep_steepest_slopes(emitter, stage == 1, is_last)


def _keep_steepest_slopes(emitter: Emitter, is_first: bool, is_last: bool) -> None:
    """A trial that is too long may cross a stiff stretch and end beyond it, so all its stages count."""
    cells, jacobian = emitter.cells, emitter.jacobian
    for entry in emitter.code.each(len(jacobian.entries), jacobian.first_continuous):
        slope = cells.jacobian[entry].finite_or_zero()
        if not is_first:
            slope = (abs(slope) >= abs(cells.jacobian_peak[entry])).choose(slope, cells.jacobian_peak[entry])
        (cells.jacobian if is_last else cells.jacobian_peak)[entry] = slope


def _trial_state(emitter: Emitter, terms: list[tuple[Any, Value]], index: Value | int) -> Value:
    change: Value = terms[0][0][index] * terms[0][1]
    for rates, weight in terms[1:]:
        change += rates[index] * weight
    state: Value = emitter.cells.states[index]
    return state + change


class _SwitchSearch:
    """Shortens a piece until it ends just past the first guard that changes sign (the Illinois method)."""

    def __init__(self, emitter: Emitter, time: Value, end: Memory) -> None:
        self.emitter, self.end = emitter, end
        code = emitter.code
        self.before, self.after = code.variable(time), code.variable(time)
        self.trials, self.last_side = code.variable(0, INTEGER), code.variable(0, INTEGER)
        self.crossed = code.variable(0, INTEGER)
        """1 more than the number of a guard on the wrong side at the trial's end, or 0."""

    def narrow(self, trying: Loop) -> None:
        emitter, end = self.emitter, self.end
        code, cells, count = emitter.code, emitter.cells, emitter.layout.guards.size
        self.crossed.set(0)
        for guard in code.each(count, unroll=True):
            self.crossed.set(
                is_on_wrong_side(emitter, cells.guards, guard).choose(guard + 1, self.crossed.value)
            )
        crossed, searching = self.crossed.value.differs(0), self.trials.value > 0
        trying.leave_if(~crossed & ~searching)
        with code.when(cells.switch_count.value >= _MOST_SWITCHES + 2 * count):
            cells.chattering_switch.set(self.crossed.value)
            trying.leave()

        self.trials.set(self.trials.value + 1)
        self.after.set(crossed.choose(end.value, self.after.value))
        self.before.set(crossed.choose(self.before.value, end.value))
        side = crossed.choose(1, -1, INTEGER)
        kept = side.equals(self.last_side.value).choose(0.5, 1)
        self.last_side.set(side)
        share = code.variable(1.0)
        for guard in code.each(count):
            before = crossed.choose(cells.guards_before[guard] * kept, cells.guards[guard])
            after = crossed.choose(cells.guards[guard], cells.guards_after[guard] * kept)
            cells.guards_before[guard], cells.guards_after[guard] = before, after
            with code.when(is_on_wrong_side(emitter, cells.guards_after, guard)):
                zero = before / (before - after)
                share.set(share.value.at_most(((zero >= 0) & (zero <= 1)).choose(zero, 0.5)))

        before, after, margin = self.before.value, self.after.value, cells.tolerance.value * 0.5
        with code.when(after - before <= 3 * margin):
            trying.leave_if(end.value.equals(after))
            end.set(after)
            trying.repeat()
        guess = before + (self.trials.value > _SECANT_TRIALS).choose(0.5, share.value) * (after - before)
        end.set(guess.at_least(before + margin).at_most(after - margin))
        trying.repeat()

    def finish(self) -> Value:
        """After the piece is accepted: whether a switch is due."""
        cells, crossed = self.emitter.cells, self.crossed.value.differs(0)
        for guard in self.emitter.code.each(self.emitter.layout.guards.size, unroll=True):
            cells.guards_before[guard] = cells.guards[guard]
        cells.switch_count.set(cells.switch_count.value + (self.trials.value > 0).choose(1, 0, INTEGER))
        return crossed
