"""Tunes each controller to the same peak and with the same weights, measures it, and says which to use."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blocks.model import Model
from blocks.problems import ModelError
from engine.analysis.loop import Analysis, analyze
from engine.analysis.windows import Range
from engine.cancelling import Cancelled, stop_if
from engine.design.candidates import TRUE_DELAY, Candidate, candidates
from engine.design.plant import Plant, rounded
from engine.metrics import Metrics, measure
from engine.studies.optimum.family import Family
from engine.studies.optimum.problem import Task
from engine.studies.optimum.search import minimise
from engine.studies.optimum.weights import USUAL_PEAK, default_weights
from engine.studies.tuning import NoOptimum, Tuning, tune

CLEARLY = 0.1
"""By how much a more complex controller must lower the cost."""
_ALIKE = 0.02
_ROOM_FOR_ROUNDING = 3e-4
_ABOVE_THE_LEAST = 1.25
"""At the least peak itself there is hardly any integral action."""
_MOST_PEAK = 1000
_MOST_DOUBLINGS = 6


@dataclass(frozen=True)
class Tuned:
    """The figures are for unit steps, with the model's own delay and no limits."""

    candidate: Candidate
    settings: dict[str, float]
    cost: float
    iae_setpoint: float
    iae_load: float
    iae_output: float
    ms: float
    mt: float
    worst_peak: float
    """Of Ms and Mt, over the delay's range."""
    delay_margin_up: float | None
    delay_margin_down: float | None
    tv_setpoint: float
    tv_load: float
    duration: float
    """About how long its responses take."""


@dataclass(frozen=True)
class Untuned:
    candidate: Candidate
    least_peak: float | None
    """None if nothing stable was found."""


@dataclass(frozen=True)
class Comparison:
    plant: Plant
    peak: float
    is_peak_raised: bool = False
    rows: tuple[Tuned | Untuned, ...] = ()
    waiting: tuple[Candidate, ...] = ()

    @property
    def tuned(self) -> list[Tuned]:
        return [row for row in self.rows if isinstance(row, Tuned)]

    @property
    def choice(self) -> Tuned | None:
        """The simplest, unless a more complex one is clearly better."""
        chosen = None
        for complexity in sorted({row.candidate.complexity for row in self.tuned}):
            peers = [row for row in self.tuned if row.candidate.complexity == complexity]
            least = min(row.cost for row in peers)
            if chosen is None or least < (1 - CLEARLY) * chosen.cost:
                chosen = next(row for row in peers if row.cost <= least * (1 + _ALIKE))
        return chosen


def check_peak(peak: float | None) -> None:
    if peak is not None and not 1 < peak <= _MOST_PEAK:
        raise ModelError(f"the peak must be above 1 and at most {_MOST_PEAK}. Try {USUAL_PEAK}.")


def sufficient_peak(least: float) -> float:
    """A round one that leaves room for a useful tuning."""
    return rounded(_ABOVE_THE_LEAST * least, 2)


def compare(
    plant: Plant, peak: float | None = None, cancelled: Cancelled | None = None
) -> Iterator[Comparison]:
    """The comparison as it grows: first with no rows, and then with one more each time.

    Without a `peak` it is the usual one, or higher if the plant needs that. Raises a CancelledError.
    """
    check_peak(peak)
    suited = candidates(plant)
    bench = _Bench(plant, suited[0], cancelled)
    found = Comparison(plant, peak or USUAL_PEAK, waiting=tuple(suited))
    if peak is None and plant.kind == "unstable":
        found = _with_a_peak_in_reach(found, bench)
    yield found
    for candidate in suited:
        found = replace(
            found, rows=(*found.rows, bench.row(candidate, found.peak)), waiting=found.waiting[1:]
        )
        yield found


def _with_a_peak_in_reach(found: Comparison, bench: _Bench) -> Comparison:
    """That of the PID controller, or if that cannot make the plant stable, of the next that can."""
    peaks = (bench.least_peak(each) for each in found.waiting[1:] or found.waiting)
    least = next(filter(None, peaks), None)
    if least is None or sufficient_peak(least) <= USUAL_PEAK:
        return found
    return replace(found, peak=min(sufficient_peak(least), _MOST_PEAK), is_peak_raised=True)


class _Bench:
    def __init__(self, plant: Plant, first: Candidate, cancelled: Cancelled | None) -> None:
        self.plant, self.cancelled, self.check = plant, cancelled, partial(stop_if, cancelled)
        low, high = plant.delays
        self.over: Range | None = (TRUE_DELAY, low, high) if low < high else None
        self.weights = self._weights(first)

    def _weights(self, candidate: Candidate) -> tuple[float, float]:
        """Those of `tune`. Where a PI controller sets none, they are about what one would reach."""
        plant, family = self.plant, self._family(candidate)
        if plant.model.delay and plant.kind != "unstable":
            try:
                return default_weights(family.plant(family.start), "iae", self.check)[:2]
            except ModelError:
                pass
        return 2 * plant.time, 10 * plant.time / abs(plant.inverse_gain(plant.time))

    def _family(self, candidate: Candidate) -> Family:
        bounds = _bounds(candidate)
        return Family(candidate.model(self.plant), list(bounds), None, bounds, self.over, {})

    def _is_hopeless(self, candidate: Candidate) -> bool:
        """The known limits of PI and PID control save a long search that must fail."""
        plant, terms = self.plant, candidate.complexity + 1
        if candidate.type != "pid" or plant.model.top:
            return False
        growth = sum(pole.real for pole in plant.poles if pole.real > 0 and not pole.imag)
        return growth * plant.delays[1] >= terms or plant.poles.count(0) > terms

    def least_peak(self, candidate: Candidate) -> float | None:
        if self._is_hopeless(candidate):
            return None
        family, shares = self._family(candidate), 0.5 / np.array(self.weights[::-1])
        task = Task(family.loops, family.low, family.high, 1.1, shares, "iae", self.check)
        found = minimise(task, family.start)
        if found is None:
            return None
        worst = family.worst_case(found.point.values, math.inf, self.check)[0] if self.over else 0.0
        return max(found.point.peak, worst) if worst < math.inf else None

    def row(self, candidate: Candidate, peak: float) -> Tuned | Untuned:
        if self._is_hopeless(candidate):
            return Untuned(candidate, None)
        model, bounds = candidate.model(self.plant), _bounds(candidate)
        try:
            tuning = tune(
                model,
                list(bounds),
                peak - _ROOM_FOR_ROUNDING * (peak - 1),
                weights=self.weights,
                bounds=bounds,
                over=self.over,
                cancelled=self.cancelled,
            )
        except NoOptimum:
            return Untuned(candidate, self.least_peak(candidate))
        except ModelError:
            return Untuned(candidate, None)
        values, analysis, worst = self._shortened(candidate, tuning, peak)
        settings = dict(zip(candidate.settings, values, strict=True))
        model = replace(model, variables={**model.variables, **candidate.variables(settings)})
        setpoint, load = (self._response(model, step, tuning.iae_output) for step in ("setpoint", "load"))
        return Tuned(
            candidate,
            settings,
            tuning.cost,
            setpoint.iae or math.nan,
            tuning.iae_input,
            tuning.iae_output,
            analysis.ms,
            analysis.mt,
            worst,
            analysis.delay_margin_up,
            analysis.delay_margin_down,
            setpoint.tv or math.nan,
            load.tv or math.nan,
            4 * max(map(_mean_time, (setpoint, load))),
        )

    def _shortened(
        self, candidate: Candidate, tuning: Tuning, peak: float
    ) -> tuple[Sequence[float], Analysis, float]:
        """The settings with as few digits as keep the peak, their analysis, and their worst peak."""
        family = self._family(candidate)
        for digits in (4, 5, 17):
            values = np.array([rounded(value, digits) for value in tuning.variables.values()])
            try:
                analysis = analyze(family.model, variables=family.setting(values))
            except ModelError:  # rounded past what the block allows
                continue
            worst = max(analysis.ms, analysis.mt) if analysis.stable else math.inf
            if self.over:
                worst = max(worst, family.worst_case(values, peak, self.check)[0])
            if worst <= peak:
                break
        return values.tolist(), analysis, worst

    def _response(self, model: Model, step: str, scale: float) -> Metrics:
        """Of a run that is long enough for the error to die out."""
        stop = 20 * max(scale, self.plant.time)
        for _ in range(_MOST_DOUBLINGS):
            self.check()
            found = measure(model, variables={step: 1}, stop=stop)
            if stop > 12 * _mean_time(found):
                break
            stop = max(2 * stop, 16 * _mean_time(found))
        return found


def _bounds(candidate: Candidate) -> dict[str, tuple[float | None, float | None]]:
    return {candidate.named(name): setting[1:] for name, setting in candidate.settings.items()}


def _mean_time(response: Metrics) -> float:
    return response.itae / response.iae if response.itae and response.iae else 0.0
