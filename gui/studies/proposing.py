"""Sensible choices for a new study, and for a variable that joins one."""

from __future__ import annotations

import re
from collections.abc import Mapping

from blocks.loop_variables import plant_variables, tuned_variables
from blocks.model import Model
from projects.studies import Study

_DELAY = re.compile(r"theta|delay|dead|^L$", re.IGNORECASE)


def _round(value: float) -> float:
    return float(f"{value:.3g}")


def ends_about(value: float) -> tuple[float, float]:
    low, high = sorted((_round(value / 2), _round(value * 1.5)))
    return (low, high) if low < high else (0, 1)


def spread_about(distribution: str, value: float) -> tuple[str, float, float]:
    if distribution == "lognormal":
        return distribution, _round(abs(value)) or 1, 0.1
    if distribution == "normal":
        return distribution, _round(value), _round(abs(value) / 10) or 0.1
    low, high = sorted((_round(value * 0.8), _round(value * 1.2)))
    return (distribution, low, high) if low < high else (distribution, -0.1, 0.1)


def proposed_study(name: str, kind: str, model: Model, scope: Mapping[str, float]) -> Study:
    if kind == "tuning":
        free = {loop: tuned_variables(model, signals) for loop, signals in model.loops.items()}
        return Study(name, kind, free={loop: names for loop, names in free.items() if names})
    likely = sorted(
        plant_variables(model) or [*model.variables][:1], key=lambda each: not _DELAY.search(each)
    )
    if kind == "sweep":
        return Study(name, kind, vary={each: (*ends_about(scope.get(each, 1)), 101) for each in likely[:1]})
    draw = {each: spread_about("uniform", scope.get(each, 1)) for each in likely[:3]}
    return Study(name, kind, draw=draw, plot="histogram")
