"""Makes a project of a file's parsed sections. Only their shape is checked, so a half-finished one opens."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator
from dataclasses import fields
from typing import Any, NoReturn

from blocks import limits
from blocks.model import Block, Diagram, Loop, Model, Port, Settings, Wire, check_name
from blocks.problems import ModelError, listing, shortened, suggestion
from projects.analysis import RESPONSES, VIEWS, Choices, Range
from projects.layout import Label, Layout, Note, Place, Point, Slider
from projects.project import FORMAT_VERSION, FileError, Project
from projects.studies import Study, checked

_SECTIONS = (
    "lagsmith",
    "title",
    "description",
    "time_unit",
    "variables",
    "simulation",
    "blocks",
    "wires",
    "loops",
    "analysis",
    "studies",
    "layout",
)
_FURTHEST = 1e7
TOO_MANY_BLOCKS = f"it has more blocks than the limit of {limits.BLOCKS:,}. Split the project."


def _refuse(place: str, value: Any, wanted: str) -> NoReturn:
    kinds: dict[type, str] = {dict: "an object", list: "a list"}
    found = kinds.get(type(value)) or shortened(json.dumps(value))
    raise FileError(f"{place} is {found}. It must be {wanted}.")


def _object(value: Any, place: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        _refuse(place, value, "an object in { }")
    for key in value:
        if keys is not None and key not in keys:
            raise FileError(f'{place} has the unknown key "{shortened(key)}". {suggestion(key, keys)}')
    return value


def _list(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        _refuse(place, value, "a list in [ ]")
    return value


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        _refuse(place, value, "text in quotes")
    return value


def _expression(value: Any, place: str) -> Any:
    if isinstance(value, bool) or not isinstance(value, (int, float, str)):
        _refuse(place, value, "a number, or a formula in quotes")
    return value


def project_from(document: Any) -> Project:
    if not isinstance(document, dict) or "lagsmith" not in document:
        raise FileError('this is not a Lagsmith project: it lacks the key "lagsmith". Choose another file.')
    version = document["lagsmith"]
    if type(version) in (int, float) and version > FORMAT_VERSION:
        raise FileError(
            f"it has format {shortened(version)}, from a newer Lagsmith; this one reads up to {FORMAT_VERSION}. "
            "Update Lagsmith."
        )
    if version is True or version != FORMAT_VERSION:
        _refuse('"lagsmith"', version, f"the format's version, {FORMAT_VERSION}")
    _object(document, "the project", _SECTIONS)
    if "blocks" not in document:
        raise FileError('the project lacks the key "blocks". Add "blocks": {}.')
    variables = _object(document.get("variables", {}), '"variables"')
    settings = _object(document.get("simulation", {}), '"simulation"', [f.name for f in fields(Settings)])
    for key, value in settings.items():
        (_expression if key in ("stop", "step") else _text)(value, f'"{key}" in "simulation"')
    model = Model(
        _DiagramReader().diagram(document, ""),
        {name: _expression(value, f'variable "{name}"') for name, value in variables.items()},
        Settings(**settings),
        {
            name: _loop(loop, f'loop "{name}"')
            for name, loop in _object(document.get("loops", {}), '"loops"').items()
        },
    )
    return Project(
        model,
        _layout(document.get("layout", {}), "the layout"),
        _text(document.get("title", ""), '"title"'),
        _text(document.get("description", ""), '"description"'),
        _text(document.get("time_unit", ""), '"time_unit"'),
        _analysis(document["analysis"]) if "analysis" in document else None,
        _studies(document.get("studies", [])),
        frozenset([*document, *(f"simulation.{key}" for key in settings)]),
    )


def _loop(value: Any, place: str) -> Loop:
    roles = _object(value, place, [f.name for f in fields(Loop)])
    names = {role: _text(name, f'"{role}" of {place}') for role, name in roles.items() if name is not None}
    return Loop(**{role: name for role, name in names.items() if name})


class _DiagramReader:
    def __init__(self) -> None:
        self.count = 0

    def diagram(self, owner: dict[str, Any], path: str) -> Diagram:
        where = f' of "{path[:-1]}"' if path else ""
        if path.count("/") > limits.NESTING:
            raise FileError(f"subsystems are nested deeper than the limit of {limits.NESTING}. Flatten some.")
        blocks = _object(owner.get("blocks", {}), f'"blocks"{where}')
        self.count += len(blocks)
        if self.count > limits.BLOCKS:
            raise FileError(TOO_MANY_BLOCKS)
        wires = _list(owner.get("wires", []), f'"wires"{where}')
        return Diagram(
            {name: self.block(name, block, path) for name, block in blocks.items()},
            tuple(_wire(wire, f"wire {number}{where}") for number, wire in enumerate(wires, start=1)),
        )

    def block(self, name: str, value: Any, path: str) -> Block:
        check_name(name)
        place = f'block "{shortened(path + name, 200)}"'
        if "type" not in _object(value, place):
            raise FileError(f'{place} has no "type". Add one, such as "type": "gain".')
        inner = self.diagram(value, f"{path}{name}/") if "blocks" in value or "wires" in value else None
        parameters = {key: item for key, item in value.items() if key not in ("type", "blocks", "wires")}
        return Block(_text(value["type"], f"the type of {place}"), parameters, inner)


def _wire(value: Any, place: str) -> Wire:
    if not (isinstance(value, list) and len(value) == 2 and all(isinstance(end, str) for end in value)):
        raise FileError(
            f'{place} is {shortened(json.dumps(value))}. It must be two names, as in ["r", "e:1"].'
        )
    try:
        for end in value:
            Port.parse(end)
    except ModelError as error:
        raise FileError(f"{place}: {error}") from None
    return Wire(*value)


def _point(value: Any, place: str) -> Point:
    if not (
        isinstance(value, list)
        and len(value) == 2
        and all(type(c) in (int, float) and abs(c) <= _FURTHEST for c in value)
    ):
        _refuse(place, value, f"a point [x, y] within {_FURTHEST:.0e} of the origin")
    return value[0], value[1]


def _place(value: Any, place: str) -> Place:
    entry = _object(value, place, ("at", "flip", "turn", "sides"))
    if not isinstance(flip := entry.get("flip", False), bool):
        _refuse(f'"flip" in {place}', flip, "true or false")
    if (turn := entry.get("turn", 0)) not in (0, 90, 180, 270):
        _refuse(f'"turn" in {place}', turn, "0, 90, 180 or 270")
    if _text(sides := entry.get("sides", ""), f'"sides" in {place}').strip("ltb"):
        _refuse(f'"sides" in {place}', sides, "one of l, t and b for each input")
    return Place(*_point(entry.get("at"), f'"at" in {place}'), flip, int(turn), sides)


def _note(value: Any, place: str) -> Note:
    entry = _object(value, place, ("at", "text"))
    return Note(*_point(entry.get("at"), f'"at" in {place}'), _text(entry.get("text"), f'"text" in {place}'))


def _label(value: Any, place: str) -> Label:
    entry = _object(value, place, ("text", "unit"))
    return Label(**{key: _text(text, f'"{key}" in {place}') for key, text in entry.items()})


def _slider(value: Any, place: str) -> Slider:
    entry = _object(value, place, ("block", "name", "range"))
    block = _text(entry["block"], f'"block" of {place}') if "block" in entry else None
    return Slider(*_range(entry, place), block or None)


def _range(entry: dict[str, Any], place: str) -> Range:
    ends = _list(entry.get("range"), f'"range" of {place}')
    if not (len(ends) == 2 and all(type(end) in (int, float) for end in ends) and ends[0] < ends[1]):
        raise FileError(f'"range" of {place} must be two numbers, the lower first.')
    return Range(_text(entry.get("name"), f'"name" of {place}'), *ends)


def _analysis(value: Any) -> Choices:
    entries = _object(value, '"analysis"', [f.name for f in fields(Choices)])
    return Choices(**{key: _choice(key, entry, f'"{key}" in "analysis"') for key, entry in entries.items()})


def _choice(key: str, value: Any, place: str) -> Any:
    if key in ("across", "up"):
        return _range(_object(value, place, ("name", "range")), place)
    if key == "hidden":
        return tuple(_text(name, f"a loop of {place}") for name in _list(value, place))
    if key == "perturbed":
        return {n: _expression(v, f'"{n}" of {place}') for n, v in _object(value, place).items()}
    if key == "at":
        return value if type(value) in (int, float) and value >= 0 else _refuse(place, value, "0 or more")
    options = {"view": VIEWS, "response": RESPONSES}.get(key)
    if options and value not in options:
        _refuse(place, value, f"one of {listing(options)}")
    return _text(value, place)


def _studies(value: Any) -> tuple[Study, ...]:
    studies: dict[str, Study] = {}
    for number, entry in enumerate(_list(value, '"studies"'), start=1):
        study = _study(entry, f"study {number}")
        if studies.setdefault(study.name, study) is not study:
            raise FileError(f'the name "{shortened(study.name)}" is used twice for a study. Rename one.')
    return tuple(studies.values())


def _study(value: Any, place: str) -> Study:
    entries = {}
    for key, entry in _object(value, place, [f.name for f in fields(Study)]).items():
        try:
            entries[key] = checked(key, entry)
        except ModelError as error:
            raise FileError(f'"{key}" of {place}: {error}') from None
    if not {"name", "kind"} <= entries.keys():
        raise FileError(f'{place} needs a "name" and a "kind", as in "name": "Delay", "kind": "sweep".')
    return Study(**entries)


def _layout(value: Any, place: str) -> Layout:
    layout = _object(value, place, ("blocks", "wires", "notes", "labels", "sliders", "inside"))

    def section(key: str) -> Iterator[tuple[str, Any, str]]:
        entries = _object(layout.get(key, {}), f'"{key}" in {place}')
        return ((name, entry, f'{place} of "{name}"') for name, entry in entries.items())

    return Layout(
        {name: _place(entry, where) for name, entry, where in section("blocks")},
        {
            name: tuple(_point(point, f"a bend in {where}") for point in _list(entry, where))
            for name, entry, where in section("wires")
        },
        tuple(
            _note(note, f"a note in {place}")
            for note in _list(layout.get("notes", []), f'"notes" in {place}')
        ),
        {name: _layout(entry, where) for name, entry, where in section("inside")},
        {name: _label(entry, where) for name, entry, where in section("labels")},
        tuple(
            _slider(entry, f"a slider in {place}")
            for entry in _list(layout.get("sliders", []), f'"sliders" in {place}')
        ),
    )
