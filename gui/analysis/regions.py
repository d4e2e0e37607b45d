"""The views of where in the range of one or two variables a loop is stable."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from blocks import ModelError
from blocks.problems import shortened
from engine.analysis.windows import stability_map, stable_windows
from engine.cancelling import Cancelled
from gui import theme
from gui.analysis.view import Question, Row, View
from gui.plots import style
from gui.plots.chart import Axis, Chart, guide_pen, tint
from gui.plots.legend import Entry
from projects.analysis import Choices, Range

_ROUGH, _FINE = 16, 60
"""Points along each side of the map."""
_MS_LEVELS = (1.2, 1.4, 1.7, 2, 3)
_MOST_LABELLED = 6


def _axis(varied: Range, margin: float) -> Axis:
    room = (varied.high - varied.low) * margin
    return Axis(style.caption(varied.name), (varied.low - room, varied.high + room))


class Windows(View):
    title, fields = "Stable Windows", ("across",)

    def __init__(self, question: Question, cancelled: Cancelled) -> None:
        super().__init__(question, cancelled)
        question.need_loops()
        if (across := question.choices.across) is None:
            raise ModelError("there is no variable to vary. Define one in the Variables panel, and use it.")
        self.across, at = across, question.choices.at
        self.windows = {
            name: stable_windows(question.model, *across, loop=name, at=at, cancelled=cancelled)
            for name in question.loops
        }
        for name, windows in self.windows.items():
            spans = ", ".join(f"{self._edge(low):.5g} to {self._edge(high):.5g}" for low, high in windows)
            self.remarks[name] = (
                f"In this range, stable for {across.name} = {spans}."
                if windows
                else f"Stable for no {across.name} in this range."
            )

    @classmethod
    def varied(cls, choices: Choices) -> list[Range]:
        return [choices.across] if choices.across else []

    def _edge(self, value: float) -> float:
        """One at 0 is found just beside it."""
        return value if abs(value) > 1e-9 * min(self.across.high - self.across.low, 1) else 0

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> None:
        name, low, high = self.across
        rows, colours = max(len(self.windows), 2), theme.current()
        entries = [
            *self.question.legend(),
            Entry(None, "Unstable", guide_pen(colours.rule, 8, is_dashed=False)),
        ]
        (pane,) = chart.begin(self.across, _axis(self.across, 0.04), [Axis("", (0.5 - rows, 0.75))], entries)
        pane.item.hideAxis("left")
        pane.view.setMouseEnabled(y=False)
        for row, (loop, windows) in enumerate(self.windows.items()):
            bars = (([(low, high)], QColor(colours.rule)), (windows, tint(self.question.colour(loop), 1)))
            for spans, colour in bars:
                if spans:  # the rim shows a window that is narrower than a pixel
                    since, until = np.transpose(spans)
                    pane.add(
                        pyqtgraph.BarGraphItem(
                            x0=since, x1=until, y=-row, height=0.28, brush=colour, pen=colour
                        )
                    )
            pane.text(shortened(loop, 40), low, 0.14 - row, (0, 0.9))
            edges = [edge for window in windows[:_MOST_LABELLED] for edge in window if low < edge < high]
            for edge, before in zip(edges, [-np.inf, *edges], strict=False):
                if edge - before > (high - low) / 16:
                    pane.text(f"{self._edge(edge):.4g}", edge, -0.14 - row, (0.5, 0.1))
        if (value := scope.get(name)) is not None:
            pane.line(value, guide_pen(colours.ink, 1.5, is_dashed=False), is_upright=True)
            pane.text(f"{name} = {value:.5g}", value, 0.75, (float(value > (low + high) / 2), 0))

    def table(self) -> Iterator[Row]:
        yield "loop", "variable", "stable from", "stable to"
        yield from ((loop, self.across.name, *each) for loop, found in self.windows.items() for each in found)


class Map(View):
    title, fields = "Stability Map", ("loop", "across", "up")

    def __init__(self, question: Question, cancelled: Cancelled, size: int = _ROUGH) -> None:
        super().__init__(question, cancelled)
        question.need_loops()
        choices = question.choices
        if choices.across is None or choices.up is None:
            raise ModelError("a map takes two variables. Define them in the Variables panel, and use them.")
        self.across, self.up = choices.across, choices.up
        self.map = stability_map(
            question.model,
            self.across,
            self.up,
            loop=choices.loop,
            at=choices.at,
            size=(size, size),
            cancelled=cancelled,
        )
        self.refinement = partial(Map, question, size=_FINE) if size < _FINE else None
        # 1/Ms falls smoothly to 0 at the edge of stability, so it interpolates well.
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = np.nan_to_num(np.where(self.map.stable, 1 / self.map.ms, 0))
        self.contours = {level: self._contours(distance, 1 / level) for level in _MS_LEVELS}

    def _contours(self, heights: np.ndarray, level: float) -> list[np.ndarray]:
        """Each as its places across and its places up."""
        lines = (np.transpose(line) - 0.5 for line in pyqtgraph.isocurve(heights.T, level, connected=True))
        axes = self.map.across, self.map.up
        return [
            np.array([np.interp(at, range(len(axis)), axis) for at, axis in zip(line, axes, strict=True)])
            for line in lines
        ]

    @classmethod
    def varied(cls, choices: Choices) -> list[Range]:
        return [choices.across, choices.up] if choices.across and choices.up else []

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> None:
        colour, ink = self.question.colour(self.question.choices.loop), theme.current().ink
        fill, swatch = tint(colour, 0.25), style.pen(colour, width=10)
        swatch.setColor(fill)
        entries = [Entry(None, "Stable", swatch), Entry(None, "Ms", style.pen(colour, width=1.2))]
        (pane,) = chart.begin((self.across, self.up), _axis(self.across, 0), [_axis(self.up, 0)], entries)
        across, up = self.map.across, self.map.up
        wide, tall = across[1] - across[0], up[1] - up[0]
        pixels = self.map.stable.T[..., None] * np.array(fill.getRgb(), np.uint8)
        image = pyqtgraph.ImageItem(pixels, levels=(0, 255), axisOrder="col-major")
        image.setRect(QRectF(across[0] - wide / 2, up[0] - tall / 2, wide * len(across), tall * len(up)))
        pane.add(image)
        for number, (level, lines) in enumerate(self.contours.items(), start=1):
            for line in lines:
                pane.curve(line[0], line[1], style.pen(colour, width=1.2))
            if lines:
                longest = max(lines, key=np.size)
                x, y = longest[:, longest.shape[1] * number // (len(self.contours) + 1)]
                pane.text(f"{level:g}", x, y)
        if self.across.name in scope and self.up.name in scope:
            pane.points([scope[self.across.name]], [scope[self.up.name]], QColor(ink), size=11)

    def table(self) -> Iterator[Row]:
        yield self.across.name, self.up.name, "stable", "Ms"
        for row, column in product(range(len(self.map.up)), range(len(self.map.across))):
            is_stable, ms = int(self.map.stable[row, column]), self.map.ms[row, column]
            yield self.map.across[column], self.map.up[row], is_stable, ms
