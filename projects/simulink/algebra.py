"""MATLAB's scalars, matrices and transfer functions, with formulas in place of their numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import dropwhile, zip_longest

from blocks import limits
from blocks.coefficients import polynomial_formula, ratio_formula
from blocks.expressions import number
from blocks.problems import ModelError
from blocks.syntax import check_length

Matrix = tuple[tuple[str, ...], ...]
Polynomial = tuple[str, ...]
MOST_ENTRIES = limits.ORDER**2
_EXPONENT, _BRACKETS = re.compile(r"(?<![\w.])[\d.]+[eE][-+]\d+"), re.compile(r"\([^()]*\)")
_BINDERS = tuple(map(re.compile, (r"[\w.][-+]", "^-", "[*/]", r"\^")))


@dataclass(frozen=True)
class Lti:
    top: Polynomial
    bottom: Polynomial
    delay: str = "0"
    sample_time: str = "0"

    def formula(self) -> str:
        symbol, delay = ("s" if self.sample_time == "0" else "z"), self.delay * (self.delay != "0")
        if delay and symbol == "z":
            return over(replace(self, delay="0").formula(), power("z", delay))
        return ratio_formula(
            polynomial_formula(self.top, symbol), polynomial_formula(self.bottom, symbol), delay
        )


@dataclass(frozen=True)
class Word:
    """Text in quotes."""

    text: str


Value = Matrix | Lti | Word


def literal(formula: str) -> float | None:
    try:
        return value if math.isfinite(value := float(formula)) else None
    except ValueError:
        return None


def spelled(value: float) -> str:
    return f"{value:.15g}"


def _held(formula: str, tightest: int) -> str:
    """In brackets if it binds less tightly than a sum (1), a sign (2), a product (3) or a power (4)."""
    check_length(formula)
    # Parsing each term of a long sum anew would take minutes.
    outside, count = _EXPONENT.sub("1", formula), 1
    while count:
        outside, count = _BRACKETS.subn("x", outside)
    binding = next((level for level, sign in enumerate(_BINDERS, start=1) if sign.search(outside)), 5)
    return f"({formula})" if binding < tightest else formula


def plus(a: str, b: str) -> str:
    return b if a == "0" else a if b == "0" else f"{_held(a, 1)}+{_held(b, 1)}".replace("+-", "-")


def minus(a: str, b: str) -> str:
    if a == "0" and b[0] == "-" and _held(b, 2) == b:
        return b[1:]
    return a if b == "0" else f"{_held(a, 1) * (a != '0')}-{_held(b, 3)}"


def times(a: str, b: str) -> str:
    return "0" if "0" in (a, b) else b if a == "1" else a if b == "1" else f"{_held(a, 2)}*{_held(b, 3)}"


def over(a: str, b: str) -> str:
    return a if b == "1" else f"{_held(a, 2)}/{_held(b, 4)}"


def power(a: str, b: str) -> str:
    return f"{_held(a, 5)}^{_held(b, 5)}"


def folded(formula: str) -> str:
    """A number, if it uses no variable."""
    try:
        return spelled(number(formula, {}))
    except ModelError:
        return formula


def convolved(a: Sequence[str], b: Sequence[str]) -> Polynomial:
    if not (a and b and len(a) + len(b) <= limits.ORDER + 2):
        raise ModelError(f"a polynomial is empty, or beyond the limit of order {limits.ORDER}")
    found = ["0"] * (len(a) + len(b) - 1)
    for i, first in enumerate(a):
        for j, second in enumerate(b):
            found[i + j] = folded(plus(found[i + j], times(first, second)))
    return tuple(found)


def degree(polynomial: Polynomial) -> int:
    return len([*dropwhile("0".__eq__, polynomial)]) - 1


def with_roots(roots: Sequence[str]) -> Polynomial:
    return reduce(convolved, [("1", minus("0", root)) for root in roots], ("1",))


def added(a: Polynomial, b: Polynomial, join: Callable[[str, str], str] = plus) -> Polynomial:
    return tuple(folded(join(x, y)) for x, y in zip_longest(a[::-1], b[::-1], fillvalue="0"))[::-1]


def matrix(value: Value) -> Matrix:
    if not isinstance(value, tuple):
        raise ModelError("numbers are needed")
    return value


def entries(value: Value) -> tuple[str, ...]:
    """Column by column, as MATLAB counts them."""
    return tuple(entry for column in transposed(value) for entry in column)


def scalar(value: Value) -> str:
    if len(found := entries(value)) != 1:
        raise ModelError("one number is needed")
    return found[0]


def transposed(value: Value) -> Matrix:
    return tuple(zip(*matrix(value), strict=True))


def as_lti(value: Value) -> Lti:
    return value if isinstance(value, Lti) else Lti((scalar(value),), ("1",))


def mapped(value: Value, change: Callable[[str], str]) -> Value:
    if isinstance(value, Lti):
        top, bottom = (tuple(map(change, side)) for side in (value.top, value.bottom))
        return Lti(top, bottom, change(value.delay), change(value.sample_time))
    return value if isinstance(value, Word) else tuple(tuple(map(change, row)) for row in value)


_ON_ENTRIES = {"+": plus, "-": minus, "*": times, "/": over, "^": power}


def combined(sign: str, a: Value, b: Value) -> Value:
    if isinstance(a, Lti) or isinstance(b, Lti):
        return _combined_systems(sign[-1], as_lti(a), b)
    a, b, join = matrix(a), matrix(b), _ON_ENTRIES[sign[-1]]
    is_lone_a, is_lone_b = (len(entries(each)) == 1 for each in (a, b))
    if is_lone_b and (is_lone_a or sign != "^"):
        return mapped(a, lambda entry: join(entry, scalar(b)))
    if is_lone_a and sign not in ("/", "^"):
        return mapped(b, lambda entry: join(scalar(a), entry))
    if sign == "*" and a and b and len(a[0]) == len(b) and len(a) * len(entries(b)) <= MOST_ENTRIES:
        return tuple(tuple(reduce(plus, map(times, row, column)) for column in transposed(b)) for row in a)
    if sign in ("*", "/", "^") or list(map(len, a)) != list(map(len, b)):
        raise ModelError(f'"{sign}" does not work on matrices of these sizes')
    return tuple(tuple(map(join, *rows)) for rows in zip(a, b, strict=True))


def _combined_systems(sign: str, a: Lti, other: Value) -> Lti:
    if sign == "^":
        count = literal(scalar(other))
        if count is None or not count.is_integer() or abs(count) > limits.ORDER:
            raise ModelError("the power of a transfer function must be a small whole number")
        found = as_lti((("1",),))
        for _ in range(abs(int(count))):
            found = _combined_systems("*" if count > 0 else "/", found, a)
        return found
    b = as_lti(other)
    period = b.sample_time if a.sample_time == "0" else a.sample_time
    if sign == "/":
        b = Lti(b.bottom, b.top, minus("0", b.delay))
    bottom = convolved(a.bottom, b.bottom)
    if sign in "*/":
        return Lti(convolved(a.top, b.top), bottom, plus(a.delay, b.delay), period)
    if a.delay != b.delay and ("0",) not in (a.top, b.top):
        raise ModelError("a sum of different delays is no transfer function")
    top = added(convolved(a.top, b.bottom), convolved(b.top, a.bottom), _ON_ENTRIES[sign])
    return Lti(top, bottom, b.delay if a.top == ("0",) else a.delay, period)
