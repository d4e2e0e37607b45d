"""The page for the delay's error, the limits and the peak."""

from __future__ import annotations

from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout

from blocks import ModelError
from blocks.rational import Rational
from engine.design.candidates import candidates
from engine.studies.optimum.weights import USUAL_PEAK
from gui.assistant.page import Page
from gui.panels.fields import form, label, say
from projects.design import terms
from projects.design.building import Origin, Setup
from projects.design.terms import USUAL_DELAY_ERROR
from projects.reports import design as design_report

_FIELD_WIDTH = 170


class TermsPage(Page):
    title = "Robustness and limits"

    def __init__(self) -> None:
        super().__init__()
        self.setup: Setup | None = None
        self.peak: float | None = None
        self._model = Rational()
        self._origin: Origin | None = None
        self.delay_error = QLineEdit(USUAL_DELAY_ERROR, placeholderText=USUAL_DELAY_ERROR)
        self.lower_limit, self.upper_limit = (
            QLineEdit(placeholderText="none"),
            QLineEdit(placeholderText="none"),
        )
        self.peak_field = QLineEdit(placeholderText=f"{USUAL_PEAK}, or as needed")
        self.plant, self.outcome = label(role="heading"), label()
        fields = form()
        fields.setVerticalSpacing(16)
        fields.setHorizontalSpacing(16)
        for caption, field, hint in (
            (
                "The &delay may be off by",
                self.delay_error,
                "A time, or a percentage of the delay. The peak holds for a delay that much shorter or longer.",
            ),
            ("&Lower limit", self.lower_limit, "Of the actuator, in the units of the plant's input."),
            (
                "&Upper limit",
                self.upper_limit,
                "The project obeys the limits. The tuning is for steps within them.",
            ),
            (
                "&Peak of Ms and Mt",
                self.peak_field,
                f"1.3 is cautious, {USUAL_PEAK} usual and 2 aggressive. Left empty, it is raised if the plant "
                "needs that, as an unstable one does.",
            ),
        ):
            row, name = QHBoxLayout(), label(caption)
            name.setWordWrap(False)
            name.setBuddy(field)
            field.setFixedWidth(_FIELD_WIDTH)
            field.textChanged.connect(self._read)
            row.addWidget(field)
            row.addWidget(label(hint, "hint"), 1)
            fields.addRow(name, row)
        layout = QVBoxLayout(self)
        layout.setSpacing(20)
        layout.addWidget(self.plant)
        layout.addLayout(fields)
        layout.addWidget(self.outcome)
        layout.addStretch()
        self.setFocusProxy(self.delay_error)

    @property
    def is_complete(self) -> bool:
        return self.setup is not None

    def ask_about(self, model: Rational, origin: Origin | None) -> None:
        self._model, self._origin = model, origin
        self.plant.setText(f"Plant: {design_report.model_text(model)}")
        self._read()

    def _read(self) -> None:
        self.setup = None
        try:
            plant = terms.read_plant(self._model, self.delay_error.text())
            self.peak = terms.read_peak(self.peak_field.text())
            self.setup = terms.read_setup(
                plant, self.lower_limit.text(), self.upper_limit.text(), self._origin
            )
        except ModelError as error:
            say(self.outcome, str(error), "error")
        else:
            plant = self.setup.plant
            names = ", ".join(each.title for each in candidates(plant))
            say(
                self.outcome,
                f"The plant is {plant.kind}. These controllers suit it: {names}. "
                f"Each is tuned to hold the peak {design_report.delay_range(plant)}.",
            )
        self.changed.emit()
