"""Imports a Simulink model, and shows what the import needs and what it changed."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from gui import dialogs
from gui.panels.fields import sentence
from projects import FileError, Project
from projects.simulink.importing import imported

_SCRIPTS = "MATLAB scripts (*.m);;All files (*)"
_MOST_FIELDS_IN_VIEW = 8


class ImportDialog(QDialog):
    """Raises a FileError if the model cannot be read."""

    def __init__(self, parent: QWidget, path: Path) -> None:
        self.project, self._report = imported(path, None, {})
        super().__init__(parent)
        self._path = path
        self._script: Path | None = None
        self.fields: dict[str, QLineEdit] = {}
        self.setWindowTitle(f"Import {path.name}")
        self.summary = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.details = QPlainTextEdit(readOnly=True)
        self.details.setAccessibleName("Report")
        self.details.setTabChangesFocus(True)
        self._scroller = QScrollArea(widgetResizable=True)
        self._scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroller.setWidget(holder := QWidget())
        self._form = QFormLayout(holder)
        self._form.setContentsMargins(0, 0, 0, 0)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.button(standard.Ok).setText("Import")
        self.script_button = QPushButton("Read an .m &File…", autoDefault=False)
        buttons.addButton(self.script_button, QDialogButtonBox.ButtonRole.ResetRole)
        self.script_button.clicked.connect(self._choose_script)
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (self.summary, self._scroller, self.details, buttons):
            layout.addWidget(widget, stretch=widget is self.details)
        self._show_report()
        self.resize(680, 320 + self._scroller.minimumHeight())
        next(iter(self.fields.values()), buttons.button(standard.Ok)).setFocus()

    def _given(self) -> dict[str, str]:
        return {name: field.text() for name, field in self.fields.items() if field.text().strip()}

    def _show_report(self) -> None:
        report, given = self._report, self._given()
        for name in report.undefined:
            if name not in self.fields:
                self.fields[name] = QLineEdit(placeholderText="As in MATLAB: 2.5, [5 1] or tf(1, [5 1])")
                self._form.addRow(name, self.fields[name])
        wanted = [name for name in self.fields if name in report.undefined or name in given]
        for name, field in self.fields.items():
            self._form.setRowVisible(field, name in wanted)
        row = max((field.sizeHint().height() for field in self.fields.values()), default=0)
        self._scroller.setFixedHeight(
            min(len(wanted), _MOST_FIELDS_IN_VIEW) * (row + self._form.verticalSpacing())
        )
        self._scroller.setVisible(bool(wanted))
        sentences = [f"Variables are read from {self._script.name}."] if self._script else []
        if report.unsupported:
            sentences.append("Some blocks are not supported. Replace their placeholders before a run.")
        if report.undefined:
            sentences.append(
                "These variables have no value. Enter them now or later, or read the .m file that sets them."
            )
        self.summary.setText(
            " ".join(sentences) or "Every block is supported, and every variable has a value."
        )
        lines = [f"• {sentence(str(problem))}" for problem in (*report.unsupported, *report.notes)]
        self.details.setPlainText("\n".join(lines) or "Nothing was changed or left out.")

    def _import_again(self, script: Path | None) -> bool:
        try:
            self.project, self._report = imported(self._path, script, self._given())
        except FileError as error:
            dialogs.message(self, "Cannot import", str(error))
            return False
        self._script = script
        self._show_report()
        return True

    def _choose_script(self) -> None:
        if script := dialogs.choose_file(self, "Read variables", _SCRIPTS, self._path.parent, to_save=False):
            self._import_again(script)

    def _finish(self) -> None:
        """It stays open if what was typed has no value, or leads to something that the user has not seen."""
        known, unsupported = set(self.fields), set(self._report.unsupported)
        if self._given() and not self._import_again(self._script):
            return
        if wrong := [name for name in self._report.undefined if name in self._given() or name not in known]:
            self.summary.setText(f"{wrong[0]} still has no value. See the report below.")
            self.fields[wrong[0]].setFocus()
        elif set(self._report.unsupported) <= unsupported:
            self.accept()


def import_with_report(parent: QWidget, path: Path) -> Project | None:
    try:
        dialog = ImportDialog(parent, path)
    except FileError as error:
        dialogs.message(parent, "Cannot import the model", str(error))
        return None
    project = dialog.project if dialog.exec() else None
    dialog.deleteLater()
    return project
