"""What is wrong with the open model, from checking it after each edit and from its last run."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from blocks import Model, ModelError, Problem
from engine.analysis.warning import instability_warnings
from engine.preparation import prepare
from gui.background import Background
from gui.document import Document
from gui.running.runner import Runner

# The check for instability waits until a slider rests, so that it takes no time from the scopes.
_CALM_MILLISECONDS = 150


class Severity(IntEnum):
    NOTE = 0
    WARNING = 1
    ERROR = 2


class Finding(NamedTuple):
    severity: Severity
    problem: Problem


class Diagnostics(QObject):
    changed = Signal()
    instability_changed = Signal()

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document)
        self._document, self._runner = document, runner
        self._checked: Model | None = None
        self._from_check: list[Finding] = []
        self.findings: list[Finding] = []
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.refresh)
        document.changed.connect(self._soon.start)
        runner.finished.connect(self.refresh)
        self.instability: tuple[Problem, ...] = ()
        """Of the run that the scopes show."""
        self._judged: Model | None = None
        self.judge = Background(self)
        self.judge.done.connect(self._take_instability)
        runner.progressed.connect(self._judge_run)

    def _judge_run(self) -> None:
        recording = self._runner.recording
        if recording is None:
            self._judged = None
            self.judge.cancel()
            self._take_instability(())
        elif recording.model is not self._judged:
            model = self._judged = recording.model
            self.judge.request(
                lambda _: instability_warnings(prepare(model)), after_milliseconds=_CALM_MILLISECONDS
            )

    def _take_instability(self, found: Iterable[Problem] | ModelError) -> None:
        before, self.instability = self.instability, () if isinstance(found, ModelError) else tuple(found)
        if self.instability != before:
            self.instability_changed.emit()
            self.refresh()

    @property
    def errors(self) -> list[Problem]:
        return [problem for severity, problem in self.findings if severity is Severity.ERROR]

    def refresh(self) -> None:
        model, runner = self._document.model, self._runner
        if model is not self._checked:
            self._checked = model
            try:
                self._from_check = [Finding(Severity.WARNING, p) for p in prepare(model).flat.wiring.warnings]
            except ModelError as error:
                self._from_check = [Finding(Severity.ERROR, problem) for problem in error.problems]
        findings = list(self._from_check)
        if runner.model is model:
            findings += [Finding(Severity.ERROR, problem) for problem in runner.errors]
            if runner.result is not None:
                findings += [Finding(Severity.WARNING, problem) for problem in self.instability]
                findings += [Finding(Severity.NOTE, note) for note in runner.result.notes]
                if runner.result.divergence is not None:
                    findings.append(Finding(Severity.ERROR, runner.result.divergence.problem()))
        findings = sorted(dict.fromkeys(findings), key=lambda finding: -finding.severity)
        if findings != self.findings:
            self.findings = findings
            self.changed.emit()
