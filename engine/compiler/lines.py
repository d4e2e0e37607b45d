"""Emits the delay lines.

A line is a ring of pieces, each a start time and a cubic. The newest, the head, is still being filled.
A piece that starts with a jump is marked with its roughness. The reader stays between two marks until the
jump is due, so every stage of a step sees one side of it.

Pieces are numbered from 0 without end, and a mask brings each number into the ring: no access can leave it.
"""

from __future__ import annotations

import math

from engine.compiler.assembler import BOOLEAN, INDEX, INTEGER, REAL, TIME, VOID, Memory, Operand, Value
from engine.compiler.emitter import Emitter
from engine.echoes import ROUGHEST_IGNORED

START, VALUE, SLOPE, SQUARE, CUBE, ROUGHNESS = range(6)
PIECE_SIZE = 6
NO_MARK = 2**62
LONG_AGO = -1e300
"""The start of a piece that was never filled. No delay needs those, however long it is."""
# In a shorter piece, round-off would swamp the curvature.
_SHORTEST_CURVED = 1e-6
_FADED = 1e-13


class Ring:
    """One line's pieces."""

    def __init__(self, emitter: Emitter, line: Operand) -> None:
        self.code, self.cells, self.line = emitter.code, emitter.cells, line
        self.start, self.mask = self.cells.ring_start[line], self.cells.ring_mask[line]
        self.head = self.cells.head[line]

    def __getitem__(self, number: Value) -> Memory:
        history = self.code.memory("%history", REAL, shared=(START, ROUGHNESS))
        return history.at(self.start + (number & self.mask), PIECE_SIZE)

    def entering(self) -> tuple[Value, Value]:
        """The value and slope at the line's input. A root's slope at 0 is infinite, and its value is not."""
        slope = self.cells.line_input_slope[self.line]
        return self.cells.line_input[self.line], slope.finite_or_zero()

    def curvature(self, piece: Memory, inverse_duration: Value) -> tuple[Value, Value]:
        """The higher coefficients that make a piece end with what is entering (Hermite interpolation)."""
        value, slope = self.entering()
        chord, first = (value - piece[VALUE]) * inverse_duration, piece[SLOPE]
        excess = first + slope - 2 * chord
        return (chord - first - excess) * inverse_duration, excess * inverse_duration * inverse_duration

    def is_full(self, time: Value) -> Value:
        """Whether the next piece would overwrite one that is still to be read."""
        return self[self.head + 2][START] > (time - self.cells.reach[self.line]).at_least(LONG_AGO)


def _cubic(piece: Memory, offset: Value) -> tuple[Value, Value]:
    cube, slope = piece[CUBE] * offset, piece[SLOPE]
    upper = piece[SQUARE] + cube
    return piece[VALUE] + offset * (slope + offset * upper), slope + offset * (upper + upper + cube)


def inverse_duration(emitter: Emitter, duration: Value) -> Value:
    """0 for a piece too short to curve."""
    return (duration > _SHORTEST_CURVED * emitter.cells.substep.value).choose(1 / duration, 0)


def emit(emitter: Emitter) -> None:
    _emit_read(emitter)
    _emit_refit(emitter)
    _emit_has_faded(emitter)
    _emit_pass_marks(emitter)


def _emit_read(emitter: Emitter) -> None:
    code, cells = emitter.code, emitter.cells
    with code.function("read_line", VOID, (INDEX, TIME), inline=True) as (line, when):
        ring = Ring(emitter, line)
        cursor = code.variable(cells.cursor[line])
        last = ring.head.at_most(cells.mark_ahead[line] - 1)
        with code.loop() as forward:
            forward.leave_if(~((cursor.value < last) & (ring[cursor.value + 1][START] < when)))
            cursor.set(cursor.value + 1)
        with code.loop() as backward:
            piece = ring[cursor.value]
            start = piece[START]
            cells.line_output[line], cells.line_output_slope[line] = _cubic(piece, when - start)
            backward.leave_if(~(start > when))
            backward.leave_if(cursor.value <= cells.mark_behind[line].at_least(ring.head - ring.mask))
            cursor.set(cursor.value - 1)
        cells.cursor[line] = cursor.value
    # Inlining costs a run by itself more in compiling than it saves.
    with code.function("read_lines", VOID, (TIME,), inline=code.lanes > 1 and emitter.is_small) as (time,):
        for number in code.each(emitter.equations.fixed_lines):
            code.call("read_line", number, time - cells.length[number])


def close_pieces(emitter: Emitter, time: Value, duration: Value) -> None:
    """End each line's head at `time`, and start the next with the same value and slope."""
    cells, inverse = emitter.cells, inverse_duration(emitter, duration)
    for line in emitter.code.each(len(emitter.equations.lines)):
        ring = Ring(emitter, line)
        piece = ring[ring.head]
        piece[SQUARE], piece[CUBE] = ring.curvature(piece, inverse)
        # What would come out only after the stop is not kept.
        head = (piece[START] > cells.last_needed[line]).choose(ring.head, ring.head + 1)
        cells.head[line] = head
        piece = ring[head]
        piece[START], (piece[VALUE], piece[SLOPE]) = time, ring.entering()
        piece[SQUARE], piece[CUBE], piece[ROUGHNESS] = 0, 0, ROUGHEST_IGNORED


def _emit_refit(emitter: Emitter) -> None:
    """refit(duration, round): fit the heads to a trial step. True if it read no head that then changed.

    A delay shorter than the piece reads the head, so the step is repeated until that stands still.
    """
    code, cells = emitter.code, emitter.cells
    with code.function("refit", BOOLEAN, (TIME, INTEGER)) as (duration, rounds):
        inverse, settled = inverse_duration(emitter, duration), code.variable(True, BOOLEAN)
        # After some rounds, what is left may be the round-off of larger signals elsewhere.
        noise = code.variable(0.0)
        with code.when(rounds > 10):
            for signal in code.each(emitter.signals_kept):
                noise.set(noise.value.at_least(100 * abs(cells.signals[signal])))
        for line in code.each(len(emitter.equations.lines)):
            with code.when(cells.length[line] < duration - cells.tolerance.value):
                ring = Ring(emitter, line)
                piece = ring[ring.head]
                square, cube = ring.curvature(piece, inverse)
                change = (
                    (abs(square - piece[SQUARE]) + abs(cube - piece[CUBE]) * duration) * duration * duration
                )
                piece[SQUARE], piece[CUBE] = square, cube
                size = abs(piece[VALUE]) + abs(piece[SLOPE]) * duration
                scale = size + abs(cells.line_input[line]) + cells.peak[line] + noise.value
                overflowing = ~(size < 1e250)
                with code.when(~(((change <= _FADED * scale) & change.is_finite()) | overflowing)):
                    settled.set(False)
                    cells.unsettled_line.set(line + 1)
        code.give(settled.value)


def _emit_has_faded(emitter: Emitter) -> None:
    """has_faded(line, piece): whether the jump at a piece's start is lost in round-off.

    A loop with no lag never smooths a jump, so only this ends its echoes.
    """
    code, cells = emitter.code, emitter.cells
    with code.function("has_faded", BOOLEAN, (INDEX, INTEGER)) as (line, number):
        ring, step = Ring(emitter, line), cells.substep.value
        with code.when(number >= ring.head):
            code.give(False)
        before, piece, after = ring[number - 1], ring[number], ring[number + 1]
        value, slope = _cubic(before, piece[START] - before[START])
        bend_before = (slope - before[SLOPE]) / (piece[START] - before[START])
        bend = (after[SLOPE] - piece[SLOPE]) / (after[START] - piece[START])
        jump = abs(piece[VALUE] - value) + step * (abs(piece[SLOPE] - slope) + step * abs(bend - bend_before))
        code.give(jump <= _FADED * cells.peak[line])


def _emit_pass_marks(emitter: Emitter) -> None:
    """pass_marks(line, time): move the reader over the marks that are due. True if there were any."""
    code, cells, equations = emitter.code, emitter.cells, emitter.equations
    with code.function("pass_marks", BOOLEAN, (INDEX, TIME)) as (line, time):
        ring, tolerance = Ring(emitter, line), cells.tolerance.value
        when, oldest = time - cells.length[line], ring.head - ring.mask
        behind = code.variable(cells.mark_behind[line].at_least(oldest))
        ahead, passed = code.variable(cells.mark_ahead[line]), code.variable(False, BOOLEAN)
        cause = line + len(equations.guards) + len(equations.next_instants)

        def pass_over(mark: Value) -> None:
            passed.set(True)
            with code.when(~code.call("has_faded", line, mark)):
                cells.roughness[cause] = cells.roughness[cause].at_most(ring[mark][ROUGHNESS])

        def nearest_mark(mark: Memory, direction: int, end: Value) -> None:
            with code.loop() as search:
                mark.set(mark.value + direction)
                search.leave_if(mark.value.equals(end) | (ring[mark.value][ROUGHNESS] < ROUGHEST_IGNORED))

        with code.loop() as forward:
            due = (ahead.value <= ring.head).choose(ring[ahead.value][START] - 2 * tolerance, math.inf)
            cells.ahead_time[line] = due
            forward.leave_if(~((when >= due) & (ahead.value <= ring.head)))
            pass_over(ahead.value)
            behind.set(ahead.value)
            nearest_mark(ahead, 1, ring.head + 1)
            ahead.set((ahead.value > ring.head).choose(NO_MARK, ahead.value))
        # A delay that grows faster than time passes meets its marks again.
        with code.loop() as backward:
            due = (behind.value > oldest).choose(ring[behind.value][START] - 3 * tolerance, -math.inf)
            cells.behind_time[line] = due
            backward.leave_if(~(when < due))
            pass_over(behind.value)
            ahead.set(behind.value)
            nearest_mark(behind, -1, oldest)
        cells.mark_behind[line], cells.mark_ahead[line] = behind.value, ahead.value
        cells.cursor[line] = cells.cursor[line].at_least(behind.value).at_most(ahead.value - 1)
        code.give(passed.value)
