"""The project's studies, which of them is shown, and the edits of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from blocks import Model, ModelError
from blocks.loop_variables import with_settings_as_variables
from blocks.names import free_name
from blocks.problems import shortened
from blocks.proposals import proposed_loops
from gui.document import Document
from gui.studies.proposing import proposed_study
from projects.studies import KINDS, Study


class Book(QObject):
    changed = Signal()
    """The study that is shown is another, or the project is."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.index = document, 0
        self._seen, self._model = self.studies, document.model
        document.changed.connect(self._follow)
        document.opened.connect(lambda: self.select(0))

    @property
    def studies(self) -> tuple[Study, ...]:
        return self.document.project.studies

    @property
    def study(self) -> Study | None:
        return self.studies[self.index] if self.index < len(self.studies) else None

    @property
    def model(self) -> Model:
        """With the loops that have an output, or else the proposed ones."""
        model = self.document.model
        marked = {name: loop for name, loop in model.loops.items() if loop.output}
        return replace(model, loops=marked or proposed_loops(model.diagram))

    def select(self, index: int) -> None:
        self.index = index
        self.changed.emit()

    def add(self, kind: str) -> None:
        model, loops = self.document.model, self.model.loops
        if kind == "tuning":
            model = with_settings_as_variables(model, loops)
        scope = self.document.project_scope
        self._append(proposed_study(KINDS[kind], kind, replace(model, loops=loops), scope), model)

    def duplicate(self) -> None:
        if self.study:
            self._append(replace(self.study, name=f"{self.study.name}, copy"), self.document.model)

    def remove(self) -> None:
        self._set("Remove a study", *self.studies[: self.index], *self.studies[self.index + 1 :])

    def edit(self, **changes: Any) -> None:
        if self.study is None:
            return
        before, after = self.studies[: self.index], self.studies[self.index + 1 :]
        if changes.get("name") in [study.name for study in before + after]:
            raise ModelError(f'another study is called "{shortened(changes["name"])}". Choose another name.')
        self._set("Edit a study", *before, replace(self.study, **changes), *after)

    def toggle_loop(self, name: str) -> None:
        if self.study:
            hidden = {*self.study.hidden} ^ {name}
            self.edit(hidden=tuple(loop for loop in self.model.loops if loop in hidden))

    def set_variables(self, text: str, values: Mapping[str, Any]) -> None:
        variables = self.document.model.variables
        self.document.edit_model(text, variables={n: values.get(n, old) for n, old in variables.items()})

    def _append(self, study: Study, model: Model) -> None:
        name = free_name(study.name, [each.name for each in self.studies])
        studies = (*self.studies, replace(study, name=name))
        self.document.edit("Add a study", replace(self.document.project, model=model, studies=studies))
        self.select(len(studies) - 1)

    def _set(self, text: str, *studies: Study) -> None:
        self.document.edit(text, replace(self.document.project, studies=studies))

    def _follow(self) -> None:
        """A study that an edit or Undo changes comes to the front."""
        before, self._seen = self._seen, self.studies
        fresh = [index for index, study in enumerate(self.studies) if study not in before]
        is_its_own_edit = len(fresh) == 1 and self.document.model is self._model
        self._model = self.document.model
        self.select(fresh[0] if is_its_own_edit else max(min(self.index, len(self.studies) - 1), 0))
