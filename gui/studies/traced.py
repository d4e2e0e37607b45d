"""One signal of each loop in many cases, with percentile bands."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from blocks import ModelError
from engine.cancelling import Cancelled
from engine.studies.bundles import Bundle, traces
from gui.plots import style
from gui.plots.chart import Axis, Chart, guide_pen, tint
from gui.plots.legend import Entry
from gui.studies.cases import OfCases, fault_words
from gui.studies.outcome import Case, Scale, Target

_MOST_DRAWN, _POINTS = 24, 601


def _case(bundle: Bundle, rows: range, point: int) -> Case:
    return {name: float(values[rows[point // _POINTS]]) for name, values in bundle.values.items()}


class Traced(OfCases):
    unit = "loops"

    def compute(self, cancelled: Cancelled) -> None:
        role, design = self.study.plot, self.design()
        signals = {name: signal for name, loop in self.model.loops.items() if (signal := getattr(loop, role))}
        if not signals:
            raise ModelError(f"no loop names its {role}. Mark it in the Loops panel.")
        self.bundles: dict[str, Bundle] = {}
        self.total, self._cases = len(signals), len(design)
        for loop, signal in signals.items():
            bundle = traces(self.experiment(), design, signal, points=_POINTS, cancelled=cancelled)
            self.bundles = {**self.bundles, loop: bundle}
            self.done += 1

    def draw(self, chart: Chart, scope: Mapping[str, float]) -> list[Target]:
        bundles, targets = self.bundles, []
        shown = {loop: bundles[loop] for loop in self.shown(bundles)}
        outer, inner = ([b.bands[p] for b in shown.values() for p in pair] for pair in ((5, 95), (25, 75)))
        wide, tight = (Scale.fitting(self.study.plot.title(), v, 0.1, False).axis for v in (outer, inner))
        # A few unstable cases must not flatten the rest.
        room = tight.span[1] - tight.span[0]
        up = wide._replace(
            span=(max(wide.span[0], tight.span[0] - room), min(wide.span[1], tight.span[1] + room))
        )
        entries = [*self.legend(bundles), Entry(None, "Median", guide_pen(width=2, is_dashed=False))]
        for text, opacity in (("25 to 75 %", 0.4), ("5 to 95 %", 0.15)):
            colour = (swatch := guide_pen(width=10, is_dashed=False)).color()
            colour.setAlphaF(opacity)
            swatch.setColor(colour)
            entries.append(Entry(None, text, swatch))
        time = next(iter(bundles.values())).time
        (pane,) = chart.begin(
            id(self), Axis(style.caption("Time", self.time_unit), (0, time[-1])), [up], entries
        )
        far = up.span[0] - 1e3 * room, up.span[1] + 1e3 * room  # Qt cannot draw much further out
        for loop, bundle in shown.items():
            number, bands = self.colour(loop), {p: np.clip(band, *far) for p, band in bundle.bands.items()}
            pane.fill(time, bands[5], bands[95], tint(number, 0.15))
            pane.fill(time, bands[25], bands[75], tint(number, 0.25))
            rows, thin = (
                range(0, len(bundle.cases), -(-len(bundle.cases) // _MOST_DRAWN)),
                style.pen(number, width=1),
            )
            thin.setColor(tint(number, 0.22))
            some = np.clip(bundle.traces[rows], *far)
            for trace in some:
                pane.curve(time, trace, thin)
            pane.curve(time, bands[50], style.pen(number, width=2.2))
            targets.append(Target(pane, np.tile(time, len(rows)), some.ravel(), partial(_case, bundle, rows)))
        return targets

    def table(self) -> Iterator[list[str | float]]:
        columns = {"time": next(iter(self.bundles.values())).time}
        for loop, bundle in self.bundles.items():
            columns |= {f"{loop}, percentile {percentile}": band for percentile, band in bundle.bands.items()}
            for row, trace in enumerate(bundle.traces):
                case = ", ".join(f"{name} = {float(values[row])!r}" for name, values in bundle.values.items())
                columns[f"{loop}, {case}"] = trace
        yield [*columns]
        yield from np.transpose([*columns.values()]).tolist()

    def summary(self) -> str:
        bundle = next(iter(self.bundles.values()))
        count = len(bundle.cases)
        some = f"{count} of the {self._cases:,}" if count < self._cases else f"all {count}"
        return f"The bands are those of {some} cases. {fault_words(bundle.faults)}"
