"""Results as text: one JSON object for programs, or a table for people."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from projects.tables import csv_line


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(result: Mapping[str, Any]) -> str:
    """What is infinite or absent becomes null."""
    return json.dumps(_finite(result))


def as_csv(table: Mapping[str, Any]) -> str:
    """Of an object with `columns` and `rows`. What is infinite or absent is left empty."""
    rows = ([value if math.isfinite(value) else "" for value in row] for row in table["rows"])
    return b"".join(map(csv_line, [table["columns"], *rows])).decode().rstrip("\n")


def shown(value: float | None, digits: int = 6) -> str:
    return "-" if value is None or math.isnan(value) else f"{value + 0.0:.{digits}g}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
