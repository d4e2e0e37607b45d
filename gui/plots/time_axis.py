"""The stretch of time that all scopes show."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QObject

from gui.plots.traces import TraceView
from gui.running.job import Recording

_SECONDS_IN_VIEW = 20
_FEWEST_STEPS_IN_VIEW = 50


class TimeAxis(QObject):
    """It shows the whole run until the user zooms. In a paced run it scrolls while the present is in view."""

    def __init__(self) -> None:
        super().__init__()
        self.span = 0.0, 1.0
        self._views: Sequence[TraceView] = ()
        self._is_zoomed = self._is_setting = False
        self._source: object = None
        self._stop, self._step, self._now = 1.0, 0.0, 0.0
        self._speed: float | None = None

    def link(self, views: Sequence[TraceView]) -> None:
        for view in views:
            if view not in self._views:
                view.sigXRangeChanged.connect(self._take_zoom)
        self._views = views
        self._limit()

    def reset(self) -> None:
        self._is_zoomed = False
        width = self._stop
        if self._speed is not None:
            width = min(width, max(_SECONDS_IN_VIEW * self._speed, _FEWEST_STEPS_IN_VIEW * self._step))
        self._show((0.0, width) if self._now <= width else (self._now - width, self._now))

    def follow(self, recording: Recording, speed: float | None) -> None:
        """`speed` is that of a paced run."""
        result, (since, until) = recording.result, self.span
        stop, was_in_view = recording.stop or 1.0, self._now <= until
        starts_afresh = stop != self._stop or (speed is not None and recording.source is not self._source)
        self._now = float(result.time[-1]) if len(result.time) else 0.0
        self._source, self._speed = recording.source, speed
        if (stop, result.step) != (self._stop, self._step):
            self._stop, self._step = stop, result.step
            self._limit()
        if starts_afresh or not self._is_zoomed:
            self.reset()
        elif speed is not None and was_in_view and self._now > until:
            self._show((self._now - (until - since), self._now))

    def _limit(self) -> None:
        self._is_setting = True
        for view in self._views:
            view.setLimits(xMin=0, xMax=self._stop, minXRange=min(2 * self._step, self._stop) or None)
            view.setXRange(*self.span, padding=0)
        self._is_setting = False

    def _take_zoom(self, _: object, span: Sequence[float]) -> None:
        if not self._is_setting:
            self._is_zoomed = True
            self._show((span[0], span[1]))
            for view in self._views:
                view.fit(steadily=True)

    def _show(self, span: tuple[float, float]) -> None:
        self.span, self._is_setting = span, True
        for view in self._views:
            if tuple(view.viewRange()[0]) != span:
                view.setXRange(*span, padding=0)
        self._is_setting = False
