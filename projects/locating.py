"""Finds the line and column of a fault in JSON text that has a wrong shape, or a name twice."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

Trail = tuple[str | int, ...]
"""The keys and indices that lead to an entry."""
_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?|[^\s,"\[\]{}]++|[\[\]{}]')
_MOST_TOKENS = 300_000
"""Looking further would hold up the refusal."""


class Follower:
    """Stands in for a parsed document, and notes which entry was last looked at."""

    def __init__(self, document: Any) -> None:
        self.trail: Trail = ()
        self.document = self.visit(document, ())

    def visit(self, value: Any, trail: Trail) -> Any:
        self.trail = trail
        if type(value) not in (dict, list):
            return value
        followed = _Object(value) if type(value) is dict else _List(value)
        followed.follower, followed.trail = self, trail
        return followed


class _Object(dict[str, Any]):
    follower: Follower
    trail: Trail

    def __getitem__(self, key: str) -> Any:
        return self.follower.visit(super().__getitem__(key), (*self.trail, key))

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else self.follower.visit(default, self.trail)

    def items(self) -> Any:
        return ((key, self[key]) for key in super().__iter__())

    def __iter__(self) -> Iterator[str]:
        yield from (key for key, _ in self.items())
        self.follower.trail = self.trail


class _List(list[Any]):
    follower: Follower
    trail: Trail

    def __iter__(self) -> Iterator[Any]:
        for index, value in enumerate(super().__iter__()):
            yield self.follower.visit(value, (*self.trail, index))
        self.follower.trail = self.trail


def _entries(text: str) -> Iterator[tuple[Trail, int]]:
    """Where each key, and each item of a list, starts."""
    trail: list[str | int] = []
    for token in islice(_TOKEN.finditer(text), _MOST_TOKENS):
        if token[0] in "]}":
            trail.pop()
            continue
        if token[2]:
            trail[-1] = json.loads(token[1])
            yield tuple(trail), token.start()
        elif trail and isinstance(index := trail[-1], int):
            trail[-1] = index + 1
            yield tuple(trail), token.start()
        if token[0] in "[{":
            trail.append(-1 if token[0] == "[" else "")


def place_at(text: str, offset: int) -> str:
    """The start of a message. The text's lines end in a line feed."""
    line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
    return f"line {line}, column {column}: "


def place_of(text: str, wanted: Trail) -> str:
    return next((place_at(text, offset) for trail, offset in _entries(text) if trail == wanted), "")


def place_of_repeat(text: str, key: str) -> str:
    seen = set()
    for trail, offset in _entries(text):
        if trail in seen and trail[-1] == key:
            return place_at(text, offset)
        seen.add(trail)
    return ""
