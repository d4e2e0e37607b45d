"""The form beside the chart. It shows the fields that the study's kind uses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QSizePolicy, QWidget

from blocks import Model, ModelError
from blocks.expressions import number
from blocks.problems import shortened, suggestion
from engine.studies.optimum.responses import COSTS
from gui.panels.fields import ChoiceField, as_written, form, label, offer
from gui.studies.book import Book
from gui.studies.fields import Line, Rows
from gui.studies.proposing import ends_about, spread_about
from projects.studies import PLOTS, QUANTITIES, Study, checked

_ENDS = ("Lower end", "to", "Upper end")
_STEPS = (*_ENDS, "in", "Number of values")
_MODES = {"one": "One peak", "range": "A range of peaks"}
_FIRST_PEAKS = (1.3, 1.9, 7)


def _used(study: Study) -> set[str]:
    if study.kind == "tuning":
        return {"free", "mode", "peaks" if study.peaks else "peak", "cost", "weights", "bounds", "over"}
    used = {"plot", "vary"} if study.kind == "sweep" else {"plot", "draw", "cases", "seed"}
    if study.plot in ("metric", "histogram"):
        used |= {"metric", "window"}
    return used | ({"loop"} if "vary" in used and len(study.vary) == 2 and study.plot == "metric" else set())


class StudyForm(QScrollArea):
    refused = Signal(str)
    """Why a field's text was not taken."""

    def __init__(self, book: Book) -> None:
        super().__init__(widgetResizable=True)
        self._book, self._index = book, -1
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(250)
        self._form, self._titles = form(), dict[str, str]()
        self._form.setContentsMargins(8, 2, 6, 6)
        self._form.setVerticalSpacing(4)
        self.fields: dict[str, Any] = {}
        self.free: list[Line] = []
        self._loop_labels: list[QLabel] = []
        self._free_form, free = form(), QWidget()
        self._free_form.setContentsMargins(0, 0, 0, 0)
        self._free_form.setVerticalSpacing(2)
        free.setLayout(self._free_form)

        self._line("name", "Name", ["Name of the study"], lambda texts: texts[0])
        self._rows("vary", "Vary", _STEPS, lambda value: (*ends_about(value), 41), most=2)
        self._rows("draw", "Draw", None, partial(spread_about, "uniform"))
        self._line("cases", "Cases", ["Number of cases"], lambda texts: self._number(texts[0]))
        self._line("seed", "Seed", ["Seed of the random numbers"], lambda texts: self._number(texts[0]))
        self._choice("plot", "Plot", PLOTS)
        self._choice("metric", "Metric", QUANTITIES)
        self._choice("loop", "Loop", {})
        self._add(
            "window", "Time", Line(("Start of the window", "to", "End of the window"), self._take_window)
        )
        self._add("free", "Tune", free)
        self._add("mode", "At", ChoiceField(_MODES, self._take_mode))
        self._line("peak", "Peak", ["The most that Ms and Mt may be"], lambda texts: self._number(texts[0]))
        self._line("peaks", "Peaks", _STEPS, self._numbers)
        self._choice("cost", "Cost", {cost: cost.upper() for cost in COSTS})
        weights = (
            "Divides the cost of a step at the output",
            "and",
            "Divides the cost of a step at the input",
        )
        self._line("weights", "Weights", weights, self._weights)
        self._rows("bounds", "Bounds", _ENDS, ends_about)
        self._rows("over", "Hold over", _ENDS, lambda value: spread_about("uniform", value)[1:], most=1)
        self._rows("variables", "Fix", ["Value or formula"], lambda value: value)
        self.fields["window"].edits[1].setPlaceholderText("stop")
        for edit in self.fields["weights"].edits:
            edit.setPlaceholderText("best PI")
        page = QWidget()
        page.setLayout(self._form)
        self.setWidget(page)
        book.document.about_to_be_used.connect(self._hand_over)

    def _add(self, key: str, title: str, field: QWidget) -> None:
        self.fields[key], self._titles[key] = field, title
        field.setAccessibleName(title)
        field.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._form.addRow(title, field)

    def _line(self, key: str, title: str, parts: Any, read: Callable[[list[str]], Any]) -> None:
        self._add(key, title, Line(parts, lambda texts: self._take(key, lambda: {key: read(texts)})))

    def _choice(self, key: str, title: str, options: Mapping[str, str]) -> None:
        self._add(key, title, ChoiceField(options, lambda value: self._take(key, lambda: {key: value})))

    def _rows(
        self, key: str, title: str, parts: Any, first: Callable[[float], Any], most: int = 1000
    ) -> None:
        def read(name: str, entry: Any) -> Any:
            if not isinstance(entry, list):
                return entry
            if key == "variables":
                return self._formula(entry[0])
            study = self._book.study
            return (*(study.draw[name][:1] if study and key == "draw" else ()), *self._numbers(entry))

        def put(entries: dict[str, Any]) -> None:
            self._take(key, lambda: {key: {name: read(name, entry) for name, entry in entries.items()}})

        self._add(key, title, Rows(parts, first, put, most))

    def _hand_over(self) -> None:
        for line in self.findChildren(Line):
            line.hand_over()

    def _take(self, key: str, changes: Callable[[], dict[str, Any]]) -> None:
        try:
            self._book.edit(**{k: None if v is None else checked(k, v) for k, v in changes().items()})
        except ModelError as error:
            self.refused.emit(f"{self._titles[key]}: {error.problems[0].message}")
        else:
            self.refused.emit("")

    def _number(self, text: str) -> float:
        if (written := as_written(text)) is None:
            raise ModelError("a field is empty. Give a number or a formula.")
        return number(written, self._book.document.project_scope) if isinstance(written, str) else written

    def _numbers(self, texts: list[str]) -> tuple[float, ...]:
        return tuple(map(self._number, texts))

    def _formula(self, text: str) -> Any:
        self._number(text)
        return as_written(text)

    def _weights(self, texts: list[str]) -> tuple[float, ...] | None:
        return self._numbers([text or "1" for text in texts]) if any(texts) else None

    def _take_window(self, texts: list[str]) -> None:
        since, until = texts
        self._take(
            "window",
            lambda: {"since": self._formula(since or "0"), "until": self._formula(until) if until else None},
        )

    def _take_mode(self, mode: str) -> None:
        if study := self._book.study:
            self._book.edit(peaks=(study.peaks or _FIRST_PEAKS) if mode == "range" else None)

    def _take_free(self, index: int, texts: list[str]) -> None:
        def changes() -> dict[str, Any]:
            model, study, names = self._book.model, self._book.study, texts[0].replace(",", " ").split()
            for name in names:
                if name not in model.variables:
                    hint = suggestion(name, model.variables)
                    raise ModelError(f'there is no variable "{shortened(name)}". {hint}')
            free = {
                loop: names if place == index else study and study.free.get(loop)
                for place, loop in enumerate(model.loops)
            }
            return {"free": {loop: chosen for loop, chosen in free.items() if chosen}}

        self._take("free", changes)

    def mirror(self, study: Study, model: Model) -> None:
        afresh, self._index = self._index != self._book.index, self._book.index
        used, scope = {"name", "variables", *_used(study)}, self._book.document.project_scope
        derived = {"window": (study.since, study.until), "mode": "range" if study.peaks else "one"}
        for key, field in self.fields.items():
            self._form.setRowVisible(field, key in used)
            value: Any = derived.get(key, getattr(study, key, None))
            if key == "loop":
                offer(field, model.loops, value if value in model.loops else next(iter(model.loops), ""))
            elif isinstance(field, ChoiceField):
                field.show_value(value)
            elif isinstance(field, Line):
                field.show_values([value] if len(field.edits) == 1 else value, afresh)
            elif isinstance(field, Rows):
                tuned = dict.fromkeys(name for names in study.free.values() for name in names)
                field.show_entries(value, tuned if key == "bounds" else model.variables, scope, afresh)
        self._mirror_free(study, list(model.loops), afresh)

    def _mirror_free(self, study: Study, loops: list[str], afresh: bool) -> None:
        while len(self.free) < len(loops):
            self.free.append(Line(["Free variables"], partial(self._take_free, len(self.free))))
            self.free[-1].edits[0].setPlaceholderText("not tuned")
            self._loop_labels.append(label(role="hint"))
            self._free_form.addRow(self._loop_labels[-1])
            self._free_form.addRow(self.free[-1])
        for index, line in enumerate(self.free):
            for row in (2 * index, 2 * index + 1):
                self._free_form.setRowVisible(row, index < len(loops))
            if index < len(loops):
                self._loop_labels[index].setText(shortened(loops[index], 24))
                line.show_values([", ".join(study.free.get(loops[index], ()))], afresh)
