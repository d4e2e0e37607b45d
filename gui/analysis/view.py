"""What every view of the panel is asked, and what it answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from blocks import Model, ModelError
from blocks.model import Loop
from engine.analysis.linear import LinearModel
from engine.cancelling import Cancelled
from engine.preparation import prepare
from gui.background import Work
from gui.plots import style
from gui.plots.chart import Chart
from gui.plots.legend import Entry
from projects.analysis import Choices, Range

Row = Iterable[str | float]


@dataclass(frozen=True)
class Question:
    model: Model
    """With the proposed loops, if it marks none."""
    choices: Choices
    time_unit: str = ""

    @property
    def loops(self) -> dict[str, Loop]:
        """Those that are shown. One without an output is still being marked."""
        loops = self.model.loops
        return {name: loop for name, loop in loops.items() if loop.output and name not in self.choices.hidden}

    def colour(self, loop: str) -> int:
        return list(self.model.loops).index(loop)

    def linear(self) -> LinearModel:
        return LinearModel(prepare(self.model), self.choices.at)

    def need_loops(self) -> None:
        if not any(loop.output for loop in self.model.loops.values()):
            raise ModelError("there is no loop to analyse. Close one, or mark its output in the Loops panel.")

    def legend(self) -> list[Entry]:
        return [
            Entry(name, name, style.pen(self.colour(name)), name in self.choices.hidden)
            for name, loop in self.model.loops.items()
            if loop.output
        ]


class View(ABC):
    """Making one does the computing, off the window's thread. It may raise a ModelError."""

    title: ClassVar[str]
    fields: ClassVar[tuple[str, ...]] = ()
    """The choices that it offers."""

    def __init__(self, question: Question, cancelled: Cancelled) -> None:
        self.question = question
        self.refinement: Work | None = None
        """Makes a finer view to take its place."""
        self.remarks: dict[str, str] = {}
        """What it has found out about each loop, in words."""

    @classmethod
    def varied(cls, choices: Choices) -> list[Range]:
        """The variables along its axes. A click sets them, and their present values do not change it."""
        return []

    @abstractmethod
    def draw(self, chart: Chart, scope: Mapping[str, float]) -> None:
        """`scope` has the present values of the variables."""

    @abstractmethod
    def table(self) -> Iterable[Row]:
        """Its numbers, under a row of headings."""
