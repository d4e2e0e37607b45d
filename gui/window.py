"""The main window. It puts the parts in their places and joins their signals."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QVBoxLayout, QWidget

import projects
from blocks import Problem
from gui import assistant, dialogs, preferences, session
from gui.analysis.panel import AnalysisPanel
from gui.canvas.breadcrumb import Breadcrumb
from gui.canvas.scene import DiagramScene
from gui.canvas.view import DiagramView
from gui.commands import analysis, edit, file, help, simulation, studies, view
from gui.commands.menus import Menus
from gui.data.chooser import is_data
from gui.document import Document
from gui.editing.editor import Editor
from gui.editing.variable_sets import ProjectVariables, undefined_variables
from gui.files.disk import DiskNotice
from gui.files.exporting import ResultsExport
from gui.files.filing import Filing
from gui.files.recovery import Autosave
from gui.panels.dock import Dock
from gui.panels.inspector import Inspector
from gui.panels.loops import LoopsPanel
from gui.panels.metrics import MetricsPanel
from gui.panels.palette import Palette
from gui.panels.problems import ProblemsPanel
from gui.panels.project_form import ProjectForm, StopField
from gui.panels.sliders import SlidersPanel
from gui.panels.variables import DEFINITION, VariablesPanel
from gui.plots.placing import Placement, make_room
from gui.plots.scopes import ScopesPanel
from gui.running.diagnostics import Diagnostics
from gui.running.rerunning import Rerunner
from gui.running.runner import Runner, State
from gui.studies.panel import StudiesPanel

_FIRST_EXAMPLE = "paulsen_figure_5"
Area = Qt.DockWidgetArea


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.runner = Runner(self)
        self.diagnostics = Diagnostics(self.document, self.runner)
        self.filing = Filing(self, self.document)
        self.autosave = Autosave(self.document, self.filing.disk)
        self.notice = DiskNotice(self.document, self.filing.disk)
        self._file_drops = session.FileDrops(self)
        self.scene = DiagramScene(self.document)
        self.view = DiagramView(self.scene)
        self.editor = Editor(self.view)
        self.breadcrumb = Breadcrumb(self.editor)
        self.block_palette = Palette()
        self.inspector = Inspector(self.editor)
        self.variables = VariablesPanel(ProjectVariables(self.document), offers_sliders=True)
        self.stop_time = StopField(self.document)
        self.loops = LoopsPanel(self.document)
        self.metrics = MetricsPanel(self.runner)
        self.sliders = SlidersPanel(self.document)
        self.rerunner = Rerunner(self.document, self.runner)
        self.scopes = ScopesPanel(self.runner, self.document)
        self.results_export = ResultsExport(self, self.document, self.runner, self.scopes)
        self.problems = ProblemsPanel(self.diagnostics)
        self.results = QTabWidget(documentMode=True)
        self.results.addTab(self.scopes, "Scopes")
        self.results.addTab(self.metrics, "Metrics")
        self.analysis = AnalysisPanel(self.document)
        self.analysis_placement = Placement(self, self.results, self.analysis)
        self.studies = StudiesPanel(self.document)
        self.studies_placement = Placement(self, self.results, self.studies)
        self.results.addTab(self.problems, "Problems")
        self._arrange()
        self.menus = Menus(self)
        for commands in (file, edit, view, simulation, analysis, studies, help):
            commands.add_to(self.menus)
        self.menus.add_tool_bar()
        self._first_arrangement = self.size(), self.saveState()
        preferences.restore_arrangement(self)
        session.join(self)

        self.block_palette.chosen.connect(self.view.add_block)
        self.view.block_opened.connect(self._open_block)
        self.problems.place_wanted.connect(self._go_to_problem)
        self.analysis.place_wanted.connect(self._go_to_problem)
        for panel in (self.analysis, self.studies):
            panel.variables_set.connect(self.rerunner.demand)
            panel.chart.pointed.connect(self.statusBar().showMessage)
        self.diagnostics.instability_changed.connect(lambda: self.scopes.warn(self.diagnostics.instability))
        self.notice.reload.clicked.connect(self.filing.reload)
        self.autosave.failed.connect(self.statusBar().showMessage)
        self.diagnostics.changed.connect(self._show_findings)
        self.document.changed.connect(self._show_findings)
        self.document.opened.connect(self.runner.clear)
        self.document.opened.connect(self.metrics.clear_window)
        self.document.opened.connect(self._show_first_results)
        self.metrics.window_changed.connect(lambda: self.runner.start(self.document.model))
        self.editor.refused.connect(lambda text: dialogs.message(self, "Cannot do that", text))
        for signal in (self.runner.progressed, self.document.entered):
            signal.connect(lambda: self.scene.show_readings(self.runner.readings))
        self.runner.finished.connect(self._show_outcome)
        self.scene.wire_clicked.connect(self.scopes.probe)
        self.sliders.moved.connect(self.rerunner.demand)
        self.inspector.slider_wanted.connect(self.sliders.add)
        self.variables.slider_wanted.connect(self._add_project_slider)
        self.rerunner.judged.connect(self.scopes.metrics.show_lag)
        self.sliders.wanted.connect(lambda: self._bring_forward(self.sliders))
        self.scopes.wanted.connect(lambda: self._bring_forward(self.scopes))
        self.scopes.room_wanted.connect(lambda height: make_room(self, self.results, height))
        self.filing.done.connect(self.statusBar().showMessage)
        self.filing.data_chosen.connect(lambda path: assistant.assist_soon(self, path))
        for signal in (self.runner.progressed, self.runner.state_changed):
            signal.connect(self._show_progress)
        for changed in (self.document.opened, self.filing.done, self.document.undo_stack.cleanChanged):
            changed.connect(self._show_title)
        self._show_title()
        self.view.fit()
        self.view.setFocus()

    def _arrange(self) -> None:
        middle = QWidget()
        centre = QVBoxLayout(middle)
        centre.setContentsMargins(0, 0, 0, 0)
        centre.setSpacing(0)
        centre.addWidget(self.notice)
        centre.addWidget(self.breadcrumb)
        centre.addWidget(self.view)
        self.setCentralWidget(middle)
        self.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        self.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        self._dock("Blocks", self.block_palette, Area.LeftDockWidgetArea)
        inspector = self._dock("Inspector", self.inspector, Area.RightDockWidgetArea)
        variables = self._dock("Variables", self.variables, Area.RightDockWidgetArea)
        self.tabifyDockWidget(variables, self._dock("Loops", self.loops, Area.RightDockWidgetArea))
        self.tabifyDockWidget(variables, self._dock("Sliders", self.sliders, Area.RightDockWidgetArea))
        variables.raise_()
        results = self._dock("Results", self.results, Area.BottomDockWidgetArea)
        results.setTitleBarWidget(QWidget())  # its tabs name it
        room = self.screen().availableSize()
        self.resize(min(1440, room.width()), min(900, room.height() - 30))
        self.resizeDocks([results], [round(self.height() * 0.36)], Qt.Orientation.Vertical)
        self.resizeDocks([inspector], [300], Qt.Orientation.Horizontal)
        self.resizeDocks([inspector, variables], [600, 330], Qt.Orientation.Vertical)

    def _dock(self, title: str, widget: QWidget, area: Area) -> QDockWidget:
        dock = Dock(title, widget, self)
        self.addDockWidget(area, dock)
        return dock

    def reset_arrangement(self) -> None:
        size, docks = self._first_arrangement
        self.showNormal()
        self.resize(size)
        self.restoreState(docks)

    @property
    def is_blank(self) -> bool:
        return self.document.path is None and self.document.project == projects.Project()

    def open_at_start(self, path: Path | None) -> None:
        session.offer_recovery(self)
        if path is not None and is_data(path):
            self.filing.open(path)
        elif not self.is_blank:  # it holds recovered work
            if path is not None and path.absolute() not in [w.document.path for w in session.windows()]:
                session.new_window(self).open_and_run(path)
        elif path is None or not self.open_and_run(path):
            self.open_and_run(projects.examples()[_FIRST_EXAMPLE])

    def open_and_run(self, path: Path) -> bool:
        if opened := self.filing.open(path):
            self.runner.start(self.document.model)
        return opened

    def _show_first_results(self) -> None:
        if not self.sliders.rows and not self.sliders.visibleRegion().isEmpty():
            self._dock_of(self.variables).raise_()
        if self.document.project.analysis is not None:
            self.analysis_placement.show()
            QTimer.singleShot(0, self.view, self.view.fit)  # once it has its new size
        elif self.results.currentWidget() is not self.metrics:
            self.results.setCurrentWidget(self.scopes)

    def run(self) -> None:
        if self.runner.state is State.PAUSED:
            self.runner.resume()
        else:
            if self.results.currentWidget() is not self.metrics:
                self._bring_forward(self.scopes)
            self.runner.start(self.document.model)

    def _add_project_slider(self, variable: str) -> None:
        self.document.go_to(())
        self.sliders.add(variable)

    def show_settings(self) -> None:
        self.document.go_to(())
        self.scene.select()
        self._bring_forward(self.inspector)
        self.inspector.page.focus_first()

    def _go_to_problem(self, problem: Problem) -> None:
        if problem.block is not None:
            self.view.reveal(problem.block)
            self._bring_forward(self.inspector)
        elif problem.variable is not None and problem.variable in self.document.model.variables:
            self._bring_forward(self.variables)
            table, row = self.variables.view, list(self.document.model.variables).index(problem.variable)
            table.setCurrentIndex(table.model().index(row, DEFINITION))
            table.setFocus()
        else:
            self.show_settings()
            if problem.parameter == "step" and isinstance(page := self.inspector.page, ProjectForm):
                page.step.setFocus()

    def _open_block(self, name: str) -> None:
        sheet = self.document.sheet
        block = sheet.diagram.blocks[name]
        if block.type == "subsystem":
            self.document.enter(name)
            return
        if block.type == "manual_switch":
            position = 1 if block.parameters.get("position") == 2 else 2
            self.document.edit_sheet(f"Throw {name}", sheet.with_parameters(name, {"position": position}))
            return
        if block.type in ("scope", "xy_scope"):
            self._bring_forward(self.scopes)
        self._bring_forward(self.inspector)
        self.inspector.page.focus_first()

    def _bring_forward(self, panel: QWidget) -> None:
        if self.results.indexOf(panel) >= 0:
            self.results.setCurrentWidget(panel)
        dock = self._dock_of(panel)
        dock.show()
        dock.raise_()

    def _dock_of(self, panel: QWidget) -> QDockWidget:
        return next(dock for dock in self.findChildren(QDockWidget) if dock.isAncestorOf(panel))

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.name}[*] – Lagsmith")
        self.setWindowModified(self.document.is_modified)

    def _show_findings(self) -> None:
        count = len(self.diagnostics.findings)
        self.results.setTabText(
            self.results.indexOf(self.problems), f"Problems ({count})" if count else "Problems"
        )
        self.scene.mark(self.diagnostics.errors)
        self.variables.offer(undefined_variables(self.document.model, self.diagnostics.errors))

    def _show_progress(self) -> None:
        runner, result = self.runner, self.runner.result
        if runner.state is State.IDLE:
            self.statusBar().clearMessage()
            return
        reached = result.time[-1] if result is not None and len(result.time) else 0
        doing = "Paused" if runner.state is State.PAUSED else "Running"
        self.statusBar().showMessage(
            f"{doing}: t = {reached:g} of {runner.stop_time:g}" if reached else doing
        )

    def _show_outcome(self) -> None:
        result = self.runner.result
        if self.runner.errors:
            if self.runner.was_asked:
                self._bring_forward(self.problems)
            self.statusBar().showMessage("The model cannot run. See the problems.")
        elif result is not None and result.divergence is not None:
            time, block = result.divergence
            self.statusBar().showMessage(f'The run diverged at t = {time:g}, in "{block}".')
        elif result is not None and len(result.time):
            verb = "Ran to" if result.time[-1] == self.runner.stop_time else "Stopped at"
            self.statusBar().showMessage(f"{verb} t = {result.time[-1]:g} with a step of {result.step:g}.")

    def showEvent(self, event: QShowEvent) -> None:
        self.windowHandle().installEventFilter(self._file_drops)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.filing.may_discard())
        if event.isAccepted():
            self.autosave.close()
            self.filing.disk.timer.stop()
            preferences.remember_arrangement(self)
            self.runner.shut_down()
            self.analysis.shut_down()
            self.studies.shut_down()
            self.diagnostics.judge.shut_down()
            self.document.undo_stack.blockSignals(True)  # it clears itself as it is destroyed
