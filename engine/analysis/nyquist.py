"""Samples of an open loop's Nyquist curve, dense wherever a peak or a crossover can lie."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from engine.analysis.elimination import Elimination
from engine.analysis.frequency import landmarks, log_spaced, response, ripple_step, subdivided
from engine.analysis.system import DelaySystem, quarters
from engine.arrays import Complexes, Flags, Floats

_LARGEST_TURN = 0.6
_NARROWEST = 1e-11
_FIRST_RIPPLE_POINTS = 80
_RIPPLE_POINTS = 40_000
_MOST_POINTS = 600_000
_MOST_BOUNDED_CHANNELS = 60
_LONGEST_PERIOD = 2_000
"""In turns of the longest delay."""


class Curve:
    """L at rising frequencies. Between neighbours it is smooth, unless they leave a gap in the ripple."""

    def __init__(self, open_loop: DelaySystem, omega: Floats) -> None:
        self.system, self.step = open_loop, ripple_step(open_loop)
        self._elimination = Elimination(open_loop)
        self.omega: Floats = np.zeros(0)
        self.values: Complexes = np.zeros(0, complex)
        self._angles: Floats = np.zeros(0)
        self._window = 0
        """How many points stand for the ripple in a gap that is too long to fill."""
        self.add(omega)

    def at(self, omega: Floats) -> Complexes:
        return -self._elimination.at(omega)[0][:, 0, 0]

    def add(self, omega: Floats) -> None:
        values, angles = self._elimination.at(omega)
        is_finite = np.isfinite(values[:, 0, 0])
        merged = np.concatenate([self.omega, omega[is_finite]])
        order = merged.argsort(kind="stable")
        # Twins would pass for each other's neighbours around a peak.
        is_single = np.ones(len(order), bool)
        is_single[1:] = merged[order[1:]] > merged[order[:-1]] * (1 + 1e-14)
        order = order[is_single]
        self.omega = merged[order]
        self.values = np.concatenate([self.values, -values[is_finite, 0, 0]])[order]
        self._angles = np.concatenate([self._angles, angles[is_finite]])[order]

    def is_joined(self) -> Flags:
        """For each interval."""
        return self.omega[1:] - self.omega[:-1] <= 1.01 * self.step

    def is_wide(self) -> Flags:
        """Whether rounding leaves room to split each interval."""
        return self.omega[1:] - self.omega[:-1] > _NARROWEST * self.omega[1:]

    def split(self, intervals: Flags, pieces: int) -> bool:
        """Whether there was anything to split."""
        starts, ends = self.omega[:-1][intervals], self.omega[1:][intervals]
        if not 0 < len(starts) * pieces < _MOST_POINTS - len(self.omega):
            return False
        self.add(subdivided(starts, ends, pieces))
        return True

    def smooth(self) -> None:
        """Split until L, 1 + L and the open and the closed loop's determinants turn little in each interval.

        A root near the axis turns its determinant by half a turn, even if a zero all but hides it in L.
        """
        while True:
            distance = np.angle(1 + self.values)
            angles = np.array([np.angle(self.values), distance, self._angles, self._angles + distance])
            is_bent = np.cos(angles[:, 1:] - angles[:, :-1]) < math.cos(_LARGEST_TURN)
            widths = self.omega[1:] - self.omega[:-1]
            is_bent[0] &= (widths > 1e-4 * np.minimum(self.omega[1:], self.step)) & (self.values[1:] != 0)
            if not self.split(is_bent.any(axis=0) & self.is_wide() & self.is_joined(), 8):
                return

    def follow_ripple(self, floor: float) -> bool:
        """Fill the gaps in which |L| can reach `floor`. Returns whether some were too long to fill."""
        gaps = np.flatnonzero(~self.is_joined())
        if len(gaps):
            bounds = _gain_bound(self.system, self.omega[np.concatenate([gaps, gaps + 1])])
            gaps = gaps[1.05 * bounds.reshape(2, -1).max(axis=0) > floor]
        if not len(gaps):
            return False
        starts, ends = self.omega[gaps], self.omega[gaps + 1]
        is_too_long = (ends - starts).sum() > _RIPPLE_POINTS * self.step
        self._window = max(_RIPPLE_POINTS // len(gaps), 64) if is_too_long else _RIPPLE_POINTS
        self._fill(starts, ends)
        return bool(is_too_long)

    def narrow_gaps(self, near: Floats) -> bool:
        """Halve the gaps on both sides of each frequency. Returns whether there were any."""
        gaps = np.flatnonzero(~self.is_joined())
        above = np.searchsorted(self.omega[gaps], near)
        sides = np.concatenate([above - 1, above])
        gaps = gaps[np.unique(sides[(sides >= 0) & (sides < len(gaps))])]
        if len(gaps):
            self._fill(self.omega[gaps], self.omega[gaps + 1])
        return len(gaps) > 0

    def _fill(self, starts: Floats, ends: Floats) -> None:
        counts = np.minimum(np.ceil((ends - starts) / self.step), self._window)
        windows = zip((starts + ends) / 2, counts, strict=True)
        self.add(np.concatenate([at + self.step * (np.arange(n) - (n - 1) / 2) for at, n in windows]))
        self.smooth()


def _gain_bound(system: DelaySystem, omega: Floats) -> Floats:
    """What |L| cannot exceed, whatever the delays' phases are."""
    system = system.pulse or system
    count, unbounded = system.channels, np.full(len(omega), math.inf)
    if count > _MOST_BOUNDED_CHANNELS:
        return unbounded
    gains = np.abs(response(replace(system, delays=np.zeros(0)), omega))
    given = np.ones((len(omega), count, 2))
    given[:, :, 0] = gains[:, :count, count]
    try:
        echoes = np.linalg.solve(np.eye(count) * (1 - 1e-12) - gains[:, :count, :count], given)
    except np.linalg.LinAlgError:
        return unbounded
    bound = gains[:, count, count] + (gains[:, count, :count] * echoes[:, :, 0]).sum(axis=1)
    # The echoes die out just if a positive input gives a positive sum.
    return np.where((echoes[:, :, 1] > 0).all(axis=1), bound, math.inf)


def nyquist_curve(open_loop: DelaySystem) -> Curve:
    """From where L has settled at low frequency to where only its ripple is left."""
    slowest, fastest, resonances = landmarks(open_loop)
    high = min(1e3 * fastest, open_loop.nyquist)
    low = 1e-4 * min(slowest, high)
    ripple = ripple_step(open_loop) * np.arange(1, _FIRST_RIPPLE_POINTS)
    omega: Floats = np.concatenate([log_spaced(low, high, 20), resonances, ripple])
    curve = Curve(open_loop, omega[omega <= high])
    for _ in range(10):
        lowest, following = np.abs(curve.values[:2])
        is_heading_for_one = (lowest < 100 and lowest > 1.02 * following) or 0.01 < lowest < following / 1.02
        if not is_heading_for_one:
            break
        curve.add(log_spaced(curve.omega[0] / 1e4, curve.omega[0], 20)[:-1])
    curve.smooth()
    return curve


def limit_curve(open_loop: DelaySystem) -> Curve | None:
    """One period of what L tends to at infinite frequency, where only paths with no lag count.

    None if there is no such path, or the loop is sampled.
    """
    count, d = open_loop.channels, open_loop.d
    if open_loop.nyquist < math.inf or not (d[count].any() and d[:, count].any()):
        return None
    reached, reaching = d[:count, count] != 0, d[count, :count] != 0
    links = d[:count, :count] != 0
    for _ in range(count):
        reached, reaching = reached | links @ reached, reaching | reaching @ links
    kept = np.append(np.flatnonzero(reached & reaching), count)
    if len(kept) == 1 and d[count, count] == 0:
        return None
    delays = open_loop.delays[kept[:-1]]
    system = DelaySystem(*quarters(d[np.ix_(kept, kept)], 0), delays, (), (), ())
    if not len(delays):
        return Curve(system, np.array([1.0, 2.0]))
    ratios = (Fraction(ratio).limit_denominator(_LONGEST_PERIOD) for ratio in delays / delays.max())
    turns = min(math.lcm(*(ratio.denominator for ratio in ratios)), _LONGEST_PERIOD)
    period, step = 2 * math.pi * turns / delays.max(), ripple_step(system)
    # It is symmetric about the middle of its period. It starts a period on, as 0 has no relative width.
    offsets = step * (np.arange(-2, min(period / 2 / step, _RIPPLE_POINTS) + 2) + 0.37)
    is_periodic = np.allclose(np.exp(1j * period * delays), 1, rtol=0, atol=1e-6)
    curve = Curve(system, period + offsets if is_periodic else offsets[2:])
    curve.smooth()
    return curve
