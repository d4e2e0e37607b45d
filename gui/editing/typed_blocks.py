"""The blocks that some typed or pasted text could stand for."""

from __future__ import annotations

import re
from collections.abc import Mapping

from blocks.coefficients import formula_from_lists
from blocks.declaration import TYPES
from blocks.model import Block
from blocks.syntax import NAME, Call, Chain, Name, Negation, names_in, parse
from gui.panels.fields import as_written

_INPUT = re.compile(r"u([0-9]{1,2})")


def _are_words(text: str, scope: Mapping[str, float]) -> bool:
    words = re.split(r"[ ,-]+", text)
    return all(map(NAME.fullmatch, words)) and not all(word in scope for word in words)


def blocks_for(text: str, scope: Mapping[str, float]) -> list[tuple[str, Block]]:
    """Each with its title, the likeliest first. Raises a ModelError for a faulty formula."""
    text = text.strip()
    text = formula_from_lists(text) or text

    def block(kind: str, **parameters: object) -> tuple[str, Block]:
        return TYPES[kind].title, Block(kind, parameters)

    if re.fullmatch(r"[-+]{1,9}", text):
        return [block("sum", signs=text)]
    if re.fullmatch(r"[*/]{2,9}", text):
        return [block("product", signs=text)]
    if not text or _are_words(text, scope):
        return []
    node = parse(text)
    names = names_in(node)
    if "s" in names:
        if text.replace(" ", "") == "1/s":
            return [block("integrator"), block("transfer_function", g=text)]
        match node:
            case Call("exp", (Chain(Negation(length), (("*", Name("s")),)),)) if written := (
                getattr(length, "text", "") or getattr(length, "name", "")
            ):
                return [block("delay", delay=as_written(written)), block("transfer_function", g=text)]
        return [block("transfer_function", g=text)]
    if "z" in names - scope.keys():
        return [block("discrete_transfer_function", g=text)]
    inputs = [int(found[1]) for name in names if (found := _INPUT.fullmatch(name))]
    if inputs or "t" in names - scope.keys():
        return [block("expression", f=text, inputs=max(inputs, default=0))]
    value = as_written(text)
    return [block("gain", gain=value), block("constant", value=value), block("delay", delay=value)]
