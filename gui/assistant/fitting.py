"""The page that fits a model to a stretch of the data."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QVBoxLayout

import pyqtgraph  # isort: skip (it takes whichever Qt binding is loaded already)

from blocks import ModelError
from blocks.rational import Rational
from engine.arrays import Floats
from engine.fitting.fit import KINDS, Fit, fit
from gui import theme
from gui.assistant.page import Page
from gui.background import Background
from gui.panels.fields import label, say, sentence
from gui.plots import style
from gui.plots.chart import Axis, Chart, Span, tint
from gui.plots.legend import Entry
from gui.plots.thinning import thinned_path
from projects.data import StepTest
from projects.design import terms
from projects.design.building import Origin
from projects.reports import design as design_report
from projects.reports.text import shown

_MODEL_POINTS = 2000


def _span(values: Floats, margin: float) -> Span:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    room = margin * (high - low) or max(abs(low) / 10, 1.0)
    return low - room, high + room


class FitPage(Page):
    title = "Fit"

    def __init__(self) -> None:
        super().__init__()
        self.work = Background(self)
        self.found: Fit | None = None
        self.model: Rational | None = None
        self.origin: Origin | None = None
        self.range: Span = (0.0, 1.0)
        self._test: StepTest | None = None
        self._path, self._captions = "", ("", "")
        self.kind = QComboBox()
        for kind in KINDS:
            self.kind.addItem(f"{kind.replace('_', ' ').capitalize()} with delay", kind)
        self.since, self.until = QLineEdit(), QLineEdit()
        self.chart = Chart()
        self.formula, self.figures, self.warnings = label(role="heading"), label(), label()
        self.formula.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        bar, layout = QHBoxLayout(), QVBoxLayout(self)
        for caption, field in (("&Model", self.kind), ("&From", self.since), ("&To", self.until)):
            name = label(caption)
            name.setWordWrap(False)
            name.setMinimumWidth(name.sizeHint().width() + 4)
            name.setBuddy(field)
            bar.addWidget(name)
            bar.addWidget(field)
            bar.addSpacing(10)
        bar.addWidget(label("Drag the edges of the shaded range. It should start at rest.", "hint"), 1)
        layout.addLayout(bar)
        layout.addWidget(self.chart, 1)
        for widget in (self.formula, self.figures, self.warnings):
            layout.addWidget(widget)
        self.setFocusProxy(self.kind)
        self.kind.currentIndexChanged.connect(self._refit)
        self.work.done.connect(self._show)
        for end in (self.since, self.until):
            end.setFixedWidth(110)
            end.editingFinished.connect(self._read_range)

    @property
    def is_complete(self) -> bool:
        return self.model is not None

    def fit_to(self, test: StepTest, path: str, input: str, output: str) -> None:
        """The same test keeps its range."""
        if test is not self._test:
            self._test, self._path, self._captions = test, path, (output, input)
            self._set_range(-np.inf, np.inf)

    def _read_range(self) -> None:
        if not (self.since.isModified() or self.until.isModified()):
            return
        try:
            ends = [terms.read_number("the time", end.text()) for end in (self.since, self.until)]
        except ModelError:
            ends = list(self.range)
        self._set_range(min(ends), max(ends))

    def _set_range(self, since: float, until: float) -> None:
        """Each end goes to the nearest row."""
        assert self._test is not None
        time = self._test.time
        first, last = (
            float(time[np.abs(time - np.clip(end, time[0], time[-1])).argmin()]) for end in (since, until)
        )
        self.range = first, last
        self.since.setText(shown(first, 12 if abs(first) > 1e5 else 6))
        self.until.setText(shown(last, 12 if abs(last) > 1e5 else 6))
        self._refit()

    def _refit(self) -> None:
        assert self._test is not None
        part, kind = self._test.between(*self.range), self.kind.currentData()
        self.found = self.model = None
        say(self.formula, "Fitting…", "hint")
        self.work.request(lambda _: fit(part.time, part.input, part.output, kind, part.input_before))
        self.chart.show_drawing(self._draw)
        self.changed.emit()

    def _show(self, found: Fit | ModelError) -> None:
        assert self._test is not None
        self.figures.clear()
        self.warnings.clear()
        try:
            if isinstance(found, ModelError):
                raise found
            self.found, self.model = found, terms.fitted_model(found)
        except (ModelError, terms.NoModel) as error:
            say(self.formula, str(error), "error")
        else:
            self.origin = terms.origin_of(self._path, self._test.between(*self.range), found)
            say(self.formula, f"Model: {design_report.model_text(self.model)}", "heading")
            figures = [
                f"{name.replace('_', ' ').capitalize()} {shown(getattr(found, name), 4)} ± {shown(error, 2)}"
                for name, error in found.uncertainty.items()
            ]
            self.figures.setText("      ".join([*figures, f"RMS error {shown(found.rms, 3)}"]))
            self.warnings.setStyleSheet(f"color: {theme.current().warning}")
            self.warnings.setText("\n".join(map(sentence, found.warnings)))
        self.chart.redraw()
        self.changed.emit()

    def _draw(self) -> None:
        if (test := self._test) is None:
            return
        measured, modelled, driven = style.pen(0, width=1), style.pen(1, width=2), style.pen(2, width=1)
        ups = [
            Axis(style.caption(caption), _span(values, 0.08))
            for caption, values in zip(
                self._captions, (test.output, np.append(test.input, test.input_before)), strict=True
            )
        ]
        entries = [
            Entry(None, *each) for each in (("Output", measured), ("Model", modelled), ("Input", driven))
        ]
        output, input = self.chart.begin(test, Axis("Time", _span(test.time, 0.02)), ups, entries)
        for row, stretch in enumerate((5, 2)):
            self.chart.ci.layout.setRowStretchFactor(row, stretch)
        known = np.isfinite(test.output)
        output.curve(*thinned_path(test.time[known], test.output[known]), measured)
        held = np.repeat(test.time, 2), np.r_[test.input_before, np.repeat(test.input, 2)[:-1]]
        input.curve(*thinned_path(*held), driven)
        if self.found is not None and self.model is not None:
            time = np.linspace(*self.range, _MODEL_POINTS)
            output.curve(time, self.found.response(time), modelled)
        accent = theme.current().accent
        for pane in (output, input):
            region = pyqtgraph.LinearRegionItem(
                self.range,
                brush=tint(0, 0.07),
                hoverBrush=tint(0, 0.12),
                pen=pyqtgraph.mkPen(accent, width=2),
                hoverPen=pyqtgraph.mkPen(accent, width=4),
                bounds=(test.time[0], test.time[-1]),
            )
            for edge in region.lines:
                edge.setCursor(Qt.CursorShape.SizeHorCursor)
                edge.addMarker("<|>", size=9)
            region.sigRegionChangeFinished.connect(self._dragged)
            pane.add(region)

    def _dragged(self, region: pyqtgraph.LinearRegionItem) -> None:
        ends = region.getRegion()
        # Drawing again removes the region, which must not happen inside its own event.
        QTimer.singleShot(0, self, lambda: self._set_range(*ends))
