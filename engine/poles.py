"""The diagram's poles with its delay lines cut: the ones that an explicit step must keep up with."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import networkx as nx
import numpy as np

from engine.arrays import Complexes, Floats, Indices
from engine.derivatives import Gradient, gradients
from engine.equations import Equations
from engine.graph import Pace, upstream

_LARGEST_DENSE = 300


class _Group(NamedTuple):
    """States that feed back on each other, and their share of the Jacobian's entries."""

    states: Indices
    entries: Indices
    rows: Indices
    columns: Indices


class Jacobian:
    """The entries of d(rate)/d(state) that lie on a cycle. No others move a pole."""

    def __init__(self, equations: Equations) -> None:
        graph = equations.graph
        rates = [rate for rate, _ in equations.rates]
        states = [graph.add("state", (), index) for index in range(len(rates))]
        cycle_of = _cycles(equations, states, rates)

        def on_cycle(position: int, state: Hashable) -> bool:
            return position in cycle_of and cycle_of[position] == cycle_of.get(states[state])  # type: ignore[call-overload]

        seeds: dict[int, Gradient] = {state: {index: graph.one} for index, state in enumerate(states)}
        found = [
            (graph.paces[entry], row, column, entry)
            for row, gradient in enumerate(gradients(graph, rates, seeds, on_cycle))
            for column, entry in gradient.items()
            if on_cycle(states[row], column)
        ]
        found.sort(key=lambda item: item[0])
        self.entries = [entry for *_, entry in found]
        """Positions in the graph, those that change most often last."""
        self.first_switched = sum(pace < Pace.AT_EVENTS for pace, *_ in found)
        self.first_continuous = sum(pace < Pace.CONTINUOUS for pace, *_ in found)
        self._rows = np.array([row for _, row, _, _ in found], np.intp)
        columns = np.array([column for _, _, column, _ in found], np.intp)

        members: dict[int, list[int]] = {}
        for index, row in enumerate(self._rows):
            members.setdefault(cycle_of[states[row]], []).append(index)
        self._groups: list[_Group] = []
        alone = []
        for indices in members.values():
            rows, cols = self._rows[indices], columns[indices]
            if len(indices) == 1 and rows[0] == cols[0]:
                alone += indices
            else:
                own = np.union1d(rows, cols)
                self._groups.append(
                    _Group(own, np.array(indices), own.searchsorted(rows), own.searchsorted(cols))
                )
        self._alone = np.array(alone, np.intp)

    @property
    def moves_between_events(self) -> bool:
        return self.first_continuous < len(self.entries)

    def bound(self, values: Floats) -> float:
        """No pole is faster than this. It costs far less than the poles."""
        return float(np.bincount(self._rows, np.abs(values)).max()) if len(values) else 0.0

    def poles(self, values: Floats) -> tuple[Complexes, Indices]:
        """The poles, and for each the state that takes most part in it."""
        values = np.where(np.isfinite(values), values, 0.0)
        poles, states = [values[self._alone].astype(complex)], [self._rows[self._alone]]
        for group in self._groups:
            find = _dense_poles if len(group.states) <= _LARGEST_DENSE else _fastest_pole
            found, leaders = find(group, values[group.entries])
            poles.append(found)
            states.append(group.states[leaders])
        return np.concatenate(poles), np.concatenate(states)


def _cycles(equations: Equations, states: list[int], rates: list[int]) -> dict[int, int]:
    """For each operation that lies on a cycle through the states, a number for its component."""
    graph = equations.graph
    flow = nx.DiGraph(zip(rates, states, strict=True))
    for position in upstream(graph.operations, rates, lambda p: graph.paces[p] is Pace.CONTINUOUS):
        operands = graph.operations[position].operands
        flow.add_edges_from((o, position) for o in operands if graph.paces[o] is Pace.CONTINUOUS)
    return {
        position: number
        for number, component in enumerate(nx.strongly_connected_components(flow))
        for position in component
        if len(component) > 1 or flow.has_edge(position, position)
    }


def _dense_poles(group: _Group, values: Floats) -> tuple[Complexes, Indices]:
    matrix = np.zeros((len(group.states),) * 2)
    matrix[group.rows, group.columns] = values
    poles, shapes = np.linalg.eig(matrix)
    participation = np.abs(shapes * np.linalg.pinv(shapes).T)
    return poles.astype(complex), participation.argmax(axis=0)


def _fastest_pole(group: _Group, values: Floats) -> tuple[Complexes, Indices]:
    """A bound on the fastest pole, from power iteration on the entries' magnitudes."""
    size = len(group.states)
    weights = np.ones(size)
    for _ in range(50):
        image = np.bincount(group.rows, np.abs(values) * weights[group.columns], size)
        ratios = image / weights
        weights = np.sqrt(weights * (image / (image.max() or 1.0) + 1e-100))
    return np.array([-ratios.max()], complex), np.array([ratios.argmax()])
