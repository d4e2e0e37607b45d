"""Draws traces of any length quickly, in a view that fits itself to them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from engine.arrays import Floats
from gui.plots.thinning import Envelope, thinned_path

# Beyond these an axis or the painter overflows, as it would in the last rows of a diverging run.
_LARGEST_SHOWN, _FAR_OUT, _FARTHEST_PIXEL = 1e100, 1e104, 1e6
# A line longer than this, in pixels, is a filled band rather than a curve. It is drawn plainly.
_LONGEST_SMOOTH = 25_000
_EXPORTED_COLUMNS_A_PIXEL = 3


def _bounded(values: Floats, bound: float) -> Floats:
    return values.clip(-bound, bound)


class Trace:
    def __init__(self, is_timed: bool) -> None:
        self.pen, self.is_hidden = QPen(), False
        self._is_timed, self._source = is_timed, object()
        self._envelope = Envelope()
        self._view: object = None
        self._points: tuple[Floats, Floats] = np.empty(0), np.empty(0)

    def show_rows(self, across: Floats, up: Floats, source: object) -> None:
        """Rows of the same `source` as before continue the earlier ones."""
        if source is not self._source:
            self._source, self._envelope, self._view = source, Envelope(), None
        if len(up) != len(self._envelope.values):
            self._envelope.extend(across, up)
            self._view = None

    def all_rows(self) -> tuple[Floats, Floats]:
        return self._envelope.time, self._envelope.values

    def points(self, since: float, until: float, columns: float) -> tuple[Floats, Floats]:
        view = (since, until, columns) if self._is_timed else ()
        if view != self._view:
            across, up = self._envelope.points(*view) if view else thinned_path(*self.all_rows())
            self._view = view
            self._points = _bounded(across, _FAR_OUT), _bounded(up, _FAR_OUT)
        return self._points


class TraceView(pyqtgraph.ViewBox):  # type: ignore[misc]
    """Against time, the mouse moves the time, and the height follows unless its own axis is used."""

    reset_wanted = Signal()

    def __init__(self, is_timed: bool) -> None:
        super().__init__(enableMenu=False)
        self.is_timed = is_timed
        self.traces: list[Trace] = []
        self.fits_itself = True
        self.disableAutoRange()

    @property
    def columns(self) -> float:
        """Its width in the screen's own pixels."""
        widget = self.getViewWidget()
        return float(self.width() * (widget.devicePixelRatioF() if widget else 1))

    def fit(self, steadily: bool = False) -> None:
        """`steadily` leaves an axis alone while the traces fill half of it, so that a change can be seen."""
        since, until = self.viewRange()[0]
        points = [trace.points(since, until, self.columns) for trace in self.traces if not trace.is_hidden]
        for axis in () if not self.fits_itself else (1,) if self.is_timed else (0, 1):
            if columns := [_bounded(point[axis], _LARGEST_SHOWN) for point in points if len(point[axis])]:
                low, high = min(float(c.min()) for c in columns), max(float(c.max()) for c in columns)
                if high - low <= 1e-12 * abs(high) + 1e-200:
                    low, high = low - (abs(low) / 2 or 0.5), high + (abs(high) / 2 or 0.5)
                bottom, top = self.viewRange()[axis]
                if not (steadily and bottom <= low and high <= top and high - low > (top - bottom) / 2):
                    (self.setYRange if axis else self.setXRange)(
                        low, high, padding=0.12 if steadily else 0.06
                    )
        self.update()

    def _axis_for(self, axis: int | None, event: Any) -> int | None:
        if axis is None and self.is_timed:
            return 1 if event.modifiers() & Qt.KeyboardModifier.ControlModifier else 0
        return axis

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        axis = self._axis_for(axis, event)
        self.fits_itself &= self.is_timed and axis == 0
        super().wheelEvent(event, axis)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        """With Shift, it zooms to a box."""
        if event.isStart():
            is_box = axis is None and event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self.setMouseMode(self.RectMode if is_box else self.PanMode)
        is_box = self.state["mouseMode"] == self.RectMode
        if self.fits_itself and not is_box:
            axis = self._axis_for(axis, event)
        self.fits_itself &= self.is_timed and axis == 0
        super().mouseDragEvent(event, axis)

    def mouseClickEvent(self, event: Any) -> None:
        if event.double():
            event.accept()
            self.reset_wanted.emit()

    def paint(self, painter: QPainter, _: object, widget: QWidget | None = None) -> None:
        (left, right), (bottom, top) = self.viewRange()
        width, height = self.width(), self.height()
        painter.setClipRect(self.rect(), Qt.ClipOperation.IntersectClip)
        for trace in self.traces:
            if trace.is_hidden:
                continue
            across, up = trace.points(
                left, right, self.columns if widget else width * _EXPORTED_COLUMNS_A_PIXEL
            )
            if len(up) < 2:
                continue
            line = pyqtgraph.functions.create_qpolygonf(len(up))
            pixels = pyqtgraph.functions.ndarray_from_qpolygonf(line)
            pixels[:, 0] = (across - left) * (width / (right - left))
            pixels[:, 1] = (top - up) * (height / (top - bottom))
            pixels.clip(-_FARTHEST_PIXEL, _FARTHEST_PIXEL, out=pixels)
            length = float(np.abs(np.diff(pixels.clip(0, (width, height)), axis=0)).sum())
            _stroke(painter, line, trace.pen, length < _LONGEST_SMOOTH, is_on_screen=widget is not None)


def _stroke(painter: QPainter, line: QPolygonF, pen: QPen, is_smooth: bool, is_on_screen: bool) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_smooth)
    if is_smooth and not is_on_screen:
        painter.setPen(pen)
        painter.drawPolyline(line)
        return
    # Qt draws a hairline forty times faster than a wide one, so a ring of hairlines makes the width.
    ratio, hair = painter.device().devicePixelRatioF(), QPen(pen.color(), 0)
    if is_smooth and pen.dashPattern():
        hair.setDashPattern([length * pen.widthF() * ratio for length in pen.dashPattern()])
    radius = max(pen.widthF() * ratio - 1, 0) / 2 if is_smooth else 0
    count = max(math.ceil(7 * radius), 1)
    painter.setPen(hair)
    for index in range(count):
        angle = math.tau * index / count
        painter.drawPolyline(line.translated(QPointF(math.cos(angle), math.sin(angle)) * (radius / ratio)))
