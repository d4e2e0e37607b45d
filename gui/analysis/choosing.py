"""Holds the panel's choices. They are saved with the project, but are no edits and are not undone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from blocks.model import Loop, Model
from blocks.proposals import marked_or_proposed
from blocks.rewriting import substituted
from gui.document import Document, followed, renamed_keys
from gui.editing import tunables
from projects.analysis import Choices, Range


def _following(choices: Choices, old: Model, new: Model) -> Choices:
    variables, loops = renamed_keys(old.variables, new.variables), renamed_keys(old.loops, new.loops)
    across, up = (r and r._replace(name=variables.get(r.name, r.name)) for r in (choices.across, choices.up))
    return replace(
        choices,
        hidden=tuple(loops.get(name, name) for name in choices.hidden),
        loop=loops.get(choices.loop, choices.loop),
        source=followed(choices.source, old.diagram, new.diagram),
        target=followed(choices.target, old.diagram, new.diagram),
        perturbed={variables.get(n, n): substituted(v, variables) for n, v in choices.perturbed.items()},
        across=across,
        up=up,
    )


class Chooser(QObject):
    changed = Signal()
    """The choices are others, or the model is."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self._model = document, document.model
        self._chosen: Choices | None = None
        self._offered_ranges: dict[str, Range] = {}
        document.changed.connect(self._follow)
        document.opened.connect(self._start_afresh)
        document.about_to_be_used.connect(self._keep)  # Undo may have brought older ones back

    @property
    def chosen(self) -> Choices:
        return self._chosen or Choices()

    def choose(self, **changes: Any) -> None:
        self._chosen = replace(self.chosen, **changes)
        self._keep()
        self.changed.emit()

    def toggle_loop(self, name: str) -> None:
        hidden = set(self.chosen.hidden) ^ {name}
        self.choose(hidden=tuple(loop for loop in self.loops() if loop in hidden))

    def loops(self) -> Mapping[str, Loop]:
        """In the order of their colours."""
        return marked_or_proposed(self.document.model)

    def range_of(self, name: str) -> Range:
        """That of its slider, or else one around its value. It then stays, however the variable moves."""
        if name not in self._offered_ranges:
            value = self.document.project_scope.get(name)
            slider = tunables.sliders_in(self.document.project.layout).get(tunables.Tunable((), None, name))
            low, high = tunables.first_ends(tunables.Reading(value, value))
            self._offered_ranges[name] = Range(name, *((slider.low, slider.high) if slider else (low, high)))
        return self._offered_ranges[name]

    def completed(self, loops: Mapping[str, Loop]) -> Choices:
        """With something sensible for whatever is not chosen, or no longer exists."""
        chosen, model, first = self.chosen, self.document.model, next(iter(loops.values()), Loop())

        def ranges(wish: Range | None, taken: Range | None) -> Iterator[Range]:
            free = [name for name in model.variables if taken is None or name != taken.name]
            if wish is not None and wish.name in free:
                yield wish
            yield from map(self.range_of, free)

        def signal(wish: str, otherwise: str | None) -> str:
            return wish if wish and model.diagram.has_signal(wish) else otherwise or ""

        across, shown = next(ranges(chosen.across, None), None), [n for n in loops if n not in chosen.hidden]
        return replace(
            chosen,
            source=signal(chosen.source, first.reference),
            target=signal(chosen.target, first.output),
            perturbed={name: value for name, value in chosen.perturbed.items() if name in model.variables},
            across=across,
            up=next(ranges(chosen.up, across), None),
            loop=chosen.loop if chosen.loop in loops else next(iter([*shown, *loops]), ""),
        )

    def _follow(self) -> None:
        old, self._model = self._model, self.document.model
        if old is not self._model:
            self._chosen = self._chosen and _following(self._chosen, old, self._model)
            self.changed.emit()

    def _start_afresh(self) -> None:
        self._chosen, self._offered_ranges = self.document.project.analysis, {}
        self.changed.emit()

    def _keep(self) -> None:
        if self._chosen is not None and self.document.project.analysis != self._chosen:
            self.document.project = replace(self.document.project, analysis=self._chosen)
