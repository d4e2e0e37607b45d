"""The open project. Every edit goes through its undo stack, and the rest of the window only mirrors it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from blocks.expressions import resolve
from blocks.model import Diagram, Expression, Loop, Model, Wire, own_variables
from blocks.names import block_of, renamed_signal
from gui.canvas.tidy import completed
from gui.editing import levels
from gui.editing.levels import Level, Renaming
from gui.editing.sheet import Sheet
from projects import Project


def renamed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, str]:
    """A rename keeps the order and changes one key. Told thus, it is followed through Undo as well."""
    changed = {a: b for a, b in zip(old, new, strict=False) if a != b}
    return changed if len(old) == len(new) and len(changed) == 1 else {}


def followed(signal: str, old: Diagram | None, new: Diagram | None) -> str:
    """The signal's name after an edit that may have renamed its block, or a subsystem around that."""
    if old is new or old is None or new is None:
        return signal
    for before, after in renamed_keys(old.blocks, new.blocks).items():
        if old.blocks[before] == new.blocks[after]:
            return renamed_signal(signal, before, after)
    name, slash, rest = signal.partition("/")
    if slash and name in old.blocks and name in new.blocks:
        return f"{name}/{followed(rest, old.blocks[name].diagram, new.blocks[name].diagram)}"
    return signal


class _Edit(QUndoCommand):
    """Projects are immutable and share what did not change, so an edit is the project before and after."""

    def __init__(self, document: Document, text: str, after: Project, series: Hashable) -> None:
        super().__init__(text)
        self._show, self._before, self._after = document._show, document.project, after
        self._series, self._level = series, document.level

    def id(self) -> int:
        return -1 if self._series is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._series != self._series:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._show(self._after, self._level)

    def undo(self) -> None:
        self._show(self._before, self._level)


class Document(QObject):
    changed = Signal()
    """The project has changed, or the level that is shown."""
    opened = Signal()
    """Another project has taken its place. `changed` comes first."""
    entered = Signal()
    """Another level is shown, or another project. `changed` comes first."""
    about_to_be_used = Signal()
    """A field that is being typed in should hand over its text now."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.path: Path | None = None
        self.name = "Untitled"
        self.project = Project()
        self.project_scope: Mapping[str, float] = {}
        """The values of the project's variables that have one."""
        self.level: levels.Path = ()
        """The subsystems that lead to the sheet."""
        self._levels = [Level(Sheet(self.model.diagram, self.project.layout), {})]
        self._sheet: Sheet | None = None

    @property
    def model(self) -> Model:
        return self.project.model

    @property
    def sheet(self) -> Sheet:
        """With a place for every block. Automatic places enter the project only with an edit of the sheet."""
        if self._sheet is None:
            self._sheet = completed(
                self._levels[-1].sheet, self.scope, {} if self.level else self.model.loops
            )
        return self._sheet

    @property
    def scope(self) -> Mapping[str, float]:
        """The variables that the sheet's blocks see."""
        return self._levels[-1].scope

    @property
    def prefix(self) -> str:
        """What makes a name on the sheet a name in the model."""
        return "".join(f"{name}/" for name in self.level)

    @property
    def is_sealed(self) -> bool:
        return self._levels[-1].is_sealed

    @property
    def is_modified(self) -> bool:
        return not self.undo_stack.isClean()

    def open(self, project: Project, path: Path | None = None, name: str = "Untitled") -> None:
        self.path, self.name = path, path.stem if path else name
        self.undo_stack.clear()
        self.undo_stack.setClean()  # clearing leaves an empty stack as it is, such as that of a fresh import
        self.level = ("",)  # no level's name, so that whoever follows the level starts afresh
        self._show(project, ())
        self.opened.emit()

    def mark_saved(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        self.undo_stack.setClean()

    def has_inside(self, name: str) -> bool:
        return levels.below(self._levels[-1], name) is not None

    def enter(self, name: str) -> None:
        self.go_to((*self.level, name))

    def go_to(self, level: levels.Path) -> None:
        if level != self.level:
            self.about_to_be_used.emit()
            self._show(self.project, level)

    def edit(self, text: str, project: Project, series: Hashable = None) -> None:
        """Edits of the same `series` in a row, such as those of one drag of a slider, undo as one."""
        if project != self.project:
            self.undo_stack.push(_Edit(self, text, project, series))

    def edit_model(self, text: str, series: Hashable = None, **changes: Any) -> None:
        model, studies = replace(self.model, **changes), self.project.studies
        for old, new in renamed_keys(self.model.loops, model.loops).items():
            studies = tuple(study.with_loop_renamed(old, new) for study in studies)
        self.edit(text, replace(self.project, model=model, studies=studies), series)

    def edit_sheet(
        self,
        text: str,
        sheet: Sheet,
        signals: Renaming | None = None,
        variables: Mapping[str, Expression] | None = None,
        series: Hashable = None,
    ) -> None:
        """`signals` says what has become of each signal on it. `variables` replace those of its level."""
        if not self.is_sealed and (sheet != self.sheet or variables is not None):
            self.edit(text, self._with_sheet(sheet, signals, variables), series)

    def _with_sheet(
        self, sheet: Sheet, signals: Renaming | None, variables: Mapping[str, Expression] | None
    ) -> Project:
        model = self.model
        renamings = [levels.within(self.level, signals)] if signals else []
        for depth in reversed(range(len(self.level))):
            sheet, renaming = levels.with_inside(self._levels[depth].sheet, self.level[depth], sheet)
            renamings.append(levels.within(self.level[:depth], renaming))
            if variables is not None:
                sheet, variables = (
                    sheet.with_parameters(self.level[depth], {"variables": variables or None}),
                    None,
                )
        loops = model.loops
        for renaming in renamings:
            loops = {
                name: Loop(**{role: signal and renaming(signal) for role, signal in asdict(loop).items()})
                for name, loop in loops.items()
            }
        variables = model.variables if variables is None else variables
        # A move leaves the very same model, so results and checks of it stay valid.
        if (sheet.diagram, loops, variables) != (model.diagram, model.loops, model.variables):
            model = replace(model, diagram=sheet.diagram, loops=loops, variables=variables)
        return replace(self.project, model=model, layout=sheet.layout)

    @property
    def variables(self) -> Mapping[str, Expression]:
        """Those that the sheet's own level defines."""
        if not self.level:
            return self.model.variables
        return own_variables(self._levels[-2].sheet.diagram.blocks[self.level[-1]])

    @property
    def outer_scope(self) -> Mapping[str, float] | None:
        return self._levels[-2].scope if self.level else None

    def rename_block(self, old: str, new: str) -> None:
        self.edit_sheet(f"Rename {old}", self.sheet.renamed(old, new), lambda s: renamed_signal(s, old, new))

    def delete(self, blocks: Iterable[str], wires: Iterable[Wire], notes: Collection[int], text: str) -> None:
        names = set(blocks)
        sheet = self.sheet.without(names, set(wires))
        kept = tuple(note for index, note in enumerate(sheet.layout.notes) if index not in notes)

        def unless_deleted(signal: str) -> str | None:
            return None if block_of(signal) in names else signal

        self.edit_sheet(text, replace(sheet, layout=replace(sheet.layout, notes=kept)), unless_deleted)

    def _show(self, project: Project, level: levels.Path) -> None:
        if project.model.variables is not self.model.variables:
            self.project_scope = resolve(project.model.variables)[0]
        top = Level(Sheet(project.model.diagram, project.layout), self.project_scope)
        self.project, self._levels, self._sheet = project, levels.descent(top, level), None
        before, self.level = self.level, level[: len(self._levels) - 1]
        self.changed.emit()
        if self.level != before:
            self.entered.emit()
