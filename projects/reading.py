"""Reads a project file, and says where a damaged one is at fault."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import Any

from blocks import limits
from blocks.problems import ModelError, shortened
from projects import locating
from projects.files import PathLike, read_bytes, unicode_encoding
from projects.project import FileError, Project
from projects.sections import TOO_MANY_BLOCKS, project_from

_TYPE = re.compile(r'"type"\s*:\s*"')
_DEEPEST = 4 * limits.NESTING
"""In brackets, of which a subsystem takes two. Far deeper, a file could be read but not saved."""


class _Repeated(Exception):
    """With the key."""


def load(path: PathLike) -> Project:
    """Read a project, or raise a FileError. Nothing in the file is executed."""
    data = read_bytes(path, limits.PROJECT_BYTES)
    try:
        return loads(data.decode(unicode_encoding(data)))
    except UnicodeDecodeError as error:
        sound = _with_plain_line_ends(error.object[: error.start].decode(error.encoding, "replace"))
        sound = sound.removeprefix("\ufeff")
        raise FileError(
            f"{path}: {locating.place_at(sound, len(sound))}this is not {error.encoding.upper()} text. "
            "Save the file as UTF-8, or restore an earlier copy."
        ) from None
    except FileError as error:
        raise FileError(f"{path}: {error}") from None
    except MemoryError:
        raise FileError(f"{path}: there is not enough memory to read it. Use a smaller file.") from None


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def loads(text: str) -> Project:
    if not text.strip():
        raise FileError("the file is empty. Choose a Lagsmith project.")
    # Counting is far quicker than parsing. A subsystem may also have a variable of that name.
    if any(islice(_TYPE.finditer(text), 2 * limits.BLOCKS + 1, None)):
        raise FileError(TOO_MANY_BLOCKS)
    document = _parsed(text := _with_plain_line_ends(text))
    try:
        return project_from(document)
    except (FileError, ModelError) as error:
        follower = locating.Follower(document)
        with suppress(FileError, ModelError):
            project_from(follower.document)
        raise FileError(f"{locating.place_of(text, follower.trail)}{error}") from None


def _parsed(text: str) -> Any:
    try:
        # What is no finite number stays as text, and is refused with its block's name when the model runs.
        document = json.loads(
            text,
            object_pairs_hook=_without_repeats,
            parse_float=lambda word: value if math.isfinite(value := float(word)) else word,
            parse_int=lambda word: int(word) if len(word) < 300 else word,
            parse_constant=lambda word: word.replace("Infinity", "inf"),
        )
        _check_depth(document)
        return document
    except json.JSONDecodeError as error:
        raise FileError(
            f"{locating.place_at(text, error.pos)}this is not valid JSON ({error.msg.removesuffix(' at')}). "
            "Mend that place in a text editor, or restore an earlier copy."
        ) from None
    except RecursionError:
        raise FileError(
            f"it is nested deeper than the limit of {limits.NESTING} subsystems or {_DEEPEST} brackets. Flatten it."
        ) from None
    except _Repeated as error:
        raise FileError(
            f'{locating.place_of_repeat(text, error.args[0])}the name "{shortened(error.args[0])}" is used twice '
            "in one place. Rename or remove one."
        ) from None


def _check_depth(document: Any) -> None:
    level = [document]
    for _ in range(_DEEPEST):
        groups = [v.values() if type(v) is dict else v for v in level if type(v) in (dict, list)]
        level = [item for group in groups for item in group]
    if level:
        raise RecursionError


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        raise _Repeated(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return entries
