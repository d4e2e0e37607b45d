"""Writes the kernel for several cases at once, each with a time of its own.

A branch runs if any lane takes it, and a mask keeps the others as they were. So each lane does the very
arithmetic that a run by itself would, and gives the same bits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from engine.compiler.assembler import (
    BOOLEAN,
    INDEX,
    INTEGER,
    POINTER,
    REAL,
    TIME,
    VOID,
    Loop,
    Memory,
    Operand,
    Shared,
    Value,
)
from engine.compiler.vectors import LANES, VectorAssembler, vector

_LANE_NUMBERS = "<" + ", ".join(f"i64 {lane}" for lane in range(LANES)) + ">"


@dataclass(frozen=True)
class _Lanes(Memory):
    """Cells that lie at the same place for all lanes."""

    code: LaneAssembler

    def at(self, index: Operand, size: int = 1) -> Memory:
        if isinstance(index, Value) and index.is_varying:
            return _Scattered.of(self, index, size)
        return super().at(index, size)

    def __getitem__(self, index: Operand) -> Value:
        if isinstance(index, Value) and index.is_varying:
            return self.at(index)[0]
        return self.code.load(self.kind, self.address(index))

    def __setitem__(self, index: Operand, value: Operand) -> None:
        if isinstance(index, Value) and index.is_varying:
            self.at(index)[0] = value
            return
        code, address = self.code, self.address(index)
        code.store(self.kind, address, code.mask.choose(value, code.load(self.kind, address)))


@dataclass(frozen=True)
class _Scattered(Memory):
    """Cells at a place of each lane's own.

    Cases that are alike are at the same place or at one of two, which plain loads serve. A gather takes
    many times as long.
    """

    code: LaneAssembler
    index: Value | None = None
    size: int = 1
    ends: tuple[Memory, ...] = ()
    """Where the first and the last lane are."""
    is_with_first: Value | None = None
    is_at_ends: Value | None = None

    @classmethod
    def of(cls, base: _Lanes, index: Value, size: int) -> _Scattered:
        code = base.code
        first, last = (code.lane(index, lane) for lane in (0, LANES - 1))
        is_with_first = index.equals(first)
        elsewhere = code.any(code.mask & ~(is_with_first | index.equals(last)))
        places = index, size, (base.at(first, size), base.at(last, size))
        return cls(code, base.pointer, base.kind, base.start, False, *places, is_with_first, ~elsewhere)

    def _pointers(self, field: int) -> str:
        assert self.index is not None
        cell = self.index * self.size + (self.start + field)
        offsets = cell * LANES + Value(self.code, INTEGER, _LANE_NUMBERS, True)
        found = self.code.compute(
            POINTER, f"getelementptr i64, ptr {self.pointer}, {vector(INTEGER)} {offsets.text}"
        )
        return f"{vector(POINTER)} {found.text}"

    def __getitem__(self, field: Operand) -> Value:
        assert isinstance(field, int) and self.is_with_first is not None and self.is_at_ends is not None
        code, kind = self.code, self.kind
        result = code.variable(0, kind)
        with code.when(self.is_at_ends):
            code.store(
                kind, result.pointer, self.is_with_first.choose(self.ends[0][field], self.ends[1][field])
            )
        with code.when(~self.is_at_ends):
            listed = [
                self._pointers(field),
                "i32 8",
                code.as_bits(code.mask),
                f"{vector(kind)} zeroinitializer",
            ]
            code.store(kind, result.pointer, code.intrinsic("masked.gather", kind, listed, f".v{LANES}p0"))
        return result.value

    def __setitem__(self, field: Operand, value: Operand) -> None:
        assert isinstance(field, int) and self.is_with_first is not None
        code, kind = self.code, self.kind
        is_apart = code.any(code.mask & ~self.is_with_first)
        with code.when(~is_apart):
            self.ends[0][field] = value
        with code.when(is_apart):
            values = f"{vector(kind)} {code.text(value, kind, True)}"
            listed = [values, self._pointers(field), "i32 8", code.as_bits(code.mask)]
            code.intrinsic("masked.scatter", kind, listed, f".v{LANES}p0", VOID)


@dataclass(frozen=True)
class _LaneLoop(Loop):
    code: LaneAssembler
    left: str = ""
    again: str = ""

    def leave_if(self, condition: Value) -> None:
        self.code.set_aside(condition, self.left)

    def repeat_if(self, condition: Value) -> None:
        self.code.set_aside(condition, self.again)

    def leave(self) -> None:
        self.leave_if(self.code.constant(True, BOOLEAN))

    def repeat(self) -> None:
        self.repeat_if(self.code.constant(True, BOOLEAN))


class LaneAssembler(VectorAssembler):
    def __init__(self) -> None:
        super().__init__()
        self._mask = self._returned = self._kind = ""
        self._exits = 0
        """How often lanes have been set aside so far."""
        self._ends: list[str] = []
        """Where each open branch or loop goes on once none of its lanes is left."""

    def memory(self, pointer: str, kind: str, start: int = 0, shared: Shared = False) -> Memory:
        return _Lanes(self, pointer, kind, start)

    def variable(self, initial: Operand, kind: str = REAL) -> Memory:
        kind = initial.kind if isinstance(initial, Value) else kind
        name = self._allocate(vector(kind))
        self.store(kind, name, initial)
        return self.memory(name, kind)

    @property
    def mask(self) -> Value:
        """The lanes that the code being written applies to."""
        return self.load(BOOLEAN, self._mask)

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
        """A public function takes plain numbers, and starts with all lanes."""
        kinds = [REAL if kind == TIME else kind for kind in kinds]
        listed = [kind if public or kind in (INDEX, POINTER) else vector(kind) for kind in kinds]
        returned = VOID if result == VOID else vector(result)
        with super().function(
            name, returned, [*listed, *[vector(BOOLEAN)] * (not public)], inline=inline, public=public
        ) as given:
            self._signatures[name] = result, kinds
            values = [
                Value(self, kind, value.text, True) if value.kind.startswith("<") else value
                for kind, value in zip([*kinds, BOOLEAN], given, strict=False)
            ]
            self._mask = self.variable(True if public else values.pop(), BOOLEAN).pointer
            self._returned = "" if result == VOID else self.variable(0, result).pointer
            self._kind, self._ends = result, [self._label()]
            yield values
            self.new_block(self._ends.pop())
            if result != VOID:
                self.do(f"ret {returned} {self.load(result, self._returned).text}\n{self._label()}:")

    def call(self, name: str, *arguments: Operand) -> Value:
        result, kinds = self._signatures[name]
        listed = "".join(
            f", {kind} {self.text(a, kind)}"
            if kind in (INDEX, POINTER)
            else f", {vector(kind)} {self.text(a, kind, True)}"
            for kind, a in zip([*kinds, BOOLEAN], [*arguments, self.mask], strict=True)
        )
        if result != VOID:
            return self.compute(
                result, f"call {vector(result)} @{name}(ptr %cells, ptr %history{listed})", True
            )
        self.do(f"call void @{name}(ptr %cells, ptr %history{listed})")
        return Value(self, VOID, "")

    def set_aside(self, condition: Value, pile: str) -> None:
        """The lanes where the condition holds wait in a pile, or are done if there is none."""
        mask = self.mask
        if pile:
            self.store(BOOLEAN, pile, self.load(BOOLEAN, pile) | (mask & condition))
        self.store(BOOLEAN, self._mask, rest := mask & ~condition)
        self._exits += 1
        self.jump_if(~self.any(rest), self._ends[-1])

    def give(self, value: Operand | None = None) -> None:
        if value is not None:
            self.memory(self._returned, self._kind).set(value)
        self.set_aside(self.constant(True, BOOLEAN), "")

    @contextmanager
    def when(self, condition: Value, may_differ: bool = False) -> Iterator[None]:
        if not condition.is_varying:
            with super().when(condition):
                yield
            return
        outer, exits = self.mask, self._exits
        inner = outer & condition
        with super().when(self.any(inner)):
            self.store(BOOLEAN, self._mask, inner)
            self._ends.append(self._label())
            yield
            self.new_block(self._ends.pop())
            self.store(
                BOOLEAN, self._mask, outer if exits == self._exits else self.mask | (outer & ~condition)
            )
            if exits != self._exits:
                self.jump_if(~self.any(self.mask), self._ends[-1])

    @contextmanager
    def loop(self) -> Iterator[Loop]:
        left, again = (self.variable(False, BOOLEAN).pointer for _ in range(2))
        loop = _LaneLoop(self, self._label(), self._label(), left, again)
        self.new_block(loop.top)
        self._ends.append(self._label())
        yield loop
        self.new_block(self._ends.pop())
        self.store(BOOLEAN, self._mask, going_on := self.mask | self.load(BOOLEAN, again))
        self.store(BOOLEAN, again, False)
        self.jump_if(self.any(going_on), loop.top)
        self.store(BOOLEAN, self._mask, self.load(BOOLEAN, left))
