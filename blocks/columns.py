"""A number with a value for each of many cases, so that a model's blocks are traced once for them all.

It answers every question as its first case would, and notes which cases would answer otherwise. It is no
float, so whatever needs a plain number must ask for one, and that too is noted.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from blocks.problems import ModelError


def is_finite(value: float) -> bool:
    """As math.isfinite, which would reduce a column to one case."""
    return abs(value) < math.inf


def _arithmetic(compute: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    def forward(a: Any, b: Any) -> Any:
        if not (isinstance(a, _NUMBERS) and isinstance(b, _NUMBERS)):
            return NotImplemented
        compute(first_of(a), first_of(b))  # the first case raises as a float would
        with np.errstate(all="ignore"):
            return cast(Column, a if isinstance(a, Column) else b).derived(
                compute(values_of(a), values_of(b))
            )

    return forward, lambda a, b: forward(b, a)


def _comparison(compare: Callable[[Any, Any], Any]) -> Any:
    def answer(a: Column, b: Any) -> Any:
        return a.answer(compare(a.values, values_of(b))) if isinstance(b, _NUMBERS) else NotImplemented

    return answer


class Column:
    def __init__(self, values: NDArray[np.float64], alike: NDArray[np.bool_]) -> None:
        self.values = values
        self.alike = alike
        """Which cases have gone the first one's way so far. All columns of one trace share it."""

    def answer(self, answers: NDArray[np.bool_]) -> bool:
        self.alike &= answers == answers[0]
        return bool(answers[0])

    def derived(self, values: NDArray[np.float64]) -> Column:
        """A case that overflows, or that would have raised an error, goes its own way."""
        self.answer(np.isfinite(values))
        return Column(values, self.alike)

    def __float__(self) -> float:
        self.alike[1:] &= self.values[1:] == self.values[0]
        return float(self.values[0])

    def __int__(self) -> int:
        return int(float(self))

    def __hash__(self) -> int:
        return hash(float(self))

    def __format__(self, form: str) -> str:
        return format(float(self), form)

    def __repr__(self) -> str:
        return repr(float(self))

    def is_integer(self) -> bool:
        return self.answer(self.values == np.floor(self.values))

    def __bool__(self) -> bool:
        return self.answer(self.values != 0)

    def __neg__(self) -> Column:
        return Column(-self.values, self.alike)

    def __abs__(self) -> Column:
        return Column(np.abs(self.values), self.alike)

    def __pow__(self, exponent: Any) -> Any:
        return mapped(math.pow, (self, exponent)) if isinstance(exponent, _NUMBERS) else NotImplemented

    def __rpow__(self, base: float) -> Column:
        return mapped(math.pow, (base, self))

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)


_NUMBERS = (Column, float, int)


def values_of(number: Any) -> Any:
    return number.values if isinstance(number, Column) else number


def first_of(number: Any) -> Any:
    return float(number.values[0]) if isinstance(number, Column) else number


def mapped(function: Callable[..., float], arguments: Sequence[Any]) -> Column:
    """Case by case, as numpy's functions may round otherwise than Python's."""
    column = next(argument for argument in arguments if isinstance(argument, Column))
    function(*map(first_of, arguments))

    def guarded(*numbers: float) -> float:
        try:
            return function(*numbers)
        except (ArithmeticError, ValueError, ModelError):
            return math.nan

    lists = [np.broadcast_to(values_of(argument), column.values.shape).tolist() for argument in arguments]
    return column.derived(np.array([*map(guarded, *lists)], float))
