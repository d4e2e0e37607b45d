"""What every plot shares: themed axes and pens, and the export of an image."""

from __future__ import annotations

from html import escape
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPaintDevice, QPainter, QPen
from PySide6.QtWidgets import QGraphicsScene

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from blocks.problems import shortened
from gui import theme
from gui.images import as_png, as_svg
from projects.files import replacing

IMAGE_KINDS = {".png": "PNG images (*.png)", ".svg": "SVG drawings (*.svg)"}
_DASHES = ((), (6, 4), (2, 3), (8, 3, 2, 3), (12, 4))
PNG_SCALE = 3


def pen(colour: int, dash: int = 0, width: float = 1.8) -> QPen:
    """The theme's colours and the dashes are numbered without end. Dash 0 is solid."""
    colours = theme.current().traces
    made = QPen(QColor(colours[colour % len(colours)]), width, c=Qt.PenCapStyle.FlatCap)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if dash:
        made.setDashPattern([length / width for length in _DASHES[1 + (dash - 1) % (len(_DASHES) - 1)]])
    return made


def caption(text: str, unit: str = "") -> str:
    return f"{shortened(text, 28)} ({shortened(unit, 12)})" if unit else shortened(text, 28)


class _Axis(pyqtgraph.AxisItem):  # type: ignore[misc]
    def boundingRect(self) -> QRectF:
        """With room for the numbers at its very ends, which pyqtgraph would drop."""
        across, up = (0, 8) if self.orientation == "left" else (24, 0)
        area: QRectF = super().boundingRect()
        return area.adjusted(-across, -up, across, up)


def new_plot(view: pyqtgraph.ViewBox | None = None) -> pyqtgraph.PlotItem:
    axes = {side: _Axis(side) for side in ("bottom", "left")}
    for axis in axes.values():
        axis.enableAutoSIPrefix(False)  # only now: once it has a caption, this call itself scales the numbers
    plot = pyqtgraph.PlotItem(viewBox=view, axisItems=axes, enableMenu=False)
    plot.hideButtons()
    return plot


def style_axes(plot: pyqtgraph.PlotItem, across: str, up: str) -> None:
    """The captions are plain text. Call it again when the theme changes."""
    colours = theme.current()
    for side, text in (("bottom", across), ("left", up)):
        axis = plot.getAxis(side)
        axis.setStyle(maxTickLevel=1, maxTextLevel=1)
        axis.setPen(colours.faint, cosmetic=False)  # or it would be too thin in an enlarged image
        axis.setTextPen(colours.ink)
        axis.setLabel(escape(text), color=colours.ink)
        axis.showLabel(bool(text))
        axis.setGrid(40)
        axis.setZValue(-1000)  # the grid lies under the traces
    plot.getAxis("left").setWidth(64)


def lay_out(grid: pyqtgraph.GraphicsLayout, width: int, height: int) -> None:
    """At once, and not at the next paint."""
    grid.resize(width, height)
    grid.layout.activate()
    for plot in grid.items:
        if isinstance(plot, pyqtgraph.PlotItem):
            plot.layout.activate()
            plot.getViewBox().updateMatrix()


def export_image(scene: QGraphicsScene, area: QRectF, path: Path) -> None:
    """As SVG if the name ends so, and otherwise as PNG. It raises a FileError."""
    target = QRectF(QPointF(), QSizeF(area.size().toSize()))

    def paint(device: QPaintDevice) -> None:
        with QPainter(device) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
            painter.fillRect(target, QColor(theme.current().paper))
            scene.render(painter, target, area)

    if path.suffix.lower() == ".svg":
        data = as_svg(paint, target.size(), path.stem).encode()
    else:
        image = QImage(target.size().toSize() * PNG_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(PNG_SCALE)
        paint(image)
        data = as_png(image)
    with replacing(path) as file:
        file.write(data)
