"""Decides which edits bring the results up to date by themselves."""

from __future__ import annotations

from PySide6.QtCore import QObject, QTimer, Signal

from blocks.model import Diagram
from gui.document import Document
from gui.running.runner import Runner

_QUICK_SECONDS = 0.3


def _is_same_drawing(old: Diagram | None, new: Diagram | None) -> bool:
    """Whether they differ in parameters at most."""
    if old is new or old is None or new is None:
        return old is new
    return (old.wires, old.blocks.keys()) == (new.wires, new.blocks.keys()) and all(
        block.type == new.blocks[name].type and _is_same_drawing(block.diagram, new.blocks[name].diagram)
        for name, block in old.blocks.items()
    )


class Rerunner(QObject):
    judged = Signal(bool)
    """After an edit: whether the results are left out of date."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document)
        self._document, self._runner = document, runner
        self.is_enabled = True
        self._seen = document.model
        self._is_demanded = False
        # Edits that come in one burst make one run.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._catch_up)
        document.changed.connect(self._soon.start)
        runner.state_changed.connect(self._take_as_seen)

    def demand(self) -> None:
        """Run whatever has changed and however long it takes, as for a slider."""
        self._is_demanded = True
        self._soon.start()

    def _take_as_seen(self) -> None:
        if self._runner.was_asked and self._runner.is_busy and not self._runner.is_paced:
            self._seen, self._is_demanded = self._document.model, False

    def _catch_up(self) -> None:
        model, runner = self._document.model, self._runner
        is_new, self._seen = model is not self._seen, model
        is_demanded, self._is_demanded = self._is_demanded, False
        if is_demanded or (is_new and (runner.is_paced or self._is_worth_a_run())):
            runner.follow(model)
        self.judged.emit(runner.recording is not None and not runner.is_busy and runner.model != model)

    def _is_worth_a_run(self) -> bool:
        recording = self._runner.recording
        return (
            self.is_enabled
            and recording is not None
            and self._runner.seconds < _QUICK_SECONDS
            and _is_same_drawing(recording.model.diagram, self._document.model.diagram)
        )
