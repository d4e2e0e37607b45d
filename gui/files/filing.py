"""New, Open, Save and Export. None of them drops unsaved work without asking."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

import projects
from gui import dialogs, preferences
from gui.data.chooser import DATA_SUFFIXES, is_data
from gui.dialogs import Button
from gui.document import Document
from gui.files.disk import DiskWatch, OnDisk, digest_of
from gui.files.pictures import FORMATS, pictured
from projects.project import SUFFIX
from projects.simulink import SUFFIXES

_PROJECTS = f"Lagsmith projects (*{SUFFIX});;All files (*)"
_OPENABLE = (
    f"Projects, Simulink models and data (*{' *'.join((SUFFIX, *SUFFIXES, *DATA_SUFFIXES))});;{_PROJECTS}"
)
_SIMULINK = f"Simulink models (*{' *'.join(SUFFIXES)})"


class Filing(QObject):
    done = Signal(str)
    """A few words on what was written."""
    data_chosen = Signal(Path)
    """A file of plant data was to be opened, which is for the design assistant."""

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._folder = Path.cwd()
        self.disk = DiskWatch(document)

    def may_discard(self) -> bool:
        self._document.about_to_be_used.emit()
        if not self._document.is_modified:
            return True
        question = f'"{self._document.name}" has unsaved changes. Save them?'
        choices = Button.Save | Button.Discard | Button.Cancel
        answer = dialogs.message(self._window, "Unsaved changes", question, choices, Button.Save)
        return self.save() if answer == Button.Save else answer == Button.Discard

    def new(self) -> None:
        if self.may_discard():
            self._document.open(projects.Project())

    def choose_and_open(self) -> None:
        if path := dialogs.choose_file(self._window, "Open", _OPENABLE, self._folder, to_save=False):
            self.open(path)

    def choose_and_import(self) -> None:
        if path := dialogs.choose_file(self._window, "Import", _SIMULINK, self._folder, to_save=False):
            self.open(path)

    def open(self, path: Path) -> bool:
        """An example opens as a copy, so that saving asks where to put it."""
        if is_data(path):
            self.data_chosen.emit(path)
            return False
        if not self.may_discard():
            return False
        if path.suffix.lower() in SUFFIXES:
            return self._import(path)
        digest = digest_of(path)  # first, so that a change while it is read counts as a change
        if (project := self._load(path)) is None:
            return False
        if path in projects.examples().values():
            self._document.open(project, name=path.stem)
        else:
            self._document.open(project, path.absolute())
            self._settle_on(path.absolute(), digest)
        return True

    def _import(self, path: Path) -> bool:
        from gui.files.importing import import_with_report  # only an import needs its many modules

        if (project := import_with_report(self._window, path)) is not None:
            self._document.open(project, name=path.stem)
            self._document.undo_stack.resetClean()
            self._folder = path.absolute().parent
        return project is not None

    def reload(self) -> None:
        """It is an edit, so Undo brings back what the window held."""
        self._document.about_to_be_used.emit()
        digest = digest_of(path := self._document.path)
        if path is not None and (project := self._load(path)) is not None:
            self._document.edit("Reload", project)
            self._document.mark_saved(path)
            self._settle_on(path, digest)
            self.done.emit(f"Reloaded {path.name}")

    def _load(self, path: Path) -> projects.Project | None:
        try:
            return projects.load(path)
        except projects.FileError as error:
            dialogs.message(self._window, "Cannot open the project", str(error))
            return None

    def _settle_on(self, path: Path, digest: str | None = None) -> None:
        self._folder = path.parent
        self.disk.agree(digest)
        preferences.set_recent_files([path, *preferences.recent_files()])

    def save(self) -> bool:
        if (path := self._document.path) is None:
            return self.save_as()
        if self.disk.state() is OnDisk.CHANGED:
            answer = dialogs.message(
                self._window,
                "The file has changed",
                f'"{path.name}" has changed on disk since it was opened or saved here. Overwrite those changes?',
                Button.Yes | Button.Save | Button.Cancel,
                Button.Cancel,
                {Button.Yes: "Overwrite", Button.Save: "Save As…"},
            )
            if answer != Button.Yes:
                return answer == Button.Save and self.save_as()
        return self._save_to(path)

    def save_as(self) -> bool:
        path = self._choose_new("Save as", _PROJECTS, SUFFIX)
        return path is not None and self._save_to(path)

    def export_diagram(self, kind: str) -> None:
        if path := self._choose_new("Export the diagram", f"{kind.upper()} pictures (*.{kind})", f".{kind}"):
            named = path.suffix.lower().removeprefix(".")
            try:
                with pictured(self._document.project, self._document.level) as picture:
                    picture.save(path, named if named in FORMATS else kind)
            except projects.FileError as error:
                dialogs.message(self._window, "Cannot export", str(error))
            else:
                self.done.emit(f"Exported the diagram to {path.name}")

    def copy_diagram(self) -> None:
        with pictured(self._document.project, self._document.level) as picture:
            QApplication.clipboard().setImage(picture.image())
        self.done.emit("Copied the diagram as a picture")

    def _choose_new(self, title: str, kind: str, suffix: str) -> Path | None:
        path = dialogs.choose_file(
            self._window, title, kind, self._folder / (self._document.name + suffix), to_save=True
        )
        self._folder = self._folder if path is None else path.parent
        return path

    def _save_to(self, path: Path) -> bool:
        self._document.about_to_be_used.emit()
        try:
            projects.save(self._document.project, path)
        except projects.FileError as error:
            choices, labels = Button.Save | Button.Cancel, {Button.Save: "Save As…"}
            answer = dialogs.message(self._window, "Cannot save", str(error), choices, Button.Save, labels)
            return answer == Button.Save and self.save_as()
        self._document.mark_saved(path)
        self._settle_on(path)
        self.done.emit(f"Saved {path.name}")
        return True
