"""Writes names and numbers as CSV. Names stay text in a spreadsheet, and numbers read back exactly."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable

from projects.files import PathLike, replacing

Cell = str | float

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def heading(name: str) -> str:
    """A spreadsheet would run a name such as =A1 as a formula. The apostrophe keeps it text."""
    return f"'{name}" if name.lstrip(" ").startswith(_FORMULA_STARTS) else name


def _field(cell: Cell) -> Cell:
    """True is 1, and NaN is left empty."""
    return heading(cell) if isinstance(cell, str) else "" if math.isnan(cell) else cell + 0


def csv_line(cells: Iterable[Cell], delimiter: str = ",") -> bytes:
    line = io.StringIO()
    # The writer quotes only the line breaks that it ends lines with, so it is given both.
    csv.writer(line, delimiter=delimiter, lineterminator="\r\n").writerow(map(_field, cells))
    return line.getvalue()[:-2].encode("utf-8", "replace") + b"\n"


def export_table(rows: Iterable[Iterable[Cell]], path: PathLike) -> None:
    """It raises a FileError."""
    with replacing(path) as file:
        file.writelines(map(csv_line, rows))
