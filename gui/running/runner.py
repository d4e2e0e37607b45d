"""Starts and steers runs, and tells the window what has come out so far."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from enum import Enum, auto

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from blocks import Model, Problem
from engine import Metrics, Result
from gui.running.job import Job, Recording, Window

_FRAME_MILLISECONDS = 20
# A run that nobody asked for is waited for this long, so that it is drawn in the same frame as its cause.
_AWAITED_SECONDS = 0.02
# Until then it shows nothing, so that the whole new response replaces the whole old one.
_UNSEEN_SECONDS = 0.4
_NOT_RUN = "Run to the end (F5) to see the metrics."


class State(Enum):
    IDLE = auto()
    RUNNING = auto()
    PAUSED = auto()


class Runner(QObject):
    state_changed = Signal()
    progressed = Signal()
    """`recording` has more rows, or is that of another run."""
    measured = Signal()
    finished = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.state = State.IDLE
        self.model: Model | None = None
        """What `result` and `errors` came from."""
        self.recording: Recording | None = None
        """That of the latest model that could run."""
        self.errors: tuple[Problem, ...] = ()
        self.refusal = ""
        """Why a paced run has not taken the latest edit."""
        self.window: Window = "0", None
        self.probes: list[str] = []
        """Signals to record besides those of the scopes."""
        self.metrics: dict[str, Metrics] = {}
        self.metrics_note = _NOT_RUN
        self.seconds = math.inf
        """How long the latest run took, if it came to its end."""
        self.was_asked = True
        """False if the latest run only followed an edit or a click."""
        self.speed = 1.0
        """The model's time that a paced run covers in a second."""
        self.clock: Callable[[], float] = time.monotonic
        self._job: Job | None = None
        self._abandoned: list[Job] = []
        self._next: Model | None = None
        self._began = self._looked = 0.0
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._look)

    @property
    def result(self) -> Result | None:
        recording = self.recording
        return recording.result if recording and recording.model is self.model else None

    @property
    def stop_time(self) -> float:
        return self.recording.stop if self.recording else 0.0

    @property
    def is_busy(self) -> bool:
        """Unlike `state`, it counts the short runs that go unseen."""
        return self._job is not None

    @property
    def is_paced(self) -> bool:
        return self._job is not None and self._job.is_paced

    @property
    def readings(self) -> dict[str, float]:
        """The latest value at the first input of each sink."""
        if self.recording is None or (result := self.result) is None or not len(result.time):
            return {}
        sinks = self.recording.wiring.sinks
        return {name: float(result[signal][-1]) for name, (signal, *_) in sinks.items() if signal}

    def start(self, model: Model, is_paced: bool = False) -> None:
        self._launch(model, is_paced, was_asked=True)
        self._enter(State.RUNNING)
        self.metrics, self.metrics_note = {}, _NOT_RUN
        self.measured.emit()

    def follow(self, model: Model) -> None:
        """Bring the results up to date with no fuss. A paced run takes the model's numbers as it goes."""
        if self._job is not None and self._job.is_paced:
            self._job.steer(model=model)
        elif self._job is not None and self.state is State.IDLE:
            self._next = model  # only the newest waits, so there is no backlog
        else:
            job = self._launch(model, is_paced=False, was_asked=False)
            self._enter(State.IDLE)
            job.join(_AWAITED_SECONDS)
            self._look()

    def pause(self) -> None:
        if self._job is not None:
            self._job.steer(pause=True)
            self._enter(State.PAUSED)

    def resume(self) -> None:
        if self._job is not None:
            self._looked = self.clock()
            self._job.steer(pause=False)
            self._enter(State.RUNNING)

    def stop(self) -> None:
        """What has been computed is kept."""
        if (job := self._job) is not None:
            self._abandon()
            self._finish(job)

    def clear(self) -> None:
        self._abandon()
        self.model, self.recording, self.errors, self.seconds = None, None, (), math.inf
        self.metrics, self.metrics_note, self.probes = {}, _NOT_RUN, []
        self._enter(State.IDLE)
        self.progressed.emit()
        self.measured.emit()

    def shut_down(self) -> None:
        """Wait for the threads, so that the interpreter does not end inside the compiler."""
        self._abandon()
        self.seconds = math.inf
        for job in self._abandoned:
            job.join()

    def _launch(self, model: Model, is_paced: bool, was_asked: bool) -> Job:
        self._abandon()
        self._job, self.was_asked = Job(model, self.window, tuple(self.probes), is_paced), was_asked
        self._began, self._looked = time.monotonic(), self.clock()
        self._job.start()
        self._timer.start()
        return self._job

    def _abandon(self) -> None:
        self._timer.stop()
        if self._job is not None:
            self._job.steer(stop=True)
            self._abandoned = [job for job in (*self._abandoned, self._job) if job.is_alive()]
        self._job, self._next, self.refusal = None, None, ""

    def _enter(self, state: State) -> None:
        if state is not self.state or self.was_asked:
            self.state = state
            self.state_changed.emit()

    def _look(self) -> None:
        if (job := self._job) is None:
            return
        waiting = self._next
        if not job.is_alive():
            self._abandon()
            self._finish(job)
        elif self.state is not State.IDLE:
            self._keep_pace(job)
            self._take_recording(job)
        elif time.monotonic() - self._began > _UNSEEN_SECONDS:
            self._enter(State.RUNNING)
        else:
            return
        if waiting is not None:
            self.follow(waiting)

    def _keep_pace(self, job: Job) -> None:
        before, self._looked = self._looked, self.clock()
        if job.is_paced and job.recording is not None and self.state is State.RUNNING:
            job.steer(go_on_by=(self._looked - before) * self.speed)

    def _take_recording(self, job: Job) -> None:
        if (recording := job.recording) is not None and recording is not self.recording:
            self.model, self.recording, self.errors = recording.model, recording, ()
            self.refusal = job.refusal if self.is_paced else ""
            self.progressed.emit()

    def _finish(self, job: Job) -> None:
        self._take_recording(job)
        self.errors = job.errors
        if job.recording is None:
            self.model = job.model
            self.progressed.emit()
        elif not job.is_paced:
            self.seconds = job.seconds
        self.metrics, self.metrics_note = job.metrics, job.metrics_note or ("" if job.metrics else _NOT_RUN)
        self._enter(State.IDLE)
        self.measured.emit()
        self.finished.emit()
        if job.crash is not None:
            raise job.crash
