"""Follows a sampled system through one period, which gives its exact difference equations.

A signal that is read through a delay gets a copy that runs so much behind. Once a period the copy is set to
a stored value of its original, so it adds no mode. That ends unless a delay is on a cycle with no hold.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.analysis.system import DelaySystem, quarters
from engine.arrays import Floats

_MOST_TICKS = 200
_MOST_COPIES = 400
_MOST_PATHS = 20_000
_MOST_STORED_PERIODS = 15_000
_INSTANTS_A_TICK = 2**32
"""Time is counted in whole instants, so that what coincides but for round-off coincides."""


class TooIntricateError(Exception):
    """The rates have no short common period, or the equations would be too large."""


class Hold(NamedTuple):
    """At `offset` and each period after it, it takes the value that its input had `lag` earlier."""

    period: float
    lag: float = 0.0
    offset: float = 0.0


class Hybrid(NamedTuple):
    """Row k of the matrix is the input of node k. A node that is no delay and no hold is a state."""

    matrix: Floats
    blocks: Sequence[str]
    delays: Mapping[int, float]
    holds: Mapping[int, Hold]

    def part(self, nodes: Sequence[int]) -> Hybrid:
        return Hybrid(
            self.matrix[np.ix_(nodes, nodes)],
            [self.blocks[node] for node in nodes],
            {k: self.delays[node] for k, node in enumerate(nodes) if node in self.delays},
            {k: self.holds[node] for k, node in enumerate(nodes) if node in self.holds},
        )


class _Copy(NamedTuple):
    node: int
    behind: int = 0


class _Stored(NamedTuple):
    """A node's value, or its input, at an instant of the period that lies `age` periods back."""

    node: int
    is_input: bool
    instant: int
    age: int


@np.errstate(all="ignore")
def lifted(hybrid: Hybrid, ports: tuple[int, int] | None = None) -> DelaySystem:
    """A system of delays by whole periods. `ports` are the holds that stand for its input and its output."""
    return _Period(hybrid).equations(ports)


def _common_period(periods: set[float]) -> tuple[float, int]:
    """And the number of equal ticks in it on which all samples fall."""
    longest = max(periods)
    ratios = {period: Fraction(period / longest).limit_denominator(_MOST_TICKS) for period in periods}
    repeats = math.lcm(*(ratio.numerator for ratio in ratios.values()))
    is_exact = all(math.isclose(ratio * longest, period, rel_tol=1e-10) for period, ratio in ratios.items())
    if not is_exact or repeats > _MOST_TICKS * min(ratios.values()):
        raise TooIntricateError
    return repeats * longest, repeats * math.lcm(*(ratio.denominator for ratio in ratios.values()))


class _Period:
    def __init__(self, hybrid: Hybrid) -> None:
        self.hybrid = hybrid
        self.period, ticks = _common_period({hold.period for hold in hybrid.holds.values()})
        self.length = ticks * _INSTANTS_A_TICK
        self.copies = [_Copy(node) for node in range(len(hybrid.matrix)) if node not in hybrid.delays]
        self.places = {copy: place for place, copy in enumerate(self.copies)}
        self.times = {0: 0.0}
        """How far each copy is behind, before rounding."""
        self.delayed_by: dict[int, str] = {}
        self.inputs = self._inputs()
        self.samples: dict[int, list[int]] = defaultdict(list)
        """By instant, the copies that take their input."""
        self.recalls: dict[int, list[tuple[int, _Stored]]] = defaultdict(list)
        """By instant, the copies that take a stored value."""
        for place, copy in enumerate(self.copies):
            self._schedule(place, copy)

    def _instants(self, time: float) -> int:
        return round(time / self.period * self.length)

    def _inputs(self) -> Floats:
        """Of each copy, in terms of the copies. It adds those that they read."""
        hybrid, terms = self.hybrid, []
        for place, copy in enumerate(self.copies):
            if copy.behind and copy.node in hybrid.holds:
                continue
            paths = [(copy.node, self.times[copy.behind], 1.0)]
            for reader, time, gain in paths:
                for node in np.flatnonzero(hybrid.matrix[reader]).tolist():
                    share = gain * hybrid.matrix[reader, node]
                    if node in hybrid.delays:
                        paths.append((node, later := time + hybrid.delays[node], share))
                        self.times.setdefault(self._instants(later), later)
                        self.delayed_by.setdefault(self._instants(later), hybrid.blocks[node])
                        continue
                    if (source := _Copy(node, self._instants(time))) not in self.places:
                        self.places[source] = len(self.copies)
                        self.copies.append(source)
                    terms.append((place, self.places[source], share))
                if len(paths) > _MOST_PATHS or len(self.copies) > _MOST_COPIES:
                    raise TooIntricateError
        inputs = np.zeros((len(self.copies),) * 2)
        for place, column, share in terms:
            inputs[place, column] += share
        return inputs

    def _schedule(self, place: int, copy: _Copy) -> None:
        hold = self.hybrid.holds.get(copy.node)
        if hold is None and not copy.behind:
            return
        step, lag, offset = map(self._instants, hold or Hold(self.period))
        for instant in range((offset + copy.behind) % step, self.length, step):
            if back := copy.behind or lag:
                periods, then = divmod(instant - back, self.length)
                self.recalls[instant].append((place, _Stored(copy.node, not copy.behind, then, -periods)))
            else:
                self.samples[instant].append(place)

    def _block(self, copy: _Copy) -> str:
        return self.delayed_by[copy.behind] if copy.behind else self.hybrid.blocks[copy.node]

    def equations(self, ports: tuple[int, int] | None) -> DelaySystem:
        """Their unknowns are the copies at the start of a period, the stored values, and the input."""
        recalled = {stored: place for each in self.recalls.values() for place, stored in each}
        old = [stored for stored in recalled if stored.age]
        ages = [*[1] * len(self.copies), *(stored.age for stored in old)]
        if sum(ages) > _MOST_STORED_PERIODS or len(ages) > _MOST_COPIES:
            raise TooIntricateError
        unknowns = np.eye(len(ages) + (ports is not None))
        given = dict(zip(old, unknowns[len(self.copies) :], strict=False))
        driven = {self.places[_Copy(ports[0])]: unknowns[-1]} if ports else {}
        values, made = self._follow(unknowns[: len(self.copies)], given, driven, list(recalled))
        rows = [*values, *(made[stored] for stored in old)]
        if ports:
            rows.append(values[self.places[_Copy(ports[1])]])
        blocks = tuple(map(self._block, [*self.copies, *(self.copies[recalled[stored]] for stored in old)]))
        return DelaySystem(
            *quarters(np.array(rows), 0),
            *(self.period * np.array(ages), (), blocks, (self.period,) * len(ages)),
        )

    def _follow(
        self,
        start: Floats,
        given: Mapping[_Stored, Floats],
        driven: Mapping[int, Floats],
        wanted: Sequence[_Stored],
    ) -> tuple[Floats, dict[_Stored, Floats]]:
        """The copies at the end of the period, and the values to store."""
        from scipy.linalg import expm  # slow to import, and only sampled loops need it

        is_state = np.array([copy.node not in self.hybrid.holds for copy in self.copies])
        rates = self.inputs * is_state[:, None] * (self.period / self.length)
        instants = sorted({0, self.length, *self.samples, *self.recalls})
        flows = {gap: expm(rates * gap)[is_state] for gap in set(np.diff(instants).tolist())}
        values, made = start.copy(), dict[_Stored, Floats]()
        for instant, following in itertools.pairwise(instants):
            for place, stored in self.recalls[instant]:
                values[place] = given[stored] if stored.age else made[stored]
            for place, value in driven.items() if instant == 0 else ():
                values[place] = value
            if taking := [place for place in self.samples[instant] if place not in driven]:
                # Holds that sample at one instant see each other's new values.
                values[taking], reads = 0, self.inputs[taking]
                try:
                    values[taking] = np.linalg.solve(np.eye(len(taking)) - reads[:, taking], reads @ values)
                except np.linalg.LinAlgError:
                    raise TooIntricateError from None
            for stored in wanted:
                if stored.instant == instant:
                    place = self.places[_Copy(stored.node)]
                    made[stored] = self.inputs[place] @ values if stored.is_input else values[place].copy()
            values[is_state] = flows[following - instant] @ values
        if not np.abs(values).max() < 1e100:
            raise TooIntricateError
        return values, made
