"""Finds the steady state in which a diagram rests before time 0."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from blocks.problems import ModelError, Problem
from engine.arrays import Flags, Floats
from engine.network import LINE, MEMORY, OUTPUT, STATE, Network

_SETTLED, _ROUND_OFF = 1e-12, 1e-14
_NEGLIGIBLE_SINGULAR_VALUE = 1e-12
_MOST_DENSE = 400


class _System(NamedTuple):
    """The misses and their sparse Jacobian, with rows and columns scaled to entries of about 1."""

    misses: Floats
    entries: Floats
    rows: Any
    columns: Any
    column_scales: Floats
    unknowable: Flags
    """Which misses were not finite, and count as 0."""
    results: Floats


class _Search:
    def __init__(self, network: Network, constants: Sequence[float], time: float) -> None:
        self.network, self.constants, self.time = network, constants, time
        self.initial, self.is_chosen = network.initial(constants)
        self.is_state = network.kinds == STATE
        self.is_latch = (network.kinds == MEMORY) & ~np.isin(np.arange(network.size), network.rows)
        """Such as a relay's. No equation moves it smoothly, and the least round-off would throw it."""
        is_line = network.kinds == LINE
        self.ranks = self.is_chosen, is_line & (self.initial != 0), is_line, self.is_state, ~self.is_state
        """Which unknowns first get their way where the equations leave a choice."""

    def system(self, values: Floats, has_limits: bool, damping: float = 0.0) -> _System:
        """With `damping`, Newton's step becomes an implicit Euler step of 1/damping."""
        network, size = self.network, self.network.size
        results, slopes, _ = network.evaluate(self.constants, values, self.time, has_limits)
        # A state that its block would reset must first come to where it is reset to.
        is_reset = self.is_state & (results[size:] != values) & has_limits
        has_rate = self.is_state & ~is_reset
        misses = np.where(is_reset, results[size:], results[:size]) - np.where(has_rate, 0, values)
        rows = network.rows % size
        kept = ((network.rows >= size) == is_reset[rows]) & (network.columns < size) & np.isfinite(slopes)
        own = np.where(has_rate, -damping, -1.0 - 1e-3 * (damping > 0) * (network.kinds != OUTPUT))
        entries: Any
        places, inverse = np.unique(
            np.concatenate([rows[kept] * size + network.columns[kept], np.arange(size) * (size + 1)]),
            return_inverse=True,
        )
        entries, (rows, columns) = (
            np.bincount(inverse, np.concatenate([slopes[kept], own])),
            divmod(places, size),
        )
        scales = [np.ones(size), np.ones(size)]
        for side, index in [(0, rows), (1, columns)] * 2:
            largest = np.zeros(size)
            np.maximum.at(largest, index, np.abs(entries))
            largest[largest == 0] = 1
            entries, scales[side] = entries / largest[index], scales[side] / largest
        finite = np.isfinite(misses)
        scaled = np.where(finite, misses, 0) * scales[0]
        return _System(scaled, entries, rows, columns, scales[1], ~finite, results[:size])

    def step(self, system: _System, values: Floats, home: Floats) -> Floats:
        """Where the equations leave a choice, it goes `home`."""
        way_back = (home - values) / system.column_scales
        if self.network.size <= _MOST_DENSE:
            step = _dense_step(system, way_back, self.ranks)
        else:
            step = _sparse_step(system, way_back, self.is_chosen)
        # What should be 0 must not be left with the round-off of the others, or an unstable plant would drift.
        is_zero = np.abs(values / system.column_scales + step) <= _ROUND_OFF * np.abs(step).max()
        step = np.where(is_zero, -values, step * system.column_scales)
        return np.where(self.is_latch & ~system.unknowable, system.results - values, step)

    def newton(self, values: Floats, has_limits: bool, dampings: Sequence[float]) -> tuple[Floats, bool]:
        """The last values, and whether they are steady."""
        last_step, unknowable = np.zeros_like(values), values.size
        for count, damping in enumerate(dampings):
            system = self.system(values, has_limits, damping)
            if not np.isfinite(system.entries).all():
                break
            if system.unknowable.sum() > unknowable:
                last_step /= 2
                values = values - last_step
                continue
            unknowable = int(system.unknowable.sum())
            # The initial values give a size to a steady state of 0.
            scale = ((np.abs(values) + 1e-3 * np.abs(self.initial)) / system.column_scales).max()
            if not (unknowable or damping) and np.abs(system.misses).max() <= _SETTLED * scale:
                if has_limits:  # the test goes by the largest value, so the smaller ones need one more step
                    values = values + self.step(system, values, values)
                return values, True
            last_step = self.step(system, values, self.initial)
            if not damping and count % 8 > 5:  # full steps can go back and forth over a corner
                last_step /= 2
            if not np.isfinite(last_step).all():
                break
            values = values + last_step
        return values, False


def _least_squares(matrix: Floats, target: Floats, negligible: float) -> tuple[Floats, Floats]:
    """The shortest solution, and the directions that the matrix leaves free."""
    left, sizes, right = np.linalg.svd(matrix)
    rank = int((sizes > negligible).sum())
    return right[:rank].T @ (left[:, :rank].T @ target / sizes[:rank]), right[rank:].T


def _dense_step(system: _System, way_back: Floats, groups: Sequence[Flags]) -> Floats:
    matrix = np.zeros((len(way_back),) * 2)
    matrix[system.rows, system.columns] = system.entries
    step, free = _least_squares(matrix, -system.misses, _NEGLIGIBLE_SINGULAR_VALUE)
    for group in groups:
        if free.size and group.any():
            _, sizes, right = np.linalg.svd(free[group])
            moving, still_free = np.split(free @ right.T, [(sizes > 1e-8).sum()], axis=1)
            # In the signals' own units, as the scales depend on the unit of time and on subsystems.
            weights = system.column_scales[group]
            wanted = weights * (way_back - step)[group]
            shares, *_ = np.linalg.lstsq(weights[:, None] * moving[group], wanted, rcond=0)
            step, free = step + moving @ shares, still_free
    return step


def _sparse_step(system: _System, way_back: Floats, is_chosen: Flags) -> Floats:
    from scipy import sparse  # slow to import, and only large diagrams need it
    from scipy.sparse.linalg import splu

    size, matrix = len(way_back), sparse.csc_array((system.entries, (system.rows, system.columns)))
    with suppress(RuntimeError):
        factors = splu(matrix)
        if np.abs(factors.U.diagonal()).min() > _NEGLIGIBLE_SINGULAR_VALUE:
            return np.asarray(factors.solve(-system.misses))
    # Least squares with a slight price on leaving the way back. Repeating it removes the price's bias.
    prices = sparse.diags_array(np.where(is_chosen, -1e-8, -1e-22))
    factors = splu(
        sparse.block_array([[1e-8 * sparse.eye_array(size), matrix], [matrix.T, prices]], format="csc")
    )
    step = way_back
    for _ in range(3):
        step = step + factors.solve(np.concatenate([-system.misses - matrix @ step, np.zeros(size)]))[size:]
    return step


@np.errstate(all="ignore")
def steady_state(network: Network, constants: Sequence[float], time: float, duration: float) -> Floats:
    """The network's unknowns, with the sources as they are at `time`. `duration` is the run's."""
    search, undamped = _Search(network, constants, time), [0.0] * 30
    if not network.size:
        return search.initial
    unlimited, _ = search.newton(search.initial, False, undamped)
    values, is_steady = search.newton(unlimited, True, undamped)
    if not is_steady:  # let it drift there, as a run would
        drifted, _ = search.newton(search.initial, True, [1e3 / duration / 1.3**k for k in range(80)])
        values, is_steady = search.newton(drifted, True, undamped)
    if is_steady and (values != search.initial)[search.is_latch].any():  # the search may have thrown some
        again, is_as_steady = search.newton(np.where(search.is_latch, search.initial, values), True, undamped)
        return again if is_as_steady else values
    if is_steady:
        return values
    system = search.system(values, True)
    if system.unknowable.any():
        cause, blame = "it has no finite value before 0", system.unknowable * 1.0
    else:
        weights = np.where(search.is_chosen, 1e9, np.where(search.is_state, 1e6, 1))
        cause, blame = "it never settles", (np.abs(system.misses) + 1e-300) * weights
    message = (
        f"{cause}, so there is no steady state to start from. Check the sources' values before 0 "
        "and the limits, or start from rest."
    )
    raise ModelError(Problem(message, network.wiring.names[network.owners[blame.argmax()]]))
