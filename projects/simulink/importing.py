"""From a model's file to a project and its report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

from blocks import limits
from blocks.declaration import TYPES
from blocks.expressions import stored
from blocks.model import Diagram, Model, own_variables
from blocks.problems import Problem
from projects.files import PathLike, read_bytes
from projects.project import FileError, Project
from projects.simulink.containers import decoded, opened
from projects.simulink.conversion import Conversion
from projects.simulink.report import Report
from projects.simulink.settings import run_callbacks, settings_of
from projects.simulink.source import SourceReader
from projects.simulink.workspace import Workspace, names_used

_SCRIPT_BYTES = 1_000_000


def imported(path: PathLike, script: PathLike | None, given: Mapping[str, str]) -> tuple[Project, Report]:
    """`given` holds MATLAB text for variables, which goes before callbacks and the script."""
    code = "" if script is None else decoded(read_bytes(script, _SCRIPT_BYTES))[0]
    data = read_bytes(path, limits.PROJECT_BYTES)
    try:
        contents = opened(data)
        notes = list(map(Problem, contents.notes))
        root = SourceReader(contents, notes).system(contents.model.each("System")[0])
        workspace = Workspace(notes)
        for name, text in given.items():
            workspace.pin(name, text)
        run_callbacks(contents, workspace, code, notes)
        settings = settings_of(contents, workspace, notes)
        conversion = Conversion(root, workspace, settings, notes)
        diagram, layout = conversion.level(root)
    except FileError as error:
        raise FileError(f"{path}: {error}") from None

    needed = {*_names_in(diagram), *names_used({settings.stop, settings.step} - {"auto"})}
    while more := names_used(workspace.variables.get(name, 0) for name in needed) - needed:
        needed |= more
    variables, undefined = {}, []
    for name, formula in workspace.variables.items():
        if name in needed or name in workspace.numbers():
            variables[name] = stored(formula)
        else:
            notes.append(Problem("it has no value and no block uses it, so it is left out.", variable=name))
    for name, own in workspace.spellings.items():
        if own in needed and own not in variables:
            undefined.append(name)
        if own != name and (own in needed or own in variables) and not name.startswith("#"):
            notes.append(Problem(f"The variable {name} is called {own} here."))
    description = contents.model.values.get("Description", "")
    project = Project(Model(diagram, variables, settings), layout, Path(path).stem, description)
    return project, Report(
        tuple(conversion.unsupported), tuple(sorted(undefined)), tuple(dict.fromkeys(notes))
    )


def _names_in(diagram: Diagram) -> Iterator[str]:
    """Those that its blocks take from around it."""
    for block in diagram.blocks.values():
        if block.diagram is None:
            parameters = TYPES[block.type].parameters
            yield from names_used(
                value for key, value in block.parameters.items() if parameters[key].holds_formula
            )
        else:
            own = own_variables(block)
            yield from (name for name in _names_in(block.diagram) if name not in own)
            for name, formula in own.items():
                yield from (used for used in names_used([formula]) if used == name or used not in own)
