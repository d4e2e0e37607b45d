"""A run whose numbers can change on the way, with no state reset."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blocks.problems import ModelError, Problem
from engine.arrays import Floats
from engine.preparation import Prepared
from engine.run import Run
from engine.stepsize import Need, StepAdvisor

_SPARE_PIECES = 2_000_000
"""The history that the delay lines keep between them, so that a delay can grow."""
_MOST_VALUES_AT_ONCE = 250_000


class LiveRun(Run):
    def __init__(self, prepared: Prepared, signals: Sequence[str] | None = None) -> None:
        super().__init__(prepared, signals)
        self.has_changed = False
        self._forgotten = np.full(len(self._kernel.equations.lines), -math.inf)
        """For each line, the time before which its input may be lost."""
        self._reals[self._cells.last_needed.span] = math.inf
        self._set_reach()

    def rows_until(self, time: float) -> int:
        """How many rows lie at or before a time."""
        if time >= self.stop:
            return self.rows
        return min(int((time + self.prepared.span.tolerance) / self.step) + 1, self.rows)

    def fill_until(self, time: float, table: Floats, start: int) -> int:
        """Like `fill`, for a table of the whole run, but with no row after `time`."""
        rows = min(self.rows_until(time) - start, _MOST_VALUES_AT_ONCE // len(table) + 1)
        part = np.empty((len(table), max(rows, 0)))
        written = self.fill(part)
        table[:, start : start + written] = part[:, :written]
        return written

    def change(self, prepared: Prepared) -> None:
        """Take another model's numbers from `time` on, which is at most a step after the latest row.

        If it cannot, it raises a ModelError and the run can go on as it was.
        """
        self._check_structure(prepared)
        constants = prepared.flat.constants
        if self.finished or constants == self.prepared.flat.constants:
            return
        self._check_history(constants)
        self._settle()  # memories take their last values under the old numbers
        if self.finished:
            return
        reals, before = self._reals.copy(), dict(vars(self))
        try:
            self._take(prepared)
        except ModelError:
            vars(self).update(before)
            self._reals[:] = reals
            self._settle()  # the newest piece of each line starts with the old numbers again
            raise
        self.has_changed = True

    def _take(self, prepared: Prepared) -> None:
        cells, reals, constants = self._cells, self._reals, prepared.flat.constants
        self.prepared = replace(self.prepared, flat=prepared.flat, scope=prepared.scope)
        self._advisor = StepAdvisor(self._kernel, prepared.solver, constants, self.stop)
        self._check_periods()
        reals[cells.constants.span] = constants
        reals[cells.jacobian_low.span], reals[cells.jacobian_high.span] = -math.inf, math.inf
        self._settle()
        reals[cells.jacobian_low.span], reals[cells.jacobian_high.span] = math.inf, -math.inf
        self._fewest_substeps = Need(1)
        self._choose_substeps()
        self._forgotten = self._lost_before()
        self._set_reach()

    def _settle(self) -> None:
        """Deal with the present instant as one at which anything may jump."""
        self._integers[self._cells.unsettled.start] = 2
        self._deal_with(self._kernel.advance(self._address, self._history.address, None, 0, 0, 0))

    def _set_reach(self) -> None:
        cells, lines, constants = self._cells, self._kernel.equations.lines, self.prepared.flat.constants
        spare = _SPARE_PIECES / max(len(lines), 1) * self._reals[cells.substep.start]
        margin = 4 * self.prepared.span.tolerance
        self._reals[cells.reach.span] = [max(constants[line.longest], spare) + margin for line in lines]

    def _lost_before(self) -> Floats:
        lost: Floats = np.maximum(self._forgotten, self.time - self._reals[self._cells.reach.span])
        return lost

    def _check_history(self, constants: Sequence[float]) -> None:
        for line, lost in zip(self._kernel.equations.lines, self._lost_before(), strict=True):
            if lost >= 0 and self.time - constants[line.longest] < lost:
                message = (
                    f"a delay of {constants[line.longest]:g} reaches back beyond the {self.time - lost:g} that "
                    "this run has kept. Lengthen it less, or run again."
                )
                raise ModelError(Problem(message, self._wiring.names[line.block]))

    def _check_structure(self, prepared: Prepared) -> None:
        if (prepared.span, prepared.solver) != (self.prepared.span, self.prepared.solver):
            raise ModelError("the stop time, the step and the solver cannot change in mid-run. Run again.")
        old, new = self._wiring.structure, prepared.flat.wiring.structure
        if old == new:
            return
        if self._wiring.names != prepared.flat.wiring.names or old.sources != new.sources:
            raise ModelError("blocks and wires cannot change in mid-run, only numbers. Run again.")
        block = next(n for n, template in enumerate(old.templates) if template is not new.templates[n])
        message = (
            "the edit changes its equations, as when a delay or a term becomes 0 or stops being 0. "
            "Use another value, or run again."
        )
        raise ModelError(Problem(message, self._wiring.names[block]))
