"""Finds one factor's roots: seeds from a discretisation, Newton's method, and a count to check them."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from blocks.problems import ModelError, Problem
from engine.analysis.characteristic import Factor
from engine.analysis.counting import Count, count_right_of, right_bound
from engine.analysis.ripple import LARGEST_EXPONENT, Ripple
from engine.arrays import Complexes, Flags, Floats

_QUICK_POINTS = 3_000
_CLUSTER = 0.03
"""How far round-off may scatter a multiple root, as a share of its real part."""
_CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64)


@lru_cache
def _derivative(nodes: int) -> Floats:
    """On Chebyshev's points from 0 back to -1."""
    points = (np.cos(np.pi * np.arange(nodes + 1) / nodes) - 1) / 2
    weights = np.array([2, *[1] * (nodes - 1), 2]) * (-1.0) ** np.arange(nodes + 1)
    matrix = np.outer(weights, 1 / weights) / (points[:, None] - points + np.eye(nodes + 1))
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


def _discretised(factor: Factor, nodes: int) -> Complexes:
    """The eigenvalues with each delay's content as a polynomial."""
    n, count = factor.order, len(factor.delays)
    nodes = max(min(nodes, 300 // count), 2)
    matrix, derivative = np.zeros((n + count * nodes,) * 2), _derivative(nodes)
    read = np.concatenate([np.arange(n), n - 1 + nodes * np.arange(1, count + 1)])
    matrix[:n, read] = factor.matrix[:n]
    for k, delay in enumerate(factor.delays):
        own = slice(n + k * nodes, n + (k + 1) * nodes)
        matrix[own, own] = derivative[1:, 1:] / delay
        matrix[own, read] += np.outer(derivative[1:, 0] / delay, factor.matrix[n + k])
    return np.linalg.eigvals(matrix).astype(complex)


class Spectrum:
    """Of each conjugate pair, only the upper root is kept."""

    def __init__(self, factor: Factor) -> None:
        self.factor = factor
        self.ripple = Ripple(factor) if len(factor.delays) else None
        self.chain = self.ripple.chain if self.ripple else -math.inf
        self.found: Complexes = np.empty(0, complex)
        """The rightmost first."""
        self._axis: Count | None = None
        self._blurred_until = -math.inf
        """Left of this real part, round-off around a multiple root may spoil a count."""

    def is_stable(self) -> bool:
        line = -self.factor.tolerance
        if self.ripple is None:
            return bool(self.factor.poles.real.max() < line)
        if self.chain >= min(line, -1e-13 / self.factor.span):
            return False
        if self._axis is None:
            self._axis = count_right_of(self.ripple, line, _QUICK_POINTS)
        if self._axis.roots is None:
            if self.ripple.is_absent:
                return bool(self.factor.poles.real.max(initial=-math.inf) < line)
            self._add(self._axis.seeds)
            if (self.found.real >= line).any():
                return False
            self._axis = count_right_of(self.ripple, line)
        if self._axis.roots is None:
            message = (
                "its loop keeps a gain near 1 over too many turns of the delay's phase to decide on stability. "
                "Lower the gain at high frequency, or slow the fastest filter."
            )
            raise ModelError(Problem(message, self.factor.blocks[-1]))
        return self._axis.roots == 0

    def _has_delay(self) -> bool:
        return self.ripple is not None and not self.ripple.is_absent

    def survey(self, nodes: int = 10) -> Complexes:
        """The slow roots, and those next to the axis if stability was checked. Nothing proves that it is all."""
        poles = self.factor.poles
        if not self._has_delay():
            self.found = from_the_right(poles[poles.imag >= 0])
            return self.found
        seeds = _discretised(self.factor, nodes)
        seeds = from_the_right(seeds[seeds.imag >= 0])[: 2 * nodes + 10]
        self._add(np.concatenate([seeds, self._axis.seeds]) if self._axis else seeds)
        fast = poles[poles.imag > self.factor.highest]
        self.found = from_the_right(np.union1d(self.found, fast))
        return self.found

    def further(self, count: int) -> Complexes:
        """After a survey: with about so many more roots along the chain that a delay makes."""
        if count > 0 and self._has_delay() and len(self.found):
            spacing = 2j * np.pi / self.factor.delays.max()
            self._add(self.found[self.found.imag.argmax()] + spacing * np.arange(1, count + 1))
        return self.found

    def _add(self, seeds: Complexes) -> None:
        """Those that Newton's method takes to a new root."""
        factor, s = self.factor, seeds.copy()
        floor, leftmost = factor.tolerance, -LARGEST_EXPONENT / factor.span
        errors, active = np.full(len(s), np.inf), np.flatnonzero(s.real > leftmost)
        for iteration in range(60):
            if not len(active):
                break
            steps = factor.newton_steps(s[active])
            if iteration % 12 == 0 and (is_blurred := self._add_blurred(s[active], steps)).any():
                errors[active[is_blurred]] = np.inf
                active, steps = active[~is_blurred], steps[~is_blurred]
            sizes, scales = np.abs(steps), np.abs(s[active])
            is_close = sizes < 1e-4 * np.minimum(scales, 1 / factor.span) + floor
            is_stuck = is_close & (sizes >= errors[active])  # on the round-off around a multiple root
            s[active] += np.where(is_stuck, 0, steps)
            errors[active] = sizes
            is_lost = ~(s[active].real > leftmost) | ~np.isfinite(steps)
            if iteration >= 10:
                is_lost |= sizes * factor.span > 0.3
            errors[active[is_lost]] = np.inf
            active = active[~(is_lost | is_stuck | (sizes <= 1e-12 * scales + floor / 100))]
        s = s[errors <= 1e-5 * np.minimum(np.abs(s), 1 / factor.span) + floor]
        s.real[np.abs(s.real) < floor / 2] = 0
        s = s.real + 1j * np.where(np.abs(s.imag) > self._blur(s), np.abs(s.imag), 0)
        s = np.concatenate([self.found, s[s.imag <= factor.highest]])
        is_repeat = np.tril(np.abs(s[:, None] - s) <= self._blur(s), -1).any(axis=1)
        self.found = from_the_right(s[~is_repeat])

    def _add_blurred(self, s: Complexes, steps: Complexes) -> Flags:
        """Which points lie where the function is all round-off. Each cluster of them is one multiple root."""
        rates = np.abs(s.real)
        is_blurred = (np.abs(steps) < _CLUSTER * rates) & (np.abs(steps) > 1e-7 * np.abs(s))
        is_blurred &= rates * self.factor.span > 1e-3
        if is_blurred.any():
            tried, first = s[is_blurred], steps[is_blurred]
            second = self.factor.newton_steps(tried * (1 + 1e-13))
            is_blurred[is_blurred] = np.abs(second - first) > 1e-3 * np.abs(first)
        points, doubts = s[is_blurred], np.abs(steps[is_blurred])
        while len(points):
            top = points[points.real.argmax()]
            width = _CLUSTER * abs(top.real)
            is_near = np.abs(points - top) <= width
            centre = self._centred(np.average(points[is_near], weights=doubts[is_near] ** -2), width)
            centre = complex(centre.real, abs(centre.imag) if abs(top.imag) > width else 0)
            self._blurred_until = max(self._blurred_until, top.real + min(100 * doubts[is_near].max(), width))
            if centre.imag <= self.factor.highest and not (np.abs(self.found - centre) <= width).any():
                self.found = np.append(self.found, centre)
            points, doubts = points[~is_near], doubts[~is_near]
        return is_blurred

    def _centred(self, guess: complex, width: float) -> complex:
        """The mean of the roots around it, by Cauchy's integral, unless round-off reaches that circle too."""
        offsets = np.asarray(width * _CIRCLE, complex)
        terms = -offsets / self.factor.newton_steps(offsets + guess)
        count = terms.mean()
        is_clear = count.real > 0.5 and abs(count - np.round(count.real)) < 0.05
        return complex(guess + (terms * offsets).mean() / count) if is_clear else guess

    def _blur(self, s: Complexes) -> Floats:
        """Roots closer than this are one multiple root."""
        return np.asarray(1e-6 * np.minimum(np.abs(s), 10 / self.factor.span) + 10 * self.factor.tolerance)

    def _past_chain(self) -> float:
        return self.chain + 1e-4 / self.factor.span

    def rightmost(self) -> complex | None:
        """For a chain that no root passes, its limit, at the frequency of the nearest root found."""
        self.survey()
        if self.ripple is not None and self._has_delay():
            self._close_in(self.ripple)
        if not len(self.found):
            return complex(self.chain, math.pi / self.factor.span) if self.chain > -math.inf else None
        return complex(max(self.found[0].real, self.chain), self.found[0].imag)

    def _close_in(self, ripple: Ripple) -> None:
        """Until a count shows nothing to the right of the best root. Lines ever closer to it give better seeds."""
        factor = self.factor
        low, high = -LARGEST_EXPONENT / factor.span, right_bound(factor)
        for _ in range(60):
            best = max(self._past_chain(), self._blurred_until)
            if len(self.found):
                gap = 1e-4 * min(abs(self.found[0].real), 1 / factor.span) + 10 * factor.tolerance
                best = max(best, self.found[0].real + gap)
            line = best if best > low else (low + high) / 2
            if best >= high or high - low < 1e-6 * abs(high):
                return
            count = count_right_of(ripple, line, 10 * _QUICK_POINTS)
            if count.roots == 0:
                high = line
            else:
                low = line
            if count.roots != 0 or line != best:
                self._add(count.seeds)
            if count.roots is None and len(self.found) and line == best and self.found[0].real < line:
                return


def from_the_right(roots: Complexes) -> Complexes:
    """From the right. Of roots that tie but for round-off, the slowest is first."""
    return roots[np.lexsort((-roots.imag, np.abs(roots.imag), -roots.real.astype(np.float32)))]
