"""The row of fields above the chart. It shows those that the view uses."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QLineEdit, QWidget

from blocks import ModelError
from blocks.model import Diagram
from blocks.parameters import Number
from blocks.problems import shortened, suggestion
from gui.analysis.choosing import Chooser
from gui.analysis.regions import Map, Windows
from gui.analysis.responses import Bode, Nyquist, Roots, SmallGain
from gui.analysis.view import Question, View
from gui.panels.fields import ChoiceField, as_written, offer
from projects import analysis

_KINDS: tuple[type[View], ...] = (Bode, Nyquist, Roots, SmallGain, Windows, Map)
VIEWS = dict(zip(analysis.VIEWS, _KINDS, strict=True))
_WORDINGS = ("Loop gain L", "Sensitivity S", "Complementary T", "L, S and T", "Between two signals")
RESPONSES = dict(zip(analysis.RESPONSES, _WORDINGS, strict=True))


def _signals(diagram: Diagram, path: str = "") -> Iterator[str]:
    """Those that a wire carries."""
    yield from (f"{path}{start}" for start in dict.fromkeys(wire.start for wire in diagram.wires))
    for name, block in diagram.blocks.items():
        if block.diagram is not None:
            yield from _signals(block.diagram, f"{path}{name}/")


class Bar(QWidget):
    refused = Signal(str)
    """Why a field's text was not taken."""

    def __init__(self, chooser: Chooser) -> None:
        super().__init__()
        self._chooser = chooser
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(6, 4, 4, 4)
        self.row.setSpacing(4)
        self._groups: dict[str, list[QWidget]] = {}
        self.view = self._box("View", "view", {key: kind.title for key, kind in VIEWS.items()})
        self.response = self._box("Response", "response", RESPONSES)
        self.source, self.target = (
            self._box("From the signal", "source"),
            self._box("To the signal", "target"),
        )
        self.loop = self._box("Loop", "loop")
        self.loop.setMinimumContentsLength(10)
        self.perturbed = self._field("Perturbed variables", self._take_perturbed, 300)
        self.perturbed.setPlaceholderText("K = 1.1*K, theta = 5.5")
        self.at = self._field("Time at which to linearise", self._take_time)
        self._group("view", self.view)
        self._group("response", self.response)
        self._group("signals", "from", self.source, "to", self.target)
        self._group("perturbed", "Perturbed", self.perturbed)
        self._group("loop", self.loop)
        self.ranges = {"across": self._range("across", "over"), "up": self._range("up", "and")}
        self._group("at", "at t =", self.at)
        self.row.addStretch()

    def _box(self, name: str, key: str, options: dict[str, str] | None = None) -> ChoiceField:
        box = ChoiceField(options or {}, lambda value: self._chooser.choose(**{key: value}))
        box.setAccessibleName(name)
        box.setToolTip(name)
        if options:
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        return box

    def _field(self, name: str, take: Callable[[str], None], width: int = 52) -> QLineEdit:
        field = QLineEdit()
        field.setAccessibleName(name)
        field.setToolTip(name)
        field.setMaximumWidth(width)
        field.setMinimumWidth(width * 2 // 3)

        def hand_over() -> None:
            if field.isModified():
                field.setModified(False)
                try:
                    take(field.text())
                except ModelError as error:
                    field.setModified(True)
                    self.refused.emit(f"{name}: {error.problems[0].message}")

        field.editingFinished.connect(hand_over)
        self._chooser.document.about_to_be_used.connect(hand_over)
        self._chooser.document.opened.connect(field.clear)
        return field

    def _range(self, key: str, word: str) -> tuple[ChoiceField, QLineEdit, QLineEdit]:
        box = ChoiceField({}, lambda name: self._chooser.choose(**{key: self._chooser.range_of(name)}))
        box.setAccessibleName(f"Variable {key}")
        box.setMinimumContentsLength(5)
        low, high = (self._field(f"{end} end", partial(self._take_ends, key)) for end in ("Lower", "Upper"))
        self._group(key, word, box, low, "to", high)
        return box, low, high

    def _group(self, key: str, *parts: QWidget | str) -> None:
        self._groups[key] = [QLabel(f" {part}") if isinstance(part, str) else part for part in parts]
        for widget in self._groups[key]:
            self.row.addWidget(widget)

    def _number(self, text: str, at_least: float = -math.inf) -> float:
        if (written := as_written(text)) is None:
            raise ModelError("it is empty. Give a number or a formula.")
        return Number("", None, at_least=at_least).convert(written, self._chooser.document.project_scope)

    def _take_time(self, text: str) -> None:
        self._chooser.choose(at=self._number(text, at_least=0))

    def _take_ends(self, key: str, _: str) -> None:
        box, *fields = self.ranges[key]
        low, high = (self._number(field.text()) for field in fields)
        if not 0 < high - low < math.inf:
            raise ModelError(f"the range from {low:g} to {high:g} is empty. Put the lower end first.")
        for field in fields:
            field.setModified(False)
        if box.currentData():
            self._chooser.choose(**{key: analysis.Range(box.currentData(), low, high)})

    def _take_perturbed(self, text: str) -> None:
        variables, perturbed = self._chooser.document.model.variables, {}
        for part in filter(str.strip, re.split(r"[,;](?=[^,;=]*=)", text)):
            name, equals, formula = map(str.strip, part.partition("="))
            if not equals:
                raise ModelError("write each as in K = 1.1, with commas between them.")
            if name not in variables:
                raise ModelError(f'there is no variable "{shortened(name)}". {suggestion(name, variables)}')
            self._number(formula)
            perturbed[name] = as_written(formula)
        self._chooser.choose(perturbed=perturbed)

    def mirror(self, question: Question, is_nonlinear: bool) -> None:
        model, choices = question.model, question.choices
        used = {"view", *VIEWS[choices.view].fields}
        if "response" in used and choices.response == "signals":
            used.add("signals")
            for box, signal in ((self.source, choices.source), (self.target, choices.target)):
                offer(box, _signals(model.diagram), signal)
        if is_nonlinear or choices.at:
            used.add("at")
        self.view.show_value(choices.view)
        self.response.show_value(choices.response)
        offer(self.loop, model.loops, choices.loop)
        texts = {self.at: f"{choices.at:.12g}"}
        texts[self.perturbed] = ", ".join(f"{name} = {value}" for name, value in choices.perturbed.items())
        for key, (box, low, high) in self.ranges.items():
            chosen = getattr(choices, key)
            taken = choices.across.name if key == "up" and choices.across else None
            offer(box, (name for name in model.variables if name != taken), chosen.name if chosen else "")
            texts |= (
                {low: f"{chosen.low:.12g}", high: f"{chosen.high:.12g}"} if chosen else {low: "", high: ""}
            )
        for field, text in texts.items():
            if field.text() != text and not (field.isModified() and field.hasFocus()):
                field.setText(text)
                field.setCursorPosition(0)
        for key, widgets in self._groups.items():
            for widget in widgets:
                widget.setVisible(key in used)
