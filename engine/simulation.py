"""A whole run in one call."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from blocks.model import Expression, Model
from blocks.problems import suggestion
from engine import memory
from engine.arrays import Floats
from engine.grid import make_grid
from engine.preparation import prepare
from engine.run import Run


class Result(Mapping[str, Floats]):
    """The recorded signals by name, each an array beside `time`."""

    def __init__(self, run: Run, table: Floats) -> None:
        self.time: Floats = table[0]
        self.step = run.step
        self.warnings = run.warnings
        self.notes = run.notes
        self.divergence = run.divergence
        """None, or when and where a value overflowed. The arrays then end before that."""
        self._signals: dict[str, Floats] = dict(zip(run.signals, table[1:], strict=True))

    def __getitem__(self, signal: str) -> Floats:
        if signal not in self._signals:
            raise KeyError(f"{signal} was not recorded. {suggestion(str(signal), self._signals)}")
        return self._signals[signal]

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def __len__(self) -> int:
        return len(self._signals)


def empty_table(run: Run) -> Floats:
    """Room for all of a run."""
    memory.check_rows(run.rows, len(run.signals) + 1)
    return memory.zeros((len(run.signals) + 1, run.rows), memory.FOR_ROWS)


def simulate(
    model: Model,
    *,
    variables: Mapping[str, Expression] | None = None,
    signals: Sequence[str] | None = None,
    stop: Expression | None = None,
    step: Expression | None = None,
    solver: str | None = None,
) -> Result:
    """Run a model from 0 to its stop time.

    `variables`, `stop`, `step` and `solver` replace the model's own for this run. `signals` names what to
    record; the default is what the scopes show, or else everything. A model that cannot run raises a
    ModelError. One that overflows does not: see `Result.divergence`.
    """
    prepared = prepare(model, variables, stop, step, solver)
    span, recorded = prepared.span, prepared.flat.wiring.recorded(signals)
    if span.step:  # a large diagram is refused before it is compiled
        memory.check_rows(make_grid(span.stop, span.step, span.tolerance).rows, len(recorded) + 1)
    run = Run(prepared, recorded)
    table, rows = empty_table(run), 0
    while not run.finished:
        rows += run.fill(table, rows)
    return Result(run, table[:, :rows])
