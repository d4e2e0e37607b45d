"""Reads numbers as people and spreadsheets spell them. A column is one text, with a cell a line."""

from __future__ import annotations

import math
import re
import unicodedata

import numpy as np

from engine.arrays import Floats

_NUMBER = re.compile(
    r"""(?:'|=")?(?P<sign>[-+(]?)\s?[$€£¥]?\s?
    (?P<digits>(?:\d{1,3}(?:[\s'’]\d{3})+|\d+)(?:[.,]\d+)*[.,]?|[.,]\d+)(?:[eEdD](?P<power>[-+]?\d+))?
    (?P<minus>-?)\)?"?\s?(?P<unit>[%‰°$€£¥][A-Za-z]{0,3}|[^\W\d_]{1,5}[23]?(?:/\w{1,4})?)?""",
    re.VERBOSE,
)
_SWITCHES = {"true": 1.0, "on": 1.0, "yes": 1.0, "false": 0.0, "off": 0.0, "no": 0.0}
_MINUS_SIGNS = str.maketrans("−–", "--")
_GROUP_MARKS = re.compile(r"[\s'’]")
_OTHER = {".": ",", ",": "."}
_EITHER = {mark: re.compile(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}") for mark in ".,"}
_WHOLE_HUNDREDS = re.compile(r"^-?\d{3}$", re.MULTILINE)


class Ambiguous(ValueError):
    """A cell can be read in two ways, or in none that agrees with the rest."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


def _parts(cell: str) -> re.Match[str] | None:
    cell = cell.strip()
    return (
        _NUMBER.fullmatch(
            cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_MINUS_SIGNS)
        )
        if len(cell) < 400
        else None
    )


def is_number(cell: str) -> bool:
    return _parts(cell) is not None or cell.strip().lower() in _SWITCHES


def _mark_in(found: re.Match[str]) -> str | None:
    """The decimal mark that a number proves. 1,234 proves none."""
    digits = found["digits"]
    marks = [letter for letter in digits if letter in _OTHER]
    if not marks or (_EITHER[marks[0]].fullmatch(digits) and not found["power"]):
        return None
    return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def decimal_mark(column: str) -> str | None:
    """The mark that a column's own cells prove."""
    present = [mark for mark in ".," if mark in column]
    votes = {".": 0, ",": 0}
    for cell in re.finditer(r"^.*[.,].*$", column, re.MULTILINE) if present else ():
        if (found := _parts(cell[0])) and (mark := _mark_in(found)):
            votes[mark] += 1
            if votes[mark] > 50:
                break
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Nothing writes both 999 and 1,000 unless it groups thousands.
    for mark in present:
        if re.search(rf"\d[{mark}]\d\d0$", column, re.MULTILINE) and _WHOLE_HUNDREDS.search(column):
            return _OTHER[mark]
    return None


def numbers(column: str, usual_mark: str | None) -> Floats:
    """NaN stands for a cell that holds no number. `usual_mark` decides where the column itself does not."""
    mark = decimal_mark(column) or usual_mark
    is_plain = _OTHER[mark or "."] not in column
    cells = (column.replace(",", ".") if is_plain else column).split("\n")
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = float(cell) if is_plain else _number(cell, mark, row)
        except Ambiguous:
            raise
        except ValueError:
            values[row] = _number(cell, ".", row)
    values[~np.isfinite(values)] = math.nan
    return values


def _number(cell: str, mark: str | None, row: int) -> float:
    if not (found := _parts(cell)):
        return _SWITCHES.get(cell.strip().lower(), math.nan)
    digits, mark = _GROUP_MARKS.sub("", found["digits"]), _mark_in(found) or mark
    if mark is None and "," in digits:
        raise Ambiguous(
            f'"{cell}" is ambiguous, as its comma may be a decimal comma or part the thousands. '
            "Save the file with decimal points and no thousands separator.",
            row,
        )
    whole, _, fraction = digits.partition(mark or ".")
    groups = whole.split(_OTHER[mark or "."])
    if len(groups) > 1 and (len(groups[-1]) != 3 or any(len(group) not in (2, 3) for group in groups[1:])):
        return math.nan
    sign = "-" if found["sign"] in ("-", "(") or found["minus"] else ""
    try:
        return float(f"{sign}{''.join(groups)}.{fraction}e{found['power'] or 0}")
    except ValueError:
        return math.nan
