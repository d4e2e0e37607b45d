"""The solver's settings and the model's callbacks."""

from __future__ import annotations

import math
import re

from blocks.expressions import stored
from blocks.model import Settings
from blocks.problems import ModelError, Problem, shortened
from engine.solvers import SOLVERS
from projects.simulink.algebra import scalar
from projects.simulink.containers import Contents
from projects.simulink.matlab import evaluated
from projects.simulink.sections import Section
from projects.simulink.workspace import Workspace

_FIXED_STEP = re.compile(r"ode[1-58]|ode14x|ode1be|FixedStep\w*")


def run_callbacks(contents: Contents, workspace: Workspace, script: str, notes: list[Problem]) -> None:
    """In the order in which they take effect: a script is run once the model is open."""
    values = {
        key: text
        for section in (*contents.model.children, contents.model)
        if section.kind not in ("System", "Block")
        for key, text in section.values.items()
    }
    for key in ("StartFcn", "PreLoadFcn", "PostLoadFcn"):
        workspace.run(values.get(key, ""), key)
    workspace.run(script, "the script")
    for key in ("InitFcn", "WSMATLABCode"):
        workspace.run(values.get(key, ""), key)
    if values.keys() & {"WSMdlFileData", "WSSourceFileName", "DataDictionary"}:
        notes.append(Problem("The model's own workspace or dictionary is not read."))


def _solver_values(contents: Contents) -> dict[str, str]:
    """Those of the active configuration. The oldest models keep them with the model's own."""
    sets = [each for each in contents.model.walk() if each.is_a("Simulink.ConfigSet")]
    active = {s.values.get("ObjectID") for s in sets if s.values.get("PropName") == "ActiveConfigurationSet"}
    trees = [each for each in sets if each.values.get("ObjectID") in active]
    for each in contents.parts.get("configSetInfo", Section("")).walk():
        if each.values.get("Active") == "true":
            name = each.values.get("PartName", "").rpartition("/")[2].removesuffix(".xml")
            trees.append(contents.parts.get(name, Section("")))
    trees += [contents.model, contents.parts.get("configSet0", Section(""))]
    found = (each for tree in trees for each in tree.walk() if each.is_a("Simulink.SolverCC"))
    return next(found, contents.model).values


def settings_of(contents: Contents, workspace: Workspace, notes: list[Problem]) -> Settings:
    values = _solver_values(contents)

    def time(key: str, default: str) -> str:
        text = values.get(key, "").strip() or default
        try:
            formula = default if text == "auto" else scalar(evaluated(text, workspace))
            if math.isfinite(workspace.number(formula) or 0):
                return formula
        except ModelError:
            pass
        notes.append(Problem(f'{key} was "{shortened(text)}", and is now {default}.'))
        return default

    if (start := time("StartTime", "0")) != "0":
        notes.append(Problem(f"The run starts at 0, and not at {start}."))
    stop = stored(time("StopTime", "10"))
    solver = values.get("SolverName") or values.get("Solver") or "ode45"
    step = stored(time("FixedStep", "auto")) if _FIXED_STEP.fullmatch(solver) else "auto"
    if solver in SOLVERS:
        return Settings(stop, step, solver)
    automatic = " with an automatic step" * (step == "auto")
    notes.append(Problem(f"The solver {shortened(solver)} is replaced by {Settings.solver}{automatic}."))
    return Settings(stop, step)
