"""One slider, with its name, its value and its ends."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QLineEdit,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyleOptionSlider,
    QToolButton,
    QWidget,
)

from blocks.expressions import number, stored
from blocks.parameters import Count
from blocks.problems import ModelError
from gui.editing.tunables import Reading
from gui.panels.fields import label, sentence
from projects.layout import Slider

_FEWEST_NOTCHES = 200


class _Track(QSlider):
    """A click anywhere on it takes the handle there."""

    removed = Signal()

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.gesture = object()
        """The same throughout one drag, or one series of key presses."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.gesture, option, style = object(), QStyleOptionSlider(), self.style()
        self.initStyleOption(option)
        handle = style.subControlRect(
            style.ComplexControl.CC_Slider, option, style.SubControl.SC_SliderHandle
        )
        point = event.position().toPoint()
        if event.button() == Qt.MouseButton.LeftButton and not handle.left() <= point.x() <= handle.right():
            along, span = point.x() - handle.width() // 2, self.width() - handle.width()
            self.setValue(QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), along, span))
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self.gesture = object()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.gesture = object()
        super().focusInEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self.removed.emit()
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past it must not change the model."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class SliderRow(QWidget):
    moved = Signal(object, object)
    """To a value, within a gesture or None."""
    ends_changed = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self._slider, self._reading = Slider(name, 0, 1), Reading(None, None)
        self._first_notch, self._digits = 0, 0
        self.title, self.message = label(name, "heading"), label(role="error")
        self.title.setWordWrap(False)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.track = _Track()
        self.track.setAccessibleName(name)
        self.value = self._field(f"Value of {name}", 76, lambda value: self.moved.emit(value, None))
        self.low = self._field("Lower end", 46, lambda low: self._set_ends(low, self._slider.high))
        self.high = self._field("Upper end", 46, lambda high: self._set_ends(self._slider.low, high))
        self.remove = QToolButton(autoRaise=True)
        self.remove.setText("×")
        self.remove.setToolTip("Remove the slider (Delete)")
        self.remove.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.remove.setFixedWidth(20)

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 2, 0, 4)
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(2)
        grid.addWidget(self.title, 0, 0, 1, 2)
        grid.addWidget(self.value, 0, 2, 1, 2, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(self.remove, 0, 4)
        grid.addWidget(self.low, 1, 0)
        grid.addWidget(self.track, 1, 1, 1, 2)
        grid.addWidget(self.high, 1, 3, 1, 2)
        grid.addWidget(self.message, 2, 0, 1, 5)
        grid.setColumnStretch(1, 1)
        self.message.hide()
        self.track.valueChanged.connect(self._slide)
        self.track.removed.connect(self.remove.click)

    def _field(self, name: str, width: int, commit: Callable[[Any], None]) -> QLineEdit:
        field = QLineEdit(alignment=Qt.AlignmentFlag.AlignRight)
        field.setAccessibleName(name)
        field.setFixedWidth(width)

        def hand_over() -> None:
            if not field.isModified():
                return
            try:
                if not math.isfinite(value := number(field.text(), {})):
                    raise ModelError("a slider cannot reach infinity. Enter a number.")
                field.setModified(False)
                self._say("")
                commit(stored(value))
            except ModelError as error:
                self._say(sentence(error.problems[0].message))

        field.editingFinished.connect(hand_over)
        return field

    def _say(self, message: str) -> None:
        self.message.setText(message)
        self.message.setVisible(bool(message))

    def _set_ends(self, low: float, high: float) -> None:
        if not low < high:
            raise ModelError(f"the lower end {low:g} must lie below the upper end {high:g}.")
        self.ends_changed.emit((low, high))

    def _slide(self, notch: int) -> None:
        value = float(f"{self._first_notch + notch}e{-self._digits}")
        value = float(min(max(value, self._slider.low), self._slider.high))
        self.moved.emit(stored(value), self.track.gesture)

    def mirror(self, slider: Slider, reading: Reading | None) -> None:
        """With no reading, what it moved is gone from the model."""
        if reading is not None and (slider, reading) == (self._slider, self._reading):
            return
        for widget in (self.track, self.value, self.low, self.high):
            widget.setEnabled(reading is not None)
        self._say("" if reading else "The model no longer has this number.")
        self._slider, self._reading = slider, reading or Reading(None, None)
        written, value, kind = self._reading
        for field, shown in ((self.value, value), (self.low, slider.low), (self.high, slider.high)):
            if field.text() != (text := "" if shown is None else f"{shown:.10g}"):
                field.setText(text)
                field.setCursorPosition(0)
        self.title.setText(
            self.track.accessibleName() + (f" = {written}" if isinstance(written, str) else "")
        )
        self.track.setToolTip("Moving it replaces the formula." if isinstance(written, str) else "")
        self._show_notches(value, isinstance(kind, Count))

    def _show_notches(self, value: float | None, is_whole: bool) -> None:
        """They lie at round values, a power of ten apart."""
        low, high = (min(max(end, -1e300), 1e300) for end in (self._slider.low, self._slider.high))
        width = max(high - low, 1e-12 * abs(high), 1e-290)
        self._digits = -math.floor(math.log10(width / _FEWEST_NOTCHES))
        self._digits = min(self._digits, 0) if is_whole else self._digits
        scale = 10.0**self._digits
        self._first_notch = math.floor(low * scale + 1e-6)
        self.track.blockSignals(True)
        self.track.setRange(0, math.ceil(high * scale - 1e-6) - self._first_notch)
        self.track.setPageStep(max(self.track.maximum() // 10, 1))
        self.track.setValue(
            round(min(max(low if value is None else value, low), high) * scale) - self._first_notch
        )
        self.track.blockSignals(False)
