"""Writes LLVM functions as ordinary Python arithmetic, `with` blocks and `for` loops.

It writes the text of the IR itself: llvmlite's own builder takes several times as long, and a run's
first call is mostly compilation.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Union

REAL, INTEGER, BOOLEAN, POINTER, VOID = "double", "i64", "i1", "ptr", "void"
# Kinds of argument: an integer that is the same in every lane, and a real that is where lanes share their time.
INDEX, TIME = "i64 ", "double "
Shared = bool | tuple[int, ...]
"""Whether cells are the same in all lanes that share their time, or which of them are."""
Operand = Union["Value", float]
_UNROLLED = 6


def _literal(value: float, kind: str) -> str:
    if kind in (REAL, TIME):
        return "0x" + struct.pack(">d", value).hex()
    return str(int(value))


class Value:
    """The result of an instruction. `a == b` stays Python's own, so use `a.equals(b)`."""

    __slots__ = ("code", "is_varying", "kind", "text")

    def __init__(self, code: Assembler, kind: str, text: str, is_varying: bool = False) -> None:
        self.code, self.kind, self.text = code, kind, text
        self.is_varying = is_varying
        """Whether it is a vector, with a value for each lane."""

    def _unary(self, instruction: str, result: str) -> Value:
        code, varies = self.code, self.is_varying
        target = f" to {code.type_of(result, varies)}" * (result != self.kind)
        return code.compute(
            result, f"{instruction} {code.type_of(self.kind, varies)} {self.text}{target}", varies
        )

    def _binary(self, real: str, integer: str, a: Operand, b: Operand, result: str | None = None) -> Value:
        code, kind = self.code, self.kind
        instruction = real if kind == REAL else integer
        varies = getattr(a, "is_varying", False) or getattr(b, "is_varying", False)
        operands = f"{code.text(a, kind, varies)}, {code.text(b, kind, varies)}"
        found = code.compute(result or kind, f"{instruction} {code.type_of(kind, varies)} {operands}", varies)
        return code.as_flag(found) if result == BOOLEAN else found

    def __bool__(self) -> bool:
        raise TypeError("Use `with code.when(...)` to branch on a value of the kernel.")

    def __add__(self, other: Operand) -> Value:
        return self._binary("fadd", "add", self, other)

    def __sub__(self, other: Operand) -> Value:
        return self._binary("fsub", "sub", self, other)

    def __rsub__(self, other: Operand) -> Value:
        return self._binary("fsub", "sub", other, self)

    def __mul__(self, other: Operand) -> Value:
        return self._binary("fmul", "mul", self, other)

    def __truediv__(self, other: Operand) -> Value:
        return self._binary("fdiv", "sdiv", self, other)

    def __rtruediv__(self, other: Operand) -> Value:
        return self._binary("fdiv", "sdiv", other, self)

    def __and__(self, other: Operand) -> Value:
        return self._binary("", "and", self, other)

    def __or__(self, other: Operand) -> Value:
        return self._binary("", "or", self, other)

    def __xor__(self, other: Operand) -> Value:
        return self._binary("", "xor", self, other)

    def __rshift__(self, other: Operand) -> Value:
        return self._binary("", "lshr", self, other)

    def __invert__(self) -> Value:
        return self ^ True

    def __neg__(self) -> Value:
        return self._unary("fneg", REAL)

    def __abs__(self) -> Value:
        return self.code.external("llvm.fabs.f64", self)

    def __lt__(self, other: Operand) -> Value:
        return self._binary("fcmp olt", "icmp slt", self, other, BOOLEAN)

    def __le__(self, other: Operand) -> Value:
        return self._binary("fcmp ole", "icmp sle", self, other, BOOLEAN)

    def __gt__(self, other: Operand) -> Value:
        return self._binary("fcmp ogt", "icmp sgt", self, other, BOOLEAN)

    def __ge__(self, other: Operand) -> Value:
        return self._binary("fcmp oge", "icmp sge", self, other, BOOLEAN)

    def equals(self, other: Operand) -> Value:
        return self._binary("fcmp oeq", "icmp eq", self, other, BOOLEAN)

    def differs(self, other: Operand) -> Value:
        return self._binary("fcmp une", "icmp ne", self, other, BOOLEAN)

    def is_finite(self) -> Value:
        return abs(self) < float("inf")

    def finite_or_zero(self) -> Value:
        return self.is_finite().choose(self, 0)

    def choose(self, if_true: Operand, if_false: Operand, kind: str = REAL) -> Value:
        """A choice by this condition. `kind` counts only where both choices are plain numbers."""
        kind = next((choice.kind for choice in (if_true, if_false) if isinstance(choice, Value)), kind)
        code, varies = self.code, any(getattr(v, "is_varying", False) for v in (self, if_true, if_false))
        choices = ", ".join(
            f"{code.type_of(kind, varies)} {code.text(c, kind, varies)}" for c in (if_true, if_false)
        )
        return code.compute(kind, f"select {code.as_bits(self)}, {choices}", varies)

    def at_most(self, bound: Operand) -> Value:
        return (self > bound).choose(bound, self)

    def at_least(self, bound: Operand) -> Value:
        return (self < bound).choose(bound, self)

    def to_real(self) -> Value:
        return self._unary("sitofp", REAL)

    def to_integer(self) -> Value:
        """Only for a value that fits."""
        return self._unary("fptosi", INTEGER)

    def bits(self) -> Value:
        return self._unary("bitcast", INTEGER)

    def from_bits(self) -> Value:
        return self._unary("bitcast", REAL)

    def floor(self) -> Value:
        return self.code.external("llvm.floor.f64", self)

    __radd__ = __add__
    __rmul__ = __mul__


@dataclass(frozen=True)
class Memory:
    """Eight-byte cells behind a pointer, from `start` on."""

    code: Assembler
    pointer: str
    kind: str
    start: int = 0
    shared: Shared = False

    @property
    def _cell_type(self) -> str:
        return self.code.cell_type

    def address(self, index: Operand = 0) -> str:
        base, offset, step = self.pointer, self.start, f"getelementptr inbounds {self._cell_type}"
        if isinstance(index, Value):
            base = self.code.compute(POINTER, f"{step}, ptr {base}, i64 {index.text}").text
        else:
            offset += int(index)
        return self.code.compute(POINTER, f"{step}, ptr {base}, i64 {offset}").text if offset else base

    def at(self, index: Operand, size: int = 1) -> Memory:
        """The cells from that one on, counted in records of a `size`."""
        return replace(self, pointer=self.address(index if size == 1 else index * size), start=0)

    def __getitem__(self, index: Operand) -> Value:
        return self.code.compute(self.kind, f"load {self.kind}, ptr {self.address(index)}")

    def __setitem__(self, index: Operand, value: Operand) -> None:
        self.code.do(f"store {self.kind} {self.code.text(value, self.kind)}, ptr {self.address(index)}")

    @property
    def value(self) -> Value:
        return self[0]

    def set(self, value: Operand) -> None:
        self[0] = value


class _Table(Memory):
    """Constants that all lanes share."""

    _cell_type = INTEGER


@dataclass(frozen=True)
class Loop:
    code: Assembler
    top: str
    end: str

    def leave(self) -> None:
        self.code.jump(self.end)

    def repeat(self) -> None:
        self.code.jump(self.top)

    def leave_if(self, condition: Value) -> None:
        self.code.jump_if(condition, self.end)

    def repeat_if(self, condition: Value) -> None:
        self.code.jump_if(condition, self.top)


class Assembler:
    """One module. Every function's first two arguments are the pointers `%cells` and `%history`."""

    lanes = 1
    cell_type = INTEGER

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._variables: dict[str, str] = {}
        """The present function's, each with its type."""
        self._declarations: dict[str, str] = {}
        self._signatures: dict[str, tuple[str, Sequence[str]]] = {}
        self._result = VOID
        self._count = 0

    def __str__(self) -> str:
        return "\n".join([*self._declarations.values(), *self._lines])

    def type_of(self, kind: str, is_varying: bool) -> str:
        return kind

    def as_flag(self, comparison: Value) -> Value:
        """What a comparison gives, in the form in which conditions are kept."""
        return comparison

    def as_bits(self, condition: Value) -> str:
        """A condition with its type, as an instruction takes it."""
        return f"{BOOLEAN} {condition.text}"

    def memory(self, pointer: str, kind: str, start: int = 0, shared: Shared = False) -> Memory:
        return Memory(self, pointer, kind, start)

    def text(self, operand: Operand, kind: str, is_varying: bool = False) -> str:
        return operand.text if isinstance(operand, Value) else _literal(operand, kind)

    def constant(self, value: float, kind: str = REAL) -> Value:
        return Value(self, kind, _literal(value, kind))

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def compute(self, kind: str, instruction: str, is_varying: bool = False) -> Value:
        self._count += 1
        self._lines.append(f"%v{self._count} = {instruction}")
        return Value(self, kind, f"%v{self._count}", is_varying)

    @contextmanager
    def function(
        self,
        name: str,
        result: str = VOID,
        kinds: Sequence[str] = (),
        *,
        inline: bool = False,
        public: bool = False,
    ) -> Iterator[list[Value]]:
        arguments = [Value(self, kind.strip(), f"%argument{index}") for index, kind in enumerate(kinds)]
        self._signatures[name] = result, kinds
        # Inlined, `noalias` would become metadata on every access, which is slow to compile and adds nothing.
        pointer = POINTER if inline else "ptr noalias"
        listed = [f"{pointer} %cells", f"{pointer} %history"]
        listed += [f"{pointer if a.kind == POINTER else a.kind} {a.text}" for a in arguments]
        linkage, inlining = "" if public else "internal", "alwaysinline" if inline else "noinline"
        self.do(f"define {linkage} {result} @{name}({', '.join(listed)}) nounwind {inlining} {{")
        body, self._variables, self._result = len(self._lines), {}, result
        yield arguments
        self._lines[body:body] = [f"{name} = alloca {type}" for name, type in self._variables.items()]
        self.do("ret void\n}" if result == VOID else "unreachable\n}")

    def call(self, name: str, *arguments: Operand) -> Value:
        result, kinds = self._signatures[name]
        listed = "".join(f", {kind} {self.text(a, kind)}" for kind, a in zip(kinds, arguments, strict=True))
        instruction = f"call {result} @{name}(ptr %cells, ptr %history{listed})"
        if result != VOID:
            return self.compute(result, instruction)
        self.do(instruction)
        return Value(self, VOID, "")

    def external(self, name: str, *arguments: Value) -> Value:
        """Call a pure function of real numbers."""
        kinds = ", ".join([REAL] * len(arguments))
        self._declarations[name] = f"declare double @{name}({kinds}) nounwind readnone"
        return self.compute(REAL, f"call double @{name}({', '.join(f'double {a.text}' for a in arguments)})")

    def table(self, name: str, integers: Sequence[int]) -> Memory:
        items = ", ".join(f"i64 {item}" for item in integers)
        self._declarations[name] = f"@{name} = private constant [{len(integers)} x i64] [{items}]"
        return _Table(self, f"@{name}", INTEGER)

    def give(self, value: Operand | None = None) -> None:
        """Return from the function."""
        self.do("ret void" if value is None else f"ret {self._result} {self.text(value, self._result)}")
        self.do(f"{self._label()}:")

    def variable(self, initial: Operand, kind: str = REAL) -> Memory:
        kind = initial.kind if isinstance(initial, Value) else kind
        variable = Memory(self, self._allocate(kind), kind)
        variable.set(initial)
        return variable

    def _allocate(self, type: str) -> str:
        name = f"%{self._label()}"
        self._variables[name] = type
        return name

    def _label(self) -> str:
        self._count += 1
        return f"n{self._count}"

    def jump(self, label: str) -> None:
        self.do(f"br label %{label}\n{self._label()}:")

    def jump_if(self, condition: Value, label: str) -> None:
        onward = self._label()
        self.do(f"br i1 {condition.text}, label %{label}, label %{onward}\n{onward}:")

    def new_block(self, label: str = "") -> None:
        label = label or self._label()
        self.do(f"br label %{label}\n{label}:")

    @contextmanager
    def when(self, condition: Value, may_differ: bool = False) -> Iterator[None]:
        """With `may_differ`, the branch only stores values, so lanes that share their time may part there."""
        inside, end = self._label(), self._label()
        self.do(f"br i1 {condition.text}, label %{inside}, label %{end}\n{inside}:")
        yield
        self.new_block(end)

    @contextmanager
    def loop(self) -> Iterator[Loop]:
        """Repeats until it is left."""
        loop = Loop(self, self._label(), self._label())
        self.new_block(loop.top)
        yield loop
        self.do(f"br label %{loop.top}\n{loop.end}:")

    def each(
        self, stop: Value | int, start: Value | int = 0, *, unroll: bool = False
    ) -> Iterator[Value | int]:
        """The indices of a loop, for a `for` statement. A short one is written out if `unroll` asks for it."""
        if isinstance(stop, int) and isinstance(start, int) and stop - start <= (_UNROLLED if unroll else 1):
            yield from range(start, stop)
            return
        # All lanes count alike.
        counter = Assembler.variable(self, start, INTEGER)
        with Assembler.loop(self) as loop:
            index = counter.value
            loop.leave_if(index >= stop)
            yield index
            counter.set(index + 1)
