"""A comparison of controllers, for programs and for people."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

from blocks.rational import Rational
from engine.design.candidates import MODEL_DELAY, TRUE_DELAY
from engine.design.comparison import CLEARLY, Comparison, Tuned, Untuned, sufficient_peak
from engine.design.plant import Plant
from projects.reports.text import aligned, shown

COLUMNS = {
    "Controller": "",
    "Cost, %": "What the tuning minimises: the weighted mean of the IAEs after a step at the plant's output "
    "and one at its input. The first controller with a tuning has 100.",
    "IAE set-point": "After a unit step in the set-point.",
    "IAE load": "After a unit step at the plant's input.",
    "Ms": "With the model's own delay.",
    "Worst peak": "The highest Ms or Mt over the delay's range.",
    "Delay margin": "How much the delay may grow before the loop is unstable.",
    "Effort": "The total variation of the control signal after a unit step in the set-point.",
    "Settings": "",
}
_MUCH_MORE_EFFORT = 2


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def model_text(model: Rational) -> str:
    return re.sub(r"^\((-[\d.e+-]+)\)", r"\1", model.formula()).replace("exp(-1*s)", "exp(-s)")


def _figure(value: float | None) -> str:
    return "any" if value in (None, math.inf) else shown(value, 3 if abs(value or 0) < 999 else 4)


def why_untuned(row: Untuned, peak: float) -> str:
    if row.least_peak is None:
        return "no stable tuning was found"
    if row.least_peak <= peak:
        return "no tuning was found that surely keeps the peak"
    return f"no tuning: it needs a peak above {row.least_peak:.3g}"


def cells(comparison: Comparison, row: Tuned | Untuned) -> list[str]:
    """One for each of the `COLUMNS`."""
    if isinstance(row, Untuned):
        return [row.candidate.title, *"-" * (len(COLUMNS) - 2), why_untuned(row, comparison.peak)]
    return [
        row.candidate.title,
        f"{100 * row.cost / comparison.tuned[0].cost:.0f}",
        *map(_figure, (row.iae_setpoint, row.iae_load)),
        f"{row.ms:.2f}",
        f"{row.worst_peak:.2f}",
        *map(_figure, (row.delay_margin_up, row.tv_setpoint)),
        ", ".join(f"{name} {shown(value, 5)}" for name, value in row.settings.items()),
    ]


def _no_choice(comparison: Comparison) -> str:
    peaks = [row.least_peak for row in comparison.rows if isinstance(row, Untuned) and row.least_peak]
    if not peaks:
        return "No controller was found that makes this plant stable. Check the model and the delay error."
    return (
        f"No controller keeps Ms and Mt within {comparison.peak:g} on this plant. "
        f"Allow a peak of {sufficient_peak(max(min(peaks), comparison.peak)):g}"
        + (", or less error in the delay." if comparison.plant.delay_error else ".")
    )


def _saving(better: Tuned, worse: Tuned) -> str:
    return f"{100 * (1 - better.cost / worse.cost):.0f} %"


def advice(comparison: Comparison) -> str:
    if (choice := comparison.choice) is None:
        return _no_choice(comparison)
    rank, others = choice.candidate.complexity, sorted(comparison.tuned, key=lambda row: row.cost)
    simpler = next((row for row in others if row.candidate.complexity < rank), None)
    rival = next((row for row in others if row.candidate.complexity > rank), None)
    said = [f"Use the {choice.candidate.full_title}."]
    if len(others) == 1:
        said.append("It is the only one with a tuning.")
    if simpler:
        said.append(f"Its cost is {_saving(choice, simpler)} below the {simpler.candidate.full_title}'s")
        effort = choice.tv_setpoint / simpler.tv_setpoint
        said[-1] += f", for {effort:.2g} times the control effort." if effort > _MUCH_MORE_EFFORT else "."
    if rival and rival.cost > 0.995 * choice.cost:
        said.append("Nothing more complex has a lower cost at this robustness.")
    elif rival:
        said.append(
            f"The {rival.candidate.full_title} would save only {_saving(rival, choice)}, "
            f"and it takes {100 * CLEARLY:.0f} % to be worth more complexity."
        )
    return " ".join(said)


def delay_range(plant: Plant) -> str:
    low, high = plant.delays
    return f"for every delay from {low:g} to {high:g}" if low < high else f"at a delay of exactly {low:g}"


def terms(comparison: Comparison) -> str:
    delays = delay_range(comparison.plant)
    return f"Each controller has its least cost with Ms and Mt within {comparison.peak:g}, {delays}."


def notes(comparison: Comparison) -> Iterator[str]:
    plant = comparison.plant
    if comparison.is_peak_raised:
        yield f"This plant is unstable and needs a higher peak than usual, so {comparison.peak:g} was taken."
    if plant.is_delay_assumed:
        yield (
            f"With no delay at all there is no best tuning, so the loop is taken to have up to {plant.delays[1]:g}. "
            "Give the delay error as a time to change that."
        )
    elif not plant.delay_error:
        yield "The delay is taken to be exact. A predictor tuned so may stand very little error in it."
    if plant.model.delay and plant.reduced not in (None, plant.model):
        simple = model_text(plant.reduced)
        yield f"The controllers that need a model of first order use {simple}, by the half rule."


def table(comparison: Comparison) -> str:
    rows = aligned([list(COLUMNS), *(cells(comparison, row) for row in comparison.rows)])
    parts = [f"Plant: {model_text(comparison.plant.model)}\n{terms(comparison)}", rows]
    return "\n\n".join(parts + [advice(comparison)] * bool(comparison.choice))


def _row_object(row: Tuned | Untuned) -> dict[str, Any]:
    figures = {key: value for key, value in vars(row).items() if key not in ("candidate", "duration")}
    return {"name": row.candidate.title, "type": row.candidate.type, "settings": None, **figures}


def design_object(comparison: Comparison) -> dict[str, Any]:
    choice = comparison.choice
    return {
        "model": model_text(comparison.plant.model),
        "delays": comparison.plant.delays,
        "peak": comparison.peak,
        "recommended": choice and choice.candidate.title,
        "advice": advice(comparison),
        "controllers": [_row_object(row) for row in comparison.rows],
        "notes": list(notes(comparison)),
    }


def description(comparison: Comparison, source: str | None, is_steady: bool) -> str:
    fitted = f", as fitted to {source}" if source else ""
    fixed = f", while the controllers go on assuming {MODEL_DELAY}" * bool(comparison.plant.model.delay)
    figures = [
        f"{name}: cost {cost} %, IAE {setpoint} for the set-point and {load} for the load, Ms {ms}, "
        f"delay margin {margin}."
        for name, cost, setpoint, load, ms, _, margin, *_ in (
            cells(comparison, row) for row in comparison.tuned
        )
    ]
    paragraphs = [
        advice(comparison),
        " ".join(
            [
                f"The plant is {model_text(comparison.plant.model)}{fitted}.",
                terms(comparison),
                *notes(comparison),
            ]
        ),
        f"The set-point steps at 0, and the load at t_load. Move the slider of {TRUE_DELAY} to change the plant's "
        f"true delay{fixed}." + " The steady load, bias, holds the plant at operating_point." * is_steady,
        "\n".join(["For unit steps and no limits:", *figures]),
    ]
    return "\n\n".join(paragraphs)
