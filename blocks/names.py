"""The names of blocks and signals: whose a signal is, a name that is free, and what a rename does."""

from __future__ import annotations

import itertools
from collections.abc import Container, Mapping
from typing import TypeVar

V = TypeVar("V")


def block_of(signal: str) -> str:
    """The outermost block of a name such as `y`, `box:2` or `box/x`."""
    return signal.partition("/")[0].partition(":")[0]


def free_name(wanted: str, taken: Container[str], joint: str = "") -> str:
    """If it is taken, with a number after the `joint`. With no joint, that replaces the name's own number."""
    stem = wanted + joint if joint else wanted.rstrip("0123456789")
    numbered = (f"{stem}{number}" for number in itertools.count(2))
    return next(name for name in itertools.chain([wanted], numbered) if name not in taken)


def renamed_key(entries: Mapping[str, V], old: str, new: str) -> dict[str, V]:
    """In the same order, so that the file's other lines stay where they are. It displaces an entry for `new`."""
    is_displacing = old != new and old in entries
    return {new if key == old else key: v for key, v in entries.items() if not (is_displacing and key == new)}


def renamed_signal(signal: str, old: str, new: str) -> str:
    """A port or a signal, such as `old:2` or `old/x`, after the block `old` has become `new`."""
    rest = signal[len(old) :]
    return new + rest if signal.startswith(old) and rest[:1] in ("", ":", "/") else signal
