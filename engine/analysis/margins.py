"""How far a loop is from instability: its sensitivity peaks and its margins.

An open loop is a system from the cut back to the cut, so that L is minus its response.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.analysis.nyquist import Curve, limit_curve, nyquist_curve
from engine.analysis.system import DelaySystem
from engine.arrays import Complexes, Flags, Floats

_PIECES = 24
_NEARLY = (0.1, 1e-3, 1e-5)
"""How much the curve may bulge between samples, in each round of splitting."""
_LARGEST_GAIN = 1e9
"""A crossing of the real axis beyond this is rounding, or a pole."""
_NARROWINGS = 12
_PEAK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Margins:
    """None is infinite or absent. A frequency is infinite where the value is only approached.

    Each margin is the way to the nearest change that puts a root on the axis, whether or not the loop is stable.
    """

    ms: float
    ms_frequency: float
    mt: float
    mt_frequency: float
    gain_margin: float | None
    """A factor above 1."""
    gain_margin_frequency: float | None
    gain_margin_down: float | None
    """A factor below 1."""
    gain_margin_down_frequency: float | None
    phase_margin: float | None
    """In degrees, from -180 to 180: the smallest in size over all crossovers."""
    phase_margin_frequency: float | None
    delay_margin_up: float | None
    delay_margin_up_frequency: float | None
    delay_margin_down: float | None
    """It may be more than the loop's dead time."""
    delay_margin_down_frequency: float | None
    crossovers: tuple[float, ...]
    """Frequencies at which |L| is 1."""


class _Peak(NamedTuple):
    value: float
    frequency: float


def peaks(open_loop: DelaySystem) -> tuple[float, float]:
    """Ms and Mt."""
    with np.errstate(all="ignore"):
        ms, mt = highest_peaks(*loop_curves(open_loop, for_margins=False))
    return ms.value, mt.value


def margins(open_loop: DelaySystem) -> Margins:
    with np.errstate(all="ignore"):
        curve, limit = loop_curves(open_loop, for_margins=True)
        ms, mt = highest_peaks(curve, limit)
        for each in filter(None, (curve, limit)):
            _split_at_crossings(each)
        factors, phase_crossovers = _critical_gains(curve, limit)
        crossovers = _zeros(curve, np.log(np.abs(curve.values)))
        phases = np.angle(-curve.at(crossovers))
    up = _least(factors, phase_crossovers, factors >= 1)
    down = _least(factors, phase_crossovers, factors < 1, -factors)
    phase = _least(np.degrees(phases), crossovers, ranks=np.abs(phases))
    later, sooner = (_least(sign * phases % (2 * math.pi) / crossovers, crossovers) for sign in (1, -1))
    if limit is not None and np.abs(limit.values).max() >= 1 - 1e-12:
        later = sooner = 0.0, math.inf
    return Margins(*ms, *mt, *up, *down, *phase, *later, *sooner, tuple(crossovers.tolist()))


def _least(
    values: Floats, frequencies: Floats, among: Flags | None = None, ranks: Floats | None = None
) -> tuple[float | None, float | None]:
    """The value of least rank, and its frequency. Of equals, the first."""
    places = np.arange(len(values)) if among is None else np.flatnonzero(among)
    if not len(places):
        return None, None
    ranks = (values if ranks is None else ranks)[places]
    best = places[np.argmax(ranks <= ranks.min() + 1e-9 * abs(ranks.min()))]
    return float(values[best]), float(frequencies[best])


def loop_curves(open_loop: DelaySystem, for_margins: bool) -> tuple[Curve, Curve | None]:
    curve, limit = nyquist_curve(open_loop), limit_curve(open_loop)
    if not open_loop.channels:
        return curve, limit
    ms, mt = sensitivities(np.concatenate([curve.values, limit.values if limit else [0]])).max(axis=1)
    # A smaller |L| than this can beat neither peak, nor the gain margin.
    floor = min(1 / (1 + 1 / mt), 1 - 1 / ms) if ms < math.inf else 1.0
    if for_margins:
        gains = -curve.at(_zeros(curve, curve.values.imag)).real
        floor = min(floor, 0.9 * gains[gains < 1].max(initial=0.0))
    if curve.follow_ripple(max(floor, 1 / _LARGEST_GAIN)):
        for _ in range(_NARROWINGS):
            if not curve.narrow_gaps(_promising(curve)):
                break
    return curve, limit


def _promising(curve: Curve) -> Floats:
    """Where the peaks, the last crossover and the gain margin lie, as far as the samples show."""
    _split_at_peaks(curve, 8)
    found = curve.omega[sensitivities(curve.values).argmax(axis=1)]
    crossings = _zeros(curve, curve.values.imag)
    gains = -curve.at(crossings).real
    nearest = crossings[gains == gains[gains < 1].max(initial=0.0)][:1]
    return np.concatenate([found, nearest, curve.omega[np.abs(curve.values) >= 1][-1:]])


def sensitivities(values: Complexes) -> Floats:
    """|S| and |T|."""
    s = 1 / np.abs(1 + values)
    return np.array([s, s * np.abs(values)])


def is_summit(heights: Floats) -> Flags:
    """For all but the first and the last. What is flat to rounding has none."""
    before, here, after = heights[..., :-2], heights[..., 1:-1], heights[..., 2:]
    is_bent: Flags = 2 * here - before - after > 1e-11 * np.abs(here)
    return is_bent & (here >= before) & (here >= after)


def _split_at_peaks(curve: Curve, pieces: int) -> None:
    for nearly in _NEARLY[:2]:
        heights = sensitivities(curve.values)
        is_high = heights[:, 1:-1] >= (1 - nearly) * heights.max(axis=1, keepdims=True)
        # A summit that is level with its neighbours needs no closer look.
        is_rough = (
            2 * heights[:, 1:-1] - heights[:, :-2] - heights[:, 2:] > _PEAK_TOLERANCE * heights[:, 1:-1]
        )
        curve.split(_around(is_summit(heights) & is_high & is_rough) & curve.is_joined(), pieces)


def _around(summits: Flags) -> Flags:
    """The intervals on both sides, for summits in any row."""
    intervals, summits = np.zeros(summits.shape[1] + 1, bool), np.asarray(summits.any(axis=0))
    intervals[:-1] = summits
    intervals[1:] |= summits
    return intervals


def highest_peaks(curve: Curve, limit: Curve | None) -> tuple[_Peak, _Peak]:
    found = _highest(curve)
    if curve.system.nyquist == math.inf:
        ends = [peak.value for peak in _highest(limit)] if limit else [1.0, 0.0]
        found = [
            _Peak(end, math.inf) if end > peak.value else peak for peak, end in zip(found, ends, strict=True)
        ]
    at_rest = _value_at_rest(curve)
    starts = [0.0, 1.0] if math.isinf(at_rest) else sensitivities(np.array([at_rest]))[:, 0].tolist()
    ms, mt = (
        _Peak(start, 0.0) if start > peak.value * (1 - 1e-9) else peak
        for peak, start in zip(found, starts, strict=True)
    )
    if ms.value > _LARGEST_GAIN:  # only round-off keeps the curve from -1
        return _Peak(math.inf, ms.frequency), _Peak(math.inf, mt.frequency)
    return ms, mt


def _highest(curve: Curve) -> list[_Peak]:
    _split_at_peaks(curve, _PIECES)
    heights = sensitivities(curve.values)
    return [_Peak(float(row.max()), float(curve.omega[row.argmax()])) for row in heights]


def _value_at_rest(curve: Curve) -> float:
    """L(0), from the lowest samples. Its real part is even in the frequency."""
    (first, second), (low, higher) = curve.values[:2].tolist(), curve.omega[:2].tolist()
    slope = math.log(abs(second / first)) / math.log(higher / low) if first and second else 1.0
    if abs(slope) > 0.5:
        return 0.0 if slope > 0 else math.inf
    return float(first.real - (second.real - first.real) / ((higher / low) ** 2 - 1))


def _split_at_crossings(curve: Curve) -> None:
    """Of the unit circle and the negative real axis, and where the curve all but touches them."""
    while curve.split((np.diff(np.abs(curve.values) > 1)) & ~curve.is_joined() & curve.is_wide(), 12):
        pass
    for nearly in _NEARLY:
        levels = np.array([np.log(np.abs(curve.values)), np.angle(-curve.values)])
        is_crossing = (levels[:, 1:] > 0) != (levels[:, :-1] > 0)
        is_crossing[1] &= curve.values.real[1:] < 0
        is_close = is_summit(-np.abs(levels)) & (np.abs(levels[:, 1:-1]) < nearly)
        curve.split((is_crossing.any(axis=0) | _around(is_close)) & curve.is_joined(), 12)


def _zeros(curve: Curve, level: Floats) -> Floats:
    """The frequencies at which a function of the samples changes sign."""
    before, after = level[:-1], level[1:]
    at = np.flatnonzero(((before > 0) != (after > 0)) & curve.is_joined() & np.isfinite(before - after))
    return curve.omega[at] + (curve.omega[at + 1] - curve.omega[at]) * before[at] / (before[at] - after[at])


def _critical_gains(curve: Curve, limit: Curve | None) -> tuple[Floats, Floats]:
    """The factors that put the curve through -1, and the frequencies at which they do."""
    omega = _zeros(curve, curve.values.imag)
    if curve.system.nyquist < math.inf:
        omega = np.append(omega, curve.system.nyquist)
    values = np.append(_value_at_rest(curve), curve.at(omega))
    omega = np.append(0.0, omega)
    if limit is not None:
        far = limit.at(_zeros(limit, limit.values.imag)) if limit.system.channels else limit.values[:1]
        values, omega = np.append(values, far), np.append(omega, np.full(len(far), math.inf))
    gains = -values.real
    counts = (np.abs(values.imag) < 1e-4 * gains) & (gains < _LARGEST_GAIN) & (gains > 1e-3 / _LARGEST_GAIN)
    return 1 / gains[counts], omega[counts]
