"""The project that the design assistant builds: a loop for each controller, side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from blocks.model import Block, Diagram, Expression, Model, Settings, Wire
from blocks.problems import ModelError
from engine.design.candidates import TRUE_DELAY, Candidate, delay_variables
from engine.design.comparison import Comparison, Tuned
from engine.design.plant import Plant, formula, rounded
from projects.layout import Layout, Note, Place, Slider
from projects.project import Project
from projects.reports import design as design_report

_ROW_HEIGHT, _LEFT_OF_PLANT, _MOST_IN_ONE_COLUMN = 170, 440, 3
_SHARE_OF_THE_ROOM = 0.5
"""About how far towards a limit the set-point step takes the control signal."""


class Origin(NamedTuple):
    """The step test that a model was fitted to."""

    name: str
    input: float
    output: float
    """Both before the step."""
    step: float
    interval: float
    """The mean time between its rows."""


@dataclass(frozen=True)
class Setup:
    """All that a design's project takes besides the tunings."""

    plant: Plant
    lower: float = -math.inf
    upper: float = math.inf
    origin: Origin | None = None

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise ModelError(
                f"the limits are {self.lower:g} to {self.upper:g}. Give two different numbers, the lower first."
            )
        if self.origin and not self.lower <= self.origin.input <= self.upper:
            raise ModelError(
                f"the test starts with its input at {self.origin.input:g}, which is outside the limits. "
                "Give them in the units of the input column."
            )

    @property
    def control(self) -> float:
        """At the start. Only a stable plant can be held at a limit."""
        wanted = self.origin.input if self.origin else 0.0
        is_at_a_limit = wanted in (self.lower, self.upper)
        if self.lower < wanted < self.upper or (is_at_a_limit and self.plant.kind == "stable"):
            return wanted
        if math.isfinite(self.upper - self.lower):
            return (self.lower + self.upper) / 2
        return (
            self.lower + max(abs(self.lower), 1)
            if self.upper == math.inf
            else self.upper - max(abs(self.upper), 1)
        )

    def scenario(self) -> dict[str, float]:
        """A steady load holds the plant at its operating point. The steps lead away from the nearer limit."""
        plant, control = self.plant, self.control
        at_rest = plant.model.denominator[-1] / plant.model.numerator[-1]
        output = self.origin.output if self.origin else control / at_rest if plant.kind == "stable" else 0.0
        # The change of the control signal that a unit of set-point asks for, at first or for good.
        demand = max(plant.inverse_gain(2 * plant.time), at_rest * (plant.kind == "stable"), key=abs)
        above, below = self.upper - control, control - self.lower
        room = max(above, below) if plant.kind == "stable" else min(above, below)
        move = min(abs(self.origin.step if self.origin else demand), _SHARE_OF_THE_ROOM * room)
        move *= 1 if above >= below else -1
        step = rounded(move / demand, 2)
        is_plain = not self.origin and math.isinf(room) and above == below
        return {
            "operating_point": rounded(output, 5),
            "setpoint": abs(step) if is_plain else step,
            "bias": rounded(rounded(output, 5) * at_rest - control, 12),
            "load": rounded(-move / 2, 2),
        }


def _duration(rows: Sequence[Tuned]) -> float:
    """A very slow controller must not squeeze the others into a corner of the plot."""
    durations = [row.duration for row in rows]
    wanted = min(max(durations), 2 * min(durations))
    decade = 10.0 ** math.floor(math.log10(wanted))
    return rounded(decade * next(n for n in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if n * decade >= wanted))


def _steps(scenario: dict[str, float]) -> tuple[Block, Block]:
    if "bias" not in scenario:
        return Block("step", {"after": "setpoint"}), Block("step", {"time": "t_load", "after": "load"})
    return (
        Block("step", {"before": "operating_point", "after": "operating_point+setpoint"}),
        Block("step", {"time": "t_load", "before": "bias", "after": "bias+load"}),
    )


class _Sheet:
    def __init__(self, plant: Plant) -> None:
        self.blocks: dict[str, Block] = {}
        self.wires: list[Wire] = []
        self.places: dict[str, Place] = {}
        self.notes: list[Note] = []
        above, _, below = (
            formula(plant.model, "L").replace("exp(-L*s)", "e-Ls").replace("*", "").partition("/")
        )
        self.plant_width = 20 * max(5, math.ceil(max(len(above), len(below)) * 0.55) + 1)
        self.column_width = _LEFT_OF_PLANT + self.plant_width + 220

    def add(self, name: str, block: Block, x: float, y: float) -> None:
        self.blocks[name], self.places[name] = block, Place(x, y)

    def add_loop(self, candidate: Candidate, loop: Diagram, note: str, x: float, y: float) -> None:
        named, plant = candidate.named, _LEFT_OF_PLANT + self.plant_width // 2
        lower = 10 * (candidate.type == "stabilised_imc")  # its first output is above its middle
        places = {
            "r": (0, lower - 10),
            "u": (150, lower),
            "d": (350, -50),
            "v": (400, 0),
            "y": (plant + 20, 0),
        }
        for stem, (across, down) in places.items():
            self.add(named(stem), loop.blocks[named(stem)], x + across, y + down)
        self.wires += loop.wires
        self.notes.append(Note(x - 20, y - 84, note))
        for stem, across, down in (("u", 280, -40), ("y", plant + self.plant_width // 2 + 110, 0)):
            self.add(named(f"to_{stem}"), Block("goto", {"tag": named(stem)}), x + across, y + down)
            self.wires.append(Wire(named(stem), named(f"to_{stem}")))

    def add_scope(self, name: str, stem: str, shown: Sequence[Candidate], x: float, y: float) -> None:
        self.add(name, Block("scope", {"inputs": len(shown)}), x + 160, y)
        for port, candidate in enumerate(shown, 1):
            tag, down = candidate.named(stem), 30 * (port - 1 - len(shown) // 2) + 10 * (1 - len(shown) % 2)
            self.add(f"from_{tag}", Block("from", {"tag": tag}), x, y + down)
            self.wires.append(Wire(f"from_{tag}", f"{name}:{port}"))


def build(setup: Setup, comparison: Comparison, rows: Sequence[Tuned] | None = None) -> Project:
    """With the loops of `rows`, by default all that have a tuning. The one to use comes first."""
    plant, choice = setup.plant, comparison.choice
    rows = sorted(comparison.tuned if rows is None else rows, key=lambda row: row is not choice)
    scenario = setup.scenario()
    if not (scenario["operating_point"] or scenario["bias"]):
        del scenario["operating_point"], scenario["bias"]
    limits = {
        name: end for name, end in (("lower", setup.lower), ("upper", setup.upper)) if math.isfinite(end)
    }
    variables: dict[str, Expression] = {**delay_variables(plant)}
    sheet, per_column = _Sheet(plant), len(rows) if len(rows) <= _MOST_IN_ONE_COLUMN else len(rows) // 2 + 1
    for number, row in enumerate(rows):
        candidate, (column, line) = row.candidate, divmod(number, per_column)
        variables |= candidate.variables(row.settings)
        loop = candidate.diagram(plant, *_steps(scenario), {name: name for name in limits})
        note = design_report.capitalised(candidate.full_title) + ": recommended" * (row is choice)
        sheet.add_loop(candidate, loop, note, column * sheet.column_width, line * _ROW_HEIGHT)
    shown = [row.candidate for row in rows]
    top = (len(rows) - per_column) * _ROW_HEIGHT + 30 * (len(rows) // 2) - 60
    for number, (name, stem) in enumerate((("Output", "y"), ("Control", "u"))):
        across, down = (320 * number, 0) if len(rows) > per_column else (0, 120 * number)
        sheet.add_scope(name, stem, shown, sheet.column_width + 30 + across, top + down)
    variables |= {**limits, **scenario, "t_load": _duration(rows)}
    model = Model(
        Diagram(sheet.blocks, tuple(sheet.wires)),
        variables,
        Settings(stop="2*t_load", start="steady" if "bias" in scenario else "rest"),
        {candidate.title: candidate.loop() for candidate in shown},
    )
    low, high = plant.delays
    slider = Slider(TRUE_DELAY, low, high) if low < high else Slider(TRUE_DELAY, 0, 2 * high)
    source = setup.origin.name if setup.origin else None
    return Project(
        model,
        Layout(sheet.places, notes=tuple(sheet.notes), sliders=(slider,)),
        f"Controllers for {source or design_report.model_text(plant.model)}",
        design_report.description(comparison, source, is_steady="bias" in scenario),
    )
