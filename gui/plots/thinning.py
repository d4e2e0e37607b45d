"""Reduces a long trace to the points that can be seen, and loses no peak."""

from __future__ import annotations

import numpy as np

from engine.arrays import Floats

_BLOCK = 256
_BINS_A_PIXEL = 2  # so that each pixel holds a whole one, and a band has no gaps
_MOST_XY_BINS = 10_000


class Envelope:
    """A signal against time. It keeps the extremes of each block of rows, so a view never reads all rows."""

    def __init__(self) -> None:
        self.time: Floats = np.empty(0)
        self.values: Floats = np.empty(0)
        self._lows, self._highs = np.empty(0), np.empty(0)

    def extend(self, time: Floats, values: Floats) -> None:
        """The arrays begin with those given before."""
        self.time, self.values = time, values

    def _sum_up(self) -> None:
        blocks = self.values[len(self._lows) * _BLOCK : len(self.values) // _BLOCK * _BLOCK].reshape(
            -1, _BLOCK
        )
        if len(blocks):
            self._lows = np.concatenate([self._lows, blocks.min(axis=1)])
            self._highs = np.concatenate([self._highs, blocks.max(axis=1)])

    def points(self, since: float, until: float, columns: float) -> tuple[Floats, Floats]:
        """A line that looks like the whole, in a view so many pixels wide. It runs on past both edges."""
        time, values = self.time, self.values
        first = max(int(time.searchsorted(since, "right")) - 1, 0)
        end = min(int(time.searchsorted(until)) + 1, len(time))
        if end - first < 3:
            return time[first:end], values[first:end]
        # Bins depend on the zoom alone, so that the picture does not shimmer as it pans or grows.
        size = int(min((until - since) / (time[1] - time[0]) / max(_BINS_A_PIXEL * columns, 1), len(time)))
        if size < 3:
            return time[first:end], values[first:end]
        size -= size % _BLOCK if size >= _BLOCK else 0
        starts = np.arange(first - first % size, end, size)
        lasts = np.minimum(starts + size, len(time)) - 1
        lows, highs = self._extremes(int(starts[0]), int(lasts[-1]) + 1, size)
        rises = values[starts] <= values[lasts]
        across = np.column_stack([time[starts], time[lasts]])
        return across.ravel(), np.where(rises, [lows, highs], [highs, lows]).T.ravel()

    def _extremes(self, start: int, end: int, size: int) -> tuple[Floats, Floats]:
        lows = highs = self.values[start:end]
        if size >= _BLOCK:
            self._sum_up()
            blocks, tail = slice(start // _BLOCK, end // _BLOCK), self.values[end - end % _BLOCK : end]
            lows, highs, size = self._lows[blocks], self._highs[blocks], size // _BLOCK
            if len(tail):
                lows, highs = np.append(lows, tail.min()), np.append(highs, tail.max())
        bins = np.arange(0, len(lows), size)
        return np.minimum.reduceat(lows, bins), np.maximum.reduceat(highs, bins)


def thinned_path(across: Floats, up: Floats) -> tuple[Floats, Floats]:
    """Of each stretch of a long path, the points that lie furthest left, right, down and up."""
    size = len(up) // _MOST_XY_BINS
    if size <= 4:
        return across, up
    whole = len(up) - len(up) % size
    starts, kept = np.arange(0, whole, size), [np.array([0]), np.arange(whole - 1, len(up))]
    for values in (across, up):
        bins = values[:whole].reshape(-1, size)
        kept += [starts + bins.argmin(axis=1), starts + bins.argmax(axis=1)]
    rows = np.unique(np.concatenate(kept))
    return across[rows], up[rows]
