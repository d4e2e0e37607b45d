"""The optimal tunings of several loops: side by side at one peak, or as curves over a range of peaks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from html import escape
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from blocks import ModelError
from blocks.problems import shortened
from engine.cancelling import Cancelled
from engine.studies.designs import Grid
from gui import theme
from gui.panels.fields import sentence
from gui.plots import style
from gui.plots.chart import Axis, Chart, guide_pen, tint
from gui.plots.legend import Entry
from gui.studies.outcome import Case, Outcome, Scale, Target

if TYPE_CHECKING:
    from engine.studies.tuning import Tuning

_COLUMNS = {
    "cost": "Cost",
    "iae_output": "IAE out",
    "iae_input": "IAE in",
    "ms": "Ms",
    "mt": "Mt",
    "delay_margin_up": "Delay up",
    "delay_margin_down": "Delay down",
}


def _figure(value: float | None) -> str:
    return "∞" if value is None else f"{value:.4g}"


class Tuned(Outcome):
    unit = "tunings"

    @property
    def varied(self) -> list[str]:
        return [*super().varied, *(name for loop in self._loops for name in self.study.free[loop])]

    @property
    def _loops(self) -> list[str]:
        return [loop for loop in self.model.loops if self.study.free.get(loop)]

    @property
    def _peaks(self) -> list[float]:
        peaks = self.study.peaks
        return Grid({"": peaks}).cases(0, peaks[2])[""].tolist() if peaks else [self.study.peak]

    def compute(self, cancelled: Cancelled) -> None:
        from engine.studies.tuning import NoOptimum, trade_off  # it loads scipy, which is slow

        study = self.study
        if not self._loops:
            raise ModelError(
                "nothing is free to be tuned. Write a controller's settings as variables, and list those "
                "under Tune."
            )
        self.found: dict[str, dict[float, Tuning]] = {loop: {} for loop in self._loops}
        self.misses: dict[str, dict[float, str]] = {loop: {} for loop in self._loops}
        self.total = len(self._loops) * len(self._peaks)
        curves = {
            loop: trade_off(
                self.model,
                study.free[loop],
                self._peaks,
                loop=loop,
                weights=study.weights,
                bounds={name: ends for name, ends in study.bounds.items() if name in study.free[loop]},
                cost=study.cost,
                over=next(((name, *ends) for name, ends in study.over.items()), None),
                variables=study.variables,
                cancelled=cancelled,
            )
            for loop in self._loops
        }
        for peak, (loop, curve) in product(self._peaks, curves.items()):  # all curves grow together
            try:
                found = next(curve, None)
            except ModelError as error:  # it ends this curve alone
                found = NoOptimum(str(error.problems[0]))
            if isinstance(found, NoOptimum):
                self.misses[loop] = {**self.misses[loop], peak: sentence(str(found))}
            elif found is not None:
                self.found[loop] = {**self.found[loop], peak: found}
            self.done += 1

    def _optima(self) -> dict[str, Tuning]:
        """Those of the loops shown, in a study at one peak."""
        peaks = {} if self.study.peaks else {loop: self.found[loop] for loop in self.shown(self._loops)}
        return {loop: tuning for loop, found in peaks.items() for tuning in found.values()}

    def settings(self) -> Case:
        """Empty, if two loops want other values of one variable."""
        pairs = [pair for tuning in self._optima().values() for pair in _case(tuning).items()]
        return dict(pairs) if len(dict(pairs)) == len(set(pairs)) else {}

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> list[Target]:
        return self._draw_curves(chart) if self.study.peaks else self._draw_bars(chart)

    def _draw_bars(self, chart: Chart) -> list[Target]:
        optima, targets = self._optima(), []
        across = Axis(
            f"Cost at a peak of {self.study.peak:g}",
            (0, 1.15 * max([t.cost for t in optima.values()] or [1])),
        )
        up = Axis("", (0.5 - max(len(self.shown(self._loops)), 2), 0.5))
        (pane,) = chart.begin(id(self), across, [up], self.legend(self._loops))
        pane.item.hideAxis("left")
        for row, (loop, tuning) in enumerate(optima.items()):
            colour = tint(self.colour(loop), 1)
            pane.add(
                pyqtgraph.BarGraphItem(x0=0, x1=tuning.cost, y=-row, height=0.6, brush=colour, pen=colour)
            )
            pane.text(f"{tuning.cost:.3f}", tuning.cost, -row, (0, 0.5))
            along = np.linspace(0, across.span[1], 200)
            targets.append(Target(pane, along, np.full(200, -row), partial(_pick, [tuning] * 200)))
        return targets

    def _draw_curves(self, chart: Chart) -> list[Target]:
        found, peaks, targets = {loop: self.found[loop] for loop in self.shown(self._loops)}, self._peaks, []

        def curve(loop: str, key: str) -> list[float]:
            return [getattr(found[loop].get(peak), key, None) or math.nan for peak in peaks]

        costs = Scale.fitting("Cost", [curve(loop, "cost") for loop in found], 0.1)
        ups = [value for loop in found for value in curve(loop, "delay_margin_up")]
        delays = Scale.fitting("Delay margin", [0, *ups], may_be_log=False)
        entries = [
            *self.legend(self._loops),
            Entry(None, "Margin up", guide_pen(width=1.8, is_dashed=False)),
            Entry(None, "Margin down", guide_pen(width=1.8)),
        ]
        across = Scale.fitting("Peak, max(Ms, Mt)", peaks, 0.03, may_be_log=False).axis
        above, below = chart.begin(id(self), across, [costs.axis, delays.axis], entries)
        for loop, tunings in found.items():
            colour, case = self.colour(loop), partial(_pick, [tunings.get(peak) for peak in peaks])
            for pane, heights, dash in (
                (above, costs(curve(loop, "cost")), 0),
                (below, delays(curve(loop, "delay_margin_up")), 0),
                (below, delays(curve(loop, "delay_margin_down")), 1),
            ):
                pane.curve(peaks, heights, style.pen(colour, dash))
                pane.points(peaks, heights, tint(colour, 1), size=6)
                targets.append(Target(pane, np.array(peaks), heights, case))
        return targets

    def table(self) -> Iterator[list[str | float]]:
        names = [*dict.fromkeys(name for loop in self._loops for name in self.study.free[loop])]
        yield ["loop", "peak", *names, *_COLUMNS, "fault"]
        for loop in self._loops:
            for peak in self._peaks:
                tuning, miss = self.found[loop].get(peak), self.misses[loop].get(peak, "")
                values = [tuning.variables.get(name) if tuning else None for name in names]
                values += [getattr(tuning, key, None) for key in _COLUMNS]
                if tuning or miss:
                    yield [loop, peak, *("" if value is None else value for value in values), miss]

    def summary(self) -> str:
        def cells(texts: list[str]) -> str:
            return "".join(f'<td align="right">&nbsp;&nbsp;{text}</td>' for text in texts)

        faint, rows, lines = theme.current().faint, [], []
        for loop, tuning in self._optima().items():
            settings = ", ".join(f"{name} = {value:.4g}" for name, value in tuning.variables.items())
            figures = cells([_figure(getattr(tuning, key)) for key in _COLUMNS])
            rows.append(f"<tr><td><b>{escape(shortened(loop))}</b></td>{figures}</tr>")
            rows.append(f'<tr><td colspan="8" style="color: {faint}">{escape(settings)}</td></tr>')
        for loop in self.shown(self._loops):
            if misses := self.misses[loop]:
                first, *others = misses
                where = f" at {first:g}" if self.study.peaks else ""
                where += f" and {len(others)} more" if others else ""
                lines.append(f"<b>{escape(shortened(loop))}</b>{where}: {escape(misses[first])}")
        if rows and not self.settings():
            lines.append("These loops share a free variable, so click the bar of the tuning that you want.")
        for loop, tuning in self._optima().items():
            notes = escape(" ".join(sentence(str(note)) for note in tuning.notes))
            lines += (
                [f'<span style="color: {faint}">{escape(shortened(loop))}: {notes}</span>'] if notes else []
            )
        heading = f'<tr style="color: {faint}"><td></td>{cells([*_COLUMNS.values()])}</tr>'
        table = f'<table width="100%" cellspacing="0">{heading}{"".join(rows)}</table>' if rows else ""
        return table + "<br>".join(lines) or "Click a point to load its tuning."


def _case(tuning: Tuning) -> Case:
    """With no more digits than the search gives."""
    return {name: float(f"{value:.6g}") for name, value in tuning.variables.items()}


def _pick(tunings: Sequence[Tuning | None], index: int) -> Case:
    return _case(tuning) if (tuning := tunings[index]) else {}
