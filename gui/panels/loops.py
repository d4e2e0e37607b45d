"""Marks the loops that metrics, analysis and tuning look at."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QToolButton, QVBoxLayout, QWidget

from blocks.model import Diagram, Loop, Port
from blocks.names import free_name, renamed_key
from blocks.problems import ModelError, listing
from blocks.proposals import proposed_loops
from gui import theme
from gui.canvas.geometry import symbols_of
from gui.document import Document
from gui.panels.fields import TextField, form, label

_ROLES = {
    "reference": ("Reference r", "The set-point"),
    "output": ("Output y", "The plant's output. Analysis opens the loop there"),
    "control": ("Control u", "What the controller sends"),
    "input": ("Plant input v", "What enters the plant, after the load"),
}


def _signals(diagram: Diagram, scope: Mapping[str, float], prefix: str = "") -> Iterator[str]:
    for name, symbol in symbols_of(diagram, scope).items():
        yield from (f"{prefix}{Port(name, number + 1)}" for number in range(len(symbol.outputs)))
    for name, block in diagram.blocks.items():
        yield from _signals(block.diagram, scope, f"{prefix}{name}/") if block.diagram else ()


def _in_words(loops: Sequence[Loop]) -> str:
    first, *others = loops
    text = f'"{first.control}" seems to make "{first.output}" follow "{first.reference}".'
    if not others:
        return text
    more = listing([str(loop.control) for loop in others], most=3)
    return f"{text} {more} {'close further loops' if len(others) > 1 else 'closes another loop'}."


class LoopsPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._listed: Diagram | None = None
        self._shown: object = None
        self._proposed: dict[str, Loop] = {}
        self.choice = QComboBox(placeholderText="No loop is marked")
        self.add, self.remove = QToolButton(), QToolButton()
        self.name = TextField(self._check_name, self._rename)
        self.roles = {role: QComboBox() for role in _ROLES}
        self.proposal, self.accept = label(role="hint"), QPushButton()
        self._details = QWidget()
        rows = form()
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setVerticalSpacing(3)
        rows.addRow("Name", self.name)
        for role, (caption, help) in _ROLES.items():
            rows.addRow(caption, self.roles[role])
            self.roles[role].setToolTip(help)
            self.roles[role].activated.connect(partial(self._set, role))
        for box in (self.choice, *self.roles.values()):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._details.setLayout(rows)
        top, offer = QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.choice, 1)
        for button, icon, tip in (
            (self.add, "plus", "Add a loop"),
            (self.remove, "minus", "Remove this loop"),
        ):
            button.setToolTip(tip)
            button.setIcon(theme.icon(icon))
            top.addWidget(button)
        offer.addWidget(self.proposal, 1)
        offer.addWidget(self.accept, 0, Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.addLayout(top)
        layout.addWidget(self._details)
        layout.addLayout(offer)
        layout.addStretch()

        self.choice.activated.connect(self._refresh)
        self.add.clicked.connect(lambda: self._add({"main": Loop()}))
        self.accept.clicked.connect(lambda: self._add(self._proposed))
        self.remove.clicked.connect(self._remove)
        document.changed.connect(self._follow)
        document.about_to_be_used.connect(self.name.hand_over)

    def showEvent(self, _: object) -> None:
        self._refresh()

    def _follow(self) -> None:
        if self.isVisible() and (self._document.model.diagram, self._document.model.loops) != self._shown:
            self._refresh()

    def _refresh(self) -> None:
        model, index = self._document.model, self.choice.currentIndex()
        self._shown = model.diagram, model.loops
        self.choice.clear()
        self.choice.addItems(list(model.loops))
        self.choice.setCurrentIndex(min(max(index, 0), len(model.loops) - 1))
        if model.diagram is not self._listed:
            self._listed, signals = model.diagram, list(_signals(model.diagram, self._document.project_scope))
            for box in self.roles.values():
                box.clear()
                box.addItems(["", *signals])
        loop = model.loops.get(self.choice.currentText())
        self._details.setVisible(loop is not None)
        self.remove.setEnabled(loop is not None)
        self.name.show_value(self.choice.currentText())
        for role, box in self.roles.items():
            signal = getattr(loop, role, None) or ""
            if box.findText(signal) < 0:
                box.addItem(signal)
            box.setCurrentText(signal)
        known = {signal for loop in model.loops.values() for signal in (loop.control, loop.output)}
        found = proposed_loops(model.diagram).items()
        self._proposed = {name: loop for name, loop in found if known.isdisjoint((loop.control, loop.output))}
        self.accept.setVisible(bool(self._proposed))
        self.accept.setText("Mark them" if len(self._proposed) > 1 else "Mark it")
        hint = "" if model.loops else "A loop names the signals that metrics, analysis and tuning look at."
        self.proposal.setText(_in_words([*self._proposed.values()]) if self._proposed else hint)

    def _edit(self, text: str, loops: Mapping[str, Loop]) -> None:
        self._document.edit_model(text, loops=loops)

    def _add(self, new: Mapping[str, Loop]) -> None:
        loops = dict(self._document.model.loops)
        for name, loop in new.items():
            loops[free_name(name, loops)] = loop
        first_new = len(loops) - len(new)
        self._edit("Mark loops" if len(new) > 1 else "Mark a loop", loops)
        self.choice.setCurrentIndex(first_new)
        self._refresh()

    def _remove(self) -> None:
        loops = self._document.model.loops
        self._edit("Remove a loop", {n: loop for n, loop in loops.items() if n != self.choice.currentText()})

    def _set(self, role: str, _: int) -> None:
        loops, name = self._document.model.loops, self.choice.currentText()
        changed = replace(loops[name], **{role: self.roles[role].currentText() or None})
        self._edit(f"Set the {role} of {name}", {**loops, name: changed})

    def _check_name(self, text: str) -> str:
        if text != self.choice.currentText() and (
            not text.strip() or text.strip() in self._document.model.loops
        ):
            raise ModelError("each loop needs a name of its own.")
        return ""

    def _rename(self, text: str) -> None:
        self._check_name(text)
        self._edit(
            "Rename a loop", renamed_key(self._document.model.loops, self.choice.currentText(), text.strip())
        )
