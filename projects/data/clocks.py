"""Turns dates and clock times into seconds from the first row."""

from __future__ import annotations

import math
import re
from datetime import date
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from projects.data.numerals import Ambiguous

_DAY = 86_400
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,6}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|[a-z]{3,4})?\s*(?:([-+]\d\d?):?(\d\d)?)?\s*(\d{4})?$",
    re.IGNORECASE,
)
_MONTHS = (
    "jan|ene|gen", "feb|f[eé]v", "m[aä]r|mrz", "a[pbv]r", "ma[yig]", "jun|juin|giu",
    "jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[ckut]t", "nov", "d[eéi][cz]",
)  # fmt: skip
_IN_FIGURES = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?|(\d{4})()(\d\d)(\d\d)")
_DURATION = re.compile(r"(\d{1,5}) ?(?:days?|d)")


def _ordinal(year: int, month: int, day: int) -> float:
    try:
        return date(year + 2000 * (year < 100), month, day).toordinal()
    except ValueError:
        return math.nan


@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[float, float]:
    """The day's number if the day comes first, and if the month does."""
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d)t$", "", text.lower().strip(" ,_-'"))
    day = math.nan
    if found := _IN_FIGURES.fullmatch(text):
        first, mark, second, third = (part for part in found.groups() if part is not None)
        if len(first) < 4:
            day = _ordinal(int(third), int(second), int(first))
            other = _ordinal(int(third), int(first), int(second))
            return day, math.nan if mark == "." and not math.isnan(day) else other
        day = _ordinal(int(first), int(second), int(third))
    elif found := _DURATION.fullmatch(text):
        day = int(found[1])
    elif len(figures := re.findall(r"\d{1,4}", text)) == 2 and len(text) < 30:
        year, number = map(int, figures if len(figures[0]) == 4 else figures[::-1])
        for month, name in enumerate(_MONTHS, 1):
            if re.fullmatch(rf"[\d\W]*(?:{name})[^\W\d]{{0,7}}[\d\W]*", text):
                day = _ordinal(year, month, number)
    return day, day


def is_date(cell: str) -> bool:
    return not cell.strip().isdigit() and not all(map(math.isnan, _days(cell[:40])))


def is_clock(cell: str) -> bool:
    return _CLOCK.match(cell.strip()) is not None


def is_moment(cell: str) -> bool:
    found = _CLOCK.search(cell := cell.strip()[:80])
    if not found:
        return is_date(cell)
    return not found.start() or not all(map(math.isnan, _days(f"{cell[: found.start()]}{found[8] or ''}")))


def seconds(cells: list[str]) -> tuple[Floats, list[str]]:
    """With notes on what was taken for granted. NaN stands for a cell that holds no time."""
    clock, which = np.full(len(cells), math.nan), np.zeros(len(cells), np.intp)
    dates: dict[str, int] = {"": 0}
    without_seconds = 0
    for row, cell in enumerate(cells):
        cell = cell.strip()[:80]
        if found := _CLOCK.search(cell, max(cell.find(":") - 6, 0)):
            hours, minutes, whole, fraction, half, zone, zone_minutes, year = found.groups()
            if whole is None and fraction:  # a spreadsheet's mm:ss.0
                hours, minutes, whole = "0", hours, minutes
            without_seconds += whole is None
            hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
            time = 3600 * hour + 60 * int(minutes) + float(f"{whole or 0}.{fraction or 0}")
            if zone:
                time -= 3600 * int(zone) + 60 * int(zone[0] + (zone_minutes or "0"))
            clock[row], cell = time, cell[: found.start()] + (year or "")
        elif is_date(cell):
            clock[row] = 0
        else:
            continue
        which[row] = dates.setdefault(cell, len(dates))
    notes: list[str] = []
    if len(dates) > 1:
        days = np.array([_days(text) for text in dates])[which]
        return _dated(days, clock, cells, notes), notes
    known = clock[~np.isnan(clock)]
    if without_seconds > len(known) / 2:
        notes.append("times such as 12:30 are read as hours and minutes.")
    # A clock starts again at midnight, and one that shows no hours does so every hour.
    turn = 3600 if known.size and known.max() < 3600 else _DAY
    known -= turn * np.cumsum(
        np.round(np.diff(known, prepend=known[:1]) / turn) * (known.max(initial=0) < turn)
    )
    clock[~np.isnan(clock)] = known - known[:1]
    return np.round(clock, 9), notes


def _dated(days: Floats, clock: Floats, cells: list[str], notes: list[str]) -> Floats:
    """`days` has a column for the day first and one for the month first."""
    valid = (~np.isnan(days)).sum(axis=0)
    readings = []
    for order in np.flatnonzero(valid == valid.max()):
        first = int(np.argmax(~np.isnan(days[:, order])))
        readings.append(np.round((days[:, order] - days[first, order]) * _DAY + (clock - clock[first]), 9))
    if len(readings) == 1 or np.array_equal(readings[0], readings[1], equal_nan=True):
        return np.asarray(readings[0])
    gaps = [np.abs(np.diff(each[~np.isnan(each)])) for each in readings]
    closer = int(gaps[1].max() < gaps[0].max())
    if gaps[1 - closer].max() > 20 * _DAY and gaps[closer].max() < _DAY:
        leader = ("day", "month")[closer]
        notes.append(f"dates are read with the {leader} first, as the other way leaves a gap of weeks.")
        return np.asarray(readings[closer])
    row = int(np.argmax(np.abs(readings[0] - readings[1]) > 0))
    raise Ambiguous(
        f'the date "{cells[row]}" is ambiguous, as the day or the month may come first. '
        "Write dates as 2024-12-31, or give a sample time in place of this column.",
        row,
    )
