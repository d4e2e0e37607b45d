"""The windows of one running program, and what concerns them all."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QDropEvent

import projects
from gui import dialogs
from gui.data.chooser import is_data
from gui.dialogs import Button
from gui.files import recovery
from projects.project import SUFFIX
from projects.simulink import SUFFIXES

if TYPE_CHECKING:
    from gui.window import MainWindow

_CASCADE = 28
_windows: dict[int, MainWindow] = {}
"""Nothing else keeps a window without a parent alive."""


def join(window: MainWindow) -> None:
    key = id(window)
    _windows[key] = window
    window.destroyed.connect(lambda: _windows.pop(key, None))


def windows() -> list[MainWindow]:
    return [window for window in _windows.values() if window.isVisible()]


def new_window(beside: MainWindow) -> MainWindow:
    window = type(beside)()
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    room, frame = beside.screen().availableGeometry(), beside.frameGeometry()
    place = frame.translated(_CASCADE, _CASCADE).intersected(room)
    window.move(place.topLeft())
    window.resize(place.size() - (frame.size() - beside.size()))
    window.show()
    return window


def close_all() -> None:
    """It stops at a window that the user keeps open."""
    for window in reversed(windows()):
        if not window.close():
            return


def make_safe() -> bool:
    """Autosave every window now. Whether all of them could."""
    return False not in [window.autosave.write() for window in windows()]


def offer_recovery(window: MainWindow) -> None:
    """The first project that is recovered takes this window if it is blank. The others get their own."""
    for copy in recovery.leftovers():
        origin = copy.origin()
        answer = dialogs.message(
            window,
            "Recover unsaved work",
            f'Lagsmith ended while "{origin.path or origin.name}" had unsaved changes. '
            f"Recover them, as they were at {copy.time():%H:%M on %Y-%m-%d}?",
            Button.Open | Button.Discard | Button.Cancel,
            Button.Open,
            {Button.Open: "Recover", Button.Discard: "Discard", Button.Cancel: "Later"},
        )
        if answer == Button.Discard:
            copy.remove()
        elif answer == Button.Open:
            try:
                (window if window.is_blank else new_window(window)).autosave.adopt(copy)
            except projects.FileError as error:
                dialogs.message(window, "Cannot recover the project", str(error))
        copy.release()


class FileDrops(QObject):
    """Opens dropped files. It filters the whole window's events, before a text field can take a file's name."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        window.setAcceptDrops(True)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):
            return False
        files = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        diagrams = [path for path in files if path.suffix.lower() in (SUFFIX, *SUFFIXES)]
        if not (paths := diagrams or [*filter(is_data, files)][:1]):
            return False
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        if event.type() == QEvent.Type.Drop:  # a question asked here would hold up the file manager
            QTimer.singleShot(0, self, lambda: self._open(paths))
        return True

    def _open(self, paths: list[Path]) -> None:
        self._window.filing.open(paths[0])
        for path in paths[1:]:
            if not (window := new_window(self._window)).filing.open(path):
                window.close()
