"""Reads the ranges, distributions and lists that commands take. Their numbers may be formulas."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from blocks import Diagram, ModelError
from blocks.parameters import Number
from blocks.problems import shortened, suggestion
from engine.studies.designs import DISTRIBUTIONS, Design, Grid, MonteCarlo

Scope = Mapping[str, float]
_MOST_PEAKS = 1000


def numbers(option: str, texts: Iterable[str], scope: Scope) -> list[float]:
    try:
        return [Number("value", None).convert(text, scope) for text in texts]
    except ModelError as error:
        raise error.at_parameter(option) from None


def _limits(option: str, texts: Iterable[str], scope: Scope) -> list[float]:
    """Numbers that may be infinite."""
    return [float(t) if t.strip() in ("inf", "-inf") else numbers(option, [t], scope)[0] for t in texts]


def items(text: str) -> list[str]:
    """Split at the commas, except those within brackets."""
    found, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and not depth:
            found.append("")
        else:
            found[-1] += letter
    return [item.strip() for item in found]


def signal_names(text: str, diagram: Diagram) -> list[str]:
    """Split at the commas, except those within a block's name."""
    words, names = text.split(","), []
    while words:
        joined = [",".join(words[:count]) for count in range(len(words), 0, -1)]
        name = next((name for name in joined if diagram.has_signal(name)), words[0].strip())
        names.append(name)
        del words[: name.count(",") + 1]
    return [name for name in names if name]


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise ArgumentTypeError(f'"{text}" sets nothing. Write NAME=VALUE, as in theta=1.2.')
    return name.strip(), value


class Range(NamedTuple):
    name: str
    low: str
    high: str
    points: int | None

    def in_scope(self, scope: Scope, option: str = "--vary") -> tuple[str, float, float]:
        low, high = numbers(f"{option} {self.name}", (self.low, self.high), scope)
        return self.name, low, high


def named_range(text: str) -> Range:
    if not (found := re.fullmatch(r"\s*([^=\s]+)\s*=([^:]+):([^:]+)(?::\s*(\d{1,18})\s*)?", text)):
        raise ArgumentTypeError(f'"{text}" is no range. Write NAME=LOW:HIGH, as in theta=0:4.')
    return Range(found[1], found[2], found[3], int(found[4]) if found[4] else None)


class Draw(NamedTuple):
    name: str
    distribution: str
    parameters: list[str]


def variation(text: str) -> Range | Draw:
    if found := re.fullmatch(r"\s*([^=\s]+)\s*=\s*(\w+)\s*\(([^:]*)\)\s*", text):
        name, kind, parameters = found[1], found[2].lower(), items(found[3])
        if kind not in DISTRIBUTIONS:
            raise ArgumentTypeError(
                f'"{shortened(kind)}" is no distribution. {suggestion(kind, DISTRIBUTIONS)}'
            )
        if len(parameters) != 2:
            raise ArgumentTypeError(f"{kind} takes two numbers, as in {name}={kind}(1,2).")
        return Draw(name, kind, parameters)
    if re.fullmatch(r"\s*[^=\s]+\s*=[^:]+:[^:]+:\s*\d{1,18}\s*", text):
        return named_range(text)
    raise ArgumentTypeError(
        f'"{shortened(text)}" is no range with a whole count. '
        "Write NAME=LOW:HIGH:COUNT, as in theta=0:2:41, or a distribution, as in theta=normal(1,0.1)."
    )


def check_distinct(option: str, names: Sequence[str]) -> None:
    for index, name in enumerate(names):
        if name in names[:index]:
            raise ModelError(f'{option} names "{name}" twice. Name each variable once.')


def design(varied: Sequence[Range | Draw], scope: Scope, cases: int | None, seed: int | None) -> Design:
    check_distinct("--vary", [each.name for each in varied])
    axes = {r.name: (*r.in_scope(scope)[1:], r.points or 0) for r in varied if isinstance(r, Range)}
    draws = {
        d.name: DISTRIBUTIONS[d.distribution](*numbers(f"--vary {d.name}", d.parameters, scope))
        for d in varied
        if isinstance(d, Draw)
    }
    if axes and draws:
        raise ModelError("--vary has both a range and a distribution. Write the range as uniform(LOW,HIGH).")
    if draws:
        return MonteCarlo(draws, MonteCarlo.count if cases is None else cases, seed or 0)
    if cases is not None or seed is not None:
        raise ModelError("--cases and --seed are for distributions. A range has a count of its own.")
    return Grid(axes)


def peaks(text: str, scope: Scope) -> list[float]:
    """One, or a range of them."""
    if ":" not in text:
        return numbers("--peak", [text], scope)
    found = re.fullmatch(r"([^:]+):([^:]+):\s*(\d{1,9})\s*", text)
    if not found or not 1 <= (count := int(found[3])) <= _MOST_PEAKS:
        raise ModelError(f"--peak takes a number, or LOW:HIGH:COUNT with a count from 1 to {_MOST_PEAKS}.")
    low, high = numbers("--peak", [found[1], found[2]], scope)
    return list(map(float, Grid({"peak": (low, high, count)}).cases(0, count)["peak"]))


def tuning_problem(free: str, weights: str | None, over: Range | None, scope: Scope) -> dict[str, Any]:
    """As arguments of `tune`. Each of the free variables may have bounds, as in Kc=0:10."""
    names, bounds = [], {}
    for item in filter(None, items(free)):
        name, has_bounds, ends = (part.strip() for part in item.partition("="))
        names.append(name)
        if has_bounds and ends.count(":") != 1:
            raise ModelError(
                f'--free: "{shortened(item)}" has no bounds. Write NAME=LOW:HIGH, as in Kc=0:10.'
            )
        if has_bounds:
            bounds[name] = tuple(_limits(f"--free {name}", ends.split(":"), scope))
    check_distinct("--free", names)
    if over is not None and over.points is not None:
        raise ModelError(
            "--over takes no count, as the bound holds all through the range. Write NAME=LOW:HIGH."
        )
    return {
        "free": names,
        "bounds": bounds,
        "weights": None if weights is None else _limits("--weights", items(weights), scope),
        "over": None if over is None else over.in_scope(scope, "--over"),
    }
