"""Export of a run's results or a chart, as a table or as an image."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMainWindow

from engine.cancelling import CancelledError
from gui import dialogs
from gui.document import Document
from gui.files.csv_export import CsvDialog
from gui.plots.chart import Chart
from gui.plots.scopes import ScopesPanel
from gui.plots.style import IMAGE_KINDS
from gui.running.runner import Runner
from projects import FileError
from projects.tables import export_table


class ResultsExport:
    def __init__(self, window: QMainWindow, document: Document, runner: Runner, scopes: ScopesPanel) -> None:
        self._window, self._document, self._runner, self._scopes = window, document, runner, scopes
        self._folder: Path | None = None
        self._csv_form = ""

    def csv(self) -> None:
        if (recording := self._runner.recording) is None or not len(recording.result.time):
            return
        shown = [*recording.wiring.shown, *(s for s in self._runner.probes if s in recording.result)]
        dialog = CsvDialog(
            self._window, recording, self._document.project, shown, self._scopes.time_axis.span
        )
        if self._csv_form:
            dialog.form.show_value(self._csv_form)
        try:
            if dialog.exec() and (path := self._choose("Export CSV", ".csv")):
                self._csv_form = dialog.form.currentData()
                self._say(f"Exported {dialog.write(path):,} rows to {path.name}")
        except CancelledError:
            self._say("The export was cancelled.")
        except FileError as error:
            dialogs.message(self._window, "Cannot export", str(error))
        dialog.deleteLater()

    def image(self, suffix: str) -> None:
        self._scopes.wanted.emit()  # hidden plots have no size
        self._export("scopes", suffix, self._scopes.export_image)

    def chart(self, noun: str, chart: Chart, table: Iterable[Iterable[str | float]], suffix: str) -> None:
        self._export(
            noun, suffix, chart.export_image if suffix in IMAGE_KINDS else partial(export_table, table)
        )

    def _export(self, noun: str, suffix: str, write: Callable[[Path], object]) -> None:
        if path := self._choose(f"Export the {noun}", suffix):
            try:
                write(path)
            except FileError as error:
                dialogs.message(self._window, "Cannot export", str(error))
            else:
                self._say(f"Exported the {noun} to {path.name}")

    def _choose(self, title: str, suffix: str) -> Path | None:
        document, kind = self._document, IMAGE_KINDS.get(suffix, "CSV files (*.csv)")
        folder = self._folder or (document.path.parent if document.path else Path.cwd())
        path = dialogs.choose_file(self._window, title, kind, folder / (document.name + suffix), to_save=True)
        self._folder = path.parent if path else self._folder
        return path

    def _say(self, text: str) -> None:
        self._window.statusBar().showMessage(text)
