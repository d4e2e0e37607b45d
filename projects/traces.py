"""Writes recorded signals as CSV or JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np
import orjson

from engine import Result
from engine.arrays import Floats
from projects.files import PathLike, replacing
from projects.tables import csv_line

_VALUES_AT_ONCE = 250_000
_TO_DECIMAL_COMMA = bytes.maketrans(b",.", b";,")


def write_csv(
    file: BinaryIO, signals: Sequence[str], tables: Iterable[Floats], decimal_comma: bool = False
) -> None:
    """Each table has the times in its first line, and then one line a signal. Values read back exactly."""
    file.write(csv_line(["time", *signals], ";" if decimal_comma else ","))
    for rows in _as_lists(tables):
        lines = rows[1:-1].replace(b"],[", b"\n") + b"\n"
        file.write(lines.translate(_TO_DECIMAL_COMMA) if decimal_comma else lines)


def write_json(file: BinaryIO, signals: Sequence[str], tables: Iterable[Floats]) -> None:
    """The same table as one object, with its `columns` and its `rows`."""
    file.write(b'{"columns": %s, "rows": [' % json.dumps(["time", *signals]).encode())
    separator = b""
    for rows in _as_lists(tables):
        file.write(separator + rows)
        separator = b","
    file.write(b"]}\n")


def _as_lists(tables: Iterable[Floats]) -> Iterator[bytes]:
    """Rows as `[a,b],[c,d]`. orjson writes the shortest exact digits, some ten times faster than repr."""
    for table in tables:
        if table.size:
            rows = np.add(table.T, 0.0, order="C")  # adding 0 turns -0 into 0
            yield orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]


def tables_of(result: Result, signals: Sequence[str]) -> Iterator[Floats]:
    """A result a stretch at a time, so that it is never copied whole."""
    columns, rows = (
        [result.time, *(result[signal] for signal in signals)],
        _VALUES_AT_ONCE // (len(signals) + 1) + 1,
    )
    for start in range(0, len(result.time), rows):
        yield np.array([column[start : start + rows] for column in columns])


def rows_within(time: Floats, since: float, until: float) -> slice:
    """Both ends count, even where round-off puts a row just outside."""
    since, until = since * (1 - 1e-12), until * (1 + 1e-12)
    return slice(int(time.searchsorted(since)), int(time.searchsorted(until, "right")))


def between(tables: Iterable[Floats], since: float, until: float) -> Iterator[Floats]:
    for table in tables:
        rows = rows_within(table[0], since, until)
        yield table[:, rows]
        if rows.stop < table.shape[1]:
            return


def export_csv(
    result: Result,
    path: PathLike,
    *,
    signals: Sequence[str] | None = None,
    since: float = 0,
    until: float = math.inf,
    decimal_comma: bool = False,
) -> None:
    """Write a result's signals to a CSV file, or raise a FileError and leave the old file as it was.

    The rows from `since` to `until` are written, both included. With `decimal_comma`, semicolons part the values.
    """
    names = list(result) if signals is None else [signals] if isinstance(signals, str) else list(signals)
    with replacing(path) as file:
        write_csv(file, names, between(tables_of(result, names), since, until), decimal_comma)
