"""MATLAB's variables. A scalar becomes a variable of the project, and anything else is written where it is used."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from blocks.expressions import CONSTANTS, number, resolve
from blocks.names import free_name
from blocks.problems import ModelError, Problem, listing, shortened
from blocks.rewriting import names_written, substituted
from blocks.syntax import FUNCTIONS
from projects.simulink import algebra
from projects.simulink.algebra import Lti, Value, Word
from projects.simulink.functions import DELAY_FIELDS
from projects.simulink.matlab import PATH, evaluated, statements

_BUILT_IN = {"pi": "pi", "inf": "inf", "Inf": "inf", "eps": "2^(-52)", "true": "1", "false": "0"}
_RESERVED = re.compile("|".join([*FUNCTIONS, *CONSTANTS, "s", "z", "t", "u[0-9]+"]))
_ASSIGNMENT = re.compile(
    rf"({PATH})\s*+(\([^=]*\)|\{{[^=]*\}})?\s*+=(?!=)(.*)|\[([^\]]*)\]\s*=(?!=)(.*)", re.DOTALL
)
_OPENING = re.compile(r"(if|for|parfor|while|switch|try|function)\b")
_HOUSEKEEPING = re.compile(r"(clear\w*|clc|close|format)\b")
_MOST_STATEMENTS = 2_000


def names_used(formulas: Iterable[object]) -> set[str]:
    return set(names_written(formulas))


def _formulas(value: Value) -> tuple[str, ...]:
    if isinstance(value, Lti):
        return *value.top, *value.bottom, value.delay, value.sample_time
    return () if isinstance(value, Word) else algebra.entries(value)


class Workspace:
    """The model's own, or a mask's within another."""

    def __init__(
        self, notes: list[Problem], outer: Workspace | None = None, block: str | None = None
    ) -> None:
        self._notes, self._outer, self._block = notes, outer, block
        self.variables: dict[str, str] = {}
        """Formulas, by the names that they have in the project."""
        self.spellings: dict[str, str] = outer.spellings if outer else {}
        """The project's name for each of MATLAB's."""
        self.values: dict[str, Value] = {}
        self._pinned: set[str] = set()
        self._outer_names: set[str] = set()
        """Those that a mask's variables must not hide."""
        self._numbers: dict[str, float] | None = None

    @property
    def is_mask(self) -> bool:
        return self._outer is not None

    def spelling(self, name: str) -> str:
        if name not in self.spellings:
            plain = name.replace(".", "_")
            plain += "_" * bool(_RESERVED.fullmatch(plain))
            self.spellings[name] = free_name(plain, set(self.spellings.values()), "_")
        return self.spellings[name]

    def defined(self, name: str) -> Value | None:
        if name in self.values:
            return self.values[name]
        owner, _, field = name.lower().rpartition(".")
        if isinstance(system := self.values.get(name[: len(owner)]), Lti):
            fields = {"num": system.top, "numerator": system.top, "ts": (system.sample_time,)}
            fields |= {"den": system.bottom, "denominator": system.bottom}
            if found := (system.delay,) if field in DELAY_FIELDS else fields.get(field):
                return (found,)
        return self._outer.defined(name) if self._outer else None

    def value_of(self, name: str) -> Value:
        value = self.defined(name)
        return ((_BUILT_IN.get(name) or self.spelling(name),),) if value is None else value

    def numbers(self) -> dict[str, float]:
        if self._numbers is None:
            outer = self._outer.numbers() if self._outer else None
            self._numbers = (outer or {}) | resolve(self.variables, outer)[0]
        return self._numbers

    def number(self, formula: str) -> float | None:
        """None while it depends on a variable that has no value."""
        if (value := algebra.literal(formula)) is not None:
            return value
        known = self.numbers()
        try:
            return (
                number(formula, known) if names_used([formula]) <= {*known, *FUNCTIONS, "pi", "inf"} else None
            )
        except ModelError:
            return None

    def masked(self, fields: Mapping[str, str], code: str, block: str, keeps_names: bool) -> Workspace:
        """A mask's values see only the workspace around it, and its code sees them too."""
        inner, values = Workspace(self._notes, self, block), {}
        for name, text in fields.items():
            try:
                if text.strip():
                    values[name] = evaluated({"on": "1", "off": "0"}.get(text, text), self)
            except ModelError as error:
                inner._forget(name, text, str(error))
        inner._outer_names = self._inlined_names()
        for name, value in values.items():
            inner._outer_names |= (
                names_used(_formulas(value)) - {self.spelling(name)}
                if _is_scalar(value)
                else names_used(_formulas(value))
            )
        for name, value in values.items():
            inner._assign(name, value)
        inner.run(code, "its mask's code")
        if not keeps_names:
            for name, formula in reversed(inner.variables.items()):
                inner._rewrite(name, formula)
        return inner

    def _inlined_names(self) -> set[str]:
        own = names_used(
            f for value in self.values.values() if not _is_scalar(value) for f in _formulas(value)
        )
        return own | (self._outer._inlined_names() if self._outer else set())

    def _rewrite(self, name: str, formula: str) -> None:
        change = partial(substituted, formulas={name: formula})
        self.values = {key: algebra.mapped(value, change) for key, value in self.values.items()}

    def _assign(self, name: str, value: Value) -> None:
        owner, _, field = name.rpartition(".")
        if isinstance(system := self.values.get(owner), Lti) and field.lower() in DELAY_FIELDS:
            name, value = owner, replace(system, delay=algebra.scalar(value))
        own, known = self.spelling(name), self._numbers
        if self._outer or own in self.variables or len(known or ()) < len(self.variables):
            known = None  # the assignment may change what the others come to
        if self._outer:
            if own in self.variables or own in self._outer_names | names_used(self.variables.values()):
                own = self._fresh(own)
        elif own in self.variables:
            value = self._retired(own, value)
        if _is_scalar(value):
            self.variables[own], value = algebra.scalar(value), ((own,),)
            if known is not None:
                known = known | resolve({own: self.variables[own]}, known)[0]
        self.values[name], self._numbers = value, known

    def _fresh(self, name: str) -> str:
        self.spellings[f"#{len(self.spellings)}"] = fresh = free_name(name, set(self.spellings.values()), "_")
        return fresh

    def _retired(self, own: str, successor: Value) -> Value:
        """What was worked out from a variable's earlier value keeps that value, under another name."""
        earlier = self.variables.pop(own)
        # A search is far quicker than cutting every formula into tokens for each assignment.
        mention = re.compile(rf"\b{own}\b")
        users = {name: formula for name, formula in self.variables.items() if mention.search(formula)}
        if own not in names_used([*users.values(), *_formulas(successor), *self._inlined_names()]):
            return successor
        change = partial(substituted, formulas={own: (old := self._fresh(own))})
        self.variables |= {name: change(formula) for name, formula in users.items()} | {old: earlier}
        self._rewrite(own, old)
        return algebra.mapped(successor, change)

    def _forget(self, name: str, text: str, cause: str) -> None:
        if self.spellings.get(name) in self.variables and not self._outer:
            self._retired(self.spellings[name], ())
        self.values.pop(name, None)
        self._numbers = None
        self._notes.append(
            Problem(
                f'{name} gets no value from "{shortened(text.strip())}": {str(cause).rstrip(".")}.',
                self._block,
            )
        )

    def pin(self, name: str, text: str) -> None:
        """Give a variable a value that no script changes."""
        try:
            self._assign(name, evaluated(text, self))
            self._pinned.add(name)
        except ModelError as error:
            self._forget(name, text, str(error))

    def run(self, code: str, origin: str) -> None:
        """Take the plain assignments, and say what else there is."""
        depth = 0
        skipped: list[str] = []
        for count, statement in enumerate(statements(code)):
            if count == _MOST_STATEMENTS:
                skipped.insert(0, f"all beyond the limit of {count:,} statements")
                break
            opening = _OPENING.match(statement)
            if opening and not (opening[1] == "function" and count == 0):
                depth += 1
            match = None if opening else _ASSIGNMENT.fullmatch(statement)
            if statement == "end":
                depth = max(depth - 1, 0)
            elif match:
                self._take(match, is_conditional=depth > 0)
            elif not _HOUSEKEEPING.match(statement):
                skipped.append(shortened(" ".join(statement.split()), 30))
        if skipped:
            text = f"Only plain assignments are read from {origin}. Left out: {listing(skipped, 4)}."
            self._notes.append(Problem(text, self._block))

    def _take(self, match: re.Match[str], is_conditional: bool) -> None:
        names, text = re.findall(PATH, match[1] or match[4]), match[3] or match[5] or ""
        try:
            if is_conditional:
                raise ModelError("it stands in a loop, a branch or a function")
            if match[1] and not match[2]:
                values = [evaluated(text, self)]
            elif len(names) == 2 and (inner := re.fullmatch(rf"\s*tfdata\(((?>{PATH}))[^()]*\)", text)):
                system = algebra.as_lti(self.defined(inner[1]) or ())
                values = [(system.top,), (system.bottom,)]
            else:
                raise ModelError("it is no plain assignment")
            for name, value in zip(names, values, strict=True):
                if name not in self._pinned:
                    self._assign(name, value)
        except ModelError as error:
            for name in (name for name in names if name not in self._pinned):
                self._forget(name, text, str(error))


def _is_scalar(value: Value) -> bool:
    return isinstance(value, tuple) and len(algebra.entries(value)) == 1
