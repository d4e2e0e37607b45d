"""Notices when another program changes or deletes the open file, and says so above the canvas."""

from __future__ import annotations

import hashlib
from enum import Enum, auto
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton

from blocks import limits
from gui.document import Document

_POLL_MS = 700


class OnDisk(Enum):
    SAME = auto()
    CHANGED = auto()
    GONE = auto()


def digest_of(path: Path | None) -> str:
    """Empty if there is no file to read."""
    try:
        if path is None or not path.is_file():
            return ""
        with path.open("rb") as file:
            return hashlib.sha256(file.read(limits.PROJECT_BYTES + 1)).hexdigest()
    except OSError:
        return ""


class DiskWatch(QObject):
    """It polls, as notifications miss network drives and files that are replaced."""

    noticed = Signal(OnDisk)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.digest = ""
        """Of the file as it was last opened or saved here."""
        self._stamp: object = None
        self._judged: object = None
        self.timer = QTimer(self, interval=_POLL_MS)
        self.timer.timeout.connect(self._poll)
        self.timer.start()
        document.opened.connect(self.agree)

    def agree(self, digest: str | None = None) -> None:
        """The work stems from the file with that digest, or else from the file as it is now."""
        self.digest = digest_of(self._document.path) if digest is None else digest
        self._stamp = self._judged = None
        self.noticed.emit(OnDisk.SAME)

    def state(self) -> OnDisk:
        now = digest_of(self._document.path)
        return OnDisk.SAME if now == self.digest else OnDisk.CHANGED if now else OnDisk.GONE

    def _poll(self) -> None:
        if self._document.path is None:
            return
        before = self._stamp
        try:
            status = self._document.path.stat()
            self._stamp = status.st_mtime_ns, status.st_size, status.st_ino
        except OSError:
            self._stamp = ()
        # Only once it has come to rest, so that a file that is being written is not judged half done.
        if self._stamp == before != self._judged:
            self._judged = before
            self.noticed.emit(self.state())


class DiskNotice(QFrame):
    def __init__(self, document: Document, disk: DiskWatch) -> None:
        super().__init__()
        self._document = document
        self.setProperty("role", "notice")
        self.text = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.reload, self.keep = QPushButton("Reload"), QPushButton("Keep Mine")
        self.reload.setToolTip("Undo brings back the version in this window.")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 8, 5)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.reload)
        layout.addWidget(self.keep)
        self.hide()
        disk.noticed.connect(self._show)
        self.keep.clicked.connect(self._keep)

    def _show(self, state: OnDisk) -> None:
        is_gone = state is OnDisk.GONE
        event = "has been deleted or moved. Save to write it again" if is_gone else "has changed on disk"
        self.text.setText(f'"{self._document.name}" {event}.')
        self.reload.setVisible(not is_gone)
        self.setVisible(state is not OnDisk.SAME)
        if is_gone:  # the window holds the only copy now
            self._document.undo_stack.resetClean()

    def _keep(self) -> None:
        self._document.undo_stack.resetClean()
        self.hide()
