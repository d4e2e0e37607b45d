"""Writes a sweep as CSV or JSON while it runs."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
import orjson

from engine.studies.cases import DIVERGED
from engine.studies.chunk import Chunk
from projects.tables import csv_line


def _status(fault: str) -> str:
    return fault if fault == DIVERGED else f"invalid: {' '.join(fault.split())}"


class SweepTable:
    """A row a case, which ends with its status. An absent number is empty in CSV, and null in JSON."""

    def __init__(self, file: BinaryIO, columns: Sequence[str], as_json: bool) -> None:
        self._file, self._columns, self._as_json = file, [*columns, "status"], as_json
        self.rows = self.diverged = self.invalid = 0
        self.first_invalid = ""

    def _header(self) -> bytes:
        if self._as_json:
            return b'{"columns": %s, "rows": [' % json.dumps(self._columns).encode()
        return csv_line(self._columns)

    def write(self, chunk: Chunk) -> None:
        numbers = orjson.dumps(np.add(chunk.table(), 0.0, order="C"), option=orjson.OPT_SERIALIZE_NUMPY)[2:-2]
        statuses = [b'"ok"' if self._as_json else b"ok\n"] * len(chunk.metrics)
        for index, fault in sorted(chunk.faults.items()):
            status = _status(fault)
            statuses[index] = json.dumps(status).encode() if self._as_json else csv_line([status])
            self.diverged += fault == DIVERGED
            self.invalid += fault != DIVERGED
            if fault != DIVERGED and not self.first_invalid:
                case = ", ".join(f"{name} = {values[index]:g}" for name, values in chunk.values.items())
                self.first_invalid = f"With {case}: {fault}"
        rows = zip(
            (numbers if self._as_json else numbers.replace(b"null", b"")).split(b"],["), statuses, strict=True
        )
        text = b"".join([(b",[%s,%s]" if self._as_json else b"%s,%s") % row for row in rows])
        self._file.write(text if self.rows else self._header() + text.removeprefix(b","))
        self._file.flush()
        self.rows += len(statuses)

    def close(self) -> None:
        if self._as_json and self.rows:
            self._file.write(b"]}\n")

    def remarks(self) -> list[str]:
        return [
            f"{count:,} of {self.rows:,} cases {what}"
            for count, what in (
                (self.diverged, "diverged."),
                (self.invalid, f"were invalid. {self.first_invalid}"),
            )
            if count
        ]
