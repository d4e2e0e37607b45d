"""What a diagram is. Everything here is immutable: an edit makes a new model that shares the rest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn, TypeVar

from blocks.problems import ModelError, shortened

V = TypeVar("V")
Expression = float | str
"""A number, or a formula of the variables."""


class FrozenDict(dict[str, V]):
    """A dict that cannot change, so that whatever was derived from it stays true."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A model is immutable. Make a changed copy with dataclasses.replace.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def frozen(value: Any) -> Any:
    """The value with its lists and dicts made immutable."""
    if isinstance(value, FrozenDict):
        return value
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    if isinstance(value, list):
        return tuple(map(frozen, value))
    return value


def freeze_fields(instance: object, *names: str) -> None:
    for name in names:
        object.__setattr__(instance, name, frozen(getattr(instance, name)))


def check_name(name: str) -> None:
    if not name or ":" in name or "/" in name:
        raise ModelError(f'"{shortened(name)}" cannot be a name. Use any text without ":" or "/".')


class Port(NamedTuple):
    """An input or an output of a block, counted from 1."""

    block: str
    number: int = 1

    @classmethod
    @lru_cache(maxsize=65536)
    def parse(cls, text: str) -> Port:
        block, colon, number = text.partition(":")
        if not colon:
            return cls(block)
        if not (number.isascii() and number.isdigit() and len(number) < 10 and int(number) > 0):
            raise ModelError(
                f'"{shortened(text)}" is not a port. Write a block\'s name, or name:2 for its second '
                "port. Ports count from 1."
            )
        return cls(block, int(number))

    def __str__(self) -> str:
        return self.block if self.number == 1 else f"{self.block}:{self.number}"


class Wire(NamedTuple):
    """From an output to an input, each spelled as in a project file: `name` or `name:2`."""

    source: str
    target: str

    @property
    def start(self) -> Port:
        return Port.parse(self.source)

    @property
    def end(self) -> Port:
        return Port.parse(self.target)


@dataclass(frozen=True)
class Block:
    """A block as its author wrote it. Whether that makes sense is found out when it runs."""

    type: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    diagram: Diagram | None = None
    """The contents of a subsystem."""

    def __post_init__(self) -> None:
        freeze_fields(self, "parameters")


def own_variables(block: Block | None) -> Mapping[str, Expression]:
    """Those of a subsystem. None at all where they are faulty."""
    own = block and block.parameters.get("variables")
    return own if isinstance(own, Mapping) else {}


@dataclass(frozen=True)
class Diagram:
    blocks: Mapping[str, Block] = field(default_factory=dict)
    wires: tuple[Wire, ...] = ()

    def __post_init__(self) -> None:
        freeze_fields(self, "blocks")
        object.__setattr__(self, "wires", tuple(map(Wire._make, self.wires)))

    def has_signal(self, signal: str) -> bool:
        """Whether a name such as `y`, `box:2` or `box/x` leads to a block."""
        name, slash, inner = signal.partition("/")
        if slash:
            block = self.blocks.get(name)
            return block is not None and block.diagram is not None and block.diagram.has_signal(inner)
        name, colon, number = signal.partition(":")
        return name in self.blocks and (not colon or (number.isascii() and number.isdigit()))


@dataclass(frozen=True)
class Loop:
    """The signals that metrics, analysis and tuning look at."""

    reference: str | None = None
    output: str | None = None
    control: str | None = None
    """What the controller sends."""
    input: str | None = None
    """What enters the plant, after the load."""


@dataclass(frozen=True)
class Settings:
    stop: Expression = 10
    step: Expression = "auto"
    solver: str = "ode4"
    start: str = "rest"
    """With "steady", everything has settled to what the sources give just before 0."""


@dataclass(frozen=True)
class Model:
    """All that decides the result of a run."""

    diagram: Diagram = field(default_factory=Diagram)
    variables: Mapping[str, Expression] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    loops: Mapping[str, Loop] = field(default_factory=dict)

    def __post_init__(self) -> None:
        freeze_fields(self, "variables", "loops")
