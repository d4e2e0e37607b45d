"""Work on a data file, for the background of a dialog."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from blocks.problems import ModelError
from gui.background import Work
from projects import FileError
from projects.data import Columns, Table, likely_columns, read_table


def table_with_guesses(path: Path, sheet: str | None) -> tuple[Table, Columns]:
    return (table := read_table(path, sheet)), likely_columns(table)


def work_on_file(path: Path | None, work: Callable[[], object]) -> Work:
    """A fault of the file comes back as a ModelError, without the path that the dialog shows already."""

    def guarded(_: object) -> object:
        try:
            return work()
        except FileError as error:
            return ModelError(str(error).removeprefix(f"{path}: "))

    return guarded
