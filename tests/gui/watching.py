"""Works the scopes and the sliders by mouse and key events."""

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.user import LEFT, NO_KEYS

NO_BUTTON = Qt.MouseButton.NoButton


def settle(user):
    """Until the runs that follow an edit are done."""
    QApplication.processEvents()
    user.qtbot.waitUntil(lambda: not user.window.runner.is_busy, timeout=30_000)
    QApplication.processEvents()


def drawn(user, plot, signal):
    return user.window.scopes.curves[plot, signal].all_rows()


def legend(user, plot):
    return {entry.text: entry for entry in user.window.scopes.plots[plot].legend.entries}


def click_legend(user, plot, text, on_cross=False):
    QApplication.processEvents()
    canvas, item = user.window.scopes.canvas, user.window.scopes.plots[plot].legend
    area = item.area_of([entry.text for entry in item.entries].index(text))
    point = QPointF(area.right() - 6 if on_cross else area.left() + 40, area.center().y())
    QTest.mouseClick(canvas.viewport(), LEFT, NO_KEYS, canvas.mapFromScene(item.mapToScene(point)))
    QApplication.processEvents()


def in_plot(user, plot, time, height=0.5):
    """The pixel at a time, and at a share of the plot's height."""
    QApplication.processEvents()
    view = user.window.scopes.plots[plot].view
    (since, until), area = view.viewRange()[0], view.mapRectToScene(view.rect())
    x = area.left() + area.width() * (time - since) / (until - since)
    return user.window.scopes.canvas.mapFromScene(QPointF(x, area.bottom() - height * area.height()))


def drag_in_plots(user, start, end, keys=NO_KEYS):
    canvas = user.window.scopes.canvas.viewport()
    QTest.mouseMove(canvas, start)
    QTest.mousePress(canvas, LEFT, keys, start)
    for point in ((start + end) / 2, end):
        QTest.qWait(15)  # pyqtgraph drops moves that come faster
        move = QMouseEvent(QEvent.Type.MouseMove, point, canvas.mapToGlobal(point), NO_BUTTON, LEFT, keys)
        QApplication.sendEvent(canvas, move)
    QTest.mouseRelease(canvas, LEFT, keys, end)


def turn_wheel(widget, point, notches, keys=NO_KEYS):
    turn, phase = QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(point, widget.mapToGlobal(point), QPoint(), turn, NO_BUTTON, keys, phase, False)
    QApplication.sendEvent(widget, event)


def add_slider(user, search):
    user.press("F4")
    QTest.keyClicks(user.window.sliders.search, search)
    QTest.keyClick(QApplication.activePopupWidget(), Qt.Key.Key_Return)
    QApplication.processEvents()
    return list(user.window.sliders.rows.values())[-1]
