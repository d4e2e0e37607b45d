"""Solves a system's equations at many frequencies at once.

A diagram's equations are sparse. Taking its states and delays out one by one, as from a signal-flow graph,
costs a few array operations each, and keeps a tiny gain through a long chain accurate to its last digits.
"""

from __future__ import annotations

import heapq
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.analysis.system import DelaySystem
from engine.arrays import Complexes, Floats

_SMALL_PIVOT = 1e-7
_NUMBERS_AT_ONCE = 1_000_000
_MOST_PRODUCTS = 600_000


class _Step(NamedTuple):
    node: int
    readers: tuple[int, ...]
    sources: tuple[int, ...]


@lru_cache(maxsize=64)
def _plan(pattern: bytes, width: int, size: int, order: int) -> tuple[_Step, ...] | None:
    """The cheapest node first, but integrators last, as their pivots are small. None if it fills up."""
    links = np.frombuffer(pattern, bool).reshape(-1, width)
    sources = [set(np.flatnonzero(row).tolist()) for row in links]
    readers = [set(np.flatnonzero(column).tolist()) for column in links.T]

    def cost(node: int) -> tuple[bool, int, int]:
        has_loop = node in sources[node]
        products = (len(sources[node]) - has_loop) * (len(readers[node]) - has_loop)
        return node < order and not has_loop, products, node

    queue, left, steps = sorted(map(cost, range(size))), set(range(size)), []
    allowed = min(2 * links.size + 200, _MOST_PRODUCTS)
    while left:
        *_, node = entry = heapq.heappop(queue)
        if node not in left or entry != cost(node):
            continue
        left.remove(node)
        if (allowed := allowed - entry[1]) < 0:
            return None
        reading, read = readers[node] - {node}, sources[node] - {node}
        steps.append(_Step(node, tuple(reading), tuple(read)))
        for reader in reading:
            sources[reader] = (sources[reader] | read) - {node}
        for source in read:
            readers[source] = (readers[source] | reading) - {node}
        for neighbour in (reading | read) & left:
            heapq.heappush(queue, cost(neighbour))
    return tuple(steps)


class Elimination:
    """Each state or channel obeys `own * node = its row of the matrix`, where `own` is s or exp(s delay)."""

    def __init__(self, system: DelaySystem) -> None:
        system = system.pulse or system
        self.order, self.delays = len(system.a), system.delays
        self.size = self.order + system.channels
        self.matrix = system.matrix
        self.shape = self.matrix.shape[0] - self.size, self.matrix.shape[1] - self.size
        links = self.matrix != 0
        self._steps = _plan(links.tobytes(), links.shape[1], self.size, self.order) if links.size else None
        rows, columns = links.nonzero()
        places = zip(rows.tolist(), columns.tolist(), strict=True)
        self._entries: dict[tuple[int, int], Any] = dict(
            zip(places, self.matrix[links].tolist(), strict=True)
        )

    def at(self, omega: Floats) -> tuple[Complexes, Floats]:
        """The response by frequency, output and input, and the angle of the characteristic determinant."""
        most = max(_NUMBERS_AT_ONCE // (len(self._entries) + self.size + 1), 64)
        if len(omega) > most:
            parts = [self.at(omega[start : start + most]) for start in range(0, len(omega), most)]
            return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
        own = np.empty((self.size, len(omega)), complex)
        own[: self.order] = s = 1j * omega
        own[self.order :] = np.exp(self.delays[:, None] * s)
        values = np.zeros((len(omega), *self.shape), complex)
        with np.errstate(all="ignore"):
            if self._steps is None:
                angles, doubtful = np.zeros(len(omega)), np.arange(len(omega))
            else:
                pivots = self._eliminate(self._steps, own, values)
                sizes = np.abs(pivots)
                angles = np.angle((pivots / sizes).prod(axis=0))
                doubtful = np.flatnonzero((~(sizes > _SMALL_PIVOT * np.abs(own))).any(axis=0))
            most = _NUMBERS_AT_ONCE // (self.size**2 + 1) + 1
            for start in range(0, len(doubtful), most):
                part = doubtful[start : start + most]
                values[part], angles[part] = self._with_pivoting(own[:, part].T)
        return values, angles - omega * self.delays.sum()

    def _eliminate(self, steps: tuple[_Step, ...], own: Complexes, values: Complexes) -> Complexes:
        entries, pivots = self._entries.copy(), own.copy()
        for node, readers, sources in steps:
            if (node, node) in entries:
                pivots[node] -= entries.pop((node, node))
            inverse = 1 / pivots[node]
            row = [(source, entries.pop((node, source)) * inverse) for source in sources]
            for reader in readers:
                gain = entries.pop((reader, node))
                for source, share in row:
                    known = entries.get((reader, source))
                    entries[reader, source] = gain * share if known is None else known + gain * share
        for (output, source), value in entries.items():
            values[:, output - self.size, source - self.size] = value
        return pivots

    def _with_pivoting(self, own: Complexes) -> tuple[Complexes, Floats]:
        size, matrix, diagonal = self.size, self.matrix, np.arange(self.size)
        equations = np.tile(-matrix[:size, :size].astype(np.complex128), (len(own), 1, 1))
        equations[:, diagonal, diagonal] += own
        signs = np.linalg.slogdet(equations)[0]
        if (on_a_pole := signs == 0).any():
            # Step aside, since the pole may be hidden and the response finite.
            rates = np.abs(matrix[: self.order, : self.order])
            slowest = min(rates[rates > 0].min(initial=1.0), 1 / self.delays.max(initial=1.0))
            aside = 1e-9 * np.where(own == 0, slowest, np.abs(own))[on_a_pole]
            equations[on_a_pole] += aside[:, :, None] * np.eye(size)
        given = np.broadcast_to(matrix[:size, size:], (len(own), size, self.shape[1]))
        nodes = np.asarray(np.linalg.solve(equations, given), complex)
        return matrix[size:, size:] + matrix[size:, :size] @ nodes, np.angle(signs)
