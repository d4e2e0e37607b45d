import json
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
import projects
from blocks import Block, Diagram, Loop, Model, ModelError, Settings
from projects import FileError, Project
from projects.layout import Layout, Note, Place
from projects.locating import Follower
from projects.reading import loads
from projects.sections import project_from
from projects.writing import dumps
from tests.support import smith_loop

SAMPLE = Path(__file__).parent / "samples" / "format_1.lagsmith"


names = st.text(st.characters(exclude_characters=":/"), min_size=1, max_size=4)
values = st.integers(-5, 10**20) | st.floats(allow_nan=False, allow_infinity=False) | st.text(max_size=5)
coordinates = st.integers(-999, 999)
blocks = st.builds(
    Block, names, st.dictionaries(st.sampled_from("abc"), values | st.lists(values, max_size=2))
)
diagrams = st.builds(
    Diagram, st.dictionaries(names, blocks, max_size=3), st.lists(st.tuples(names, names), max_size=2)
)
layouts = st.builds(
    Layout,
    st.dictionaries(
        names, st.builds(Place, coordinates, coordinates, st.booleans(), st.sampled_from([0, 90])), max_size=2
    ),
    st.dictionaries(names, st.lists(st.tuples(coordinates, coordinates), max_size=2), max_size=2),
    st.tuples(st.builds(Note, coordinates, coordinates, st.text(max_size=5))),
)
models = st.builds(
    Model,
    diagrams | diagrams.map(lambda inner: Diagram({"box": Block("subsystem", {}, inner)})),
    st.dictionaries(names, values, max_size=2),
    st.builds(Settings, values, values),
    st.dictionaries(names, st.builds(Loop, names, st.none() | names), max_size=2),
)


@given(st.builds(Project, models, layouts, st.text(max_size=5), st.text(max_size=5)))
def test_any_project_survives_saving_and_loading(project):
    assert loads(dumps(project)) == project
    assert dumps(loads(dumps(project))) == dumps(project)


@pytest.mark.parametrize(
    "document",
    [
        {"lagsmith": 1, "blocks": {}},
        {"lagsmith": 1, "simulation": {"solver": "ode4"}, "blocks": {}, "wires": [], "layout": {}},
        {
            "lagsmith": 1,
            "blocks": {"a": {"type": "nonesuch", "x": None, "y": {"z": [1]}}},
            "wires": [["a:1", "gone:7"]],
        },
    ],
)
def test_a_hand_written_file_keeps_what_it_says(document):
    assert json.loads(dumps(loads(json.dumps(document)))) == document


def test_one_block_or_wire_a_line():
    lines = dumps(Project(smith_loop())).splitlines()
    assert '    "slow": {"type": "delay", "delay": 1},' in lines
    assert '    ["r", "e:1"],' in lines


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends_that_editors_save(tmp_path, encoding):
    (tmp_path / "p").write_text(SAMPLE.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert projects.load(tmp_path / "p") == projects.load(SAMPLE)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("damage", ["?", "\udc00"], ids=["syntax", "encoding"])
def test_damage_is_placed_alike_in_every_encoding(tmp_path, damage, encoding, newline):
    text = (
        '{"title": "上上",' + newline * 2 + ' "τ": ' + damage + "}"
    )  # in UTF-16, 上 holds a line feed's byte
    (tmp_path / "p").write_bytes(text.encode(encoding, "surrogatepass"))
    with pytest.raises(FileError, match="line 3, column 7: "):
        projects.load(tmp_path / "p")


def test_an_empty_name_in_a_loop_or_a_slider_is_no_name():
    sliders = [{"block": "", "name": "k", "range": [0, 1]}]
    document = {"lagsmith": 1, "blocks": {}, "loops": {"a": {"output": ""}}, "layout": {"sliders": sliders}}
    project = loads(json.dumps(document))
    assert (project.model.loops["a"], project.layout.sliders[0].block) == (Loop(), None)
    assert loads(dumps(project)) == project


def nested(depth):
    return '{"type": "subsystem", "blocks": {"a": ' * depth + '{"type": "step"}' + "}}" * depth


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ('{"lagsmith": 1,\n "blocks": {"a": }}', "line 2, column 18"),
        ("[1]", "not a Lagsmith project"),
        ('{"lagsmith": 2, "future": 1}', "newer"),
        ('{"lagsmith": "1", "blocks": {}}', "format's version"),
        ('{"lagsmith": 1}', 'lacks the key "blocks"'),
        ('{"lagsmith": 1, "blocks": []}', '"blocks" is a list'),
        ('{"lagsmith": 1, "blocks": {}, "wire": []}', 'Did you mean "wires"'),
        ('{"lagsmith": 1, "blocks": {"a": {}}}', 'block "a" has no "type"'),
        ('{"lagsmith": 1, "blocks": {"a/b": {"type": "step"}}}', "cannot be a name"),
        ('{"lagsmith": 1, "blocks": {"a": {"type": "step"}, "a": {"type": "gain"}}}', '"a" is used twice'),
        ('{"lagsmith": 1, "blocks": {}, "wires": [["a"]]}', "wire 1"),
        ('{"lagsmith": 1, "blocks": {}, "wires": [["a", "b:0"]]}', "count from 1"),
        ('{"lagsmith": 1, "blocks": {}, "variables": {"k": [1]}}', 'variable "k"'),
        ('{"lagsmith": 1, "blocks": {}, "simulation": {"stopp": 1}}', 'Did you mean "stop"'),
        ('{"lagsmith": 1, "blocks": {}, "layout": {"blocks": {"a": {"at": [1e300, 0]}}}}', "a point"),
        ('{"lagsmith": 1, "blocks": {"a": ' + nested(33) + "}}", "limit of 32"),
        ("[" * 100_000, "limit of 32"),
        (
            json.dumps({"lagsmith": 1, "blocks": {str(n): {"type": "step"} for n in range(10_001)}}),
            "limit of 10,000",
        ),
    ],
    ids=lambda value: value[:40],
)
def test_refusals_name_the_file_and_the_place(tmp_path, text, words):
    (tmp_path / "bad.lagsmith").write_text(text)
    with pytest.raises(FileError, match=f"bad.lagsmith: .*{words}"):
        projects.load(tmp_path / "bad.lagsmith")


def test_other_encodings_missing_files_and_huge_files_are_refused(tmp_path):
    (tmp_path / "legacy").write_bytes('{\n"title": "20 °C"}'.encode("cp1252"))
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(100_000_001)
    for name, words in [
        ("legacy", "line 2, column 14: this is not UTF-8"),
        ("none", "no such file"),
        ("huge", "100 MB"),
        ("", "read"),
    ]:
        with pytest.raises(FileError, match=words):
            projects.load(tmp_path / name)


@pytest.mark.parametrize("word", ["NaN", "1e999", "9" * 400, "Infinity"])
def test_a_number_that_is_none_opens_and_refuses_the_run(word):
    project = loads('{"lagsmith": 1, "blocks": {"Valve": {"type": "gain", "gain": ' + word + "}}}")
    with pytest.raises(ModelError, match="Valve"):
        engine.simulate(project.model)


def test_a_failed_save_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.lagsmith"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_is_full)
    with pytest.raises(FileError, match="No space left"):
        projects.save(Project(), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_saving_keeps_a_link_and_the_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    projects.save(Project(title="new"), link)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, projects.load(real).title) == (True, 0o600, "new")


def test_a_project_too_large_to_open_again_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr("blocks.limits.PROJECT_BYTES", 10)
    with pytest.raises(projects.FileError, match="larger than the limit"):
        projects.save(projects.Project(), tmp_path / "large.lagsmith")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "entries",
    [
        '"blocks": {"a": {"type": "step"},\n  @"a": {"type": "gain"}}',
        '"blocks": {"a": {"type": "step"},\n  "b\\"[": {"gain": [1, {"type": 2}], @"type": 7}}',
        '"blocks": {"a": {"type": "step"}, @"b": {"gain": 1}, "c": {"type": "step"}}',
        '"blocks": {"box": {"type": "subsystem", "wires": [["a", "b"],\r\n @["a"], ["c", "d"]]}}',
        '"blocks": {}, "wires": [["a", "b"], ["a", @"b:0"]]',
        '"blocks": {}, "variables": {"a": 1, @"b": true, "c": true}',
        '"blocks": {}, "simulation": {"stop": 1, @"stpe": 1, "solver": "ode4"}',
        '"blocks": {}, "layout": {"blocks": {"a": {"at": [0, 0], @"flip": 1, "turn": 0}, "b": {"at": [0, 0]}}}',
        '"blocks": {}, "studies": [{"name": "a", "kind": "sweep"}, {"name": "b", @"kind": "swep"}]',
        '"blocks": {@"a/b": {"type": "step"}, "c": {"type": "step"}}',
    ],
)
def test_a_wrong_shape_is_refused_with_its_line_and_column(tmp_path, entries):
    """The @ marks the place."""
    text = '{"lagsmith": 1,\n' + entries + "}"
    (tmp_path / "a").write_bytes(text.replace("@", "").encode())
    lines = text.partition("@")[0].split("\n")
    with pytest.raises(projects.FileError, match=f"a: line {len(lines)}, column {len(lines[-1]) + 1}: "):
        projects.load(tmp_path / "a")


def test_the_search_for_a_fault_passes_over_every_sound_section():
    for sample in (Path(__file__).parent / "samples").glob("*.lagsmith"):
        followed = project_from(Follower(json.loads(sample.read_text("utf-8"))).document)
        assert followed == projects.load(sample)


def test_far_too_many_blocks_are_refused_before_they_are_parsed():
    cut_short = '{"lagsmith": 1, "blocks": {' + '"k": {"type": "gain"}, ' * 30_000
    with pytest.raises(projects.FileError, match="limit of 10,000"):
        loads(cut_short)
