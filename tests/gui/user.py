"""Works the window as a person does: by mouse and key events alone."""

import itertools
from contextlib import contextmanager

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from blocks.model import Port
from gui.running.runner import State
from projects import Project

LEFT, RIGHT, MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.MiddleButton
NO_KEYS, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


class User:
    """Points are in the scene's coordinates."""

    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.view, self.canvas, self.scene = window.view, window.view.viewport(), window.scene
        self.document = window.document

    @property
    def wires(self):
        return [f"{source}>{target}" for source, target in self.document.sheet.diagram.wires]

    def given(self, model):
        self.document.open(model if isinstance(model, Project) else Project(model))
        QApplication.processEvents()

    def centre(self, name):
        return self.scene.blocks[name].figure.centre

    def output(self, text):
        port = Port.parse(text)
        return self.scene.blocks[port.block].figure.outputs[port.number - 1].point(3)

    def input(self, text):
        port = Port.parse(text)
        return self.scene.blocks[port.block].figure.inputs[port.number - 1].point(3)

    def on_wire(self, target):
        """The middle of the longest stretch of the wire into an input."""
        corners = self.scene.wires[self.document.sheet.wire_into(Port.parse(target))].corners
        stretches = [(QPointF(*a), QPointF(*b)) for a, b in itertools.pairwise(corners)]
        start, end = max(stretches, key=lambda ends: (ends[1] - ends[0]).manhattanLength())
        return (start + end) / 2

    def click(self, point, button=LEFT, keys=NO_KEYS):
        self.view.setFocus()
        QTest.mouseClick(self.canvas, button, keys, self.view.mapFromScene(point))

    def double_click(self, point):
        self.click(point)
        QTest.mouseDClick(self.canvas, LEFT, NO_KEYS, self.view.mapFromScene(point))
        QTest.mouseRelease(self.canvas, LEFT, NO_KEYS, self.view.mapFromScene(point))

    @contextmanager
    def dragging(self, start, end, button=LEFT, keys=NO_KEYS):
        first, last = self.view.mapFromScene(start), self.view.mapFromScene(end)
        self.view.setFocus()
        QTest.mousePress(self.canvas, button, keys, first)
        for position in ((first + last) / 2, last):
            QTest.mouseMove(self.canvas, position)
            QApplication.processEvents()
        yield
        QTest.mouseRelease(self.canvas, button, keys, last)

    def drag(self, start, end, button=LEFT, keys=NO_KEYS):
        with self.dragging(start, end, button, keys):
            pass

    def wire(self, source, target):
        self.drag(self.output(source), self.input(target))

    def press(self, keys):
        self.regain_focus()
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))
        QApplication.processEvents()

    def regain_focus(self):
        """With no window manager, nothing hands the focus back after a dialog."""
        QApplication.processEvents()
        if (active := QApplication.activeWindow()) is None or not active.isVisible():
            self.window.activateWindow()  # it counts as active already while its closed dialog still is
            self.qtbot.waitUntil(lambda: QApplication.activeWindow() is self.window)

    def type(self, field, text, then=Qt.Key.Key_Return):
        edit = field if isinstance(field, QLineEdit) else field.edit
        edit.setFocus()
        QTest.keySequence(edit, QKeySequence.StandardKey.SelectAll)
        QTest.keyClick(edit, Qt.Key.Key_Backspace)
        QTest.keyClicks(edit, text)
        if then is not None:
            QTest.keyClick(edit, then)
        QApplication.processEvents()

    def set(self, name=None, **parameters):
        """Type into the inspector of the selected block."""
        for key, value in parameters.items():
            self.type(self.window.inspector.page.fields[key], str(value))
        if name is not None:
            self.type(self.window.inspector.page.name_field, name)

    def drop(self, data, point):
        """The platform's own drag loop needs a real pointer, so this starts where that ends."""
        position, copy = self.view.mapFromScene(point), Qt.DropAction.CopyAction
        QApplication.sendEvent(self.canvas, QDragEnterEvent(position, copy, data, LEFT, NO_KEYS))
        QApplication.sendEvent(self.canvas, QDropEvent(position, copy, data, LEFT, NO_KEYS))

    def add(self, search, x, y, name=None, **parameters):
        palette = self.window.block_palette
        self.type(palette.search, search, then=None)
        self.drop(palette.list.entries[palette.list.currentRow()].mime_data(), QPointF(x, y))
        self.set(name, **parameters)

    def define(self, name, value=None):
        table = self.window.variables.view
        row = table.model().rowCount() - 1
        self.regain_focus()
        QTest.mouseClick(
            table.viewport(), LEFT, NO_KEYS, table.visualRect(table.model().index(row, 0)).center()
        )
        self.type(table.indexWidget(table.currentIndex()), name, then=Qt.Key.Key_Tab)
        if value is not None:
            self.type(table.indexWidget(table.currentIndex()), str(value))

    def run(self):
        self.press("F5")
        self.wait_for_run()

    def wait_for_run(self):
        self.qtbot.waitUntil(lambda: self.window.runner.state is State.IDLE, timeout=30_000)

    @contextmanager
    def answering(self, *answers):
        """Answer the dialogs in turn, with a path or a button. Gives the texts of the message boxes."""
        waiting, seen, unexpected, timer = list(answers), [], [], QTimer(interval=5)

        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                return
            if not waiting:
                unexpected.append(dialog.windowTitle())
                dialog.reject()
            elif isinstance(dialog, QMessageBox):
                seen.append(dialog.text())
                QTest.mouseClick(dialog.button(waiting.pop(0)), LEFT, NO_KEYS, QPoint(5, 5))
            elif isinstance(dialog, QFileDialog) and (path := waiting.pop(0)) is not None:
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
                QTimer.singleShot(0, dialog.accept)
            elif isinstance(dialog, QFileDialog):
                dialog.reject()
            else:
                waiting.pop(0)(dialog)

        timer.timeout.connect(answer)
        timer.start()
        try:
            yield seen
        finally:
            timer.stop()
        assert not waiting, f"never asked for {waiting}"
        assert not unexpected, f"unexpected dialogs: {unexpected}"
