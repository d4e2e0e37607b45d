"""A file's columns, which stay text until they are asked for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from blocks.problems import listing, shortened, suggestion
from engine.arrays import Floats
from projects.data import clocks, numerals
from projects.data.heading import BRACKETED_UNIT
from projects.project import FileError

Column = str | int
"""A name, or a number from 1."""
_PREVIEW_ROWS = 50


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def _without_unit(name: str) -> str:
    return _plain(BRACKETED_UNIT.sub("", name))


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The rows of a data file. `table[column]` gives numbers, with NaN for a cell that holds none."""

    path: str
    names: tuple[str, ...]
    """A column without a name is called "column 3"."""
    units: tuple[str, ...]
    notes: tuple[str, ...]
    lines: NDArray[np.int64]
    """Where each row stands in the file, from 1."""
    _texts: Sequence[str]
    """Each column, with a cell a line."""
    _spellings: Sequence[Sequence[str]]
    """The names again, as each code page that the file may be in has them."""
    _usual_mark: str | None
    _numbers: dict[int, Floats] = field(default_factory=dict)
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    """Those of its workbook, if it comes from one."""

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, column: Column) -> Floats:
        index = self.index(column)
        if index not in self._numbers:
            with self._naming(index):
                self._numbers[index] = numerals.numbers(self._texts[index], self._decimal_mark)
            self._numbers[index].flags.writeable = False
        return self._numbers[index]

    @cached_property
    def preview(self) -> list[tuple[str, ...]]:
        """The first rows, as the file spells them."""
        count = min(len(self), _PREVIEW_ROWS)
        columns = [[cell.strip() for cell in text.split("\n", count)[:count]] for text in self._texts]
        return list(zip(*columns, strict=True))

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks = {
            numerals.decimal_mark(text[:20_000].rpartition("\n")[0] or text[:100]) for text in self._texts
        } - {None}
        return marks.pop() if len(marks) == 1 else self._usual_mark

    def cells(self, column: Column) -> list[str]:
        return self._texts[self.index(column)].split("\n")

    def index(self, column: Column) -> int:
        """A column's place, from 0. Letter case, spaces and a unit in brackets need not match."""
        for key in (str, _plain, _without_unit) if isinstance(column, str) else ():
            for names in (self.names, *self._spellings):
                found = [index for index, name in enumerate(names) if key(name) == key(str(column)) != ""]
                if len(found) > 1:
                    raise FileError(
                        f'{self.path}: "{column}" is ambiguous, as several columns have that name. '
                        f"Give the number of one: {' or '.join(str(index + 1) for index in found[:8])}."
                    )
                if found:
                    return found[0]
        choices = f"Choose from {listing(self.names, most=20)}, or give a number from 1 to {len(self.names)}."
        if re.fullmatch(r"\s*\d{1,9}\s*", str(column)):
            if 1 <= int(column) <= len(self.names):
                return int(column) - 1
        else:
            choices = suggestion(str(column), self.names, choices)
        raise FileError(f'{self.path}: there is no column "{shortened(column)}". {choices}')

    def holds_times(self, column: Column) -> bool:
        """Whether it holds dates or clock times."""
        return self._mostly(self.index(column), clocks.is_moment)

    def times(self, column: Column) -> tuple[Floats, list[str]]:
        """Numbers as they are, or dates and clock times as seconds from the earliest, with notes."""
        index = self.index(column)
        if not self.holds_times(column):
            return self[column], []
        cells = self.cells(column)
        for day in (index - 1, index):
            if self._mostly(day, clocks.is_date) and self._mostly(day + 1, clocks.is_clock):
                pairs = zip(self.cells(day + 1), self.cells(day + 2), strict=True)
                cells = [f"{date} {clock}" if clock.strip() else "" for date, clock in pairs]
        with self._naming(index):
            seconds, notes = clocks.seconds(cells)
        return seconds - np.fmin.reduce(seconds), notes

    def _mostly(self, index: int, is_such: Callable[[str], bool]) -> bool:
        cells = [row[index] for row in self.preview if 0 <= index < len(row) and row[index]]
        return 2 * sum(map(is_such, cells)) > len(cells)

    @contextmanager
    def _naming(self, index: int) -> Iterator[None]:
        try:
            yield
        except numerals.Ambiguous as error:
            raise FileError(
                f'{self.path}: line {self.lines[error.row]}, column "{self.names[index]}": {error}'
            ) from None
