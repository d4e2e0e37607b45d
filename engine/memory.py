"""The limit on the values that a run holds in memory."""

from __future__ import annotations

import numpy as np

from blocks import limits
from blocks.problems import ModelError, Problem
from engine.arrays import Floats

_LIMIT = f"the limit of {limits.VALUES_IN_MEMORY:.0e} values in memory"
FOR_ROWS = "Record fewer signals, use a longer step, or stream with `lagsmith run -o FILE`."
FOR_DELAYS = "Use a longer step or a shorter delay."


def check_rows(rows: int, columns: int) -> None:
    if rows * columns > limits.VALUES_IN_MEMORY:
        raise ModelError(f"{rows:,} rows of {columns:,} columns are more than {_LIMIT}. {FOR_ROWS}")


def check_delay_lines(values: float, block: str) -> None:
    if values > limits.VALUES_IN_MEMORY:
        raise ModelError(Problem(f"the delay lines need more than {_LIMIT}. {FOR_DELAYS}", block))


def zeros(shape: tuple[int, int], remedy: str) -> Floats:
    try:
        return np.zeros(shape)
    except MemoryError:
        megabytes = 8e-6 * shape[0] * shape[1]
        raise ModelError(f"there is not enough memory for this run's {megabytes:,.0f} MB. {remedy}") from None
