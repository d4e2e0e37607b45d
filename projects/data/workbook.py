"""Reads a sheet of an xlsx workbook as rows of text."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from blocks.problems import listing, shortened, suggestion
from projects.project import FileError

MOST_BYTES = 500_000_000
_MOST_CELLS = 20_000_000
_MOST_PARTS = 10_000
_MOST_PACKING = 200
"""Sheets pack some tenfold. Far more is not data."""
_DAMAGED = "it is damaged, or no xlsx workbook. Save it again as xlsx or CSV."
_COLUMN = re.compile(rb"""r(?<=\sr)\s*=\s*["']([A-Za-z]{1,9})\d""")
_ROW = re.compile(rb"""r(?<=\sr)\s*=\s*["'][A-Za-z]*(\d{1,18})""")


class Sheet(NamedTuple):
    rows: Iterator[list[str]]
    notes: list[str]
    name: str
    among: tuple[str, ...]
    """The names of all the workbook's sheets."""


def read_sheet(data: bytes, sheet: str | None) -> Sheet:
    """The named sheet, or else the longest."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if sheet is None or name.casefold() == sheet.casefold()]
        if not names:
            raise FileError(
                f'it has no sheet "{shortened(sheet)}". {suggestion(sheet or "", book.sheet_names)}'
            )
        heights = (
            {name: book.get_sheet_by_name(name).height for name in names} if names[1:] else {names[0]: 0}
        )
        chosen = book.get_sheet_by_name(max(heights, key=heights.__getitem__))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise FileError(_DAMAGED) from None
    others = [name for name, height in heights.items() if height > 1 and name != chosen.name]
    notes = [f'the longest sheet, "{chosen.name}", is read, and not {listing(others)}.'] if others else []
    rows = (list(map(_as_text, row)) for row in (chosen.iter_rows() if chosen.height else ()))
    return Sheet(rows, notes, chosen.name, tuple(book.sheet_names))


def _check_size(data: bytes) -> None:
    """The reader makes room for every cell between a sheet's corners, so those are found first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise FileError(_DAMAGED)
        size = sum(part.file_size for part in parts)
        if size > min(MOST_BYTES, 10_000_000 + _MOST_PACKING * len(data)) or len(parts) > _MOST_PARTS:
            raise FileError(
                f"unpacked, it is larger than the limit of {MOST_BYTES // 1_000_000} MB or of "
                f"{_MOST_PACKING} times its size. Save the columns that you need as CSV."
            )
        for part in parts:
            if part.filename.lower().endswith((".xml", ".rels")):
                with archive.open(part) as file:
                    _check_part(iter(lambda: file.read(1 << 22), b""))


def _check_part(pieces: Iterator[bytes]) -> None:
    columns, rows, tail = 1, 1, b""
    for piece in pieces:
        text, tail = tail + piece, piece[-64:]
        if b"<!DOCTYPE" in text or b"<!ENTITY" in text:
            raise FileError(
                "it declares XML entities, which no workbook needs. Save it again as xlsx or CSV."
            )
        for letters in set(_COLUMN.findall(text)):
            columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(letters.upper()[::-1])))
        rows = max(rows, max(map(int, set(_ROW.findall(text))), default=0))
        if rows * columns > _MOST_CELLS:
            raise FileError(
                f"a sheet spans more than the limit of {_MOST_CELLS:,} cells. "
                "Delete stray cells far from the data, or save it as CSV."
            )


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell).replace("\n", " ")
