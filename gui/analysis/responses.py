"""The views of frequency responses and of roots."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from PySide6.QtGui import QColor

from blocks import ModelError
from engine.analysis import curves
from engine.analysis.curves import Curve
from engine.analysis.loop import closed_loop
from engine.analysis.roots import roots
from engine.cancelling import Cancelled
from gui import theme
from gui.analysis.view import Question, Row, View
from gui.plots import style
from gui.plots.chart import Axis, Chart, Span, guide_pen, tint
from gui.plots.legend import Entry

_LOWEST_PHASE = -990
_MOST_BANDS = 40
_ROOTS = 16


def _frequency_axis(question: Question, shown: Iterable[Curve]) -> Axis:
    ends = [math.log10(end) for curve in shown for end in curve.span] or [-1, 1]
    unit = f"rad/{question.time_unit or 'time'}"
    return Axis(style.caption("Frequency", unit), (min(ends), max(ends)), True)


def _magnitude_axis(shown: Iterable[Curve], least: float = -2.2, most: float = 2.2) -> Axis:
    sizes = np.concatenate([[], *(curve.decades[curve.is_in_span] for curve in shown)])
    sizes = sizes[np.isfinite(sizes)] if np.isfinite(sizes).any() else np.zeros(1)
    low, high = float(sizes.min()), float(sizes.max())
    if low < most and high > least:
        low, high = max(low, least), min(high, most)
    return Axis("Magnitude", (low - 0.15, high + 0.2), True)


def _dash_legend(texts: Iterable[str]) -> list[Entry]:
    """What the dashes mean, in no loop's colour."""
    return [Entry(None, text, style.pen(-1, dash)) for dash, text in enumerate(texts)]


def _response_table(shown: Mapping[tuple[str, str], Curve]) -> Iterator[Row]:
    yield "loop", "response", "frequency", "magnitude", "phase", "real", "imaginary"
    for names, curve in shown.items():
        for omega, value, phase in zip(curve.omega, curve.values, curve.phase, strict=True):
            yield *names, omega, abs(value), phase, value.real, value.imag


class Bode(View):
    title, fields = "Bode Plot", ("response",)

    def __init__(self, question: Question, cancelled: Cancelled) -> None:
        super().__init__(question, cancelled)
        choices, linear = question.choices, question.linear()
        self.curves: dict[tuple[str, str], Curve] = {}
        if choices.response == "signals":
            if not (choices.source and choices.target):
                raise ModelError("choose the two signals.")
            name = f"{choices.source} → {choices.target}"
            self.curves["", name] = curves.between(linear, choices.source, choices.target)
        else:
            question.need_loops()
            for name, found in curves.of_loops(linear, question.loops).items():
                self.curves |= {(name, letter): found[letter] for letter in choices.response}

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> None:
        question, shown, response = self.question, self.curves.values(), self.question.choices.response
        if response == "signals":
            entries, magnitude = [Entry(None, name, style.pen(0)) for _, name in self.curves], (-300, 300)
            sizes = _magnitude_axis(shown, *magnitude)
            sizes = sizes._replace(span=(max(sizes.span[0], sizes.span[1] - 5), sizes.span[1]))
        else:
            entries = question.legend() + (_dash_legend(response) if len(response) > 1 else [])
            sizes = _magnitude_axis(shown)
            sizes = sizes._replace(caption=f"|{response}|") if len(response) == 1 else sizes
        phases = np.concatenate([[0], *(curve.phase[curve.is_in_span] for curve in shown)])
        low, high = max(np.nanmin(phases), _LOWEST_PHASE) - 20, min(np.nanmax(phases), 360) + 20
        ups = [sizes, Axis("Phase (°)", (low, high))]
        top, bottom = chart.begin(("bode", response), _frequency_axis(question, shown), ups, entries)
        step = next(step for step in (45, 90, 180, 360) if (high - low) / step <= 6)
        bottom.item.getAxis("left").setTickSpacing(levels=[(step, -180 if step == 360 else 0)])
        top.line(0, guide_pen())
        for turn in range(-180, _LOWEST_PHASE, -360) if "L" in response else ():
            bottom.line(turn, guide_pen())
        for (loop, letter), curve in self.curves.items():
            colour, place = question.colour(loop) if loop else 0, np.log10(curve.omega)
            pen = style.pen(colour, response.index(letter) if loop else 0)
            top.curve(place, curve.decades, pen)
            bottom.curve(place, curve.phase, pen)
            if letter == "L":
                turns = np.log10(curve.phase_crossovers(-_LOWEST_PHASE // 360 + 1))
                for pane, values in ((top, curve.decades), (bottom, curve.phase)):
                    pane.points(turns, np.interp(turns, place, values), pen.color())
                    for since, until in curve.above_one()[: _MOST_BANDS * (len(question.loops) == 1)]:
                        pane.band((math.log10(since), math.log10(until)), tint(colour, 0.09))

    def table(self) -> Iterable[Row]:
        return _response_table(self.curves)


class Nyquist(View):
    title = "Nyquist Plot"

    def __init__(self, question: Question, cancelled: Cancelled) -> None:
        super().__init__(question, cancelled)
        question.need_loops()
        self.found = curves.of_loops(question.linear(), question.loops)

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> None:
        entries = [*self.question.legend(), Entry(None, "Radius 1/Ms", style.pen(-1, 1, 1.2))]
        across, up = Axis("Real part of L", (-2.2, 1.4)), Axis("Imaginary part", (-1.6, 1.3))
        (pane,) = chart.begin("nyquist", across, [up], entries, is_square=True)
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 181))
        pane.curve(circle.real, circle.imag, guide_pen(width=0.7, is_dashed=False))
        for name, found in self.found.items():
            colour, values = self.question.colour(name), found["L"].values
            drawn = np.where(np.abs(values) < 1e4, values, np.nan)
            pane.curve(drawn.real, drawn.imag, style.pen(colour))
            if np.isfinite(values).any():
                nearest = values[np.nanargmin(np.abs(1 + values))]
                ring = abs(1 + nearest) * circle - 1
                pane.curve(ring.real, ring.imag, style.pen(colour, 1, 1.2))
                pane.points([nearest.real], [nearest.imag], tint(colour, 1))
        pane.points([-1], [0], QColor(theme.current().error), "+", 12)
        pane.text("−1", -1, 0, (1.1, 1), theme.current().error)

    def table(self) -> Iterable[Row]:
        return _response_table({(name, "L"): found["L"] for name, found in self.found.items()})


class SmallGain(View):
    title, fields = "Small-Gain Plot", ("perturbed",)

    def __init__(self, question: Question, cancelled: Cancelled) -> None:
        super().__init__(question, cancelled)
        question.need_loops()
        if not (perturbed := question.choices.perturbed):
            raise ModelError(
                "give the variables of a perturbed plant above, such as K = 1.1*K, theta = 5.5. "
                "The plot then sets |T| against the size of that change."
            )
        self.found = curves.small_gain(question.model, question.loops, perturbed, question.choices.at)
        for name, found in self.found.items():
            test = "is below 1" if found.peak < 1 else "is not below 1, so the test promises nothing"
            outcome = "stable" if found.stays_stable else "unstable"
            self.remarks[name] = (
                f"The peak of |TΔ|, {found.peak:.3g}, {test}. The perturbed loop is {outcome}."
            )

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> None:
        shown = [curve for found in self.found.values() for curve in (found.t, found.bound)]
        entries = self.question.legend() + _dash_legend(["|T|", "1/|Δ|, its bound"])
        across = _frequency_axis(self.question, shown)
        (pane,) = chart.begin("small gain", across, [_magnitude_axis(shown, -1.5, 2)], entries)
        for name, found in self.found.items():
            for dash, curve in enumerate((found.t, found.bound)):
                pane.curve(np.log10(curve.omega), curve.decades, style.pen(self.question.colour(name), dash))

    def table(self) -> Iterator[Row]:
        yield "loop", "frequency", "|T|", "1/|delta|"
        for name, (t, bound, *_) in self.found.items():
            yield from ((name, *row) for row in zip(t.omega, abs(t.values), abs(bound.values), strict=True))


def _padded(low: float, high: float) -> Span:
    room = (high - low) * 0.08 or 1
    return low - room, high + room


class Roots(View):
    title = "Root Map"

    def __init__(self, question: Question, cancelled: Cancelled) -> None:
        super().__init__(question, cancelled)
        question.need_loops()
        linear = question.linear()
        self.roots = {
            name: roots(closed_loop(linear, name, loop), _ROOTS) for name, loop in question.loops.items()
        }

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> None:
        # A fast lag's root would squeeze those that matter against the axis.
        chief = np.concatenate([[0j], *(found[:8] for found in self.roots.values())])
        left = max(chief.real.min(), min(8 * np.median(chief.real), -np.abs(chief.imag).max()) or -math.inf)
        across = Axis("Real part", _padded(left, max(chief.real.max(), -0.15 * left)))
        height = max(np.abs(chief.imag).max(), -left / 2)
        up = Axis("Imaginary part", _padded(-height, height))
        (pane,) = chart.begin("roots", across, [up], self.question.legend())
        unstable = QColor(theme.current().error)
        unstable.setAlphaF(0.08)
        pane.band((0, 1000 * across.span[1]), unstable)
        pane.line(0, guide_pen(theme.current().error, is_dashed=False), is_upright=True)
        for name, found in self.roots.items():
            both = np.concatenate([found, found[found.imag > 0].conj()])
            pane.points(both.real, both.imag, tint(self.question.colour(name), 1), "x", 11)

    def table(self) -> Iterator[Row]:
        yield "loop", "real", "imaginary"
        yield from ((name, root.real, root.imag) for name, found in self.roots.items() for root in found)
