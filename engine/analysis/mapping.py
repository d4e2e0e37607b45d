"""Fills a map from fewer points than it has, by looking closely only where something changes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from engine.arrays import Floats

UNSTABLE = -1.0
_FEWEST_CELLS = 12
_TOLERANCE = 0.02
_STEEPEST = 1.5
"""The ratio of a cell's greatest height to its least."""

Cell = tuple[tuple[int, int], tuple[int, int]]
"""Its first and last row, and its first and last column."""


def filled(
    height_at: Callable[[int, int], float], shape: tuple[int, int], seeds: list[tuple[int, int]]
) -> Floats:
    """A height is UNSTABLE, or else at least 0 and mostly smooth. The seeds are always looked at."""
    known = np.full(shape, np.nan)

    def look(points: list[tuple[int, int]]) -> None:
        for point in points:
            if np.isnan(known[point]):
                known[point] = height_at(*point)

    look(seeds)
    settled: list[Cell] = []
    fresh = list(itertools.product(_first_spans(shape[0]), _first_spans(shape[1])))
    while fresh:
        for rows, columns in fresh:
            look([*itertools.product(rows, columns)])
            if max(rows[1] - rows[0], columns[1] - columns[0]) > 2:
                look([(sum(rows) // 2, sum(columns) // 2)])
        # A neighbour's points may unsettle a cell, so a narrow region is followed to its end.
        cells, settled, fresh = settled + fresh, [], []
        for cell in cells:
            if _is_plain(known[_inside(cell)]):
                settled.append(cell)
            else:
                fresh += _quarters(cell)
    heights = known.copy()
    for cell in settled:
        heights[_inside(cell)] = _from_corners(known[_inside(cell)])
    return np.where(np.isnan(known), heights, known)


def _first_spans(points: int) -> list[tuple[int, int]]:
    stride = 1 << max((points // _FEWEST_CELLS).bit_length() - 1, 0)
    return list(itertools.pairwise([*range(0, points - 1, stride), points - 1]))


def _inside(cell: Cell) -> tuple[slice, ...]:
    return tuple(slice(first, last + 1) for first, last in cell)


def _quarters(cell: Cell) -> Iterator[Cell]:
    rows, columns = (itertools.pairwise(sorted({first, (first + last) // 2, last})) for first, last in cell)
    return itertools.product(rows, columns)


def _from_corners(known: Floats) -> Floats:
    up, across = (np.arange(size) / (size - 1) for size in known.shape)
    low, high = (row[0] + (row[-1] - row[0]) * across for row in (known[0], known[-1]))
    return np.asarray(low + (high - low) * up[:, None])


def _is_plain(known: Floats) -> bool:
    """Whether its corners tell the rest."""
    seen = known[is_seen := ~np.isnan(known)]
    if is_seen.all() or (seen == UNSTABLE).all():
        return True
    misfits = np.abs(_from_corners(known)[is_seen] - seen)
    return bool(seen.max() <= _STEEPEST * seen.min() and (misfits <= _TOLERANCE * seen).all())
