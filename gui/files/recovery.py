"""Copies of unsaved work, which outlive a crash.

Each window keeps its copy in a folder of its own and holds a lock beside it. A folder whose lock can be taken
was left by a program that is gone.
"""

from __future__ import annotations

import json
import secrets
import shutil
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

import projects
from gui import preferences
from gui.document import Document
from gui.files.disk import DiskWatch
from projects.files import replacing
from projects.project import SUFFIX

_DELAY_MS = 2000


class Origin(NamedTuple):
    name: str = "Untitled"
    path: str = ""
    digest: str = ""
    """Of the file that the work began from."""


def _root() -> Path:
    return preferences.data_folder() / "recovery"


class Copy:
    def __init__(self, folder: Path) -> None:
        self.folder, self.file = folder, folder / f"work{SUFFIX}"
        self._origin = folder / "origin.json"
        self._lock = QLockFile(f"{folder}.lock")
        self._lock.setStaleLockTime(0)  # only its owner's end frees it, never its age

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, project: projects.Project, origin: Origin) -> None:
        # The lock comes first, or another program could take the new folder for a leftover.
        self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.claim()
        self.folder.mkdir(exist_ok=True)
        with replacing(self._origin) as file:
            file.write(json.dumps(origin).encode())
        projects.save(project, self.file)

    def origin(self) -> Origin:
        with suppress(OSError, ValueError, TypeError):
            return Origin(*map(str, json.loads(self._origin.read_bytes())))
        return Origin()

    def time(self) -> datetime:
        return datetime.fromtimestamp(self.file.stat().st_mtime)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()


def leftovers() -> Iterator[Copy]:
    """Each is claimed, until it is removed or released."""
    for folder in sorted(_root().glob("*/")):
        if (copy := Copy(folder)).claim():
            if copy.file.is_file():
                yield copy
            else:
                copy.remove()


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, disk: DiskWatch) -> None:
        super().__init__(document)
        self._document, self._disk = document, disk
        self.copy = Copy(_root() / secrets.token_hex(8))
        self._written: tuple[projects.Project, Origin] | None = None
        self._is_closed = False
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self.write)
        document.changed.connect(self._follow)
        document.undo_stack.cleanChanged.connect(self._follow)

    def _follow(self) -> None:
        # An edit is announced before the stack counts it, so the first one is heard of as `cleanChanged`.
        if not self._document.is_modified:
            self._remove()
        elif not self.timer.isActive():  # steady editing must not put it off for ever
            self.timer.start()

    def write(self) -> bool:
        """Whether the work is safe now."""
        document = self._document
        if self._is_closed or not document.is_modified:
            return True
        work = document.project, Origin(document.name, str(document.path or ""), self._disk.digest)
        if work != self._written:
            try:
                self.copy.write(*work)
            except (OSError, projects.FileError):
                self.failed.emit(f"Autosave cannot write to {_root()}. Save your work yourself.")
                return False
            self._written = work
        return True

    def adopt(self, leftover: Copy) -> None:
        """Open it as unsaved work. Raises a FileError if it is damaged."""
        project, origin = projects.load(leftover.file), leftover.origin()
        self._document.open(project, Path(origin.path) if origin.path else None, origin.name)
        self._document.undo_stack.resetClean()
        self._disk.agree(origin.digest)
        if self.write():
            leftover.remove()

    def close(self) -> None:
        self._is_closed = True
        self._remove()

    def _remove(self) -> None:
        self.timer.stop()
        self._written = None
        self.copy.remove()
