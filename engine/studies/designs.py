"""Which values a study's variables take in each case. Any stretch of cases is made when it is needed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from fractions import Fraction
from numbers import Integral

import numpy as np

from blocks.problems import ModelError, Problem
from engine.arrays import Floats

MOST_CASES = 10**9
_DRAWS_AT_ONCE = 1024


def _require(holds: bool, message: str, variable: str | None = None) -> None:
    if not holds:
        raise ModelError(Problem(message, variable=variable))


def _is_whole(number: float, least: int) -> bool:
    return isinstance(number, Integral) and least <= int(number)


def _check_size(names: tuple[str, ...], count: int) -> None:
    _require(bool(names), "nothing is varied. Name at least one variable.")
    _require(count <= MOST_CASES, f"{count:,} cases are more than the limit of {MOST_CASES:.0e}. Use fewer.")


def _points(low: float, high: float, count: int, places: list[int]) -> Floats:
    """Worked out from the ends' decimals and rounded once, which gives 0.3 and not 0.30000000000000004."""
    first, last = (Fraction(repr(float(end))) for end in (low, high))
    step = (last - first) / max(count - 1, 1)
    unit = math.lcm(first.denominator, step.denominator)
    origin, stride = int(first * unit), int(step * unit)
    return np.array([(origin + place * stride) / unit for place in places], float)


@dataclass(frozen=True)
class Grid:
    """Every combination of evenly spaced values, with both ends. The last variable changes fastest."""

    axes: Mapping[str, tuple[float, float, int]]
    """By variable: low, high and count."""

    def __post_init__(self) -> None:
        for name, (low, high, count) in self.axes.items():
            _require(math.isfinite(low) and math.isfinite(high), "its range needs finite ends.", name)
            _require(_is_whole(count, 1), f"its count is {count}. Use a whole number of at least 1.", name)
        _check_size(self.names, math.prod(self.shape))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(count) for *_, count in self.axes.values())

    def __len__(self) -> int:
        return math.prod(self.shape)

    def cases(self, start: int, stop: int) -> dict[str, Floats]:
        places = np.unravel_index(np.arange(start, min(stop, len(self))), self.shape)
        return {
            name: _points(low, high, int(count), along.tolist())
            for (name, (low, high, count)), along in zip(self.axes.items(), places, strict=True)
        }


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def check(self, name: str) -> None:
        _require(
            0 <= self.high - self.low < math.inf, "uniform needs its low end first, and then its high.", name
        )

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.uniform(self.low, self.high, count)


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float

    def check(self, name: str) -> None:
        _require(self.deviation >= 0, "normal needs a deviation of at least 0.", name)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.normal(self.mean, abs(self.deviation), count)


@dataclass(frozen=True)
class Lognormal:
    median: float
    sigma: float
    """The deviation of the logarithm."""

    def check(self, name: str) -> None:
        _require(
            self.median > 0 <= self.sigma, "lognormal needs a median above 0 and a sigma of at least 0.", name
        )

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return self.median * random.lognormal(0, abs(self.sigma), count)


Distribution = Uniform | Normal | Lognormal
DISTRIBUTIONS: dict[str, type[Distribution]] = {"uniform": Uniform, "normal": Normal, "lognormal": Lognormal}


@dataclass(frozen=True)
class MonteCarlo:
    """Independent draws. A variable's values depend only on its name, its distribution and the seed."""

    draws: Mapping[str, Distribution]
    count: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        for name, distribution in self.draws.items():
            _require(
                all(map(math.isfinite, astuple(distribution))), "its distribution needs finite numbers.", name
            )
            distribution.check(name)
        _require(_is_whole(self.count, 1), f"there are {self.count} cases. Use a whole number of at least 1.")
        _require(_is_whole(self.seed, 0), f"the seed is {self.seed}. Use a whole number of at least 0.")
        _check_size(self.names, self.count)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.draws)

    def __len__(self) -> int:
        return int(self.count)

    def cases(self, start: int, stop: int) -> dict[str, Floats]:
        (first, skipped), count = divmod(start, _DRAWS_AT_ONCE), max(min(stop, self.count) - start, 0)
        pages = range(first, (start + count) // _DRAWS_AT_ONCE + 1)
        return {
            name: np.concatenate([self._page(name, page) for page in pages])[skipped : skipped + count]
            for name in self.draws
        }

    def _page(self, name: str, page: int) -> Floats:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(page, *map(ord, name)))
        return self.draws[name].draw(np.random.default_rng(seeds), _DRAWS_AT_ONCE)


Design = Grid | MonteCarlo


def spread(design: Design, most: int) -> dict[int, dict[str, float]]:
    """At most so many cases that stand for all, by their numbers."""
    count = min(most, len(design))
    if isinstance(design, MonteCarlo):
        numbers = np.arange(count)
    elif len(design.axes) == 1:
        numbers = np.linspace(0, len(design) - 1, count).round().astype(int)
    else:  # an even stride could meet the same value of the last variable every time
        numbers = np.sort(np.random.default_rng(0).choice(len(design), count, replace=False))
    return {n: {name: float(v[0]) for name, v in design.cases(n, n + 1).items()} for n in numbers.tolist()}
