"""A saved study: what to vary or tune, and what to show of it. Its results are not saved."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, NoReturn

from blocks.model import Expression, freeze_fields, frozen
from blocks.names import renamed_key
from blocks.problems import ModelError, listing, shortened
from blocks.rewriting import substituted
from engine.metrics import LABELS
from engine.studies.designs import DISTRIBUTIONS
from engine.studies.optimum.responses import COSTS

KINDS = {"sweep": "Sweep", "monte_carlo": "Monte Carlo", "tuning": "Tuning"}
MARGINS = {
    "ms": "Ms",
    "mt": "Mt",
    "gain_margin": "Gain margin",
    "phase_margin": "Phase margin, °",
    "delay_margin_up": "Delay margin up",
    "delay_margin_down": "Delay margin down",
}
QUANTITIES = LABELS | MARGINS
PLOTS = {"metric": "Metric", "histogram": "Histogram", "output": "Traces of y", "control": "Traces of u"}
MOST_CASES = 1_000_000
MOST_PEAKS = 200


@dataclass(frozen=True)
class Study:
    """The fields are the keys in a file. Whether the model has the names in them is found out when it runs."""

    name: str
    kind: str
    vary: Mapping[str, tuple[float, float, int]] = field(default_factory=dict)
    draw: Mapping[str, tuple[str, float, float]] = field(default_factory=dict)
    cases: int = 1000
    seed: int = 0
    plot: str = "metric"
    metric: str = "iae"
    loop: str = ""
    """That of a heat map."""
    hidden: tuple[str, ...] = ()
    since: Expression = 0
    until: Expression | None = None
    free: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By loop."""
    peak: float = 1.59
    peaks: tuple[float, float, int] | None = None
    """They take the place of `peak`."""
    cost: str = "iae"
    weights: tuple[float, float] | None = None
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    over: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    variables: Mapping[str, Expression] = field(default_factory=dict)
    """Those that it fixes."""

    def __post_init__(self) -> None:
        freeze_fields(self, "vary", "draw", "free", "bounds", "over", "variables")

    def entries(self) -> dict[str, Any]:
        """Those that differ from their default."""
        plain = Study("", "")
        return {f.name: v for f in fields(self) if (v := getattr(self, f.name)) != getattr(plain, f.name)}

    def with_variable_renamed(self, old: str, new: str) -> Study:
        names = {old: new}
        fixed = {name: substituted(value, names) for name, value in self.variables.items()}
        return replace(
            self,
            vary=renamed_key(self.vary, old, new),
            draw=renamed_key(self.draw, old, new),
            bounds=renamed_key(self.bounds, old, new),
            over=renamed_key(self.over, old, new),
            variables=renamed_key(fixed, old, new),
            free={loop: tuple(names.get(name, name) for name in free) for loop, free in self.free.items()},
            since=substituted(self.since, names),
            until=substituted(self.until, names),
        )

    def with_loop_renamed(self, old: str, new: str) -> Study:
        return replace(
            self,
            loop=new if self.loop == old else self.loop,
            hidden=tuple(new if name == old else name for name in self.hidden),
            free=renamed_key(self.free, old, new),
        )


def checked(key: str, value: Any) -> Any:
    """The value of one of a study's fields, from a file or a form. It raises a ModelError."""
    return _CHECKS[key](frozen(value))


def _refuse(value: Any, wanted: str) -> NoReturn:
    raise ModelError(f"{shortened(json.dumps(value))} must be {wanted}.")


def _text(value: Any) -> Any:
    return value if isinstance(value, str) and value.strip() else _refuse(value, "some text")


def _texts(value: Any) -> Any:
    if not isinstance(value, tuple) or len({*map(_text, value)}) < len(value):
        _refuse(value, "a list of names, each of them once")
    return value


def _choice(options: Collection[str], value: Any) -> Any:
    return (
        value if isinstance(value, str) and value in options else _refuse(value, f"one of {listing(options)}")
    )


def _number(value: Any, above: float = -math.inf) -> Any:
    if type(value) not in (int, float) or not above < value < math.inf:
        _refuse(value, "a finite number" + (f" above {above:g}" if above > -math.inf else ""))
    return value


def _whole(least: int, most: int, value: Any) -> int:
    if type(value) not in (int, float) or not least <= value <= most or value % 1:
        _refuse(value, f"a whole number from {least} to {most:,}")
    return int(value)


def _formula(value: Any) -> Any:
    return _text(value) if isinstance(value, str) else _number(value)


def _list(value: Any, *parts: str) -> Any:
    return (
        value
        if isinstance(value, tuple) and len(value) == len(parts)
        else _refuse(value, f"[{', '.join(parts)}]")
    )


def _ends(value: Any, above: float = -math.inf) -> Any:
    low, high = (_number(end, above) for end in _list(value, "low", "high"))
    if not 0 < high - low < math.inf:
        raise ModelError(f"the range from {low:g} to {high:g} is empty. Put the lower end first.")
    return value


def _steps(value: Any, most: int = MOST_CASES, above: float = -math.inf) -> Any:
    return *_ends(_list(value, "low", "high", "count")[:2], above), _whole(2, most, value[2])


def _distribution(value: Any) -> Any:
    kind, centre, spread = _list(value, "distribution", "number", "number")
    if _choice(DISTRIBUTIONS, kind) == "uniform":
        _ends(value[1:])
    else:
        _number(centre, 0 if kind == "lognormal" else -math.inf)
        _number(spread, 0)
    return value


def _by_name(check: Callable[[Any], Any], value: Any, most: float = math.inf) -> Any:
    if not isinstance(value, Mapping) or len(value) > most:
        _refuse(value, "an object in { }" + (f" with at most {most}" if most < math.inf else ""))
    return {name: check(entry) for name, entry in value.items()}


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "name": _text,
    "kind": partial(_choice, KINDS),
    "vary": partial(_by_name, _steps, most=2),
    "draw": partial(_by_name, _distribution),
    "cases": partial(_whole, 2, MOST_CASES),
    "seed": partial(_whole, 0, 2**32 - 1),
    "plot": partial(_choice, PLOTS),
    "metric": partial(_choice, QUANTITIES),
    "loop": _text,
    "hidden": _texts,
    "since": _formula,
    "until": _formula,
    "free": partial(_by_name, _texts),
    "peak": partial(_number, above=1),
    "peaks": partial(_steps, most=MOST_PEAKS, above=1),
    "cost": partial(_choice, COSTS),
    "weights": lambda value: tuple(_number(weight, 0) for weight in _list(value, "output", "input")),
    "bounds": partial(_by_name, _ends),
    "over": partial(_by_name, _ends, most=1),
    "variables": partial(_by_name, _formula),
}
