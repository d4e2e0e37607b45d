"""One scope's plot: its traces, those of the pinned runs, its legend and its cursors."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from engine.arrays import Floats
from gui import theme
from gui.plots import style
from gui.plots.legend import Entry, Legend
from gui.plots.traces import Trace, TraceView
from gui.running.job import Recording
from projects import Project

PROBES = "/probes"
"""The name of the plot of clicked wires, which no block can have."""
_EVERYTHING = "/all"
_TITLES = {PROBES: "Probes", _EVERYTHING: "All signals"}
_MOST_TRACES, _MOST_CHARACTERS = 21, 9
Cursors = tuple[float, float] | None


class Content(NamedTuple):
    across: str | None
    """The signal that goes across, if it is not the time."""
    signals: tuple[str, ...]


class Key(NamedTuple):
    plot: str
    signal: str
    pin: int
    """The number of a pinned run, or 0 for the latest."""


class Pin(NamedTuple):
    recording: Recording
    text: str


def contents_of(recording: Recording, probes: Sequence[str]) -> dict[str, Content]:
    """By plot, in their order: the probes, the scopes, and then the XY scopes."""
    timed, others = {}, {}
    if probed := tuple(signal for signal in probes if signal in recording.result):
        timed[PROBES] = Content(None, probed)
    for name, signals in recording.wiring.sinks.items():
        kind, wired = recording.sink_types[name], [signal for signal in signals if signal]
        if kind == "scope" and wired:
            timed[name] = Content(None, tuple(dict.fromkeys(wired))[:_MOST_TRACES])
        elif kind == "xy_scope" and len(wired) == 2:
            others[name] = Content(wired[0], (wired[1],))
    return timed | others or {_EVERYTHING: Content(None, recording.wiring.shown[:_MOST_TRACES])}


def nearest_row(time: Floats, instant: float) -> int:
    row = min(int(time.searchsorted(instant)), len(time) - 1)
    return row - 1 if row and instant - time[row - 1] < time[row] - instant else row


def _is_measured(recording: Recording, signal: str) -> bool:
    diagram, block = recording.model.diagram, None
    for name in signal.split("/"):
        if (block := diagram.blocks.get(name)) is not None and block.diagram is not None:
            diagram = block.diagram
    return block is not None and block.type == "recording"


def _reading(recording: Recording, signal: str, instant: float) -> float | None:
    result = recording.result
    if not len(result.time) or instant > result.time[-1] + result.step / 2:
        return None
    return float(result[signal][nearest_row(result.time, instant)])


def _figure(value: float | None, digits: int) -> str:
    """With as many of the digits as fit into a legend's column."""
    if value is None:
        return "–"
    texts = [f"{value + 0.0:.{count}g}" for count in range(digits, 0, -1)]
    return next(text for text in texts if len(text) <= _MOST_CHARACTERS)


def _with_difference(first: float | None, second: float | None, digits: int = 5) -> tuple[str, ...]:
    difference = None if first is None or second is None else second - first
    return tuple(_figure(value, digits) for value in (first, second, difference))


class ScopePlot:
    def __init__(self, name: str, content: Content) -> None:
        self.name, self.content = name, content
        self.view = TraceView(is_timed=content.across is None)
        self.item = style.new_plot(self.view)
        self.legend = Legend()
        self.traces: dict[Key, Trace] = {}
        self.cursors = [self._cursor(text) for text in "AB"] if self.view.is_timed else []
        self._runs: Mapping[int, Pin] = {}
        self._axes: object = None

    def _cursor(self, text: str) -> pyqtgraph.InfiniteLine:
        line = pyqtgraph.InfiniteLine(movable=True, label=text, labelOpts={"position": 0.92})
        line.setCursor(Qt.CursorShape.SizeHorCursor)
        line.addMarker("v", 1, 9)  # it also makes the line easier to grasp
        line.hide()
        self.view.addItem(line, ignoreBounds=True)
        return line

    def show_runs(self, runs: Mapping[int, Pin], hidden: Collection[Key]) -> None:
        """By the number of their pins. Later ones are drawn on top."""
        (across, signals), traces, count = self.content, {}, len(theme.current().traces)
        for pin, (recording, _) in runs.items():
            result = recording.result
            for index, signal in enumerate(signals):
                if signal in result and (across is None or across in result):
                    key = Key(self.name, signal, pin)
                    trace = traces[key] = self.traces.get(key) or Trace(across is None)
                    trace.show_rows(
                        result[across] if across else result.time, result[signal], recording.source
                    )
                    trace.pen = style.pen(index, pin, 1.2) if pin else style.pen(index, index // count)
                    if not pin and _is_measured(recording, signal):
                        trace.pen = style.pen(index, index // count, 1)
                    trace.is_hidden = key in hidden
        self._runs, self.traces, self.view.traces = runs, traces, list(traces.values())

    def annotate(self, project: Project, cursors: Cursors, names_the_time: bool) -> None:
        label, (across, signals) = project.layout.label, self.content

        def named(signal: str) -> str:
            return style.caption(label(signal).text or signal, label(signal).unit)

        time, units = style.caption("time", project.time_unit), {label(signal).unit for signal in signals}
        title = style.caption(_TITLES.get(self.name, self.name), units.pop() if len(units) == 1 else "")
        self._dress(*((named(across), named(signals[0])) if across else (time * names_the_time, title)))

        entries, is_read = [], cursors is not None and across is None
        if cursors is not None and is_read:
            entries += [Entry("", "", values=("A", "B", "B − A"))]
            entries += [Entry("", time, values=_with_difference(*cursors, digits=8))]
        for key, trace in sorted(self.traces.items(), key=lambda pair: pair[0].pin):
            recording, text = self._runs[key.pin]
            values: tuple[str, ...] = ()
            if cursors is not None and is_read:
                first, second = (_reading(recording, key.signal, instant) for instant in cursors)
                values = _with_difference(first, second)
            text = f"{named(key.signal)}, {text}" if key.pin else named(key.signal)
            entries.append(
                Entry(key, text, trace.pen, trace.is_hidden, key.pin > 0 or self.name == PROBES, values)
            )
        self.legend.show_entries(entries)
        for index, line in enumerate(self.cursors):
            line.setVisible(cursors is not None)
            if cursors is not None:
                line.setPos(cursors[index])

    def _dress(self, across: str, up: str) -> None:
        colours = theme.current()
        if self._axes != (across, up, colours):
            self._axes = across, up, colours
            style.style_axes(self.item, across, up)
            self.legend.update()
            for line in self.cursors:
                line.setPen(colours.faint)
                line.setHoverPen(colours.accent, width=2)
                line.label.setColor(colours.ink)
