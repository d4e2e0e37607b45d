"""The one array that holds all the state of a run, so that the kernel can return and go on at any step."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from engine.compiler.assembler import INTEGER, REAL, Assembler, Memory
from engine.equations import Equations
from engine.poles import Jacobian


class Status(IntEnum):
    """Why the kernel returned."""

    PAUSED = 0
    FINISHED = 1
    DIVERGED = 2
    LINE_FULL = 3
    POLES_MOVED = 4
    OVERLAP_UNSETTLED = 5
    SWITCHES_UNSETTLED = 6
    LOOP_FAILED = 7


READINGS = 7
Meter = IntEnum(
    "Meter",
    "ERROR ERROR_SLOPE OUTPUT OUTPUT_SLOPE CONTROL CONTROL_SLOPE REFERENCE "  # the latest readings
    "IS_OPEN ORIGIN TARGET SCALE IE IAE ISE ITAE ITSE TENTH_AT NINE_TENTHS_AT UNSETTLED_AT "
    "ERROR_FIRST ERROR_LOW ERROR_HIGH ERROR_TRAVEL OUTPUT_FIRST OUTPUT_LOW OUTPUT_HIGH OUTPUT_TRAVEL "
    "CONTROL_FIRST CONTROL_LOW CONTROL_HIGH CONTROL_TRAVEL",
    start=0,
)
"""The cells of one loop's meter. The reference goes from ORIGIN to TARGET, and SCALE is 1 over that change."""


class Region(NamedTuple):
    start: int
    size: int
    kind: str
    is_timing: bool = False
    """Whether it is the same for cases whose steps are split alike."""

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.size)


class Cells:
    """Where each thing lies in the array. The signals to record follow at `columns`, as many as are asked for."""

    def __init__(self, equations: Equations, jacobian: Jacobian, stages: int) -> None:
        self.size = 0
        states, lines = len(equations.rates), len(equations.lines)
        clocks, switches = len(equations.next_instants), len(equations.guards)
        guards = switches + 2 * (lines - equations.fixed_lines)
        real, time, integer = self.reals, self.times, self.integers

        self.time, self.stop, self.tolerance, self.step, self.substep = self._scalars(5, REAL)
        self.numerator, self.denominator, self.row_start, self.row_end = self._scalars(4, REAL)
        self.next_event, self.shortest_delay = self._scalars(2, REAL)
        self.row, self.rows, self.written, self.column_count = self._scalars(4, INTEGER)
        # 1 while the events at `time` are still to be dealt with, and 2 if the numbers are new as well.
        self.unsettled = integer(1)
        # 1 if the next piece is to be taken wherever its poles lie.
        self.is_excused = integer(1)
        # For lanes: why each stopped, and whether some that were to share their time have parted.
        self.status, self.have_parted = self._scalars(2, INTEGER)
        # Counted within one substep.
        self.echo_count, self.switch_count = self._scalars(2, INTEGER)
        # Each is 0, or 1 more than the number of the loop, switch or line to blame.
        self.failed_loop, self.restless_switch, self.chattering_switch = self._scalars(3, INTEGER)
        self.unsettled_line, self.crowded_line = self._scalars(2, INTEGER)

        self.constants = real(equations.constants)
        # The signals follow the states, so that one loop checks both. The last one is 0, for unwired inputs.
        self.states, self.signals = real(states), real(len(equations.outputs) + 1)
        self.trial_states = real(states)
        self.rates = [real(states) for _ in range(stages + 1)]
        self.memories, self.updates = real(len(equations.initial_memories)), real(len(equations.updates))
        self.now, self.ticks, self.next_instants = time(clocks), time(clocks), time(clocks)
        # After the switches come two guards for each moving delay, whose modes never change.
        self.modes, self.guards = time(guards), real(guards)
        self.guards_before, self.guards_after = real(guards), real(guards)
        # One table of causes spans both.
        self.roughness, self.line_roughness = time(switches + clocks + lines), time(lines)
        self.jacobian, self.jacobian_peak = real(len(jacobian.entries)), real(len(jacobian.entries))
        self.jacobian_low, self.jacobian_high = real(len(jacobian.entries)), real(len(jacobian.entries))

        self.line_input, self.line_input_slope = real(lines), real(lines)
        self.line_output, self.line_output_slope = real(lines), real(lines)
        self.length, self.reach, self.last_needed = time(lines), time(lines), time(lines)
        self.peak = real(lines)
        self.ahead_time, self.behind_time = time(lines), time(lines)
        self.ring_start, self.ring_mask, self.head = integer(lines), integer(lines), integer(lines)
        self.cursor, self.mark_behind, self.mark_ahead = integer(lines), integer(lines), integer(lines)
        self.measured_from = time(1)
        self.readings, self.meters = (real(len(equations.meters) * size) for size in (READINGS, len(Meter)))
        self.columns = Region(0, 0, INTEGER)

    def reals(self, size: int, kind: str = REAL, is_timing: bool = False) -> Region:
        self.size += size
        return Region(self.size - size, size, kind, is_timing)

    def times(self, size: int) -> Region:
        return self.reals(size, REAL, True)

    def integers(self, size: int) -> Region:
        return self.reals(size, INTEGER, True)

    def _scalars(self, count: int, kind: str) -> Iterator[Region]:
        return (self.reals(1, kind, True) for _ in range(count))

    def close(self) -> None:
        """Nothing more is added."""
        self.columns = self.integers(0)


class CellAccess:
    """The cells as the kernel's code sees them: `access.time.value`, `access.states[i] = x`."""

    def __init__(self, code: Assembler, cells: Cells) -> None:
        self._code, self._cells = code, cells

    def __call__(self, region: Region) -> Memory:
        return self._code.memory("%cells", region.kind, region.start, region.is_timing)

    def __getattr__(self, name: str) -> Memory:
        return self(getattr(self._cells, name))
