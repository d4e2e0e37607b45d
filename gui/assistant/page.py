"""What the assistant's pages share."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget


class Page(QWidget):
    changed = Signal()
    """It may have become complete, or ceased to be."""
    title = ""

    @property
    def is_complete(self) -> bool:
        raise NotImplementedError
