"""Blocks that combine their inputs without memory."""

from collections.abc import Sequence

from blocks.declaration import BlockType, Face
from blocks.expressions import evaluate, layered
from blocks.model import FrozenDict
from blocks.parameters import Choice, Count, Formula, Number, Signs
from blocks.problems import ModelError, shortened
from blocks.signals import Signal, Value, function, where
from blocks.syntax import names_in
from blocks.system import System


class Gain(BlockType):
    """Multiplies its input by a number."""

    name, title, category = "gain", "Gain", "Arithmetic"
    equation = "y = gain · u"
    keywords = "proportional factor scale"
    gain = Number("Gain", 1)

    def face(self) -> Face:
        return Face("triangle", formula=str(self.written("gain")))

    def equations(self, system: System) -> Sequence[Value]:
        return [self.gain * system.inputs[0]]


class Sum(BlockType):
    """Adds and subtracts its inputs."""

    name, title, category = "sum", "Sum", "Arithmetic"
    equation = "y = ± u1 ± u2 ..."
    keywords = "add subtract difference error junction"
    signs = Signs("Signs", "+-", "One + or - for each input.")

    def input_labels(self) -> Sequence[str]:
        return self.signs.replace("-", "−")

    def face(self) -> Face:
        return Face("circle")

    def equations(self, system: System) -> Sequence[Value]:
        first, *others = system.inputs
        total = first if self.signs[0] == "+" else -first
        for sign, term in zip(self.signs[1:], others, strict=True):
            total = total + term if sign == "+" else total - term
        return [total]


class Product(BlockType):
    """Multiplies and divides its inputs."""

    name, title, category = "product", "Product", "Arithmetic"
    equation = "y = u1 × u2 ÷ u3 ..."
    keywords = "multiply divide ratio"
    presets = FrozenDict({"Divide": {"signs": "*/"}})
    signs = Signs("Signs", "**", "One * or / for each input.", allowed="*/")

    def input_labels(self) -> Sequence[str]:
        return self.signs.replace("*", "×").replace("/", "÷")

    def face(self) -> Face:
        return Face()

    def equations(self, system: System) -> Sequence[Value]:
        result = system.signal(1)
        for sign, factor in zip(self.signs, system.inputs, strict=True):
            result = result * factor if sign == "*" else result / factor
        return [result]


def extreme(system: System, which: str, values: Sequence[Value]) -> Signal:
    """The "min" or the "max", with the corners located."""
    best, *others = map(system.signal, values)
    for other in others:
        best = where(system.switch(other - best if which == "min" else best - other), best, other)
    return best


class MinMax(BlockType):
    """Selects the least or the greatest of its inputs."""

    name, title, category = "min_max", "Minimum", "Arithmetic"
    equation = "y = min(u1, u2, ...) or max(u1, u2, ...)"
    keywords = "minmax selector override low high"
    stem = "Select"
    presets = FrozenDict({"Maximum": {"function": "max"}})
    function = Choice("Function", ("min", "max"))
    inputs = Count("Inputs", 2)

    def input_labels(self) -> Sequence[str]:
        return ("",) * self.inputs

    def face(self) -> Face:
        return Face(text=self.function)

    def equations(self, system: System) -> Sequence[Value]:
        return [extreme(system, self.function, system.inputs)]


def _is_a_root(exponent: Value) -> bool:
    return not isinstance(exponent, Signal) and exponent > 0 and not exponent.is_integer()


class Expression(BlockType):
    """A formula of its inputs u1, u2 and so on, the time t and the variables."""

    name, title, category = "expression", "Expression", "Arithmetic"
    equation = "y = f(u1, u2, ..., t)"
    keywords = "fcn function formula math abs sqrt"
    stem = "f"
    f = Formula("Formula", "u1", "For example sqrt(u1)*u2, or max(0, 1 - t/2).")
    inputs = Count("Inputs", 1, at_least=0)

    def input_labels(self) -> Sequence[str]:
        return ("",) * self.inputs

    def face(self) -> Face:
        return Face(formula=str(self.written("f")))

    def check(self) -> None:
        try:
            self.equations(System(self.inputs))
        except ModelError as error:
            raise error.at_parameter("f") from None

    def equations(self, system: System) -> Sequence[Value]:
        signals = {"t": system.time, **{f"u{n}": u for n, u in enumerate(system.inputs, start=1)}}
        for name in sorted(names_in(self.f) - signals.keys()):
            if Formula.own_names.fullmatch(name):
                raise ModelError(
                    f"it uses {shortened(name)}, but the block has {self.inputs} inputs, counted from u1. "
                    "Raise the number of inputs."
                )

        def call(name: str, arguments: Sequence[Value]) -> Signal:
            first, *others = map(system.signal, arguments)
            if name == "abs":
                return where(system.switch(first), first, -first)
            if name in ("min", "max"):
                return extreme(system, name, arguments)
            if name == "sqrt" or (name == "^" and _is_a_root(arguments[1])):
                first = system.within_domain(first, 0)
            elif name in ("asin", "acos"):
                first = system.within_domain(first, -1, 1)
            return function("pow" if name == "^" else name, first, *others)

        return [evaluate(self.f, layered(signals, self.scope), call)]
