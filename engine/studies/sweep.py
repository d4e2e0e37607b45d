"""Runs every case of a design, on all cores or on a cluster."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import closing
from functools import partial

import numpy as np

from blocks import limits
from blocks.expressions import resolve
from blocks.model import Expression, Model
from blocks.problems import ModelError, suggestion
from engine.arrays import Floats
from engine.cancelling import Cancelled, stop_if
from engine.compiler.vectors import LANES
from engine.loops import loop_named
from engine.preparation import Prepared
from engine.run import Run
from engine.studies import pools
from engine.studies.cases import Experiment
from engine.studies.chunk import MARGINS, METRICS, Chunk, margins_of, work_out
from engine.studies.designs import Design, Grid, spread
from engine.studies.lanes import pays_off

_SECONDS_A_CHUNK, _SECONDS_TO_REACT = 0.15, 0.05
_LARGEST_CHUNK = 4096
_SECONDS_WORTH_PROCESSES = 4
"""They take about a second to start."""
_CASES_TRIED = 200


def valid_case(experiment: Experiment, design: Design, margins: bool = False) -> Prepared | None:
    """One that can run, if it is soon found. Raises the ModelError of a mistake that spoils every case."""

    def attempt(case: dict[str, float]) -> Prepared | ModelError:
        try:
            prepared = Run(experiment.prepared(case), ()).prepared
            if margins:
                margins_of(experiment, case)
        except ModelError as error:
            return error
        return prepared

    if not experiment.loops:
        loop_named(experiment.model, None)
    if isinstance(first := attempt(spread(design, 1).popitem()[1]), Prepared):
        return first
    scope = resolve({**experiment.model.variables, **experiment.variables})[0]
    usual = attempt({name: scope.get(name, 1.0) for name in design.names})
    is_general = isinstance(usual, ModelError) and usual.problems == first.problems
    for case in spread(design, 3 if is_general else _CASES_TRIED).values():
        if isinstance(found := attempt(case), Prepared):
            return found
    if is_general or len(design) <= _CASES_TRIED:
        raise first
    return None


def chunks(
    experiment: Experiment,
    design: Design,
    *,
    margins: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    cancelled: Cancelled | None = None,
) -> Generator[Chunk]:
    """The finished cases in order, several times a second. Close it to stop early.

    A mistake that spoils every case raises a ModelError before the first chunk. Once `cancelled` says so, it
    raises CancelledError.
    """
    if workers is not None and workers < 1:
        raise ModelError(f"{workers} workers can do nothing. Use at least 1.")
    prepared = valid_case(experiment, design, margins)
    has_lanes = not margins and prepared is not None and pays_off(prepared, LANES, len(design))
    work = partial(work_out, experiment, design, with_margins=margins)
    dealer = _Dealer(len(design), LANES if has_lanes else 1, cancelled)
    if scheduler is not None:
        with pools.cluster(scheduler) as pool:
            yield from dealer.deal(pool, work)
        return
    # The kernel lets go of the interpreter lock. Margins, and cases that are set up one by one, do not.
    count, has_ended = min(workers or pools.cores(), pools.cores(), len(design)), threading.Event()
    patience = math.inf if has_lanes or count == 1 else _SECONDS_WORTH_PROCESSES
    with pools.threads(count) as pool:
        try:
            yield from dealer.deal(pool, partial(work, cancelled=has_ended.is_set), patience)
        finally:
            has_ended.set()
    if dealer.dealt < len(design):
        with pools.processes(count) as pool:
            yield from dealer.deal(pool, work)


class _Dealer:
    """Hands out cases in chunks that take a moment each, a multiple of `unit` at a time."""

    def __init__(self, total: int, unit: int, cancelled: Cancelled | None) -> None:
        self._total, self._unit, self._cancelled = total, unit, cancelled
        self._size = unit
        self._paces: deque[float] = deque([0.0] * 4, 4)
        """Seconds a case in the last few chunks."""
        self.dealt = 0

    def deal(
        self, pool: pools.Pool, work: Callable[[range], Chunk], patience: float = math.inf
    ) -> Iterator[Chunk]:
        """It deals no more once the rest would take this pool longer than `patience`, in seconds."""
        pending: deque[Future[Chunk]] = deque()
        while True:
            stop_if(self._cancelled)
            width = pool.width()
            while len(pending) < 2 * width and (left := self._total - self.dealt):
                if left * min(self._paces) / width > patience:
                    break
                size = min(self._size, left, math.ceil(left / width / self._unit) * self._unit)
                pending.append(pool.executor.submit(work, range(self.dealt, self.dealt + size)))
                self.dealt += size
            if not pending:
                return
            if wait([pending[0]], _SECONDS_TO_REACT).done:
                chunk = pending.popleft().result()
                self._learn_from(chunk)
                yield chunk

    def _learn_from(self, chunk: Chunk) -> None:
        pace = max(chunk.seconds, 1e-6) / len(chunk.metrics)
        self._paces.append(pace)
        # Refused cases take no time, so growth is limited: slow ones may come next.
        size = min(_SECONDS_A_CHUNK / pace, 8 * len(chunk.metrics), _LARGEST_CHUNK)
        self._size = max(int(size / self._unit), 1) * self._unit


class Sweep(Mapping[str, Floats]):
    """The varied variables, the metrics and any margins by name, with a value a case. NaN is infinite or absent."""

    def __init__(
        self, variables: dict[str, Floats], results: dict[str, Floats], faults: dict[int, str]
    ) -> None:
        self.variables = variables
        """The varied values alone, for a variable that has the name of a metric."""
        self.faults = faults
        """By case: "diverged", or why it was refused."""
        self._columns = variables | results

    def __getitem__(self, name: str) -> Floats:
        if name not in self._columns:
            raise KeyError(f"there is no column {name}. {suggestion(str(name), self._columns)}")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def column_names(design: Design, margins: bool) -> tuple[str, ...]:
    """Those of `Chunk.table`."""
    return (*design.names, *METRICS, *(MARGINS if margins else ()))


def sweep(
    model: Model,
    vary: Design | Mapping[str, tuple[float, float, int]],
    loop: str | None = None,
    *,
    margins: bool = False,
    since: Expression = 0,
    until: Expression | None = None,
    variables: Mapping[str, Expression] | None = None,
    stop: Expression | None = None,
    step: Expression | None = None,
    solver: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """The metrics of a loop in every case of a grid, given as {name: (low, high, count)}, or of a MonteCarlo.

    A case that diverges or is invalid is listed in `faults`, and the rest go on. `scheduler` is the address of
    a Dask cluster. The other arguments are those of `measure`.
    """
    design = Grid(vary) if isinstance(vary, Mapping) else vary
    names, varied = column_names(design, margins), len(design.names)
    if len(names) * len(design) > limits.VALUES_IN_MEMORY:
        raise ModelError(
            f"{len(design):,} cases are more than the limit of {limits.VALUES_IN_MEMORY:.0e} values in memory. "
            "Use fewer, or stream them with `lagsmith sweep -o FILE`."
        )
    loops = dict([loop_named(model, loop)])
    experiment = Experiment(model, loops, variables or {}, since, until, stop, step, solver)
    table, faults = np.empty((len(names), len(design))), {}
    with closing(
        chunks(experiment, design, margins=margins, workers=workers, scheduler=scheduler)
    ) as finished:
        for chunk in finished:
            table[:, chunk.start : chunk.stop] = chunk.table().T
            faults.update({chunk.start + index: fault for index, fault in sorted(chunk.faults.items())})
    columns = list(zip(names, table, strict=True))
    return Sweep(dict(columns[:varied]), dict(columns[varied:]), faults)
