"""Bounds what the delays can do whatever their phases, and so finds the only frequencies that can hold roots."""

from __future__ import annotations

import itertools
import math
from functools import cached_property, lru_cache

import numpy as np

from engine.analysis.characteristic import Factor
from engine.arrays import Complexes, Floats, Indices

_MOST_EXPANDED = 7
_SAME_DELAY = 1e-12
_CANCELLED = 1e-13
_PHASES = {1: 1, 2: 64, 3: 16, 4: 6}
"""How many to try for each delay, by the number of different delays."""
_AROUND_POLE = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
LARGEST_EXPONENT = 300.0


@lru_cache
def _subsets(count: int) -> list[Indices]:
    return [np.array(list(itertools.combinations(range(count), size + 1))) for size in range(count)]


def _distinct(delays: Floats) -> tuple[Floats, Indices]:
    """The different values, and which of them each delay is."""
    ordered = np.sort(delays)
    values = ordered[np.concatenate([[True], ordered[1:] > ordered[:-1] * (1 + _SAME_DELAY)])]
    return values, values.searchsorted(delays, "right") - 1


class Ripple:
    """det(1 - G(s) E(s)), the part of a factor that the delays make. Where its gain is below 1 it has no root.

    Equal delays keep one phase, so that a perfect predictor cancels. Other delays may take any phases.
    """

    def __init__(self, factor: Factor) -> None:
        self.factor, self.count = factor, len(factor.delays)
        self.is_expanded = self.count <= _MOST_EXPANDED
        if self.is_expanded:
            totals = np.concatenate([factor.delays[rows].sum(axis=1) for rows in _subsets(self.count)])
            self._totals, which = _distinct(totals)
            self._gather = (which[:, None] == np.arange(len(self._totals))).astype(float)
        self._at_infinity = factor.d[None].astype(complex)

    def _terms(self, between: Complexes) -> Floats:
        """The size of the coefficient of each exponential in the determinant."""
        minors, sizes = [], []
        for size, rows in enumerate(_subsets(self.count), 1):
            parts = between[:, rows[:, :, None], rows[:, None, :]]
            minors.append((-1) ** size * (np.linalg.det(parts) if size > 1 else parts[..., 0, 0]))
            sizes.append(np.abs(parts).sum(axis=3).prod(axis=2))
        terms = np.abs(np.concatenate(minors, axis=1) @ self._gather)
        return np.where(terms < _CANCELLED * (np.concatenate(sizes, axis=1) @ self._gather), 0.0, terms)

    def _sum_of_terms(self, between: Complexes, real: float) -> Floats:
        return self._terms(between) @ np.exp(-real * self._totals)

    def _spectral_radius(self, between: Complexes, real: float) -> Floats:
        values, which = _distinct(self.factor.delays)
        loops = np.nan_to_num(between * np.exp(-real * self.factor.delays), nan=1e100, posinf=1e100)
        if len(values) not in _PHASES or (not self.is_expanded and len(values) > 1):
            return np.asarray(np.abs(np.linalg.eigvals(np.abs(loops))).max(axis=1))
        circle = np.exp(2j * np.pi * np.arange(_PHASES[len(values)]) / _PHASES[len(values)])
        turns = np.array([(1, *rest) for rest in itertools.product(circle, repeat=len(values) - 1)])
        # Some builds of LAPACK fail on huge entries.
        sizes = np.abs(loops).max(axis=(1, 2), keepdims=True) + 1e-300
        turned = (loops / sizes)[:, None] * turns[:, None, which]
        return np.asarray(np.abs(np.linalg.eigvals(turned)).max(axis=(1, 2)) * sizes.ravel())

    @cached_property
    def is_absent(self) -> bool:
        """Whether the delays cancel out of the factor, as they do in a perfect predictor."""
        sizes = np.append(np.abs(self.factor.poles), 1 / self.factor.span)
        probes = sizes[sizes > 1e4 * self.factor.tolerance] * (0.9 + 1.3j)
        return self.is_expanded and not self._terms(self.factor.between_delays(probes)).any()

    @cached_property
    def chain(self) -> float:
        """The real part that roots approach at high frequency in a loop with no lag, and otherwise -inf."""
        factor = self.factor
        if math.isfinite(factor.highest) or not np.linalg.matrix_power(factor.d != 0, self.count).any():
            return -math.inf
        terms = self._terms(self._at_infinity)[0] if self.is_expanded else None

        def excess(real: float) -> float:
            total = math.inf if terms is None else float(terms @ np.exp(-real * self._totals))
            if terms is None or (total > 1 and np.count_nonzero(terms) > 1):
                total = min(total, float(self._spectral_radius(self._at_infinity, real)[0]))
            return math.log(total + 1e-300)

        low, high = -LARGEST_EXPONENT / factor.span, LARGEST_EXPONENT / factor.delays.min()
        if excess(low) <= 0:
            return -math.inf
        if terms is not None and np.count_nonzero(terms) == 1:
            return math.log(terms.max()) / float(self._totals[terms.argmax()])
        from scipy.optimize import brentq  # slow to import, and few loops come this far

        return float(brentq(excess, low, high, xtol=1e-15 / factor.span, maxiter=500))

    def _uses_terms(self, real: float) -> bool:
        if not self.is_expanded:
            return False
        return self.chain == -math.inf or self._sum_of_terms(self._at_infinity, real)[0] < 1

    def bands(self, real: float) -> Floats:
        """Rows of [from, to]: the frequencies on a vertical line where the gain may reach 1. The first is from 0."""
        found = self._bands(real, per_decade=6, room=0.2)
        if (found[:, 1] - found[:, 0]).sum() * self.factor.span > 200:
            return self._bands(real, per_decade=100, room=0.001)
        return found

    def _bands(self, real: float, per_decade: int, room: float) -> Floats:
        factor, gain = self.factor, self._sum_of_terms if self._uses_terms(real) else self._spectral_radius
        low = 0.5 / factor.span
        high = 1e3 * max(low, factor.scale * math.exp(min(max(-real * factor.span, 0), 30)), abs(real))
        grid = low * 10 ** (np.arange(math.log10(high / low) * per_decade + 1) / per_decade)
        if len(poles := factor.poles[factor.poles.imag > low]):
            near = poles.imag[:, None] + np.abs(poles.real - real)[:, None] * _AROUND_POLE
            grid = np.union1d(grid, near[near > low])
        gains = gain(np.concatenate([factor.between_delays(real + 1j * grid), self._at_infinity]), real)
        is_loud = ~(gains[:-1] < 1 - room * max(1 - gains[-1], 0))
        steps = np.concatenate([[False, True], is_loud[:-1] | is_loud[1:], is_loud[-1:], [False]])
        edges = np.concatenate([[0], grid, [math.inf]])
        return np.asarray(edges[np.flatnonzero(steps[1:] != steps[:-1])].reshape(-1, 2))

    def phases(self, s: Complexes) -> Floats:
        """The factor's phase at points of one vertical line, were there no band above them."""
        factor = self.factor
        loops = factor.between_delays(s) * np.exp(-s[:, None, None] * factor.delays)
        if self._uses_terms(s[0].real):
            own = np.angle(np.linalg.det(np.eye(self.count) - loops))
        else:
            own = np.angle(1 - np.linalg.eigvals(loops)).sum(axis=1)
        distances = s[:, None] - factor.poles
        return np.asarray(own + (np.pi / 2 - np.arctan2(distances.real, distances.imag)).sum(axis=1))
