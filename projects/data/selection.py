"""Takes signals over time from a table, and says what had to be left out."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from blocks.problems import shortened
from engine.arrays import Floats, Indices
from projects.data.table import Column, Table
from projects.project import FileError

_TIME = re.compile(r"time|zeit|temps\b|tiempo|date|stamp|elapsed|^(t|s|secs?|seconds|ms|min|minutes)\b")
_INPUT = re.compile(r"\b(u|q|op|co|cv|mv|in|input|control|controller|heater|valve|power|pwm|duty)\d*\b")
_OUTPUT = re.compile(r"\b(y|t|pv|out|output|temp\w*|level|flow|speed|pressure|measure\w*)\d*\b")
_NEITHER = re.compile(r"\b(sp|r|set ?point|ref\w*|err\w*|index|unnamed)\b")
_LONG_RUN = 10


@dataclass(frozen=True, eq=False)
class StepTest:
    time: Floats
    input: Floats
    output: Floats
    """NaN only in a row that is kept because the input changes there."""
    input_before: float
    skipped: int
    notes: tuple[str, ...]

    def between(self, since: float, until: float) -> StepTest:
        """The rows from one time to another. The input before them is that of the row before."""
        first, stop = int(self.time.searchsorted(since)), int(self.time.searchsorted(until, "right"))
        return replace(
            self,
            time=self.time[first:stop],
            input=self.input[first:stop],
            output=self.output[first:stop],
            input_before=float(self.input[first - 1]) if first else self.input_before,
        )


class Columns(NamedTuple):
    """Numbers from 1, or None where no column suits."""

    time: int | None
    input: int | None
    output: int | None


@np.errstate(over="ignore")
def step_test(
    table: Table,
    time: Column | None,
    input: Column,
    output: Column,
    sample_time: float | None = None,
    input_before: float | None = None,
) -> StepTest:
    """The rows that can be fitted, in order of time. A sample time stands in for a time column."""
    chosen = [table.index(column) for column in (time, input, output) if column is not None]
    if len(set(chosen)) < len(chosen):
        raise FileError(
            f"{table.path}: one column is chosen twice. Choose a column each for time, input and output."
        )
    times, notes = _times(table, time, sample_time)
    inputs, outputs = _values(table, input), _values(table, output)
    rows = _in_order(table, times, notes)
    known = ~np.isnan(inputs[rows])
    if 2 * known.sum() < len(rows):
        notes.append("most rows have no input, so each value is held until the next.")
        inputs = inputs.copy()
        inputs[rows] = inputs[rows][np.maximum.accumulate(np.where(known, np.arange(len(rows)), 0))]
    rows = rows[~np.isnan(inputs[rows])]
    whole = ~np.isnan(outputs[rows])
    skipped = _count_skipped(table, rows[whole], [(time, times), (input, inputs), (output, outputs)], notes)
    before = float(inputs[rows[0]]) if input_before is None else input_before
    rows = rows[whole | (np.diff(inputs[rows], prepend=before) != 0)]
    return StepTest(times[rows], inputs[rows], outputs[rows], before, skipped, tuple(notes))


@np.errstate(over="ignore")
def recorded(
    table: Table, time: Column | None, column: Column, sample_time: float | None = None
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """One column's times and values, and notes."""
    times, notes = _times(table, time, sample_time)
    values = _values(table, column)
    rows = _in_order(table, times, notes)
    rows = rows[~np.isnan(values[rows])]
    _count_skipped(table, rows, [(time, times), (column, values)], notes)
    return times[rows], values[rows], tuple(notes)


def _values(table: Table, column: Column, values: Floats | None = None) -> Floats:
    values = table[column] if values is None else values
    if np.isnan(values).all():
        index = table.index(column)
        raise FileError(
            f'{table.path}: column "{table.names[index]}" holds no numbers: line {table.lines[0]} has '
            f'"{shortened(table.preview[0][index])}". Choose another column.'
        )
    return values


def _times(table: Table, time: Column | None, sample_time: float | None) -> tuple[Floats, list[str]]:
    if sample_time is not None:
        if not 0 < sample_time < math.inf:
            raise FileError(f"{table.path}: the sample time is {sample_time:g}. Give one above 0.")
        return np.arange(len(table), dtype=float) * sample_time, list(table.notes)
    if time is None:
        raise FileError(f"{table.path}: the rows have no times. Choose a time column, or give a sample time.")
    times, notes = table.times(time)
    if 2 * np.count_nonzero(np.diff(times) == 0) > len(times):
        notes.append(
            "most rows repeat the time of the row before. If the times are rounded, give a sample time."
        )
    return _values(table, time, times), [*table.notes, *notes]


def _in_order(table: Table, times: Floats, notes: list[str]) -> Indices:
    """The rows that have a time, by time."""
    rows = np.flatnonzero(~np.isnan(times))
    gaps = np.diff(times[rows])
    if np.count_nonzero(gaps < 0) > 3 * np.count_nonzero(gaps > 0):
        notes.append("the newest row comes first, so the rows are read from the last.")
        rows = rows[::-1]
    ordered = times[rows]
    falls = np.flatnonzero(np.diff(ordered) < 0) + 1
    for fall, stop in zip(falls, [*falls[1:], len(rows)], strict=False):
        # Sorting would shuffle two runs into each other.
        run = ordered[fall:stop]
        if (
            len(run) >= _LONG_RUN
            and np.count_nonzero(ordered[fall - _LONG_RUN : fall] > run[_LONG_RUN - 1]) > 1
        ):
            raise FileError(
                f"{table.path}: line {table.lines[rows[fall]]}: the time goes back from {ordered[fall - 1]:g} to "
                f"{run[0]:g}, as if a clock were reset. Keep one run in the file, or give a sample time."
            )
    if 20 * len(falls) > len(rows) > 2 * len(np.unique(ordered)):
        raise FileError(
            f"{table.path}: line {table.lines[rows[falls[0]]]}: the time goes back and forth among a few values. "
            "Choose another column for it, or give a sample time."
        )
    if falls.size:
        notes.append(
            f"the time goes back at line {table.lines[rows[falls[0]]]}, so the rows are sorted by time."
        )
    return rows[np.argsort(ordered, kind="stable")]


def _count_skipped(
    table: Table, rows: Indices, columns: list[tuple[Column | None, Floats]], notes: list[str]
) -> int:
    if not len(rows):
        raise FileError(f"{table.path}: no row has a number in each of these columns. Choose others.")
    if skipped := len(table) - len(rows):
        row, index = min(
            (int(np.isnan(values).argmax()), table.index(column))
            for column, values in columns
            if column is not None and np.isnan(values).any()
        )
        cell = shortened(table.cells(index + 1)[row].strip())
        notes.append(
            f"skipped {skipped:,} of {len(table):,} rows for want of a number. The first is line {table.lines[row]}, "
            f"""where "{table.names[index]}" is {f'"{cell}"' if cell else "empty"}."""
        )
    return skipped


@np.errstate(over="ignore")
def likely_columns(table: Table) -> Columns:
    """A guess from the names, and from how the values move: time rises, and an input moves seldom."""
    names = {number: name.casefold().replace("_", " ") for number, name in enumerate(table.names[:40], 1)}
    clocks = [number for number in names if table.holds_times(number)]
    moves: dict[int, Floats] = {}
    for number in names.keys() - clocks:
        with suppress(FileError):
            if len(known := table[number][~np.isnan(table[number])]) > 1:
                moves[number] = np.diff(known)
    rising = [n for n in sorted(moves) if moves[n].min() >= 0 and np.mean(moves[n] > 0) > 0.5]
    named = [n for n in sorted(moves) if _TIME.search(names[n]) and np.mean(moves[n] > 0) > 0.3]
    counters = [n for n in rising if np.all(moves[n] == 1)]
    leading = [n for n in rising if n == 1 or (n == 2 and 1 in counters)]
    time = next(iter([n for n in named if n in rising] or clocks or leading[::-1] or named), None)
    rest = [n for n in sorted(moves) if n != time and n not in counters]

    def likeliest(words: re.Pattern[str], sign: int, taken: int | None) -> int | None:
        def merit(number: int) -> float:
            busy = float(np.mean(moves[number] != 0))
            name = bool(words.search(names[number])) - bool(_NEITHER.search(names[number]))
            return 2 * name + sign * busy * (name < 1) - 1.5 * (busy == 0) - 0.001 * number

        return max((number for number in rest if number != taken), key=merit, default=None)

    input = likeliest(_INPUT, -1, None) if len(rest) > 1 else None
    return Columns(time, input, likeliest(_OUTPUT, 1, input))
