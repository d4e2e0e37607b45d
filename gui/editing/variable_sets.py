"""The sets of variables that a table can edit: the project's, or a subsystem's."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from blocks.expressions import check_variable_name
from blocks.model import Expression, Model, own_variables
from blocks.names import renamed_key
from blocks.problems import ModelError, Problem
from blocks.rewriting import block_with, diagram_with, names_written, substituted
from gui.document import Document
from gui.editing.sheet import Sheet
from projects.layout import Layout

Definitions = Mapping[str, Expression]


def _renamed(variables: Definitions, old: str, new: str, has_outer: bool) -> Definitions:
    """A subsystem's variable means the outer one in its own definition, which therefore stays."""
    rewritten = {n: v if has_outer and n == old else substituted(v, {old: new}) for n, v in variables.items()}
    return renamed_key(rewritten, old, new)


def _following(layout: Layout, old: str, new: str) -> Layout:
    sliders = (replace(s, name=new) if (s.name, s.block) == (old, None) else s for s in layout.sliders)
    return replace(layout, sliders=tuple(sliders))


def _possible_variables(written: object) -> list[str]:
    found = []
    for name in names_written(written):
        try:
            check_variable_name(name)
        except ModelError:
            continue
        found.append(name)
    return found


def undefined_variables(model: Model, errors: Iterable[Problem]) -> list[str]:
    """Those that the faulty variables, settings and blocks of the top level ask for."""
    names: list[str] = []
    for error in errors:
        if block := model.diagram.blocks.get(error.block or ""):
            possible = [name for value in block.parameters.values() for name in _possible_variables(value)]
            names += [name for name in possible if block_with(block, {name: "0"}) != block]
        elif error.block is None and error.variable is not None:
            names += _possible_variables(model.variables.get(error.variable))
        elif error.block is None and error.parameter == "stop":
            names += _possible_variables(model.settings.stop)
    return [name for name in dict.fromkeys(names) if name not in model.variables]


class ProjectVariables:
    def __init__(self, document: Document) -> None:
        self.document = document

    def definitions(self) -> Definitions:
        return self.document.model.variables

    def outer(self) -> Mapping[str, float] | None:
        return None

    def set(self, text: str, variables: Definitions) -> None:
        self.document.edit_model(text, variables=variables)

    def rename(self, old: str, new: str) -> None:
        model, formulas = self.document.model, {old: new}
        times = {key: substituted(getattr(model.settings, key), formulas) for key in ("stop", "step")}
        model = replace(
            model,
            variables=_renamed(model.variables, old, new, False),
            diagram=diagram_with(model.diagram, formulas),
            settings=replace(model.settings, **times),
        )
        project = self.document.project
        layout = _following(project.layout, old, new)
        studies = tuple(study.with_variable_renamed(old, new) for study in project.studies)
        self.document.edit(f"Rename {old}", replace(project, model=model, layout=layout, studies=studies))


class LevelVariables(ProjectVariables):
    """Those of the subsystem that is on the canvas."""

    def definitions(self) -> Definitions:
        return self.document.variables

    def outer(self) -> Mapping[str, float] | None:
        return self.document.outer_scope

    def set(self, text: str, variables: Definitions) -> None:
        self.document.edit_sheet(text, self.document.sheet, None, variables)

    def rename(self, old: str, new: str) -> None:
        sheet = self.document.sheet
        sheet = Sheet(diagram_with(sheet.diagram, {old: new}), _following(sheet.layout, old, new))
        self.document.edit_sheet(f"Rename {old}", sheet, None, _renamed(self.definitions(), old, new, True))


class BlockVariables(ProjectVariables):
    """Those of a subsystem on the sheet."""

    def __init__(self, document: Document, name: Callable[[], str]) -> None:
        super().__init__(document)
        self._name = name

    def definitions(self) -> Definitions:
        return own_variables(self.document.sheet.diagram.blocks.get(self._name()))

    def outer(self) -> Mapping[str, float] | None:
        return self.document.scope

    def set(self, text: str, variables: Definitions) -> None:
        self.document.edit_sheet(
            text, self.document.sheet.with_parameters(self._name(), {"variables": variables or None})
        )

    def rename(self, old: str, new: str) -> None:
        sheet, name = self.document.sheet, self._name()
        block = sheet.diagram.blocks[name]
        sheet = sheet.with_block(
            name, replace(block, diagram=block.diagram and diagram_with(block.diagram, {old: new}))
        )
        inside = {n: _following(o, old, new) if n == name else o for n, o in sheet.layout.inside.items()}
        sheet = replace(sheet, layout=replace(sheet.layout, inside=inside))
        variables = _renamed(self.definitions(), old, new, True)
        self.document.edit_sheet(f"Rename {old}", sheet.with_parameters(name, {"variables": variables}))
