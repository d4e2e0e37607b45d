"""What a run of a study has found so far. One thread fills it while the window draws it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocks import Model, ModelError
from blocks.problems import shortened, suggestion
from engine.arrays import Floats
from engine.cancelling import Cancelled, CancelledError
from gui.plots import style
from gui.plots.chart import Axis, Chart, Pane
from gui.plots.legend import Entry
from projects.studies import Study

Case = dict[str, float]
_RATIO_FOR_LOGARITHMS = 50
_MOST_DECADES = 4


class Scale(NamedTuple):
    axis: Axis

    @classmethod
    def fitting(cls, caption: str, values: ArrayLike, margin: float = 0.06, may_be_log: bool = True) -> Scale:
        """Logarithmic where a few large values would flatten the rest."""
        found = np.asarray(values, float)
        if not (found := found[np.isfinite(found)]).size:
            return cls(Axis(caption, (0, 1)))
        low, usual, high = map(float, np.quantile(found, [0, 0.1, 1]))
        if is_log := may_be_log and low >= 0 and 1e-9 < usual < high / _RATIO_FOR_LOGARITHMS:
            low = math.log10(max(low, usual / 100))
            high = min(math.log10(high), low + _MOST_DECADES)
        room = (high - low) * margin if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1
        return cls(Axis(caption, (low - room, high + room), is_log))

    def __call__(self, values: ArrayLike) -> Floats:
        """Their places along the axis."""
        found = np.asarray(values, float)
        return np.log10(np.maximum(found, 1e-30)) if self.axis.is_logarithmic else found

    def value_at(self, place: float) -> float:
        return 10**place if self.axis.is_logarithmic else place

    def at(self, share: float) -> float:
        low, high = self.axis.span
        return low + share * (high - low)


class Target(NamedTuple):
    """Points of a plot that stand for cases."""

    pane: Pane
    across: Floats
    up: Floats
    case: Callable[[int], Case]


class Outcome(ABC):
    unit = "cases"

    def __init__(self, study: Study, model: Model, time_unit: str) -> None:
        self.study, self.model, self.time_unit = study, model, time_unit
        """The window keeps `study` up to date with changes that need no new run."""
        self.done, self.total = 0, 0
        """`done` grows only once the results are in place."""
        self.refusal: ModelError | None = None
        self.is_finished = False

    @property
    def varied(self) -> list[str]:
        """The variables whose values in the project make no difference to it."""
        return [*self.study.variables]

    def is_about(self, model: Model) -> bool:
        ours, theirs = (
            replace(each, variables={**each.variables, **dict.fromkeys(self.varied, 0)})
            for each in (self.model, model)
        )
        return ours == theirs

    def work(self, cancelled: Cancelled) -> None:
        try:
            self._check_names()
            self.compute(cancelled)
        except ModelError as error:
            self.refusal = error
        except CancelledError:
            return
        self.is_finished = not cancelled()

    def _check_names(self) -> None:
        if not self.model.loops:
            raise ModelError("there is no loop to study. Close one, or mark its output in the Loops panel.")
        if not self.model.variables:
            raise ModelError("there is no variable to study. Define one in the Variables panel, and use it.")
        for name in self.varied:
            if name not in self.model.variables:
                hint = suggestion(name, self.model.variables)
                raise ModelError(f'there is no variable "{shortened(name)}". {hint}')

    @abstractmethod
    def compute(self, cancelled: Cancelled) -> None:
        """Off the window's thread."""

    @abstractmethod
    def draw(self, chart: Chart, scope: Mapping[str, float]) -> list[Target]:
        """`scope` has the present values of the variables."""

    @abstractmethod
    def table(self) -> Iterable[Iterable[str | float]]:
        """Its numbers, under a row of headings."""

    @abstractmethod
    def summary(self) -> str:
        """As HTML."""

    def colour(self, loop: str) -> int:
        return list(self.model.loops).index(loop)

    def shown(self, loops: Iterable[str]) -> list[str]:
        return [loop for loop in loops if loop not in self.study.hidden]

    def legend(self, loops: Iterable[str]) -> list[Entry]:
        return [Entry(loop, loop, style.pen(self.colour(loop)), loop in self.study.hidden) for loop in loops]


def nearest(targets: Iterable[Target], pane: Pane, across: float, up: float) -> Case | None:
    """As the eye judges it."""
    (wide, tall), least, found = pane.view.viewPixelSize(), math.inf, None
    for target in targets:
        if target.pane is pane and target.across.size:
            with np.errstate(all="ignore"):
                distances = np.hypot((target.across - across) / wide, (target.up - up) / tall)
            index = int(np.argmin(np.where(np.isnan(distances), math.inf, distances)))
            if distances[index] < least:
                least, found = distances[index], target.case(index)
    return found
