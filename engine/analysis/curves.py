"""Frequency responses, in the form in which they are plotted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blocks.model import Expression, Loop, Model
from blocks.parameters import Number
from engine.analysis.frequency import frequencies, landmarks, response, unwrapped_phase
from engine.analysis.linear import LinearModel
from engine.analysis.loop import closed_loop, opened
from engine.analysis.roots import is_stable
from engine.analysis.system import DelaySystem
from engine.arrays import Complexes, Flags, Floats
from engine.preparation import prepare

Span = tuple[float, float]
_POINTS, _MOST_RIPPLE_POINTS = 900, 3000


@dataclass(frozen=True, eq=False)
class Curve:
    omega: Floats
    values: Complexes
    phase: Floats
    """In degrees, unwrapped."""
    span: Span
    """The frequencies at which most happens. The curve reaches further, for whoever zooms out."""

    @cached_property
    def is_in_span(self) -> Flags:
        return (self.omega >= self.span[0]) & (self.omega <= self.span[1])

    @cached_property
    def decades(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log10(np.abs(self.values))

    def _crossings(self, heights: Floats) -> Floats:
        heights = np.nan_to_num(heights, posinf=1e300, neginf=-1e300)
        before = np.flatnonzero((heights[:-1] > 0) != (heights[1:] > 0))
        share = heights[before] / (heights[before] - heights[before + 1])
        found: Floats = self.omega[before] + share * np.diff(self.omega)[before]
        return found

    def gain_crossovers(self) -> Floats:
        return self._crossings(self.decades)

    def phase_crossovers(self, turns: int) -> Floats:
        """Where the phase is -180, -540 and so on."""
        return np.concatenate([self._crossings(self.phase + 180 + 360 * turn) for turn in range(turns)])

    def above_one(self) -> list[Span]:
        edges = [self.omega[0], *self.gain_crossovers(), self.omega[-1]][0 if self.decades[0] > 0 else 1 :]
        return list(zip(edges[::2], edges[1::2], strict=False))


def _values(system: DelaySystem, omega: Floats) -> Complexes:
    return response(system, omega)[:, 0, 0]


def _curve(system: DelaySystem, omega: Floats, span: Span, sign: int = 1) -> Curve:
    values = sign * _values(system, omega)
    return Curve(omega, values, np.degrees(unwrapped_phase(system, omega, values)), span)


def _own_span(system: DelaySystem) -> Span:
    slowest, fastest, _ = landmarks(system)
    return slowest / 30, min(fastest, 1000 * slowest) * 20


def _loop_span(cut: DelaySystem) -> Span:
    """Around its first crossovers."""
    rough = _curve(cut, frequencies(cut), (0, 0), -1)
    marks = [*rough.gain_crossovers()[:3], *rough.phase_crossovers(1)[:1]]
    return (min(marks) / 15, max(marks) * 7) if marks else _own_span(cut)


def _grid(systems: list[DelaySystem], spans: list[Span]) -> tuple[Floats, Span]:
    """Even in the logarithm, then fine enough for the phase of all delays in a row, and for sharp peaks."""
    high = min(max(span[1] for span in spans), *(system.nyquist for system in systems))
    low = min(*(span[0] for span in spans), high / 100)
    end = min(10 * high, *(system.nyquist for system in systems))
    parts = [np.geomspace(low / 30, end, _POINTS)]
    if delay := max(system.delays.sum() for system in systems):
        end = min(end, _MOST_RIPPLE_POINTS * 2 / delay)
        parts.append(np.linspace(low, max(end, low), int(min(_MOST_RIPPLE_POINTS, end * delay * 8)) + 2))
    omega = np.unique(np.concatenate([*parts, *map(frequencies, systems)]))
    return omega[(omega >= low / 30) & (omega <= max(end, low))], (low, high)


def between(linear: LinearModel, source: str, target: str) -> Curve:
    """From what is added to one signal to another, with every loop closed."""
    system = linear.system([linear.wiring.find(source)], [linear.wiring.find(target)])
    omega, span = _grid([system], [_own_span(system)])
    return _curve(system, omega, span)


def of_loops(linear: LinearModel, loops: Mapping[str, Loop]) -> dict[str, dict[str, Curve]]:
    """L, S and T of each loop, all over the same span."""
    systems = {name: opened(linear, name, loop) for name, loop in loops.items()}
    spans, found = [_loop_span(system) for system in systems.values()], {}
    for name, system in systems.items():
        omega, span = _grid([system], spans)
        gain = _curve(system, omega, span, -1)
        with np.errstate(all="ignore"):
            s = 1 / (1 + gain.values)
        phase = np.degrees(np.unwrap(np.angle(s)))
        # Where the loop gain is high, T is near 1, with no phase.
        phase -= 360 * np.round((phase[0] + gain.phase[0]) / 360)
        t = Curve(omega, gain.values * s, gain.phase + phase, span)
        found[name] = {"L": gain, "S": Curve(omega, s, phase, span), "T": t}
    return found


class SmallGain(NamedTuple):
    """The perturbed loop gain is L (1 + delta)."""

    t: Curve
    bound: Curve
    """1/delta."""
    peak: float
    """Of |T delta|, on the curves' frequencies."""
    stays_stable: bool
    """The exact verdict on the perturbed loop."""


def small_gain(
    model: Model, loops: Mapping[str, Loop], perturbed: Mapping[str, Expression], at: float = 0.0
) -> dict[str, SmallGain]:
    """The formulas in `perturbed` are of the nominal variables."""
    nominal, found = LinearModel(prepare(model), at), {}
    scope = nominal.prepared.scope
    values = {name: Number(name, None).convert(written, scope) for name, written in perturbed.items()}
    other = LinearModel(prepare(model, values), at)
    for name, curves in of_loops(nominal, loops).items():
        gain, t = curves["L"], curves["T"]
        with np.errstate(all="ignore"):
            delta = -_values(opened(other, name, loops[name]), gain.omega) / gain.values - 1
            inverse = np.where(np.abs(delta) > 1e-12, 1 / delta, np.inf)
        bound = Curve(gain.omega, inverse, np.angle(inverse, deg=True), gain.span)
        peak = float(np.nanmax(np.abs(t.values * delta), initial=0))
        found[name] = SmallGain(t, bound, peak, is_stable(closed_loop(other, name, loops[name])))
    return found
