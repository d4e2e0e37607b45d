"""A diagram as a figure: cropped, and without anything that only serves editing."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import shiboken6
from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontInfo,
    QImage,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)

from gui import theme
from gui.canvas.scene import DiagramScene
from gui.document import Document
from gui.editing import levels
from gui.images import DPI, as_png, as_svg
from projects import Project
from projects.files import replacing

FORMATS = ("svg", "pdf", "png")
_MARGIN = 6
_PNG_SCALE = 300 / DPI
_MOST_PIXELS, _LONGEST_SIDE = 50e6, 30_000
_LONGEST_PAGE = 200 * DPI  # what PDF readers accept


class Picture:
    def __init__(self, scene: DiagramScene) -> None:
        self._scene, self._title = scene, scene.document.project.title
        bounds = scene.itemsBoundingRect().adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
        self._area = QRectF(bounds.toAlignedRect())
        self._size = self._area.size()

    def image(self, within: QSize | None = None) -> QImage:
        """To fit a size, or else for print: at 300 dpi, or as near as the memory allows."""
        width, height = self._size.width(), self._size.height()
        if within is None:
            most = min(math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
        else:
            most = min(within.width() / width, within.height() / height)
        scale = min(_PNG_SCALE, most)
        image = QImage((self._size * scale).toSize().expandedTo(QSize(1, 1)), QImage.Format.Format_RGB32)
        image.fill(QColor(theme.current().paper))
        self._paint(image, self._size * scale)
        image.setDotsPerMeterX(round(scale * DPI / 0.0254))
        image.setDotsPerMeterY(image.dotsPerMeterX())
        return image

    def png(self) -> bytes:
        return as_png(self.image())

    def pdf(self) -> bytes:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        size = self._size * min(1, _LONGEST_PAGE / max(self._size.width(), self._size.height()))
        writer = QPdfWriter(buffer)
        writer.setTitle(self._title)
        writer.setCreator("Lagsmith")
        writer.setResolution(DPI)
        exactly = QPageSize.SizeMatchPolicy.ExactMatch
        writer.setPageSize(QPageSize(size * 72 / DPI, QPageSize.Unit.Point, "", exactly))
        writer.setPageMargins(QMarginsF())
        self._paint(writer, size)
        return bytes(buffer.data().data())

    def svg(self) -> bytes:
        text = as_svg(
            lambda device: self._paint(device, self._size), self._size, self._title or "Block diagram"
        )
        for font, generic in ((theme.formula_font(12), "serif"), (theme.label_font(), "sans-serif")):
            text = _with_fallbacks(text, font, generic)
        return text.encode()

    def save(self, path: Path, kind: str) -> None:
        """In one of the `FORMATS`. Raises a FileError, and leaves an old file as it was."""
        data = {"svg": self.svg, "pdf": self.pdf, "png": self.png}[kind]()
        with replacing(path) as file:
            file.write(data)

    def _paint(self, device: QPaintDevice, size: QSizeF) -> None:
        with QPainter(device) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
            self._scene.render(painter, QRectF(0, 0, size.width(), size.height()), self._area)


def _with_fallbacks(text: str, font: QFont, generic: str) -> str:
    """Put first the family that Qt measured the text in, and last one that every viewer has."""
    families = ", ".join(f"'{name}'" for name in dict.fromkeys([QFontInfo(font).family(), *font.families()]))
    asked = rf'(<[^<>]* font-family="){re.escape(font.family())}[^"]*'
    return re.sub(asked, lambda tag: f"{tag[1]}{families}, {generic}", text)


@contextmanager
def pictured(
    project: Project, level: levels.Path = (), colours: theme.Theme = theme.LIGHT
) -> Iterator[Picture]:
    document = Document()
    try:
        with theme.using(colours):
            document.open(project)
            document.go_to(level)
            scene = DiagramScene(document)
            scene.is_for_print = True
            scene.mirror()
            yield Picture(scene)
    finally:
        # Left to the garbage collector, it might be destroyed on a run's thread.
        shiboken6.delete(document)
