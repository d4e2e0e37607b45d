"""Work on a thread of its own, where only the latest request counts."""

from __future__ import annotations

import threading
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from blocks import ModelError
from engine.cancelling import Cancelled

Work = Callable[[Cancelled], object]
"""It is given a test of whether it has been cancelled. It must touch no Qt object."""
_LOOK_MILLISECONDS = 10


class _Task(threading.Thread):
    def __init__(self, work: Work) -> None:
        super().__init__(name="background", daemon=True)
        self._work = work
        self.cancelled = threading.Event()
        self.outcome: object = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.outcome = self._work(self.cancelled.is_set)
        except Exception as error:
            self.error = error


class Background(QObject):
    """One task runs at a time and at most one waits. A cancelled task is never heard of again."""

    done = Signal(object)
    """With what the work returned, or the ModelError that it raised."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._task: _Task | None = None
        self._waiting: Work | None = None
        self._calm = QTimer(self, singleShot=True)
        self._calm.timeout.connect(self._look)
        self._watch = QTimer(self, interval=_LOOK_MILLISECONDS)
        self._watch.timeout.connect(self._look)

    @property
    def is_busy(self) -> bool:
        return self._waiting is not None or (self._task is not None and not self._task.cancelled.is_set())

    def request(self, work: Work, *, after_milliseconds: int = 0, interrupts: bool = True) -> None:
        """It starts once no other request has come for that long.

        Unless it `interrupts`, the running task ends and reports first, so a stream of requests shows results.
        """
        if interrupts:
            self.cancel()
        self._waiting = work
        self._calm.start(after_milliseconds)

    def cancel(self) -> None:
        self._waiting = None
        if self._task is not None:
            self._task.cancelled.set()

    def shut_down(self) -> None:
        """Wait for the thread, so that the interpreter does not end inside it."""
        self.cancel()
        if self._task is not None:
            self._task.join()

    def _look(self) -> None:
        ended = self._task
        if ended is not None and ended.is_alive():
            return
        self._task = None
        self._watch.stop()
        if self._waiting is not None and not self._calm.isActive():
            self._task, self._waiting = _Task(self._waiting), None
            self._task.start()
            self._watch.start()
        if ended is not None and not ended.cancelled.is_set():
            if ended.error is not None and not isinstance(ended.error, ModelError):
                raise ended.error
            self.done.emit(ended.error or ended.outcome)
