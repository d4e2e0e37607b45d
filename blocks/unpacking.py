"""Turns what a compensator or a subsystem holds into blocks and variables that can stand in its place."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from blocks import terms
from blocks.declaration import TYPES, Contents, declared
from blocks.expressions import stored
from blocks.model import Block, Diagram, Expression, own_variables
from blocks.names import free_name
from blocks.problems import ModelError
from blocks.rational import Rational
from blocks.rewriting import diagram_with, names_written, substituted
from blocks.syntax import NAME


def unpacked(block: Block, scope: Mapping[str, float], taken: Collection[str]) -> Contents:
    """Its contents, with variables that clash with none in `scope` or `taken`.

    What the block's parameters took from variables, its contents go on taking from them.
    """
    instance = declared(block, {name: terms.Term(value, name) for name, value in scope.items()})
    instance.validate()
    contents = instance.contents()
    if contents is None:
        raise ModelError("it holds no diagram to unpack.")
    uses = Counter(names_written(contents.diagram))
    in_rules = set(names_written(contents.variables))
    taken = {*taken, *scope, *_inner_variables(contents.diagram)}
    formulas: dict[str, str] = {}
    variables: dict[str, Expression] = {}

    def keep(name: str) -> str:
        formulas[name] = free_name(name, taken, "_")
        taken.add(formulas[name])
        return formulas[name]

    for name, value in (contents.given or {}).items():
        text = value.formula() if isinstance(value, Rational) else terms.text(value)
        is_plain = isinstance(value, Rational) or NAME.fullmatch(text) or not math.isfinite(value)
        if is_plain or (uses[name] <= 1 and name not in in_rules):
            formulas[name] = text
        else:
            variables[keep(name)] = stored(text)
    for name in contents.variables:
        keep(name)
    for name, rule in contents.variables.items():
        variables[formulas[name]] = substituted(rule, {**formulas, name: name})
    diagram = diagram_with(contents.diagram, formulas)
    if contents.given is not None:
        diagram = replace(diagram, blocks={name: _plain(inner) for name, inner in diagram.blocks.items()})
    return Contents(diagram, variables, None, contents.slots)


def _inner_variables(diagram: Diagram) -> Iterator[str]:
    for block in diagram.blocks.values():
        if block.diagram is not None:
            yield from own_variables(block)
            yield from _inner_variables(block.diagram)


def _plain(block: Block) -> Block:
    """Without the parameters that say no more than their absence would."""
    declarations = TYPES[block.type].parameters
    written = {key: stored(value) for key, value in block.parameters.items()}
    kept = {
        key: value
        for key, value in written.items()
        if not (declarations[key].default is None and value in ("inf", "-inf"))
        and not (key in ("td", "tf") and written.get("td") == 0)
    }
    return replace(block, parameters=kept)
