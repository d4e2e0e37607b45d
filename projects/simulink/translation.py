"""What the translation of one block has to work with."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from blocks.expressions import stored
from blocks.model import Block, Diagram, Wire
from blocks.problems import ModelError, shortened
from projects.simulink import algebra
from projects.simulink.algebra import Value
from projects.simulink.matlab import evaluated
from projects.simulink.source import Node
from projects.simulink.workspace import Workspace


@dataclass
class Translation:
    """A ModelError from a translator says why its block is not supported."""

    node: Node
    workspace: Workspace
    stop: float
    inherited_time: Callable[[], tuple[str, bool]]
    """The sample time to inherit, and whether it comes from a sampled block upstream."""
    lane: int = 0
    """Which entry of a vector this copy of the block serves."""
    width: int = 1
    """How many scalars enter it in all."""
    copies: int = 1
    """How many the block needs for the sake of its parameters."""
    gathers: bool = False
    """Whether each scalar that enters gets a port, in place of a copy of the block."""
    outputs: int = 1
    notes: list[str] = field(default_factory=list)

    def text(self, key: str, default: str = "") -> str:
        """`key` may list the names that releases have used, as in `Table|OutputValues`."""
        values = self.node.values
        return next((values[name] for name in key.split("|") if name in values), default).strip()

    def is_on(self, key: str, default: str = "off") -> bool:
        return self.text(key, default) == "on"

    def require(self, **usual: str) -> None:
        for key, value in usual.items():
            if self.text(key, value).lower() != value.lower():
                raise ModelError(f'its {key} is "{shortened(self.text(key))}"')

    def value(self, key: str, default: str) -> Value:
        text = self.text(key) or default
        try:
            return evaluated(text, self.workspace)
        except ModelError as error:
            raise ModelError(f'in "{shortened(text)}", {str(error).rstrip(".")}') from None

    def entries(self, key: str, default: str) -> tuple[str, ...]:
        return algebra.entries(self.value(key, default))

    def scalar(self, key: str, default: str) -> str:
        """Of a vector, this lane's entry."""
        found = self.entries(key, default) or (default,)
        self.copies = max(self.copies, len(found))
        return found[min(self.lane, len(found) - 1)]

    def is_zero(self, formula: str) -> bool:
        return self.workspace.number(formula) == 0

    def own_time(self, key: str = "SampleTime", default: str = "-1") -> str | None:
        """Its sample time, if it states one."""
        period, *offset = self.entries(key, default) or ("-1",)
        if (value := self.workspace.number(period)) is not None and not 0 < value < math.inf:
            return None
        if not all(map(self.is_zero, offset)):
            raise ModelError("its sample time has an offset")
        return period

    def sample_time(self, default: str = "-1", key: str = "SampleTime") -> str:
        if period := self.own_time(key, default):
            return period
        period, is_upstream = self.inherited_time()
        doubt = " No sampled block feeds it, so check that." * (not is_upstream)
        self.notes.append(f"its inherited sample time is now {period}.{doubt}")
        return period

    def fast_lag(self) -> str:
        """Too short to see in a plot of the whole run."""
        return algebra.spelled(10.0 ** round(math.log10(self.stop) - 4))

    def derivative_filter(self) -> str:
        lag = self.fast_lag()
        self.notes.append(
            f"its ideal derivative got a fast filter, with a time of {lag}. "
            "It also answers a jump at time 0, which Simulink's does not."
        )
        return lag


Translator = Callable[[Translation], Block]


def block(kind: str, **parameters: str) -> Block:
    return Block(kind, {key: stored(formula) for key, formula in parameters.items()})


def expression(formula: str, inputs: int = 1) -> Block:
    return Block("expression", {"f": formula, "inputs": inputs})


def composite(parts: Mapping[str, tuple[Block, str]], inputs: int = 1) -> Block:
    """A subsystem. Each part comes with the names of what feeds it. Inputs are u1, u2 and so on; `y` is the output."""
    blocks = {f"u{port}": Block("inport", {"port": port}) for port in range(1, inputs + 1)}
    blocks |= {name: part for name, (part, _) in parts.items()} | {"out": Block("outport")}
    wires = [
        Wire(source, name if port == 1 else f"{name}:{port}")
        for name, (_, sources) in parts.items()
        for port, source in enumerate(sources.split(), start=1)
    ]
    return Block("subsystem", {}, Diagram(blocks, (*wires, Wire("y", "out"))))
