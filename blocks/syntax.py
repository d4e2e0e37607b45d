"""Parses a formula into a tree. Nothing in the text is ever executed."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, NoReturn

from blocks import limits
from blocks.problems import ModelError, shortened

ONE_ARGUMENT = (
    *("exp", "log", "log10", "sqrt", "abs"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
)
FUNCTIONS: dict[str, tuple[int, float]] = {
    **dict.fromkeys(ONE_ARGUMENT, (1, 1)),
    "atan2": (2, 2),
    "min": (2, math.inf),
    "max": (2, math.inf),
}
"""The fewest and the most arguments of each function."""


@dataclass(frozen=True)
class Literal:
    value: float
    text: str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Negation:
    operand: Node


@dataclass(frozen=True)
class Power:
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Chain:
    """Terms joined by + and -, or factors joined by * and /. It is flat, so a long sum is not deep."""

    first: Node
    rest: tuple[tuple[str, Node], ...]

    @property
    def is_sum(self) -> bool:
        return self.rest[0][0] in "+-"


Node = Literal | Name | Call | Negation | Power | Chain


class Token(NamedTuple):
    kind: str
    text: str
    column: int


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = re.compile(rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*")
NUMBER = re.compile(r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]+)?")
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER.pattern})"
    rf"|(?P<name>{NAME.pattern})|(?P<raised>[{_SUPERSCRIPTS}]+)|(?P<sign>\*\*|[-+*/^(),])|(?P<stray>\S)"
)
# Text pasted from a paper has typographic signs.
_PLAIN_SIGNS = str.maketrans("−–·⋅×∗", "--****")
_PLAIN_DIGITS = str.maketrans(_SUPERSCRIPTS, "0123456789")


def tokens(text: str) -> list[Token]:
    found = []
    for match in _TOKEN.finditer(text.translate(_PLAIN_SIGNS)):
        kind, word, column = match.lastgroup or "", match.group(), match.start()
        if kind == "raised":
            found += [Token("sign", "^", column), Token("number", word.translate(_PLAIN_DIGITS), column)]
        else:
            found.append(Token(kind, "^" if word == "**" else word, column))
    return found


def check_length(text: str) -> None:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ModelError(
            f"the expression is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters. "
            "Move parts of it into variables."
        )


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    check_length(text)
    if not text.strip():
        raise ModelError("the expression is empty. Enter a number or a formula.")
    return _Parser(text).whole()


def names_in(node: Node) -> set[str]:
    match node:
        case Name(name):
            return {name}
        case Call(_, parts):
            pass
        case Negation(operand):
            parts = (operand,)
        case Power(base, exponent):
            parts = (base, exponent)
        case Chain(first, rest):
            parts = (first, *(part for _, part in rest))
        case _:
            parts = ()
    return set().union(*map(names_in, parts))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.ahead = [Token("end", "", len(text)), *reversed(tokens(text))]
        self.level = -1
        self.open_exponent_end = -1

    def whole(self) -> Node:
        node = self.sum()
        if self.ahead[-1].text == ",":
            self.fail("a comma is out of place", "Write decimals with a point, as in 0.5.")
        if self.ahead[-1].kind != "end":
            self.unexpected()
        return node

    def sum(self) -> Node:
        first, rest = self.product(), []
        while self.ahead[-1].text in ("+", "-"):
            rest.append((self.ahead.pop().text, self.product()))
        return Chain(first, tuple(rest)) if rest else first

    def product(self) -> Node:
        first = self.factor()
        sign = "*"
        rest: list[tuple[str, Node]] = []
        while True:
            token = self.ahead[-1]
            if token.text in ("*", "/"):
                sign = self.ahead.pop().text
            elif token.kind == "name" or token.text == "(":
                # Papers leave the sign out, as in 5s. Where readers would disagree, we do not guess.
                if sign == "/":
                    self.fail("it is unclear where the denominator ends", "Add brackets: 1/(s(s+1)).")
                if self.open_exponent_end == token.column:
                    self.fail("it is unclear where the exponent ends", "Add brackets: e^(-3s).")
            else:
                return Chain(first, tuple(rest)) if rest else first
            rest.append((sign, self.factor()))

    def factor(self) -> Node:
        self.level += 1
        if self.level > limits.EXPRESSION_LEVELS:
            raise ModelError(
                f"the expression is nested deeper than the limit of {limits.EXPRESSION_LEVELS} levels. "
                "Move parts of it into variables."
            )
        node: Node
        if self.take("-"):
            node = Negation(self.factor())
        elif self.take("+"):
            node = self.factor()
        else:
            node = self.atom()
            if self.take("^"):
                signed = self.ahead[-1].text == "-"
                node = Power(node, self.factor())
                if signed:
                    self.open_exponent_end = self.ahead[-1].column
        self.level -= 1
        return node

    def atom(self) -> Node:
        token = self.ahead[-1]
        if token.kind == "number":
            if math.isinf(value := float(token.text)):
                self.fail(f"{shortened(token.text)} overflows", "Use a number below 1.8e308.")
            return Literal(value, self.ahead.pop().text)
        if token.kind == "name":
            self.ahead.pop()
            return self.call(token.text) if token.text in FUNCTIONS else Name(token.text)
        if not self.take("("):
            self.unexpected()
        node = self.sum()
        self.close()
        return node

    def call(self, function: str) -> Node:
        if not self.take("("):
            self.fail(f"{function} is a function", f"Write {function}(...).")
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(arguments) <= most:
            wanted = "one argument" if most == 1 else "two arguments" if most == 2 else "two or more"
            self.fail(f"{function} has {len(arguments)} arguments", f"Give it {wanted}.")
        self.close()
        return Call(function, tuple(arguments))

    def take(self, sign: str) -> bool:
        return self.ahead[-1].text == sign and bool(self.ahead.pop())

    def close(self) -> None:
        if self.ahead[-1].kind == "end":
            self.fail("a bracket is left open", 'Add ")".')
        if not self.take(")"):
            self.unexpected()

    def unexpected(self) -> NoReturn:
        token = self.ahead[-1]
        if token.kind == "end":
            self.fail("a value is missing", "Finish the formula.")
        self.fail(
            f'"{shortened(token.text)}" is out of place',
            "A formula holds numbers, variables, + - * / ^, round brackets and functions such as exp.",
        )

    def fail(self, cause: str, remedy: str) -> NoReturn:
        token = self.ahead[-1]
        place = "the end" if token.kind == "end" else f"character {token.column + 1}"
        raise ModelError(f'{cause} at {place} of "{shortened(self.text)}". {remedy}')
