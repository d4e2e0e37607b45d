"""Spoilt input gives a result or a refusal in words. A failure names its seed."""

from random import Random

import pytest

import projects
from blocks import Block, Diagram
from blocks.coefficients import formula_from_lists
from blocks.expressions import resolve
from projects.data import likely_columns, step_test
from projects.reading import loads
from projects.simulink.workspace import Workspace
from tests import fuzzing

TRIALS = {
    fuzzing.formula: 500,
    fuzzing.expression_block: 40,
    fuzzing.project_file: 60,
    fuzzing.project_run: 12,
    fuzzing.simulink_file: 40,
    fuzzing.matlab_script: 20,
    fuzzing.text_log: 80,
    fuzzing.workbook_log: 50,
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("trial", TRIALS, ids=lambda trial: trial.__name__)
def test_spoilt_input_is_read_or_refused(trial, tmp_path):
    for seed in range(TRIALS[trial]):
        try:
            trial(Random(seed), tmp_path)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise


def test_coefficient_lists_with_long_runs_of_letters_or_spaces():
    assert formula_from_lists("num" + " " * 4900 + "x") is None
    assert formula_from_lists("num" + "a" * 4900) is None
    assert formula_from_lists("tf(num2, [1 1], 'InputDelay', (a) + 1" + " " * 4900 + ");") == (
        "num2*exp(-((a) + 1)*s)/(s+1)"
    )


def test_a_port_is_numbered_in_plain_digits():
    diagram = Diagram({"y": Block("step")})
    assert [diagram.has_signal(name) for name in ("y:2", "y:²", "y:٣")] == [True, False, False]


@pytest.mark.parametrize(
    "entry",
    [
        '"blocks": {"a": {"type": "gain", "gain": ' + "[" * 200 + "]" * 200 + "}}",
        '"blocks": {}, "layout": ' + '{"inside": {"a": ' * 100 + "{}" + "}}" * 100,
    ],
    ids=["parameter", "layout"],
)
def test_deep_brackets_are_refused_anywhere(entry):
    with pytest.raises(projects.FileError, match="128 brackets"):
        loads(f'{{"lagsmith": 1, {entry}}}')


def test_an_undefined_name_is_compared_with_a_bounded_number_of_others(monkeypatch):
    counts = []
    monkeypatch.setattr(
        "blocks.expressions.suggestion", lambda _, known, **__: counts.append(len(known)) or ""
    )
    _, (problem,) = resolve({"a": "b", **{f"k{n}": 1 for n in range(3000)}})
    assert (problem.variable, counts[0] < 300) == ("a", True)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        pytest.param("a" + " " * 200_000 + "b; K = 1", 1, id="spaces"),
        pytest.param("[a b] = tfdata(" + "a" * 200_000 + "()); K = 1", 1, id="letters"),
        pytest.param("a = 1; K = " + "+".join(["a"] * 2000), 2000, id="terms"),
        pytest.param("a1e = 5; b = 2; K = 3*(a1e-b)/(2e-1*b)^-1 - (-b)^2*(b*b)/(b^2)", -0.4, id="brackets"),
        pytest.param("K = 1;" + "K = K + 1;" * 300, 301, id="reassigned"),
        pytest.param(
            "a0 = 1;" + "".join(f"a{n + 1} = a{n} + 1; b = 1:a{n};" for n in range(99)) + "K = b(a98)",
            99,
            id="chain",
        ),
        pytest.param("a = b + 1; c = 1:a; b = 2; c = 1:a; K = c(3)", 3, id="defined late"),
    ],
)
def test_long_scripts(script, expected):
    workspace = Workspace([])
    workspace.run(script, "a script")
    assert workspace.numbers()["K"] == pytest.approx(expected, abs=1e-14)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_log_with_the_largest_numbers(tmp_path):
    (tmp_path / "log").write_text("t,u,y\n0,1e308,1\n1,-1e308,2\n2,1e308,3\n3,1e308,3\n")
    table = projects.read_table(tmp_path / "log")
    assert list(step_test(table, *likely_columns(table)).output) == [1, 2, 3, 3]
