from dataclasses import replace

import pytest

import projects
from blocks import Block
from blocks.declaration import TYPES
from gui.canvas.geometry import symbols_of
from gui.canvas.scene import DiagramScene
from gui.canvas.tidy import tidy_places
from gui.document import Document
from projects.layout import Layout
from tests.engine.random_diagrams import Drawing
from tests.gui.pictures import crossings_in, faults_in
from tests.support import model, tf


def faults_at_every_level(scene):
    document = scene.document
    found = [f"{document.prefix}{fault}" for fault in faults_in(scene)]
    assert len(scene.wires) == len(document.sheet.diagram.wires)
    for name in [name for name in scene.blocks if document.has_inside(name)]:
        document.enter(name)
        found += faults_at_every_level(scene)
        document.go_to(document.level[:-1])
    return found


@pytest.fixture
def scene(themed):
    document = Document()
    yield DiagramScene(document)
    document.deleteLater()


@pytest.mark.parametrize("name", projects.examples())
def test_an_example_is_clean_as_drawn_and_when_tidied(scene, name):
    project = projects.load(projects.examples()[name])
    scene.document.open(project)
    assert faults_at_every_level(scene) == []
    scene.document.open(replace(project, layout=Layout()))
    assert faults_in(scene) == []


@pytest.mark.parametrize("feedback", ["error>e:2", "error>filter>e:2"])
def test_a_drawn_predictor_is_laid_out_as_in_a_textbook(scene, feedback):
    blocks = {"r": "step", "e": "sum", "fast": "sum", "u": "pid", "y": tf("exp(-s)/(s+1)"), "scope": "scope"}
    blocks |= {"model": tf("1/(s+1)"), "late": "delay", "error": ("sum", {"signs": "-+"})}
    blocks |= {"filter": tf("(2*s+1)/(s+1)")} if "filter" in feedback else {}
    wires = f"r>e>fast>u>y>scope u>model>late>error y>error:2 model>fast:2 {feedback}"
    scene.document.open(projects.Project(model(blocks, wires)))
    plant, lag, delay = (scene.figures[name].place for name in ("y", "model", "late"))
    assert plant.y < lag.y == delay.y and lag.x < delay.x
    assert (faults_in(scene), crossings_in(scene)) == ([], 0)


@pytest.mark.parametrize("kind", [name for name, kind in TYPES.items() if kind.category == "Compensators"])
def test_the_inside_of_a_compensator_is_clean(scene, kind):
    blocks = {"free": Block(kind), "limited": Block(kind, {"lower": 0, "upper": 1})}
    scene.document.open(projects.Project(model(blocks)))
    assert faults_at_every_level(scene) == []


def test_any_diagram_gets_a_place_for_each_block(themed):
    for seed in range(400):
        diagram = Drawing(seed, 0).diagram(15)
        places = tidy_places(diagram, symbols_of(diagram, {"T": 1.0, "K": 1.0}), {})
        assert len({(place.x, place.y) for place in places.values()}) == len(diagram.blocks), seed
