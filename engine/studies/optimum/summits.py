"""The local peaks of |S| and |T|. Each is smooth in the variables, where their maximum is not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.analysis.frequency import log_spaced, response
from engine.analysis.margins import highest_peaks, is_summit, loop_curves, sensitivities
from engine.analysis.nyquist import Curve, limit_curve, nyquist_curve
from engine.analysis.system import DelaySystem
from engine.arrays import Floats, Indices

_FOLLOWED = 500
_WINDOW = 40
_MOST = 6
"""Of |S| or of |T|, on one curve."""


class Summits(NamedTuple):
    heights: Floats
    omega: Floats
    curves: Indices
    """Twice the number of the open loop, and 1 more for its limit at infinite frequency."""
    rows: Indices
    """0 for |S| and 1 for |T|."""

    def nearest(self, others: Summits) -> Indices:
        """For each of the others, which of these it has become."""
        is_foreign = (self.curves != others.curves[:, None]) | (self.rows != others.rows[:, None])
        return np.asarray(
            (np.abs(np.log(self.omega / others.omega[:, None])) + 1e3 * is_foreign).argmin(axis=1)
        )


def _sketched(open_loop: DelaySystem) -> tuple[Curve, Curve | None]:
    """The ripple's first turns, and a few in each octave beyond. All of it can take a second."""
    curve = nyquist_curve(open_loop)
    end, top = _FOLLOWED * curve.step, curve.omega[-1]
    omega = curve.step * np.arange(1, _FOLLOWED) if open_loop.channels else np.zeros(0)
    if end < top:
        windows = log_spaced(end, top, 5)[:, None] + curve.step * np.arange(_WINDOW)
        omega = np.append(omega, windows)
    if (omega := omega[omega < top]).size:
        curve.add(omega)
    return curve, limit_curve(open_loop)


@np.errstate(all="ignore")
def summits(open_loops: Sequence[DelaySystem], is_thorough: bool = False) -> Summits:
    found = []
    for number, open_loop in enumerate(open_loops):
        curves = loop_curves(open_loop, for_margins=False) if is_thorough else _sketched(open_loop)
        highest_peaks(*curves)  # it adds samples around the highest
        for kind, curve in enumerate(filter(None, curves), 2 * number):
            for row, heights in enumerate(sensitivities(curve.values)):
                places = np.union1d(1 + np.flatnonzero(is_summit(heights)), [heights.argmax()])
                highest = places[np.argsort(-heights[places], kind="stable")[:_MOST]]
                found += [(heights[place], curve.omega[place], kind, row) for place in highest]
    return Summits(*map(np.array, zip(*found, strict=True)))


@np.errstate(all="ignore")
def heights_at(open_loops: Sequence[DelaySystem], places: Summits) -> Floats:
    """At the frequencies of other loops' summits. To first order, a summit's own move does not change it."""
    heights = np.empty(len(places.omega))
    for kind in np.unique(places.curves):
        system, own = open_loops[kind // 2], places.curves == kind
        if kind % 2:
            system = replace(system, a=system.a[:0, :0], b=system.b[:0], c=system.c[:, :0])
        both = sensitivities(-response(system, places.omega[own])[:, 0, 0])
        heights[own] = np.choose(places.rows[own], both)
    return heights
