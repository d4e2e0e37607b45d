"""Optimal tunings, for programs and for people."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from projects.reports.text import aligned, shown

if TYPE_CHECKING:
    from engine.studies.tuning import NoOptimum, Tuning

_FIGURES = ("cost", "iae_output", "iae_input", "ms", "mt", "delay_margin_up", "delay_margin_down")


def tuning_object(found: Tuning) -> dict[str, Any]:
    return {**vars(found), "notes": [str(note) for note in found.notes]}


def tuning_table(found: Tuning, cost: str = "iae") -> str:
    """Without its notes."""
    weights = " and ".join(shown(weight, 4) for weight in found.weights)
    rows = [
        *([name, shown(value), ""] for name, value in found.variables.items()),
        ["", "", ""],
        [
            "Cost",
            shown(found.cost, 5),
            f"the mean of the two {cost.upper()}s, divided by the weights {weights}",
        ],
        ["IAE, output", shown(found.iae_output, 5), "after a unit step at the loop's output"],
        ["IAE, input", shown(found.iae_input, 5), "after a unit step at its input"],
        ["Ms", shown(found.ms, 5), ""],
        ["Mt", shown(found.mt, 5), ""],
        ["Delay margin up", shown(found.delay_margin_up, 5), ""],
        ["Delay margin down", shown(found.delay_margin_down, 5), ""],
    ]
    return aligned(rows)


def curve_table(
    free: Sequence[str], peaks: Iterable[float], found: Iterable[Tuning | NoOptimum]
) -> dict[str, Any]:
    """A row for each peak that has been tried. NaN is absent, as is all of a peak with no optimum."""

    def cells(each: Tuning | NoOptimum) -> list[float]:
        if isinstance(each, Exception):
            return [math.nan] * (len(free) + len(_FIGURES))
        figures = (getattr(each, key) for key in _FIGURES)
        return [*(each.variables[name] for name in free), *(math.nan if f is None else f for f in figures)]

    rows = [[float(peak), *cells(each)] for peak, each in zip(peaks, found, strict=False)]
    return {"columns": ["peak", *free, *_FIGURES], "rows": rows}
