"""Finds the variables in what was written, and replaces them with the rest of the text left as it was typed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from blocks.declaration import TYPES
from blocks.model import Block, Diagram, own_variables
from blocks.samples import is_packed
from blocks.syntax import NAME, tokens

_PLAIN_NUMBER = re.compile(r"[0-9]+\.?[0-9]*")


def names_written(written: object) -> Iterator[str]:
    """Each name in a formula, or anywhere in a diagram or a collection, as often as it stands there."""
    if isinstance(written, str):
        if not is_packed(written):
            yield from (token.text for token in tokens(written) if token.kind == "name")
    elif isinstance(written, Diagram):
        yield from names_written((block.parameters, block.diagram) for block in written.blocks.values())
    elif isinstance(written, Iterable):
        for entry in written.values() if isinstance(written, Mapping) else written:
            yield from names_written(entry)


def substituted(written: Any, formulas: Mapping[str, str], own_names: re.Pattern[str] | None = None) -> Any:
    """A formula, or a list of them, with each variable in `formulas` replaced."""
    if isinstance(written, tuple):
        return tuple(substituted(entry, formulas, own_names) for entry in written)
    if not isinstance(written, str):
        return written
    found, text = tokens(written), written
    for index in reversed(range(len(found))):
        kind, name, column = found[index]
        if kind != "name" or name not in formulas or (own_names and own_names.fullmatch(name)):
            continue
        formula, before = formulas[name], found[index - 1] if index else None
        follows_a_value = before is not None and (before.kind in ("name", "number") or before.text == ")")
        is_atom = NAME.fullmatch(formula) or (_PLAIN_NUMBER.fullmatch(formula) and not follows_a_value)
        if len(found) > 1 and not is_atom:
            formula = f"({formula})"
        elif column and written[column - 1] in "0123456789." and formula[0] in "eE":
            formula = f"*{formula}"  # 2x must not become the number 2e1
        text = text[:column] + formula + text[column + len(name) :]
    return text


def block_with(block: Block, formulas: Mapping[str, str]) -> Block:
    """The block with the variables replaced wherever it sees them, inside a subsystem too."""
    declared = TYPES[block.type].parameters if block.type in TYPES else {}
    parameters = {
        key: substituted(written, formulas, declared[key].own_names)
        if key in declared and declared[key].holds_formula
        else written
        for key, written in block.parameters.items()
    }
    own = own_variables(block)
    visible = {name: formula for name, formula in formulas.items() if name not in own}
    if own:
        parameters["variables"] = {
            # In its own definition, a subsystem's variable means the outer one.
            name: substituted(written, {**visible, name: formulas.get(name, name)})
            for name, written in own.items()
        }
    changed = Block(block.type, parameters, block.diagram and diagram_with(block.diagram, visible))
    return block if changed == block else changed


def diagram_with(diagram: Diagram, formulas: Mapping[str, str]) -> Diagram:
    return replace(
        diagram, blocks={name: block_with(block, formulas) for name, block in diagram.blocks.items()}
    )
