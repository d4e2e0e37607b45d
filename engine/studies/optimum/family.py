"""A model's loop as a function of its free variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from blocks.expressions import resolve
from blocks.model import Expression, Model
from blocks.problems import ModelError, shortened, suggestion
from engine.analysis.linear import LinearModel
from engine.analysis.loop import opened
from engine.analysis.roots import is_stable
from engine.analysis.system import DelaySystem
from engine.analysis.windows import Range, stable_windows
from engine.arrays import Floats
from engine.loops import loop_named, loop_signal, needed_signal
from engine.preparation import prepare
from engine.studies.optimum.loads import with_own_input
from engine.studies.optimum.problem import Loops
from engine.studies.optimum.summits import summits
from engine.wiring import Output

_SCANNED = 33


class Family:
    def __init__(
        self,
        model: Model,
        free: Sequence[str],
        loop: str | None,
        bounds: Mapping[str, tuple[float | None, float | None]],
        over: Range | None,
        variables: Mapping[str, Expression],
    ) -> None:
        self.model, self.free, self.over, self.variables = model, tuple(free), over, variables
        self.name, self.loop = loop_named(model, loop)
        scope, problems = resolve({**model.variables, **variables})
        if problems:
            raise ModelError(*problems)
        self._check_names(scope, bounds)
        self.start = np.array([scope[name] for name in free], float)
        self.low, self.high = np.array([_ends(name, *bounds.get(name, (None, None))) for name in free]).T
        self.start = np.clip(np.where(np.isfinite(self.start), self.start, 1.0), self.low, self.high)
        self.cases: list[float] = list(over[1:]) if over else []
        """The values of the ranging variable at which the bound is enforced so far."""

    def _check_names(self, scope: Mapping[str, float], bounds: Mapping[str, object]) -> None:
        if not self.free:
            raise ModelError("no variable is free. Name at least one to tune.")
        for name in (*self.free, *(self.over or ())[:1]):
            if name not in scope:
                raise ModelError(f'there is no variable "{shortened(name)}". {suggestion(str(name), scope)}')
            if self.free.count(name) > 1:
                raise ModelError(f'the variable "{name}" is free twice. Name it once.')
        for name in bounds:
            if name not in self.free:
                raise ModelError(
                    f'"{shortened(name)}" has bounds but is not free. {suggestion(name, self.free)}'
                )
        if self.over is not None:
            name, low, high = self.over
            if name in self.free:
                raise ModelError(
                    f'"{name}" cannot both be free and range. Give the plant a variable of its own.'
                )
            if not -math.inf < low < high < math.inf:
                raise ModelError(
                    f'the range of "{name}" is {low:g} to {high:g}. Give two numbers, the lower first.'
                )

    def setting(self, values: Floats, case: float | None = None) -> dict[str, Expression]:
        ranging = {self.over[0]: case} if self.over and case is not None else {}
        return {**self.variables, **dict(zip(self.free, values.tolist(), strict=True)), **ranging}

    def _linear(self, values: Floats, case: float | None = None) -> tuple[LinearModel, list[Output]]:
        """With the loop's input and output."""
        prepared = prepare(self.model, self.setting(values, case))
        wiring, name, loop = prepared.flat.wiring, self.name, self.loop
        entry, output = (needed_signal(wiring, name, loop, role) for role in ("input", "output"))
        wiring, entry = with_own_input(wiring, entry, output, loop_signal(wiring, name, loop, "control"))
        return LinearModel(replace(prepared, flat=replace(prepared.flat, wiring=wiring))), [entry, output]

    def _systems(self, values: Floats, case: float | None) -> tuple[DelaySystem, DelaySystem]:
        linear, ends = self._linear(values, case)
        return linear.system(ends, ends[1:]), opened(linear, self.name, self.loop)

    def loops(self, values: Floats) -> Loops:
        return Loops(*zip(*(self._systems(values, case) for case in (None, *self.cases)), strict=True))

    def plant(self, values: Floats) -> DelaySystem:
        linear, ends = self._linear(values)
        return linear.system(ends[:1], ends[1:], ends)

    def worst_case(self, values: Floats, bound: float, check: Callable[[], None]) -> tuple[float, float]:
        """The highest peak over the range, which is infinite if unstable, and where it is."""
        assert self.over is not None
        name, low, high = self.over

        def peak(case: float, is_thorough: bool = False) -> float:
            check()
            closed, cut = self._systems(values, float(case))
            return float(summits([cut], is_thorough).heights.max()) if is_stable(closed) else math.inf

        cases = np.union1d(np.linspace(low, high, _SCANNED), self.cases)
        heights = np.array([peak(case) for case in cases])
        found = list(zip(heights.tolist(), cases.tolist(), strict=True))
        padded = np.pad(heights, 1)
        tops = np.flatnonzero(
            (heights >= padded[:-2]) & (heights >= padded[2:]) & (heights > 0.9 * heights.max())
        )
        for top in tops[np.argsort(-heights[tops])[:3]]:
            around = cases[max(top - 1, 0)], cases[min(top + 1, len(cases) - 1)]
            options = {"xatol": 1e-4 * (high - low), "maxiter": 12}
            best = minimize_scalar(lambda case: -min(peak(case), 1e9), bounds=around, options=options)
            found.append((-float(best.fun), float(best.x)))
        found.append((peak(max(found)[1], is_thorough=True), max(found)[1]))
        if max(found)[0] <= bound:
            windows = stable_windows(
                self.model, name, low, high, loop=self.name, variables=self.setting(values)
            )
            edges = [low, *np.ravel(windows), high]
            gaps = zip(edges[::2], edges[1::2], strict=True)
            found += [(math.inf, float(start + end) / 2) for start, end in gaps if end > start]
        return max(found)


def _ends(name: str, low: float | None, high: float | None) -> tuple[float, float]:
    low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    if not (low <= high and low < math.inf and high > -math.inf):
        raise ModelError(
            f'the bounds of "{name}" are {low:g} to {high:g}. Give two numbers, the lower first.'
        )
    return low, high
