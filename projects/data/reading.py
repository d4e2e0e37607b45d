"""From a file of any kind to a table."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from projects.data import text
from projects.data.heading import COMMENT, Heading, filled_width, find_heading
from projects.data.table import Table
from projects.data.workbook import MOST_BYTES, read_sheet
from projects.files import PathLike, read_bytes
from projects.project import FileError

_FIRST_ROWS = 600
_ROWS_AT_ONCE = 500
_MOST_COLUMNS = 2000
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read_table(path: PathLike, sheet: str | None = None) -> Table:
    """Read a CSV, TSV, text or xlsx file, or raise a FileError. Of a workbook's sheets, the default is the longest."""
    data = read_bytes(path, MOST_BYTES)
    try:
        if data.startswith(_OLD_WORKBOOK):
            raise FileError(
                "it is an old xls workbook, or has a password. Save it as xlsx or CSV, without one."
            )
        if data.startswith(b"PK\x03\x04"):
            rows, notes, name, among = read_sheet(data, sheet)
            table = _table(str(path), list(islice(rows, _FIRST_ROWS)), rows, None, notes, [])
            return replace(table, sheet=name, sheets=among)
        encoding, *others = text.encodings(data)
        separator = text.find_separator(text.lines_of(data, encoding))
        lines = text.lines_of(data, encoding)
        first = list(islice(lines, _FIRST_ROWS))
        if "\0" in data[:512].decode(encoding, "replace").rstrip("\0"):
            raise FileError("it is neither text nor a workbook. Save the data as CSV or xlsx.")
        if any(len(line) > 50 * _MOST_COLUMNS for line in first):
            raise FileError(
                f"a line is longer than the limit of {50 * _MOST_COLUMNS:,} letters. Put each signal in a column."
            )
        head, rows = text.first_rows(first, separator), text.rows_of(lines, separator)
        return _table(str(path), head, rows, separator, [], [encoding, *others] if others else [])
    except FileError as error:
        raise FileError(f"{path}: {error}") from None


def _table(
    path: str,
    head: list[list[str]],
    rest: Iterator[list[str]],
    separator: str | None,
    notes: list[str],
    code_pages: list[str],
) -> Table:
    if max(map(filled_width, head), default=0) > _MOST_COLUMNS:
        raise FileError(
            f"it has more columns than the limit of {_MOST_COLUMNS:,}. Put each signal in a column."
        )
    heading = find_heading(head, separator == text.SPACES)
    if heading is None:
        raise FileError("it holds no rows of numbers. Choose a file with a column for each signal.")
    texts, lines, misfits = _columns(chain(head[heading.start :], rest), heading, separator == text.SPACES)
    names = heading.names
    # Decimal commas among commas give ragged rows, or more cells than names with not a point among them.
    is_split = any(names) and not any(names[-2:]) and all(texts[-1:][0].split("\n", 3)[:3])
    if separator == "," and (is_split or len(misfits) > len(lines) / 20) and not any("." in t for t in texts):
        raise FileError(
            f"line {misfits[0] if misfits else lines[0]} has more cells than expected. Commas seem to part both the "
            "columns and the decimals, which is ambiguous. Save the file with semicolons or with decimal points."
        )
    if misfits:
        notes.append(
            f"line {misfits[0]} has cells that do not line up with the columns, so they are not read."
        )
        notes[-1] += f" The same holds for {len(misfits) - 1:,} more." if misfits[1:] else ""
    kept = [index for index, column in enumerate(texts) if names[index] or column.strip()]
    names = [names[index] or f"column {number}" for number, index in enumerate(kept, 1)]
    spellings = []
    for page in code_pages[1:]:
        with suppress(UnicodeError):
            spellings.append([name.encode(code_pages[0]).decode(page) for name in names])
    return Table(
        path,
        tuple(names),
        tuple(heading.units[index] for index in kept),
        tuple(notes),
        np.array(lines, np.int64),
        [texts[index] for index in kept],
        spellings,
        {";": ",", None: "."}.get(separator) if any("," in texts[i] for i in kept) else None,
    )


def _columns(
    rows: Iterable[list[str]], heading: Heading, is_spaced: bool
) -> tuple[list[str], array[int], list[int]]:
    """Each column's text, each row's line, and the lines whose cells cannot be matched with the columns."""
    width, lines, misfits = heading.width, array("q"), []
    pieces: list[list[str]] = [[] for _ in range(width)]
    numbered = enumerate(rows, heading.start + 1)
    while batch := list(islice(numbered, _ROWS_AT_ONCE)):
        kept = []
        for line, row in batch:
            if not (row and row[0][:1].isdigit()) and (not "".join(row).strip() or COMMENT.match(row[0])):
                continue
            if len(row) != width:
                extra = "".join(row[width:]).strip()
                if extra[:1].isdigit() or (is_spaced and len(row) < width):
                    misfits.append(line)
                    row = []
                row = (row + [""] * width)[:width]
            kept.append(row)
            lines.append(line)
        for column, cells in zip(pieces, zip(*kept, strict=True), strict=False):
            column.append("\n".join(cells))
    return ["\n".join(pieces.pop(0)) for _ in range(width)], lines, misfits
