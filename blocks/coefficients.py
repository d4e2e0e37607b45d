"""Turns MATLAB's lists of coefficients into a formula."""

from __future__ import annotations

import re
from collections.abc import Sequence

from blocks import limits
from blocks.arrays import split_rows

_LIST = r"\[[^\[\]]*\]"
# The possessive quantifiers keep a long run of letters or spaces from being tried in every split.
_LISTS = re.compile(
    rf"""(?:\w++\s*+=\s*+)?(?:tf\s*+\(\s*+)?(?:num\w*+\s*+[=:]?\s*+)?(?P<top>{_LIST}|[-+]?[\w.]++(?=\s*+[,;/]))
    [\s,;/]*+(?:den\w*+\s*+[=:]?\s*+)?(?P<bottom>{_LIST})
    (?:\s*+,\s*+['"]\w*delay['"]\s*+,\s*+(?P<delay>(?:[\s)]*+[^,;\s)])++))?[\s);]*+""",
    re.VERBOSE | re.IGNORECASE,
)
_ATOM = re.compile(r"[\w.]+|[0-9.]+[eE][-+][0-9]+")


def bracketed(formula: str) -> str:
    return formula if _ATOM.fullmatch(formula) else f"({formula})"


def polynomial_formula(coefficients: Sequence[str], symbol: str = "s") -> str:
    """From formulas for the coefficients, highest power first."""
    text = ""
    for index, coefficient in enumerate(coefficients, start=1):
        power, size = len(coefficients) - index, coefficient.strip().removeprefix("+")
        is_negative = size.startswith("-") and bool(_ATOM.fullmatch(size[1:]))
        size = size[1:] if is_negative else size
        if not re.fullmatch(r"0*+\.?0*+", size):
            factors = [bracketed(size)] * (size != "1" or not power)
            factors += [symbol + f"^{power}" * (power > 1)] * (power > 0)
            text += ("-" if is_negative else "+") + "*".join(factors)
    return text.removeprefix("+") or "0"


def ratio_formula(top: str, bottom: str, delay: str = "") -> str:
    above = [top if re.fullmatch(r"-?[\w.*^]+", top) else f"({top})"] * (top != "1" or not delay)
    above += [f"exp(-{bracketed(delay)}*s)"] * bool(delay)
    return "*".join(above) + f"/{bracketed(bottom)}" * (bottom != "1")


def formula_from_lists(text: str, symbol: str = "s") -> str | None:
    """From text such as `[2] [5 1]` or `tf(2, [5 1], 'InputDelay', 3)`. None if it is nothing of the kind."""
    if len(text) > limits.EXPRESSION_CHARACTERS or not (match := _LISTS.fullmatch(text.strip())):
        return None
    top, bottom = (
        polynomial_formula([entry for row in split_rows(match[side]) for entry in row], symbol)
        for side in ("top", "bottom")
    )
    return ratio_formula(top, bottom, (match["delay"] or "").strip())
