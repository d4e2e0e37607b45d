"""Solves sparse linear equations by substitution, so that only algebraic loops need a matrix."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import networkx
import numpy as np

from blocks import limits
from engine.arrays import Flags, Floats, Indices

Key = tuple[Any, ...]
Terms = Sequence[tuple[Key, float]]
Node = TypeVar("Node")

_SINGULAR = 1e-13
_CANCELLED = 1e-14
"""What is left of an exact cancellation would pass for a path with no lag."""


class UnsolvedError(Exception):
    def __init__(self, signals: Iterable[Key], cause: str) -> None:
        self.signals, self.cause = list(signals), cause


def on_cycles(sources: Mapping[Node, Iterable[Node]], through: Iterable[Node] | None = None) -> set[Node]:
    """The nodes that feed themselves. With `through`, only by way of one of those."""
    graph, wanted = networkx.DiGraph(dict(sources)), set(sources if through is None else through)
    parts = (part for part in networkx.strongly_connected_components(graph) if part & wanted)
    return {node for part in parts for node in part if len(part) > 1 or graph.has_edge(node, node)}


def coupled(links: Flags) -> list[Indices]:
    """The sets of nodes that feed back on each other, each in rising order. Any other node is a set alone."""
    return _coupled(links.tobytes())


@lru_cache(maxsize=64)
def _coupled(pattern: bytes) -> list[Indices]:
    size = math.isqrt(len(pattern))
    links = np.frombuffer(pattern, bool).reshape(size, size)
    graph = networkx.DiGraph({node: np.flatnonzero(row).tolist() for node, row in enumerate(links)})
    return [np.array(sorted(part)) for part in networkx.strongly_connected_components(graph)]


def _expanded(terms: Terms, known: Mapping[Key, Mapping[Key, float]]) -> dict[Key, float]:
    sums: dict[Key, float] = {}
    for key, slope in terms:
        for unknown, share in known[key].items():
            part = slope * share
            total = sums.get(unknown, 0.0) + part
            sums[unknown] = 0.0 if abs(total) < _CANCELLED * abs(part) else total
    return sums


def solved(equations: Mapping[Key, Terms], rows: Sequence[Key], given: Sequence[Key]) -> Floats:
    """The equations of `rows` in terms of `given` alone. Every other key is a signal, to be solved for."""
    known: dict[Key, dict[Key, float]] = {key: {key: 1.0} for key in given}
    torn: dict[Key, dict[Key, float]] = {}
    """The signals at which algebraic loops are cut, with their equations."""
    started: set[Key] = set()
    stack = [(key, False) for row in rows for key, _ in equations[row]]
    while stack:
        key, is_ready = stack.pop()
        if is_ready:
            (torn if key in torn else known)[key] = _expanded(equations[key], known)
        elif key in known:
            continue
        elif key in started:
            known[key], torn[key] = {key: 1.0}, {}
        else:
            started.add(key)
            stack += [(key, True), *((source, False) for source, _ in equations[key])]

    def loop_error(through: Iterable[Key], cause: str) -> UnsolvedError:
        sources = {key: [source for source, _ in equations[key]] for key in started}
        return UnsolvedError(on_cycles(sources, through), cause)

    size, columns = len(torn), {key: number for number, key in enumerate([*torn, *given])}
    if size > limits.ANALYSED_ORDER:
        raise loop_error(torn, f"has more unknowns than the limit of {limits.ANALYSED_ORDER:,}")
    matrix = np.zeros((size + len(rows), len(columns)))
    for number, sums in enumerate([*torn.values(), *(_expanded(equations[row], known) for row in rows)]):
        for key, slope in sums.items():
            matrix[number, columns[key]] = slope
    if not size:
        return matrix
    loops = np.eye(size) - matrix[:size, :size]
    try:
        inverse = np.linalg.inv(loops)
    except np.linalg.LinAlgError:
        inverse = np.full_like(loops, np.inf)
    if not (np.abs(np.diag(inverse)) < 1 / _SINGULAR).all():
        left, _, right = np.linalg.svd(np.nan_to_num(loops))
        shares = zip(torn, np.abs(right[-1] * left[:, -1]), strict=True)
        raise loop_error([key for key, share in shares if share > 1e-9] or torn, "has no unique solution")
    out_of, into = matrix[size:, :size], matrix[:size, size:]
    whole: Floats = matrix[size:, size:] + out_of @ inverse @ into
    whole[np.abs(whole) < _CANCELLED * (np.abs(out_of) @ np.abs(inverse) @ np.abs(into))] = 0
    return whole
