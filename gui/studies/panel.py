"""Puts the form, the chart and the summary together, and runs the study that is shown."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QProgressBar,
    QSplitter,
    QStackedWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from gui import theme
from gui.background import Background
from gui.document import Document
from gui.panels.fields import label, offer, sentence
from gui.plots.placing import ChartPanel
from gui.studies.book import Book
from gui.studies.form import StudyForm
from gui.studies.measured import Measured
from gui.studies.outcome import Case, Outcome, Target, nearest
from gui.studies.traced import Traced
from gui.studies.tuned import Tuned
from projects.studies import MARGINS, MOST_CASES, Study

_CALM_MILLISECONDS, _DRAW_MILLISECONDS = 150, 250
_MOST_KEPT = 16
_WELCOME = (
    "Add a study with the + button.\n\nA sweep shows how wrong the model may be, Monte Carlo varies several "
    "things at once, and a tuning finds each controller's best settings at the same robustness."
)


def _question(study: Study) -> Study:
    """Without what needs no new run."""
    plot = "metric" if study.plot == "histogram" else study.plot
    return replace(study, name="", hidden=(), loop="", plot=plot, metric=str(study.metric in MARGINS))


def _kind(study: Study) -> type[Outcome]:
    return Tuned if study.kind == "tuning" else Traced if study.plot in ("output", "control") else Measured


class StudiesPanel(ChartPanel):
    """A study runs when it is first seen and when it is edited. After an edit of the model it waits to be asked."""

    def __init__(self, document: Document) -> None:
        super().__init__("Studies")
        self._document, self.book = document, Book(document)
        self.running: Outcome | None = None
        self._kept: list[Outcome] = []
        self._targets: list[Target] = []
        self._drawn: object = None
        self._worker = Background(self)
        self._soon = QTimer(self, singleShot=True, interval=_CALM_MILLISECONDS)
        self._watch = QTimer(self, interval=_DRAW_MILLISECONDS)
        self.choice, self.progress, self.form = QComboBox(), QProgressBar(), StudyForm(self.book)
        self.hint, self.notice, self.status = label(role="hint"), label(role="error"), label()
        self.summary, self._stack = QTextBrowser(), QStackedWidget()
        self._arrange()

        self.book.changed.connect(self._refresh)
        theme.notifier().changed.connect(self._show)
        document.opened.connect(self._forget)
        self._soon.timeout.connect(self._run_if_new)
        self._watch.timeout.connect(self._look)
        self._worker.done.connect(self.cancel)
        self.choice.activated.connect(self.book.select)
        self.form.refused.connect(self._show_refusal)
        self.chart.legend.toggled.connect(self.book.toggle_loop)
        self.chart.clicked.connect(lambda pane, *place: self.load(nearest(self._targets, pane, *place)))

    def _arrange(self) -> None:
        self.choice.setAccessibleName("Study")
        self.choice.setPlaceholderText("No study yet")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.setMaximumWidth(380)
        self.progress.setMaximumWidth(170)
        self.row = QHBoxLayout()
        self.row.setContentsMargins(6, 4, 4, 4)
        self.row.setSpacing(4)
        self.row.addWidget(self.choice, 4)
        self.row.addWidget(self.progress, 2)
        self.row.addStretch(1)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hint.setMargin(16)
        self.notice.setContentsMargins(8, 0, 8, 3)
        self.status.setContentsMargins(8, 2, 8, 2)
        self.summary.setAccessibleName("Summary")
        self.summary.setFrameShape(QFrame.Shape.NoFrame)
        self.summary.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.summary.document().documentLayout().documentSizeChanged.connect(self._fit_summary)
        self._stack.addWidget(self.hint)
        self._stack.addWidget(self.chart)
        results, splitter = QWidget(), QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.form)
        splitter.addWidget(results)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([270, 600])
        inner, outer = QVBoxLayout(results), QVBoxLayout(self)
        outer.addLayout(self.row)
        for layout, widgets in (
            (inner, (self.status, self._stack, self.summary)),
            (outer, (self.notice, splitter)),
        ):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(0)
            for widget in widgets:
                layout.addWidget(widget, widget in (self._stack, splitter))
        self.notice.hide()

    def _fit_summary(self) -> None:
        self.summary.setMinimumHeight(1)
        self.summary.setMaximumHeight(min(round(self.summary.document().size().height()) + 2, 190))

    @property
    def outcome(self) -> Outcome | None:
        """That of the study that is shown."""
        asked = self.book.study and _question(self.book.study)
        return next((each for each in self._kept if _question(each.study) == asked), None)

    @property
    def results(self) -> Outcome | None:
        return outcome if (outcome := self.outcome) and outcome.done else None

    @property
    def is_busy(self) -> bool:
        return self._soon.isActive() or self.running is not None

    def run(self) -> None:
        if (study := self.book.study) is None:
            return
        kept = [each for each in self._kept if each is not self.outcome]
        while len(kept) >= _MOST_KEPT or sum(each.total for each in kept) > MOST_CASES // 4:
            kept.pop()
        self.running = _kind(study)(study, self.book.model, self._document.project.time_unit)
        self._kept = [self.running, *kept]
        self._worker.request(self.running.work)
        self._watch.start()
        self._show()

    def cancel(self) -> None:
        self._worker.cancel()
        self._watch.stop()
        self.running = None
        self._show()

    def shut_down(self) -> None:
        self._soon.stop()
        self._watch.stop()
        self._worker.shut_down()

    def load(self, case: Case | None, text: str = "Load a case") -> None:
        if case and self.book.study:
            self.book.set_variables(text, {**self.book.study.variables, **case})
            self.variables_set.emit()

    def load_extreme(self, sign: int) -> None:
        if isinstance(results := self.results, Measured):
            self.load(results.extreme(sign))

    @property
    def tuning(self) -> Case:
        return results.settings() if isinstance(results := self.results, Tuned) else {}

    def apply(self) -> None:
        """With the fixed variables, as it may keep the peak only with them."""
        self.load(self.tuning, "Apply the tuning")

    def showEvent(self, _: object) -> None:
        self._refresh()

    def _forget(self) -> None:
        self._kept = []
        self.cancel()
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            study = self.book.study
            offer(self.choice, [each.name for each in self.book.studies], study.name if study else "")
            self.form.setVisible(study is not None)
            self.notice.hide()
            if study is not None:
                self.form.mirror(study, self.book.model)
                if self.outcome is None:
                    self._soon.start()
            self._show()

    def _run_if_new(self) -> None:
        if self.outcome is None and self.isVisible():
            if self.running is not None:  # nobody asked to stop it, so it starts again when it is next seen
                self._kept.remove(self.running)
            self.run()

    def _show_refusal(self, text: str) -> None:
        self.notice.setText(text)
        self.notice.setVisible(bool(text))

    def _look(self) -> None:
        if self._worker.is_busy:
            self._show()
        else:  # it ended on a fault of the program
            self.cancel()

    def _show(self) -> None:
        study, outcome, results, running = self.book.study, self.outcome, self.results, self.running
        self.progress.setVisible(running is not None)
        if running is not None:
            self.progress.setRange(0, running.total)
            self.progress.setValue(running.done)
            self.progress.setFormat(f"{running.done:,} of {running.total:,} {running.unit}")
        if study and outcome:
            outcome.study = study
        words = self._state_words(outcome) if outcome else []
        self._stack.setCurrentWidget(self.chart if results else self.hint)
        self.hint.setText(" ".join(words) or "Computing…" if study else _WELCOME)
        self.status.setText(" ".join(words))
        self.status.setStyleSheet(f"color: {theme.current().warning}; background: {theme.current().paper}")
        self.status.setVisible(bool(results and words))
        self.summary.setVisible(results is not None)
        drawn = results and (results, results.done, study, self._document.project_scope, theme.current())
        if results and drawn != self._drawn:
            self.summary.setHtml(results.summary())
            self.chart.show_drawing(lambda: self._draw(results))
        self._drawn = drawn
        self.changed.emit()

    def _draw(self, results: Outcome) -> None:
        self._targets = results.draw(self.chart, self._document.project_scope)

    def _state_words(self, outcome: Outcome) -> list[str]:
        words = []
        if outcome.refusal is not None:
            words.append(sentence(str(outcome.refusal.problems[0])))
        elif not outcome.is_finished and outcome is not self.running:
            words.append(f"Cancelled after {outcome.done:,} of {outcome.total:,} {outcome.unit}.")
        if not outcome.is_about(self.book.model):
            words.append("The model has changed since this ran. Run the study again.")
        return words
