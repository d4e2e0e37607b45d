"""Writes arithmetic on vectors, with one case in each lane. Every cell then holds a value for each lane."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from engine.compiler.assembler import BOOLEAN, INTEGER, REAL, VOID, Assembler, Operand, Value
from engine.compiler.machine import has_mask_registers

_HAS_MASKS = has_mask_registers()
LANES = 16 if _HAS_MASKS else 8
"""Two or more of a processor's own vectors, so that one is worked on while another waits."""
_BITS = f"<{LANES} x {BOOLEAN}>"
_ALWAYS_UNROLLED = 3
_SUFFIXES = {REAL: "f64", INTEGER: "i64"}


def vector(kind: str) -> str:
    """Without mask registers a condition fills its lane, or LLVM would pack and unpack it at every branch."""
    return f"<{LANES} x {INTEGER if kind == BOOLEAN and not _HAS_MASKS else kind}>"


class VectorAssembler(Assembler):
    lanes = LANES
    cell_type = vector(INTEGER)

    def type_of(self, kind: str, is_varying: bool) -> str:
        return vector(kind) if is_varying else kind

    def text(self, operand: Operand, kind: str, is_varying: bool = False) -> str:
        text = super().text(operand, kind)
        if not is_varying or (isinstance(operand, Value) and operand.is_varying):
            return text
        if kind == BOOLEAN and not _HAS_MASKS:
            kind, text = INTEGER, self.compute(INTEGER, f"sext {BOOLEAN} {text} to {INTEGER}").text
        if not text.startswith("%"):
            return "<" + ", ".join([f"{kind} {text}"] * LANES) + ">"
        whole = vector(kind)
        one = self.compute(kind, f"insertelement {whole} poison, {kind} {text}, i32 0").text
        return self.compute(
            kind, f"shufflevector {whole} {one}, {whole} poison, {vector('i32')} zeroinitializer"
        ).text

    def as_flag(self, comparison: Value) -> Value:
        if _HAS_MASKS or not comparison.is_varying:
            return comparison
        return self.compute(BOOLEAN, f"sext {_BITS} {comparison.text} to {vector(BOOLEAN)}", True)

    def as_bits(self, condition: Value) -> str:
        if not condition.is_varying:
            return super().as_bits(condition)
        if not _HAS_MASKS:
            condition = self.compute(BOOLEAN, f"icmp slt {vector(BOOLEAN)} {condition.text}, zeroinitializer")
        return f"{_BITS} {condition.text}"

    def each(
        self, stop: Value | int, start: Value | int = 0, *, unroll: bool = False
    ) -> Iterator[Value | int]:
        is_short = isinstance(stop, int) and stop <= _ALWAYS_UNROLLED
        return super().each(stop, start, unroll=unroll or is_short)

    def load(self, kind: str, address: str) -> Value:
        return self.compute(kind, f"load {vector(kind)}, ptr {address}", True)

    def store(self, kind: str, address: str, value: Operand) -> None:
        # LLVM would turn a choice between a cell's old and new value into AVX's masked store, which is slow.
        whole = "" if _HAS_MASKS or address in self._variables else "volatile"
        self.do(f"store {whole} {vector(kind)} {self.text(value, kind, True)}, ptr {address}")

    def lane(self, value: Value, lane: int) -> Value:
        return self.compute(value.kind, f"extractelement {vector(value.kind)} {value.text}, i32 {lane}")

    def flags(self, condition: Value) -> Value:
        """One bit a lane."""
        bits = self.compute(INTEGER, f"bitcast {self.as_bits(condition)} to i{LANES}")
        return self.compute(INTEGER, f"zext i{LANES} {bits.text} to i64")

    def any(self, condition: Value) -> Value:
        return self.flags(condition).differs(0)

    def intrinsic(
        self, name: str, kind: str, listed: Sequence[str], suffix: str = "", result: str = ""
    ) -> Value:
        name, result = f"llvm.{name}.v{LANES}{_SUFFIXES[kind]}{suffix}", result or vector(kind)
        types = (item[: item.index(">") + 1] if item.startswith("<") else "i32" for item in listed)
        self._declarations[name] = f"declare {result} @{name}({', '.join(types)})"
        call = f"call {result} @{name}({', '.join(listed)})"
        if result != VOID:
            return self.compute(kind, call, True)
        self.do(call)
        return Value(self, VOID, "")

    def external(self, name: str, *arguments: Value) -> Value:
        if not any(argument.is_varying for argument in arguments):
            return super().external(name, *arguments)
        if name.startswith("llvm."):
            return self.intrinsic(name.split(".")[1], REAL, [f"{vector(REAL)} {a.text}" for a in arguments])
        result = Value(self, REAL, "poison", True)
        for lane in range(LANES):
            one = super().external(name, *(self.lane(a, lane) if a.is_varying else a for a in arguments))
            result = self.compute(
                REAL, f"insertelement {vector(REAL)} {result.text}, double {one.text}, i32 {lane}", True
            )
        return result
