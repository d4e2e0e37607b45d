"""Reads what a design is asked for, as it is typed in the window or on the command line."""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from blocks.parameters import Number
from blocks.problems import ModelError, shortened
from blocks.rational import Rational, parse_rational
from engine.design.comparison import check_peak
from engine.design.plant import Plant, rounded
from engine.fitting.fit import Fit
from projects.data import StepTest
from projects.design.building import Origin, Setup

USUAL_DELAY_ERROR = "20%"


class NoModel(Exception):
    """The data is sound, and cannot tell a model."""


def read_number(what: str, text: str) -> float:
    try:
        value: float = Number("value", None).convert(text, {})
    except ModelError:
        raise ModelError(
            f'{what} is "{shortened(text)}", which is no number. Write one, such as 1.5.'
        ) from None
    return value


def read_model(text: str) -> Rational:
    if not text.strip():
        raise ModelError("there is no model. Write a transfer function, such as 2*exp(-3*s)/(5*s+1).")
    return Plant(parse_rational(text, {})).model


def read_plant(model: Rational, delay_error: str) -> Plant:
    """The error is a time, or a percentage of the delay."""
    amount, is_percentage, rest = (delay_error.strip() or USUAL_DELAY_ERROR).partition("%")
    error = read_number("the delay error", delay_error if rest else amount)
    return Plant(model, error * model.delay / 100 if is_percentage and error >= 0 else error)


def read_peak(text: str) -> float | None:
    peak = read_number("the peak", text) if text.strip() else None
    check_peak(peak)
    return peak


def read_setup(plant: Plant, lower: str, upper: str, origin: Origin | None) -> Setup:
    """An empty limit is none. A test that shows no delay may still hide one between two rows."""
    if origin and plant.is_delay_assumed:
        plant = Plant(plant.model, origin.interval)

    def limit(side: str, text: str, none: float) -> float:
        return none if text.strip() in ("", str(none)) else read_number(f"the {side} limit", text)

    return Setup(plant, limit("lower", lower, -math.inf), limit("upper", upper, math.inf), origin)


def fitted_model(found: Fit) -> Rational:
    """To four digits, which is more than a test can tell."""
    if not found.formula:
        raise NoModel(found.warnings[0])
    return read_model(re.sub(r"\d+\.\d+(e[-+]\d+)?", lambda number: f"{float(number[0]):.4g}", found.formula))


def origin_of(path: str, test: StepTest, found: Fit) -> Origin:
    step = float(np.abs(test.input - test.input_before).max())
    interval = rounded(float(np.ptp(test.time)) / (len(test.time) - 1), 2)
    return Origin(Path(path).name, test.input_before, found.offset, step, interval)
