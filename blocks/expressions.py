"""Gives formulas their values, and resolves a model's variables."""

from __future__ import annotations

import math
import numbers
import operator
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any, cast

from blocks import terms
from blocks.columns import Column, first_of, mapped
from blocks.model import Expression
from blocks.problems import ModelError, Problem, shortened, suggestion
from blocks.syntax import (
    FUNCTIONS,
    NAME,
    NUMBER,
    Call,
    Chain,
    Literal,
    Name,
    Negation,
    Node,
    Power,
    names_in,
    parse,
)

Functions = Callable[[str, Sequence[Any]], Any]
"""Applies a named function, or "^", to arguments of which at least one is not a plain number."""

CONSTANTS = {"pi": math.pi, "π": math.pi, "inf": math.inf, "Inf": math.inf, "e": math.e}
# A variable may be called e, as errors often are; it then hides Euler's number.
_RESERVED = {*FUNCTIONS, *CONSTANTS, "s"} - {"e"}
_MOST_COMPARED = 200
"""Looking for a likeness is slow, and each of thousands of names may be undefined."""

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in FUNCTIONS if hasattr(math, name)},
    "abs": abs,
    "min": min,
    "max": max,
    **_OPERATORS,
    "^": math.pow,
}


def evaluate(node: Node, scope: Mapping[str, Any], functions: Functions | None = None) -> Any:
    """The value of a formula. `scope` may hold other kinds of number, which `functions` then serves."""
    if isinstance(node, Literal):
        return node.value
    if isinstance(node, Name):
        return _look_up(node.name, scope)
    if isinstance(node, Chain):
        value = evaluate(node.first, scope, functions)
        for sign, part in node.rest:
            value = _apply(sign, (value, evaluate(part, scope, functions)), functions)
        return value
    if isinstance(node, Negation):
        return -evaluate(node.operand, scope, functions)
    if isinstance(node, Power):
        parts = evaluate(node.base, scope, functions), evaluate(node.exponent, scope, functions)
        return _apply("^", parts, functions)
    assert isinstance(node, Call)
    return _apply(node.function, [evaluate(part, scope, functions) for part in node.arguments], functions)


def _look_up(name: str, scope: Mapping[str, Any]) -> Any:
    if (value := scope.get(name)) is None and (value := CONSTANTS.get(name)) is None:
        nearest = suggestion(name, [*islice(scope, _MOST_COMPARED), *FUNCTIONS], otherwise=" ").strip()
        remedy = f"{nearest} Otherwise add" if nearest else "Add"
        raise ModelError(f'the variable "{shortened(name)}" is not defined. {remedy} it to the variables.')
    return value


def _apply(name: str, arguments: Sequence[Any], functions: Functions | None) -> Any:
    if all(type(a) is float for a in arguments):
        return _on_numbers(name, arguments)
    if Column in map(type, arguments) and all(isinstance(a, (float, Column)) for a in arguments):
        return _on_columns(name, arguments)
    if functions is None or all(isinstance(a, float) for a in arguments):
        return terms.applied(name, arguments, _on_numbers(name, [*map(float, arguments)]))
    return _OPERATORS[name](*arguments) if name in _OPERATORS and name != "^" else functions(name, arguments)


def _on_columns(name: str, arguments: Sequence[Any]) -> Any:
    _on_numbers(name, [*map(first_of, arguments)])
    if name in _OPERATORS and name != "^":
        return _OPERATORS[name](*arguments)
    return mapped(lambda *numbers: _on_numbers(name, numbers), arguments)


def _on_numbers(name: str, arguments: Sequence[float]) -> Any:
    try:
        value = _ON_NUMBERS[name](*arguments)
    except ZeroDivisionError:
        raise ModelError("the formula divides by zero. Check the values of its variables.") from None
    except OverflowError:
        value = math.inf
    except ValueError:
        value = math.nan
    if math.isfinite(value) or (math.isinf(value) and any(map(math.isinf, arguments))):
        return value
    shown = [f"{a:g}" for a in arguments]
    part = f" {name} ".join(shown) if name in _OPERATORS else f"{name}({', '.join(shown)})"
    fault = "overflows" if math.isinf(value) else "is not a number"
    raise ModelError(f"{part} {fault}. Check the formula and the values of its variables.")


def number(value: object, scope: Mapping[str, float]) -> float:
    """The value of a number or of a formula's text. It may be infinite, but is never NaN."""
    if isinstance(value, str):
        result: float = evaluate(parse(value), scope)
        return result
    if isinstance(value, Column):
        return cast(float, value)
    if isinstance(value, (float, numbers.Real)) and not isinstance(value, bool):
        try:
            if not math.isnan(result := float(value)):
                return result
        except OverflowError:
            raise ModelError("the number overflows. Use one below 1.8e308.") from None
    raise ModelError(f"{shortened(value)} is not a number. Enter a number or a formula.")


def stored(written: Expression) -> Expression:
    """As a file keeps it: a plain number as a number, with 2 for 2.0, and a formula as its text."""
    if isinstance(written, str) and not NUMBER.fullmatch(written.removeprefix("-")):
        return written
    value = float(written)
    if not math.isfinite(value):
        return written
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def layered(inner: Mapping[str, Any], outer: Mapping[str, Any]) -> Mapping[str, Any]:
    return ChainMap(cast(dict[str, Any], inner), cast(dict[str, Any], outer))


def check_variable_name(name: str) -> None:
    if not NAME.fullmatch(name):
        raise ModelError(
            f'"{shortened(name)}" cannot name a variable. Start with a letter, then use letters, digits or _.'
        )
    if name in _RESERVED:
        raise ModelError(f'"{name}" already has a meaning in formulas. Choose another name.')


def resolve(
    variables: Mapping[str, Expression], outer: Mapping[str, float] | None = None
) -> tuple[dict[str, float], list[Problem]]:
    """The values of those variables that have one, and the faults of the others.

    They hide the `outer` variables of the same names, except in their own definitions.
    """
    values: dict[str, float] = {}
    scope = values if outer is None else layered(values, outer)
    problems: list[Problem] = []
    needs: dict[str, set[str]] = {}
    failed: set[str] = set()

    def fail(name: str, error: ModelError) -> None:
        failed.add(name)
        problems.extend(error.at_variable(name).problems)

    for name, definition in variables.items():
        try:
            check_variable_name(name)
            if isinstance(definition, str):
                needs[name] = {used for used in names_in(parse(definition)) if used in variables}
                if outer is not None:
                    needs[name].discard(name)
            else:
                values[name] = number(definition, values)
        except ModelError as error:
            fail(name, error)
    for name in _in_order(needs, fail) if needs else ():
        if needs[name] & failed:
            failed.add(name)
            continue
        try:
            values[name] = number(variables[name], scope)
        except ModelError as error:
            fail(name, error)
    return values, problems


def _in_order(needs: dict[str, set[str]], fail: Callable[[str, ModelError], None]) -> list[str]:
    """Each name after those it needs. Those in or behind a circle are left out, and one is blamed."""
    sorter = TopologicalSorter(needs)
    try:
        sorter.prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        path = shortened(" -> ".join(circle), 200)
        fail(circle[0], ModelError(f"it is defined in a circle ({path}). Give one of these a number."))
    order: list[str] = []
    while ready := sorter.get_ready():
        order += [name for name in ready if name in needs]
        sorter.done(*ready)
    return order
