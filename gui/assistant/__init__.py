"""The design assistant: from a step test or a typed model to a comparison of tuned controllers."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

if TYPE_CHECKING:
    from gui.window import MainWindow


def assist_soon(window: MainWindow, path: Path) -> None:
    """For a caller that must not wait for the dialog."""
    QTimer.singleShot(0, window, lambda: assist(window, path))


def assist(window: MainWindow, path: Path | None = None) -> None:
    """`path` is a data file to start from. The comparison opens as unsaved work, and runs."""
    from gui.assistant.dialog import Assistant  # it loads scipy, which is slow

    dialog = Assistant(window, window.filing.may_discard, path)
    if dialog.exec():
        window.document.open(dialog.results.project(), name="Design")
        window.document.undo_stack.resetClean()
        window.run()
    dialog.deleteLater()
