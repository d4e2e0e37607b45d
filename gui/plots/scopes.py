"""One plot for each scope, and one for the clicked wires, drawn as the run goes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from blocks import Problem
from gui import theme
from gui.document import Document, followed
from gui.editing.tunables import differences
from gui.panels.fields import label, sentence
from gui.panels.metrics import MetricsLine
from gui.plots import style
from gui.plots.scope_plot import PROBES, Content, Cursors, Key, Pin, ScopePlot, contents_of, nearest_row
from gui.plots.time_axis import TimeAxis
from gui.plots.traces import Trace
from gui.running.job import Recording
from gui.running.runner import Runner

_LEAST_HEIGHT, _CAPTION_HEIGHT, _MARGIN = 92, 18, 8
_EXPORTED_HEIGHT = 300
_MOST_PROBES = 7
_FIRST_HINT = "Press Run (F5) to see the signals, or click a wire."


class _Canvas(pyqtgraph.GraphicsLayoutWidget):  # type: ignore[misc]
    nudged = Signal(int, int)
    """A cursor, and the rows by which it should move."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = event.modifiers()
        if rows := (event.key() == Qt.Key.Key_Right) - (event.key() == Qt.Key.Key_Left):
            rows *= 10 if keys & Qt.KeyboardModifier.ControlModifier else 1
            self.nudged.emit(int(bool(keys & Qt.KeyboardModifier.ShiftModifier)), rows)
        else:
            event.ignore()


class ScopesPanel(QWidget):
    changed = Signal()
    """The pins, the probes or the cursors are others."""
    wanted = Signal()
    """It should come to the front."""
    room_wanted = Signal(int)
    """Other scopes are shown, which need this height."""

    def __init__(self, runner: Runner, document: Document) -> None:
        super().__init__()
        self._runner, self._document = runner, document
        self.plots: dict[str, ScopePlot] = {}
        self.pins: dict[int, Recording] = {}
        self.cursors: Cursors = None
        self.time_axis = TimeAxis()
        self._hidden: set[Key] = set()
        self._source: object = None
        self._shown: Recording | None = None
        self._diagram = document.model.diagram

        self.canvas = _Canvas()
        self.canvas.ci.setContentsMargins(4, _MARGIN, 4, 0)
        self.canvas.ci.layout.setHorizontalSpacing(16)
        self.canvas.ci.layout.setVerticalSpacing(4)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._scroller.setWidget(self.canvas)
        self.hint, self.notice = label(_FIRST_HINT, "hint"), label(role="error")
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.warning = label(role="error")
        self.warning.hide()
        for line in (self.notice, self.warning):
            line.setContentsMargins(8, 3, 8, 3)
        self.metrics = MetricsLine(runner)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.notice)
        for widget, stretch in ((self.warning, 0), (self.hint, 1), (self._scroller, 1), (self.metrics, 0)):
            layout.addWidget(widget, stretch)

        self.canvas.nudged.connect(self._nudge_cursor)
        for signal in (runner.progressed, runner.finished):
            signal.connect(self._refresh)
        document.changed.connect(self._annotate)
        document.changed.connect(self._follow_renames)
        document.opened.connect(self._forget)
        theme.notifier().changed.connect(self._restyle)
        self._restyle()

    @property
    def curves(self) -> dict[tuple[str, str], Trace]:
        """Those of the latest run, by plot and signal."""
        traces = (pair for plot in self.plots.values() for pair in plot.traces.items())
        return {(key.plot, key.signal): trace for key, trace in traces if not key.pin}

    def probe(self, signal: str) -> None:
        """Plot a signal. The oldest probe gives way when the colours run out."""
        runner, model = self._runner, self._document.model
        if signal not in runner.probes:
            runner.probes = [*runner.probes, signal][-_MOST_PROBES:]
        self._hidden = {key for key in self._hidden if key.signal != signal}
        is_at_hand = runner.model is model and runner.result is not None and signal in runner.result
        if not is_at_hand and not runner.is_paced:
            runner.follow(model)
        self._change()
        self._scroller.verticalScrollBar().setValue(0)
        self.wanted.emit()

    def remove_probes(self) -> None:
        self._runner.probes = []
        self._change()

    def pin(self) -> None:
        if (recording := self._runner.recording) is not None and recording not in self.pins.values():
            self.pins[max(self.pins, default=0) + 1] = recording
            self._change()

    def remove_pins(self) -> None:
        self.pins, self._hidden = {}, {key for key in self._hidden if not key.pin}
        self._change()

    def toggle_cursors(self) -> None:
        since, until = self.time_axis.span
        first, second = (self._snapped(since + (until - since) * share) for share in (1 / 3, 2 / 3))
        self.cursors = (first, second) if self.cursors is None else None
        self.canvas.setFocus()
        self._change()

    def reset_zoom(self) -> None:
        for plot in self.plots.values():
            plot.view.fits_itself = True
        self.time_axis.reset()
        self._fit(steadily=False)

    def export_image(self, path: Path) -> None:
        """All plots, as they are zoomed, on white paper. It raises a FileError."""
        size = self.canvas.size()
        try:
            with theme.using(theme.LIGHT):
                self._restyle()
                style.lay_out(
                    self.canvas.ci, size.width(), max(size.height(), _EXPORTED_HEIGHT * len(self.plots))
                )
                style.export_image(self.canvas.scene(), self.canvas.ci.sceneBoundingRect(), path)
        finally:
            style.lay_out(self.canvas.ci, size.width(), size.height())
            self._restyle()

    def warn(self, problems: Sequence[Problem]) -> None:
        """Of what the traces may not show."""
        self.warning.setText(" ".join(sentence(str(problem)) for problem in problems[:1]))
        self.warning.setVisible(bool(problems))

    def _follow_renames(self) -> None:
        runner, model = self._runner, self._document.model
        before, self._diagram = self._diagram, model.diagram
        probes = [followed(signal, before, model.diagram) for signal in runner.probes]
        if probes != runner.probes and not runner.is_paced:
            runner.probes = probes
            runner.follow(model)

    def _forget(self) -> None:
        self.pins, self.cursors, self._hidden = {}, None, set()
        self.time_axis.reset()
        self._change()

    def _restyle(self) -> None:
        self.canvas.setBackground(theme.current().paper)
        self._change()

    def _change(self) -> None:
        self._shown = None
        self._refresh()
        self.changed.emit()

    def _refresh(self) -> None:
        runner, recording = self._runner, self._runner.recording
        contents = {} if recording is None else contents_of(recording, runner.probes)
        is_new = list(contents.items()) != [(name, plot.content) for name, plot in self.plots.items()]
        before = self.plots
        if is_new:
            self.plots = {name: before.get(name) or self._new_plot(name, contents[name]) for name in contents}
            self._arrange(before, contents)
        self.hint.setVisible(recording is None)
        self._scroller.setVisible(recording is not None)
        if recording is not None:
            self.time_axis.follow(recording, runner.speed if runner.is_paced else None)
        if recording is not None and recording is not self._shown:
            runs = {n: Pin(pinned, _pin_text(n, pinned, recording)) for n, pinned in self.pins.items()}
            for plot in self.plots.values():
                plot.show_runs({**runs, 0: Pin(recording, "")}, self._hidden)
            is_same_run, self._source = recording.source is self._source, recording.source
            self._fit(
                steadily=self._shown is not None and not is_new and (is_same_run or not runner.was_asked)
            )
        self._shown = recording
        self._annotate()
        if self.plots.keys() - before.keys() - {PROBES}:  # a probe must not move the wire that was clicked
            self.room_wanted.emit(self.canvas.minimumHeight() + self.metrics.sizeHint().height())

    def _fit(self, steadily: bool) -> None:
        for plot in self.plots.values():
            plot.view.fit(steadily)

    def _new_plot(self, name: str, content: Content) -> ScopePlot:
        plot = ScopePlot(name, content)
        plot.view.reset_wanted.connect(self.reset_zoom)
        plot.legend.toggled.connect(self._toggle)
        # The legend may go with its last entry, which it must not within its own event.
        plot.legend.removed.connect(self._remove, Qt.ConnectionType.QueuedConnection)
        for index, line in enumerate(plot.cursors):
            line.sigDragged.connect(partial(self._drag_cursor, index))
        return plot

    def _arrange(self, before: dict[str, ScopePlot], contents: dict[str, Content]) -> None:
        self.canvas.clear()
        for row, (name, content) in enumerate(contents.items()):
            if self.plots[name].view.is_timed != (content.across is None):
                self.plots[name] = self._new_plot(name, content)
            plot = self.plots[name]
            plot.content = content
            self.canvas.addItem(plot.item, row, 0)
            self.canvas.addItem(plot.legend, row, 1)
        self.time_axis.link([plot.view for plot in self.plots.values() if plot.view.is_timed])
        for name, plot in before.items():
            if plot is not self.plots.get(name):
                plot.item.deleteLater()
                plot.legend.deleteLater()

    def _annotate(self) -> None:
        timed, height = [plot for plot in self.plots.values() if plot.view.is_timed], _MARGIN
        for plot in self.plots.values():
            plot.annotate(self._document.project, self.cursors, names_the_time=plot in timed[-1:])
            least = _LEAST_HEIGHT * (1 if plot.view.is_timed else 2) + _CAPTION_HEIGHT * (plot in timed[-1:])
            height += max(least, round(plot.legend.minimumHeight()) + 4)
        self.canvas.setMinimumHeight(height)
        self.notice.setText(text := self._trouble())
        self.notice.setVisible(bool(text))

    def _trouble(self) -> str:
        runner, recording = self._runner, self._runner.recording
        if runner.refusal:
            return f"The run goes on without the latest edit. {sentence(runner.refusal)}"
        if runner.errors and runner.model is self._document.model:
            earlier = " This is an earlier run." * (recording is not None and runner.result is None)
            return f"The model cannot run.{earlier} {sentence(str(runner.errors[0]))}"
        if runner.is_paced and recording is not None:
            missing = [
                s for s in runner.probes if s in recording.wiring.signals and s not in recording.result
            ]
            if missing:
                return f'This run is too long to record every signal. The next one will have "{missing[-1]}".'
        return ""

    def _toggle(self, key: Key) -> None:
        self._hidden ^= {key}
        self._change()

    def _remove(self, key: Key) -> None:
        if key.pin:
            self.pins.pop(key.pin, None)
            self._hidden = {other for other in self._hidden if other.pin != key.pin}
        else:
            self._runner.probes = [signal for signal in self._runner.probes if signal != key.signal]
        self._change()

    def _snapped(self, instant: float, rows_on: int = 0) -> float:
        """The time of the nearest row, or of one so many rows from that."""
        if self._shown is None or not len(time := self._shown.result.time):
            return instant
        return float(time[min(max(nearest_row(time, instant) + rows_on, 0), len(time) - 1)])

    def _drag_cursor(self, index: int, line: pyqtgraph.InfiniteLine) -> None:
        self._put_cursor(index, self._snapped(line.value()))

    def _nudge_cursor(self, index: int, rows: int) -> None:
        if self.cursors is not None:
            self._put_cursor(index, self._snapped(self.cursors[index], rows))

    def _put_cursor(self, index: int, instant: float) -> None:
        if self.cursors is not None:
            self.cursors = (self.cursors[0], instant) if index else (instant, self.cursors[1])
            self._annotate()


def _pin_text(number: int, pinned: Recording, latest: Recording) -> str:
    """What sets it apart, if that can be told."""
    found = differences(pinned.model, latest.model) if pinned.is_repeatable else []
    return ", ".join(found[:6]) or f"pin {number}"
