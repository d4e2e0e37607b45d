"""Transfer functions: a rational function times a delay, kept in the factors that were typed.

Multiplied out, (s+1)^100 has coefficients whose round-off moves its poles into the right half-plane.
As factors it is exact.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from blocks import limits, terms
from blocks.columns import is_finite
from blocks.expressions import evaluate, layered
from blocks.problems import ModelError
from blocks.syntax import names_in, parse

Polynomial = tuple[float, ...]
"""Coefficients, highest power first."""

_ROUND_OFF = 1e-14


def multiplied(factors: Iterable[Polynomial], gain: float = 1.0) -> Polynomial:
    product = [gain]
    for factor in factors:
        result = [0.0] * (len(product) + len(factor) - 1)
        for i, a in enumerate(product):
            for j, b in enumerate(factor):
                result[i + j] += a * b
        product = result
    return tuple(product)


def _added(a: Polynomial, b: Polynomial) -> Polynomial:
    a, b = (0.0,) * (len(b) - len(a)) + a, (0.0,) * (len(a) - len(b)) + b
    total = [0.0 if abs(x + y) < _ROUND_OFF * abs(x) else x + y for x, y in zip(a, b, strict=True)]
    while len(total) > 1 and total[0] == 0:
        del total[0]
    return tuple(total)


def _factor_formula(polynomial: Polynomial) -> str:
    s = terms.Term(1.0, "s")
    text = terms.text(sum(c * s ** (len(polynomial) - index) for index, c in enumerate(polynomial, start=1)))
    return text if text == "s" else f"({text})"


def _degree(factors: Sequence[Polynomial]) -> int:
    return sum(map(len, factors)) - len(factors)


def _check_order(order: float) -> None:
    if order > limits.ORDER:
        raise ModelError(
            f"the order is above the limit of {limits.ORDER}. Split it over several blocks in series."
        )


@dataclass(frozen=True)
class Rational:
    """gain * product(top) / product(bottom) * exp(-delay * s). No factor is a mere constant.

    Nothing is cancelled: a pole under a zero is still a mode of the block.
    """

    gain: float = 1.0
    top: tuple[Polynomial, ...] = ()
    bottom: tuple[Polynomial, ...] = ()
    delay: float = 0.0

    @property
    def numerator(self) -> Polynomial:
        return multiplied(self.top, self.gain)

    @property
    def denominator(self) -> Polynomial:
        return multiplied(self.bottom)

    @property
    def order(self) -> int:
        return _degree(self.bottom)

    @property
    def relative_degree(self) -> int:
        return _degree(self.bottom) - _degree(self.top)

    def __neg__(self) -> Rational:
        return Rational(-self.gain, self.top, self.bottom, self.delay)

    def __mul__(self, other: Rational | float) -> Rational:
        if not isinstance(other, Rational):
            return Rational(self.gain * other, self.top, self.bottom, self.delay)
        top, bottom = self.top + other.top, self.bottom + other.bottom
        _check_order(max(_degree(top), _degree(bottom)))
        return Rational(self.gain * other.gain, top, bottom, self.delay + other.delay)

    def __add__(self, other: Rational | float) -> Rational:
        other = _lifted(other)
        if self.delay != other.delay:
            if self.gain == 0 or other.gain == 0:
                return other if self.gain == 0 else self
            raise ModelError(
                "it adds terms with different delays, and a transfer function holds one. "
                "Give each term a block of its own and join them with a sum."
            )
        mine, theirs = self.bottom, other.bottom
        if mine and theirs:
            shared = Counter(mine) & Counter(theirs)
            mine, theirs = (tuple((Counter(side) - shared).elements()) for side in (mine, theirs))
        _check_order(_degree(self.bottom + theirs))
        total = _added(multiplied(self.top + theirs, self.gain), multiplied(other.top + mine, other.gain))
        gain, top = (total[0], ()) if len(total) == 1 else (1.0, (total,))
        return Rational(gain, top, self.bottom + theirs, self.delay)

    def __sub__(self, other: Rational | float) -> Rational:
        return self + -other

    def __rsub__(self, other: float) -> Rational:
        return -self + other

    def __truediv__(self, other: Rational | float) -> Rational:
        return self * _lifted(other).inverse()

    def __rtruediv__(self, other: float) -> Rational:
        return self.inverse() * other

    def __pow__(self, exponent: Rational | float) -> Rational:
        if isinstance(exponent, Rational) or not float(exponent).is_integer():
            raise ModelError("a power in it is not a whole number. Only rational functions are simulated.")
        base, count = (self if exponent >= 0 else self.inverse()), int(abs(exponent))
        _check_order(count * max(_degree(base.top), _degree(base.bottom)))
        top, bottom = (factors * count if factors else () for factors in (base.top, base.bottom))
        return Rational(base.gain**count, top, bottom, base.delay * count)

    def __rpow__(self, base: float) -> Rational:
        if base <= 0:
            raise ModelError("s stands in an exponent. Write a delay as exp(-T*s).")
        return (self * math.log(base)).exponential()

    __radd__ = __add__
    __rmul__ = __mul__

    def inverse(self) -> Rational:
        if self.gain == 0:
            raise ModelError("its denominator is zero. Check the values of its variables.")
        return Rational(1 / self.gain, self.bottom, self.top, -self.delay)

    def exponential(self) -> Rational:
        if self.bottom or self.delay or _degree(self.top) > 1:
            raise ModelError("its exponent is not a delay. Write a delay as exp(-T*s), with a number T.")
        slope, offset = (0.0, *self.numerator)[-2:]
        return Rational(terms.applied("exp", [offset], math.exp(offset)), delay=0.0 - slope)

    def formula(self) -> str:
        """Text that reads back as the same function."""
        above = [_factor_formula(factor) for factor in self.top]
        above += [f"exp(-{terms.factor(self.delay)}*s)"] * (terms.text(self.delay) != "0")
        if terms.text(self.gain) != "1" or not above:
            above.insert(0, terms.factor(self.gain))
        counts = Counter(map(_factor_formula, self.bottom))
        below = [factor + f"^{count}" * (count > 1) for factor, count in counts.items()]
        denominator = f"({'*'.join(below)})" if len(below) > 1 else "".join(below)
        return "/".join(filter(None, ["*".join(above), denominator]))

    def sections(self) -> list[tuple[Polynomial, Polynomial]]:
        """Proper (numerator, denominator) pairs in series, each with a denominator that starts with 1.

        The gain comes first and the strictly proper sections last, so that where it can be the output
        is a state, and does not jump when a coefficient changes in mid-run.
        """
        parts: list[tuple[Polynomial, Polynomial]] = [((1.0,), factor) for factor in self.bottom]
        for factor in sorted(self.top, key=len, reverse=True):
            parts.sort(key=lambda part: len(part[1]) - len(part[0]))
            top, bottom = parts.pop()
            while len(bottom) - len(top) < len(factor) - 1:
                more_top, more_bottom = parts.pop()
                top, bottom = multiplied([top, more_top]), multiplied([bottom, more_bottom])
            parts.append((multiplied([top, factor]), bottom))
        parts.sort(key=lambda part: len(part[1]) > len(part[0]))
        gain, sections = self.gain, []
        for top, bottom in parts or [((1.0,), (1.0,))]:
            sections.append((tuple(gain * b / bottom[0] for b in top), tuple(a / bottom[0] for a in bottom)))
            gain = 1.0
        return sections


S = Rational(top=((1.0, 0.0),))
"""The variable itself."""


def _lifted(value: Rational | float) -> Rational:
    return value if isinstance(value, Rational) else Rational(value)


def _function(name: str, arguments: Sequence[Any]) -> Rational:
    if name == "^":
        power: Rational = arguments[0] ** arguments[1]
        return power
    if name != "exp":
        raise ModelError(f"{name} of s is not rational. Use sums, products and whole powers, and exp(-T*s).")
    return _lifted(arguments[0]).exponential()


def parse_rational(text: str, scope: Mapping[str, float], symbol: str = "s") -> Rational:
    """A proper, causal transfer function from its formula in `symbol`."""
    if symbol != "s" and "s" in names_in(parse(text)):
        raise ModelError(f"s has no place in a sampled block. Write a function of {symbol}.")
    try:
        g = _lifted(evaluate(parse(text), layered({symbol: S}, scope), _function))
    except OverflowError:
        g = Rational(math.inf)
    if g.gain == 0 and g.relative_degree < 0:
        g = Rational(0.0, (), g.bottom, g.delay)
    if g.relative_degree < 0:
        raise ModelError(
            f"the transfer function is improper: its numerator has degree {_degree(g.top)} and its "
            f"denominator {g.order}. "
            + ("Add a fast lag, such as 1/(0.01*s+1)." if symbol == "s" else f"Divide it by {symbol}.")
        )
    if not all(is_finite(c) for top, bottom in g.sections() for c in (*top, *bottom, g.delay)):
        raise ModelError("a coefficient overflows or is not a number. Check the values of its variables.")
    if g.delay and symbol != "s":
        raise ModelError(f"{symbol} stands in an exponent. Write a delay of 3 samples as {symbol}^-3.")
    if g.delay < 0:
        raise ModelError(
            f"its delay is negative ({g.delay:g}), which would predict the future. "
            "Write exp(-T*s) with T at least 0."
        )
    return g
