"""How fast the roots move with a variable, and so how far a verdict holds."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from blocks.problems import ModelError
from engine.analysis.roots import spectra
from engine.analysis.spectrum import Spectrum
from engine.analysis.system import DelaySystem
from engine.arrays import Complexes, Floats

_HASTE = 1.5
"""A root may be this much faster between samples than at them."""
_BEND = 0.5
_PROBES = 1e-10 * np.array([0, 1j, 1 + 1j, -1 - 1j, 2 - 1j])


@dataclass(frozen=True, eq=False)
class Sample:
    value: float
    stable: bool
    delays: Floats = field(default_factory=lambda: np.empty(0))
    courses: Floats = field(default_factory=lambda: np.empty((3, 0)))
    """For each root, a column: its real part, that part's speed, and how sharply its path may bend."""

    def holds_for(self, change: float) -> bool:
        """Whether all roots stay stable, or one stays unstable, when the value changes by so much."""
        reals, speeds, bends = self.courses
        ahead, doubt = reals + _HASTE * speeds * change, bends * change**2
        if self.stable:
            return bool((ahead + doubt < 0).all())
        is_unstable = reals >= 0
        return not is_unstable.any() or bool((ahead - doubt >= 0)[is_unstable].any())

    def crossing(self, right: Sample) -> float:
        """Where the verdict changes, by the tangent of the root that is nearest to doing so."""
        guesses = []
        for end in (self, right):
            reals, speeds, _ = end.courses
            if len(reals) and (speed := speeds[reals.argmax()]):
                change = float(-reals.max() / speed)
                if self.value <= end.value + change <= right.value:
                    guesses.append((abs(change), end.value + change))
        return min(guesses)[1] if guesses else (self.value + right.value) / 2

    def matching_delays(self, right: Sample) -> list[float]:
        """Where two delays pass each other. A predictor's window there can be narrower than its roots foretell."""
        if len(self.delays) != len(right.delays):
            return []
        before, after = (end.delays[:, None] - end.delays for end in (self, right))
        least = 1e-13 * self.delays.max(initial=0)
        passes = (before < -least) & (after > least)
        values = self.value + (right.value - self.value) * before[passes] / (before - after)[passes]
        return [value for value in np.unique(values).tolist() if self.value < value < right.value]


def sampled(system_at: Callable[[float], DelaySystem | None], value: float, nudge: float) -> Sample:
    if (system := system_at(value)) is None:
        return Sample(value, False)
    parts = spectra(system)
    try:
        unstable = [part for part in parts if not part.is_stable()]
    except ModelError:
        return Sample(value, False, system.delays)
    courses = [np.empty((3, 0))]
    nearby = spectra(other) if (other := system_at(value + nudge)) else []
    if list(map(_make_up, parts)) == list(map(_make_up, nearby)):
        for part, moved in zip(parts, nearby, strict=True):
            if part in unstable or not unstable:
                courses.append(_courses(part, moved, nudge))
    return Sample(value, not unstable, system.delays, np.hstack(courses))


def _make_up(part: Spectrum) -> tuple[int, set[str]]:
    """A sampled loop stores one more value when a delay passes a whole sample, and its roots move on smoothly."""
    return part.factor.order, set(part.factor.blocks)


def _shifts(part: Spectrum, moved: Spectrum, roots: Complexes) -> Complexes:
    if len(part.factor.delays):
        # Round-off blurs the roots of a long chain of equal lags, and would pass for speed.
        offsets = _PROBES[:, None] * np.abs(roots)
        own = part.factor.newton_steps((roots + offsets).ravel()).reshape(offsets.shape) + offsets
        shifts = moved.factor.newton_steps(roots) - own[0]
        return np.where(np.isfinite(shifts) & (np.abs(shifts) > 20 * np.abs(own).sum(axis=0)), shifts, 0)
    distances = moved.factor.poles - roots[:, None]
    return np.asarray(distances[np.arange(len(roots)), np.abs(distances).argmin(axis=1)])


def _courses(part: Spectrum, moved: Spectrum, nudge: float) -> Floats:
    factor, roots = part.factor, part.survey()
    # Far to the left, roots race about without coming near the axis.
    roots = roots[roots.real * factor.span > -5]
    shifts = _shifts(part, moved, roots)
    speeds = np.where(np.abs(shifts) > factor.tolerance / 10, shifts / nudge, 0)
    is_on_axis = np.abs(roots.real) <= factor.tolerance
    reals = np.where(is_on_axis, 0, roots.real)
    if is_on_axis.any():
        speeds[is_on_axis & (np.abs(shifts.real) <= factor.tolerance)] = 0
    bends = _BEND * np.abs(speeds) ** 2 * (factor.span + 1 / (np.abs(roots) + factor.tolerance))
    # A real root leaves the real axis only by meeting another, so its tangent is guide enough.
    courses = np.array([reals, speeds.real, np.where(roots.imag > 0, bends, 0)])
    if math.isfinite(part.chain) and math.isfinite(moved.chain):
        return np.column_stack([courses, [part.chain, (moved.chain - part.chain) / nudge, 0]])
    return courses
