"""The examples, with a picture and a description of each."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

import projects
from gui import theme
from gui.files.pictures import pictured
from gui.panels.fields import label, sentence

_THUMBNAIL, _PREVIEW = QSize(196, 104), QSize(440, 250)


class Example(NamedTuple):
    path: Path
    project: projects.Project
    group: str
    caption: str

    def matches(self, query: str) -> bool:
        text = f"{self.path.stem} {self.project.title} {self.project.description}".lower()
        return all(word in text for word in query.lower().split())


@cache
def examples() -> tuple[Example, ...]:
    """Read when first wanted. A title starts with its group, as in "Paulsen, Figure 5: ..."."""
    found = []
    for name, path in projects.examples().items():
        project, group = projects.load(path), name.partition("_")[0].capitalize()
        caption = re.sub(rf"^{group}[,:] ", "", project.title)
        found.append(Example(path, project, group, sentence(caption) or name))
    return tuple(found)


@cache
def _picture(row: int, width: int, height: int, ratio: float, colours: theme.Theme) -> QPixmap:
    pixmap = QPixmap(QSize(width, height) * ratio)
    pixmap.fill(QColor(colours.paper))
    with pictured(examples()[row].project, colours=colours) as picture, QPainter(pixmap) as painter:
        # Hairlines come out more evenly when they are drawn large and then shrunk.
        room = pixmap.size() - QSize(8, 8)
        image = picture.image(room * 3).scaled(
            room, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
        painter.drawImage(pixmap.rect().center() - image.rect().center(), image)
        painter.setPen(QColor(colours.rule))
        painter.drawRect(pixmap.rect().adjusted(0, 0, -1, -1))
    pixmap.setDevicePixelRatio(ratio)
    return pixmap


class Gallery(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Examples")
        self.search = QLineEdit(placeholderText="Search the examples", clearButtonEnabled=True)
        self.groups = QTabBar(expanding=False, drawBase=False)
        for group in ("All", *dict.fromkeys(example.group for example in examples())):
            self.groups.addTab(group)
        self.cards = self._cards()
        self.preview, self.heading = QLabel(), label(role="heading")
        self.description = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        self.open_button = buttons.button(QDialogButtonBox.StandardButton.Open)

        left, right, both = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        left.setSpacing(0)
        left.addWidget(self.search)
        left.addSpacing(8)
        left.addWidget(self.groups)
        left.addWidget(self.cards)
        for widget in (self.preview, self.heading, self.description, buttons):
            widget.setFixedWidth(_PREVIEW.width())
            right.addWidget(widget)
        self.preview.setFixedSize(_PREVIEW)
        both.setSpacing(10)
        both.addLayout(left, 1)
        both.addLayout(right)
        self.resize(QSize(1150, 660).boundedTo(self.screen().availableSize() * 0.92))

        self.search.textChanged.connect(self._filter)
        self.groups.currentChanged.connect(self._filter)
        self.cards.currentRowChanged.connect(self._describe)
        self.cards.itemDoubleClicked.connect(self.accept)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        # One thumbnail at each turn of the event loop, so that the gallery answers at once.
        self.undrawn = list(range(self.cards.count()))
        self._drawing = QTimer(self, interval=0)
        self._drawing.timeout.connect(self._draw_next)
        self._drawing.start()
        self._filter()

    @property
    def chosen(self) -> Example:
        return examples()[self.cards.currentRow()]

    def _cards(self) -> QListWidget:
        cards, blank = QListWidget(), QPixmap(_THUMBNAIL)
        blank.fill(QColor(theme.current().panel))
        cards.setViewMode(QListWidget.ViewMode.IconMode)
        cards.setMovement(QListWidget.Movement.Static)
        cards.setResizeMode(QListWidget.ResizeMode.Adjust)
        cards.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        cards.setIconSize(_THUMBNAIL)
        cards.setWordWrap(True)
        cards.setSpacing(6)
        for example in examples():
            item = QListWidgetItem(QIcon(blank), example.project.title, cards)
            item.setSizeHint(_THUMBNAIL + QSize(6, 3 * self.fontMetrics().lineSpacing() + 14))
        return cards

    def _drawn(self, row: int, size: QSize) -> QPixmap:
        return _picture(row, size.width(), size.height(), self.devicePixelRatioF(), theme.current())

    def _draw_next(self) -> None:
        if not self.undrawn:
            self._drawing.stop()
            return
        row, icon = min(self.undrawn, key=self.cards.isRowHidden), QIcon()
        self.undrawn.remove(row)
        for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
            icon.addPixmap(self._drawn(row, _THUMBNAIL), mode)
        self.cards.item(row).setIcon(icon)

    def _filter(self) -> None:
        group = self.groups.tabText(self.groups.currentIndex())
        shown = [group in ("All", each.group) and each.matches(self.search.text()) for each in examples()]
        for row, is_shown in enumerate(shown):
            self.cards.setRowHidden(row, not is_shown)
        self.cards.setCurrentRow(shown.index(True) if any(shown) else -1)

    def _describe(self, row: int) -> None:
        self.open_button.setEnabled(row >= 0)
        self.preview.setPixmap(self._drawn(row, _PREVIEW) if row >= 0 else QPixmap())
        self.heading.setText(examples()[row].project.title if row >= 0 else "No example matches")
        self.description.setPlainText(examples()[row].project.description if row >= 0 else "")


def choose_example(parent: QWidget) -> Path | None:
    gallery = Gallery(parent)
    path = gallery.chosen.path if gallery.exec() else None
    gallery.deleteLater()
    return path
