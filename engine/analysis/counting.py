"""Counts the roots to the right of a vertical line, by the argument principle."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from engine.analysis.characteristic import Factor
from engine.analysis.ripple import Ripple
from engine.arrays import Complexes

MOST_POINTS = 100_000
_PHASE_STEP = 0.6
_TOWARDS_ZERO = np.append(0, 2.0 ** np.arange(-10, 0))
_MOST_SEEDS = 200


class Count(NamedTuple):
    roots: int | None
    """None if there were too many ripples to follow. A root on the line itself gives 1."""
    seeds: Complexes
    """Points near the roots that are closest to the line."""


def count_right_of(ripple: Ripple, real: float, most_points: int = MOST_POINTS) -> Count:
    factor = ripple.factor
    is_sampled = math.isfinite(factor.highest)
    bands = np.array([[0, factor.highest]]) if is_sampled else ripple.bands(real)
    sizes = (bands[:, 1] - bands[:, 0]) * factor.span / _PHASE_STEP + 4
    if sizes.sum() > most_points:
        low = 1 / factor.span
        spread = [np.geomspace(max(a, low), max(min(b, 1e9 * low), a, low), 60) for a, b in bands]
        return Count(None, real + 1j * np.concatenate(spread))
    lines = [np.linspace(low, high, int(size)) for (low, high), size in zip(bands, sizes, strict=True)]
    lines[0] = np.concatenate([lines[0][1] * _TOWARDS_ZERO, lines[0][1:]])
    paths = [real + 1j * line for line in lines]
    if is_sampled:
        paths = [np.concatenate([paths[0], _way_round(factor, real)])]
    turns, seeds = zip(*(_turn(factor, path, 2 * most_points) for path in paths), strict=True)
    found = np.concatenate(seeds)
    if not math.isfinite(sum(turns)):
        return Count(1 if math.isnan(sum(turns)) else None, found)
    if is_sampled:
        fast = (factor.poles.real > real) & (np.abs(factor.poles.imag) > factor.highest)
        return Count(round(-turns[0] / math.pi) + int(fast.sum()), found)
    phases = ripple.phases(real + 1j * bands.ravel()[1:])
    return Count(round((phases[::2].sum() - phases[1::2].sum() - sum(turns)) / math.pi), found)


def right_bound(factor: Factor) -> float:
    """No root has a larger real part."""
    a, b, c, d = (float(np.linalg.norm(part)) for part in (factor.a, factor.b, factor.c, factor.d))
    bound = 1 / factor.span
    while (lag := math.exp(-bound * factor.delays.min())) * d > 0.5 or a + 2 * b * c * lag >= bound:
        bound *= 2
    return bound


def _way_round(factor: Factor, real: float) -> Complexes:
    """Along the Nyquist frequency until past all roots, and down to the real axis."""
    width = 2 * max(right_bound(factor), abs(real)) - real
    across = real + np.geomspace(0.1 / factor.span, width, 24) + 1j * factor.highest
    return np.concatenate([across, real + width + 1j * np.linspace(factor.highest, 0, 8)[1:]])


def _turn(factor: Factor, path: Complexes, most_points: int) -> tuple[float, Complexes]:
    """The change of phase along a path, and seeds. It is NaN if a root is on the path, and inf if too fine."""
    values, slopes = factor.logarithm(path)
    while True:
        steps, changes, speeds = path[1:] - path[:-1], values[1:] - values[:-1], np.abs(slopes)
        if not (speeds * (factor.tolerance / 2 + 1e-14 * np.abs(path)) < 1).all():
            return math.nan, _seeds(path, slopes)
        turns = (changes.imag + np.pi) % (2 * np.pi) - np.pi
        # A root near a step shows in the slopes at its ends, even if the phase comes full circle.
        reaches = np.abs(steps) * np.maximum(speeds[1:], speeds[:-1])
        misfits = np.abs(steps * (slopes[1:] + slopes[:-1]) / 2 - changes.real - 1j * turns)
        coarse = np.flatnonzero((reaches > 1.5) | (misfits > 0.3))
        if not len(coarse):
            return float(turns.sum()), _seeds(path, slopes)
        finest = factor.tolerance / 100 + 1e-15 * np.abs(path[coarse])
        if (np.abs(steps[coarse]) <= finest).any():
            return math.nan, _seeds(path, slopes)
        if len(path) > most_points:
            return math.inf, _seeds(path, slopes)
        # No smooth function turns this fast: it is the round-off around a multiple root.
        if len(coarse) > 100 and np.median(np.abs(steps[coarse])) < 1e-6 * min(factor.scale, 1 / factor.span):
            return math.nan, _seeds(path, slopes)
        pieces = 8 if len(coarse) < 20 else 2
        fresh = (path[coarse, None] + steps[coarse, None] * (np.arange(1, pieces) / pieces)).ravel()
        more_values, more_slopes = factor.logarithm(fresh)
        order = np.concatenate([np.arange(len(path)), coarse.repeat(pieces - 1)]).argsort(kind="stable")
        path = np.concatenate([path, fresh])[order]
        values = np.concatenate([values, more_values])[order]
        slopes = np.concatenate([slopes, more_slopes])[order]


def _seeds(path: Complexes, slopes: Complexes) -> Complexes:
    speeds = np.concatenate([[0], np.where(np.isfinite(slopes), np.abs(slopes), np.inf), [0]])
    peaks = np.flatnonzero((speeds[1:-1] >= speeds[:-2]) & (speeds[1:-1] >= speeds[2:]))
    if len(peaks) > _MOST_SEEDS:
        closest = peaks[np.argsort(-speeds[peaks + 1])[: _MOST_SEEDS // 2]]
        peaks = np.union1d(closest, peaks[:: 2 * len(peaks) // _MOST_SEEDS])
    return path[peaks]
