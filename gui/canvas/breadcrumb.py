"""Shows which subsystem is on the canvas, and leads back out."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QToolButton, QWidget

from blocks.problems import shortened
from gui.editing.editor import Editor
from gui.panels.fields import label, on_a_button

_MOST_CRUMBS = 5


class Breadcrumb(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._document = editor.document
        self.crumbs = [QToolButton(autoRaise=True) for _ in range(_MOST_CRUMBS)]
        self._depths: list[int] = []
        self._hint = label("Made from the block's parameters", "hint")
        self._hint.setWordWrap(False)
        self.unpack = QPushButton("Unpack to edit")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 2)
        layout.setSpacing(0)
        for index, crumb in enumerate(self.crumbs):
            layout.addWidget(crumb)
            crumb.clicked.connect(partial(self._go_to, index))
        layout.addStretch()
        layout.addWidget(self._hint)
        layout.addSpacing(8)
        layout.addWidget(self.unpack)
        self.unpack.clicked.connect(editor.unpack)
        self._document.entered.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        names = [self._document.name, *self._document.level]
        self._depths = [0, *range(1, len(names))[1 - _MOST_CRUMBS :]]
        for crumb, depth in zip(self.crumbs, self._depths, strict=False):
            is_last = depth == len(names) - 1
            crumb.setText(on_a_button(shortened(names[depth], 22)) + "  ›" * (not is_last))
            crumb.setStyleSheet("font-weight: 600" * is_last)
        for index, crumb in enumerate(self.crumbs):
            crumb.setVisible(index < len(self._depths))
        for widget in (self._hint, self.unpack):
            widget.setVisible(self._document.is_sealed)
        self.setVisible(len(names) > 1)

    def _go_to(self, index: int) -> None:
        self._document.go_to(self._document.level[: self._depths[index]])
