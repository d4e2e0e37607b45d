"""The metrics of all loops in many cases, as curves, a heat map, a scatter or histograms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from html import escape

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from blocks.problems import shortened
from engine.arrays import Flags, Floats, Indices
from engine.cancelling import Cancelled
from engine.studies import chunk, sweep
from engine.studies.cases import DIVERGED
from gui import theme
from gui.plots import style
from gui.plots.chart import Axis, Chart, guide_pen, tint
from gui.plots.legend import Entry
from gui.studies.cases import OfCases, fault_words
from gui.studies.outcome import Case, Scale, Target
from projects.studies import MARGINS, QUANTITIES

_MOST_DRAWN, _MOST_DOTTED = 3000, 45
_BINS, _KEYS = 40, 5


class Measured(OfCases):
    def compute(self, cancelled: Cancelled) -> None:
        design, has_margins = self.design(), self.study.metric in MARGINS
        self.columns = (*chunk.METRICS, *(chunk.MARGINS if has_margins else ()))
        self.results = np.empty((len(self.columns), len(self.model.loops), len(design)))
        self.values = np.empty((len(design.names), len(design)))
        self.faults: dict[int, str] = {}
        self.total = len(design)
        with closing(
            sweep.chunks(self.experiment(), design, margins=has_margins, cancelled=cancelled)
        ) as found:
            for each in found:
                parts = [part for part in (each.metrics, each.margins) if part is not None]
                self.results[..., each.start : each.stop] = np.concatenate(parts, axis=2).T
                self.values[:, each.start : each.stop] = [*each.values.values()]
                self.faults.update({each.start + index: fault for index, fault in each.faults.items()})
                self.done = each.stop

    def column(self, name: str, loop: str, count: int | None = None) -> Floats:
        return self.results[self.columns.index(name), self.colour(loop), : count or self.done]

    def case(self, index: int) -> Case:
        return dict(zip(self.names, self.values[:, index].tolist(), strict=True))

    def extreme(self, sign: int) -> Case | None:
        """The case with the highest value among the loops shown, or with -1 the lowest."""
        values = sign * np.array([*self._quantities(self.done).values()])
        return self.case(int(np.nanargmax(values)) % values.shape[1]) if np.isfinite(values).any() else None

    @property
    def _is_map(self) -> bool:
        return self.study.kind == "sweep" and len(self.names) == 2 and self.study.plot == "metric"

    @property
    def _loops(self) -> list[str]:
        loops, chosen = list(self.model.loops), self.study.loop
        return [chosen if chosen in loops else loops[0]] if self._is_map else self.shown(loops)

    def _is_unstable(self, loop: str, count: int) -> Flags:
        return self.column("stable", loop, count) == 0 if "stable" in self.columns else np.zeros(count, bool)

    def _quantities(self, count: int) -> dict[str, Floats]:
        """The margins of an unstable loop would only mislead."""
        return {
            loop: np.where(
                self._is_unstable(loop, count), math.nan, self.column(self.study.metric, loop, count)
            )
            for loop in self._loops
        }

    def _marks(self, count: int) -> list[tuple[str, QColor, Indices]]:
        """The cases without a value, by cause."""
        colours, faults = theme.current(), {n: f for n, f in self.faults.copy().items() if n < count}
        marks = [
            (title, QColor(colour), np.array([n for n, f in faults.items() if (f == DIVERGED) == has], int))
            for title, colour, has in (("Diverged", colours.error, True), ("Invalid", colours.faint, False))
        ]
        for loop in self._loops:
            title, colour = f"Unstable: {loop}", tint(self.colour(loop), 1)
            if self._is_map:
                title, colour = "Unstable", QColor(colours.rule)
            marks.append((title, colour, np.flatnonzero(self._is_unstable(loop, count))))
        return [mark for mark in marks if mark[2].size]

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> list[Target]:
        count = self.done
        quantities = self._quantities(count)
        scale = Scale.fitting(
            QUANTITIES[self.study.metric], [*quantities.values()], 0 if self._is_map else 0.08
        )
        if self.study.plot == "histogram":
            return self._draw_histograms(chart, quantities, scale)
        draw = self._draw_map if self._is_map else self._draw_against_variable
        return draw(chart, quantities, scale, count, scope)

    def _subject(self, scale: Scale) -> object:
        study = self.study
        return id(self), study.plot, study.metric, scale.axis.is_logarithmic

    def _draw_against_variable(
        self,
        chart: Chart,
        quantities: dict[str, Floats],
        scale: Scale,
        count: int,
        scope: Mapping[str, float],
    ) -> list[Target]:
        name, is_curve, marks = self.names[0], self.study.kind == "sweep", self._marks(count)
        places = self.values[0, :count]
        across = Scale.fitting(
            style.caption(name), self.study.vary[name][:2] if is_curve else places, 0.02, False
        )
        entries = self.legend(self.model.loops)
        entries += [
            Entry(None, title, guide_pen(c.name(), 2, is_dashed=False), is_cross=True)
            for title, c, _ in marks
        ]
        (pane,) = chart.begin(self._subject(scale), across.axis, [scale.axis], entries)
        drawn, targets = slice(None, None, math.ceil(count / _MOST_DRAWN)), []
        for loop, values in quantities.items():
            heights, colour = scale(values), self.colour(loop)
            if is_curve:
                pane.curve(places[drawn], heights[drawn], style.pen(colour))
            if not is_curve or self.total <= _MOST_DOTTED:
                pane.points(places[drawn], heights[drawn], tint(colour, 1 if is_curve else 0.7), size=6)
            targets.append(Target(pane, places, heights, self.case))
        for row, (_, mark, cases) in enumerate(marks):
            heights = np.full(count, math.nan)
            heights[cases] = scale.at(0.97 - 0.04 * row)
            some = cases[:: math.ceil(len(cases) / _MOST_DRAWN)]
            pane.points(places[some], heights[some], mark, "x", 8)
            targets.append(Target(pane, places, heights, self.case))
        if name in scope:
            pane.line(scope[name], guide_pen(), is_upright=True)
        return targets

    def _draw_map(
        self,
        chart: Chart,
        quantities: dict[str, Floats],
        scale: Scale,
        count: int,
        scope: Mapping[str, float],
    ) -> list[Target]:
        ((loop, values),), marks = quantities.items(), self._marks(count)
        shades, (low, high) = pyqtgraph.colormap.get("viridis"), scale.axis.span
        pixels = np.zeros((self.total, 4), np.uint8)
        known = np.flatnonzero(np.isfinite(values))
        pixels[known] = shades.map((scale(values[known]) - low) / (high - low))
        entries = [Entry(None, loop), Entry(None, scale.axis.caption)]
        for share in np.linspace(1, 0, _KEYS):
            swatch = guide_pen(shades.mapToQColor(share).name(), 16, is_dashed=False)
            is_exceeded = share == 1 and (scale(values[known]) > high + 1e-9 * abs(high)).any()
            entries.append(
                Entry(None, f"{scale.value_at(scale.at(share)):.3g}" + " or more" * bool(is_exceeded), swatch)
            )
        for title, colour, cases in marks:
            pixels[cases] = np.array(colour.getRgb())
            entries.append(Entry(None, title, guide_pen(colour.name(), 10, is_dashed=False)))
        across, up = (
            Scale.fitting(style.caption(name), ends, 0.5 / (n - 1), may_be_log=False).axis
            for name, (*ends, n) in self.study.vary.items()
        )
        (pane,) = chart.begin(self._subject(scale), across, [up], entries)
        shape = [n for *_, n in self.study.vary.values()]
        image = pyqtgraph.ImageItem(pixels.reshape(*shape, 4), levels=(0, 255), axisOrder="col-major")
        (left, right), (bottom, top) = across.span, up.span
        image.setRect(QRectF(left, bottom, right - left, top - bottom))
        pane.add(image)
        if all(name in scope for name in self.names):
            pane.points([scope[self.names[0]]], [scope[self.names[1]]], QColor(theme.current().ink), size=11)
        return [Target(pane, self.values[0, :count], self.values[1, :count], self.case)]

    def _draw_histograms(self, chart: Chart, quantities: dict[str, Floats], scale: Scale) -> list[Target]:
        edges = np.linspace(scale.at(0.05), scale.at(0.95), _BINS + 1)
        places = {loop: np.clip(scale(values), edges[0], edges[-1]) for loop, values in quantities.items()}
        counts = {loop: np.histogram(found[np.isfinite(found)], edges)[0] for loop, found in places.items()}
        up = Axis("Cases", (0, 1.08 * max([1, *(found.max() for found in counts.values())])))
        (pane,) = chart.begin(self._subject(scale), scale.axis, [up], self.legend(self.model.loops))
        for loop, found in counts.items():
            colour, steps = self.colour(loop), (np.repeat(edges, 2), np.r_[0, np.repeat(found, 2), 0])
            pane.fill(steps[0], np.zeros(len(steps[0])), steps[1], tint(colour, 0.25))
            pane.curve(*steps, style.pen(colour, width=1.4))
        return [Target(pane, found, np.zeros(len(found)), self.case) for found in places.values()]

    def table(self) -> Iterator[list[str | float]]:
        yield [*self.names, "loop", *self.columns, "fault"]
        for index in range(self.done):
            for place, loop in enumerate(self.model.loops):
                results = ["" if math.isnan(v) else v for v in self.results[:, place, index].tolist()]
                yield [*self.case(index).values(), loop, *results, self.faults.get(index, "")]

    def summary(self) -> str:
        lines = []
        for loop, values in self._quantities(self.done).items():
            if not np.isfinite(values).any():
                words = "has no finite value"
            elif self.study.kind == "sweep":
                case = self.case(int(np.nanargmin(values)))
                where = ", ".join(f"{name} = {value:.4g}" for name, value in case.items())
                words = f"runs from {np.nanmin(values):.4g} (at {where}) to {np.nanmax(values):.4g}"
            else:
                low, median, high = np.nanpercentile(values, [5, 50, 95])
                words = f"has a median of {median:.4g}, and 90 % lie between {low:.4g} and {high:.4g}"
            quantity = QUANTITIES[self.study.metric].partition(",")[0]
            lines.append(f"<b>{escape(shortened(loop))}</b>: {quantity} {escape(words)}.")
        return "<br>".join(filter(None, [*lines, fault_words(self.faults.copy())]))
