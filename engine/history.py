"""The memory of a run's delay lines, which grows as they need it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from engine import memory
from engine.arrays import Floats
from engine.compiler.cells import Cells
from engine.compiler.lines import LONG_AGO, NO_MARK, PIECE_SIZE, ROUGHNESS, START, VALUE
from engine.echoes import ROUGHEST_IGNORED


def _ring_size(pieces: float) -> int:
    return 1 << int(pieces + 8).bit_length()


class History:
    """Piece 0 of each line is its initial output, and piece 1 starts at time 0."""

    def __init__(self, cells: Cells, integers: NDArray[np.int64], initial: list[float], pieces: list[float]):
        self._cells, self._integers = cells, integers
        sizes = [_ring_size(min(count, 65_000)) for count in pieces]
        self._allocate(sizes)
        for line, value in enumerate(initial):
            ring = self._ring(line)
            ring[:, VALUE] = value
            ring[1, START], ring[1, ROUGHNESS] = 0.0, ROUGHEST_IGNORED
        integers[cells.head.span] = 1
        integers[cells.mark_ahead.span] = NO_MARK

    def _allocate(self, sizes: list[int]) -> None:
        self.pieces = memory.zeros((sum(sizes) or 1, PIECE_SIZE), memory.FOR_DELAYS)
        self._sizes = sizes
        self.pieces[:, START] = LONG_AGO
        self.address: int = self.pieces.ctypes.data
        start = 0
        for line, size in enumerate(sizes):
            self._integers[self._cells.ring_start.start + line] = start
            self._integers[self._cells.ring_mask.start + line] = size - 1
            start += size

    def _ring(self, line: int) -> Floats:
        start = self._integers[self._cells.ring_start.start + line]
        return self.pieces[start : start + self._sizes[line]]

    def initial_outputs(self) -> list[list[int]]:
        """Where each line's initial output lies among the values of the pieces."""
        starts = self._integers[self._cells.ring_start.span]
        return [[(start + piece) * PIECE_SIZE + VALUE for piece in (0, 1)] for start in starts.tolist()]

    def _head(self, line: int) -> int:
        return int(self._integers[self._cells.head.start + line])

    def grow(self, needed_since: Floats, name: str) -> None:
        """Double each ring whose older half still holds a piece that is needed."""
        old = [self._ring(line) for line in range(len(self._sizes))]
        sizes = [
            len(ring) * (2 if ring[(self._head(line) + 2 + len(ring) // 8) % len(ring), START] > since else 1)
            for line, (ring, since) in enumerate(zip(old, np.maximum(needed_since, LONG_AGO), strict=True))
        ]
        memory.check_delay_lines(sum(sizes) * PIECE_SIZE / 2, name)  # a ring may be half empty
        self._allocate(sizes)
        for line, ring in enumerate(old):
            head, grown = self._head(line), self._ring(line)
            newest = head % len(ring) + 1
            start = (head + 1 - newest) % len(grown)
            grown[start : start + newest] = ring[:newest]
            older_end = start or len(grown)
            grown[older_end - (len(ring) - newest) : older_end] = ring[newest:]
            # The new room lies before the oldest piece, so no reader may go back into it.
            behind = self._cells.mark_behind.start + line
            self._integers[behind] = max(self._integers[behind], head + 1 - len(ring))

    def straighten_heads(self) -> None:
        """Forget the curvature that a failed trial step left in the newest pieces."""
        for line, size in enumerate(self._sizes):
            self._ring(line)[self._head(line) % size, VALUE + 2 : ROUGHNESS] = 0.0
