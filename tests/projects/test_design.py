import json

import numpy as np
import pytest

import engine
import projects
from main import main
from projects.design.building import Origin, Setup, build
from projects.design.terms import read_model, read_plant, read_setup
from tests.engine.design.comparisons import CASES, compared

SETUPS = [(), (0, 100), (10, 90, Origin("test.csv", 70, 21.5, 5, 0.5))]


@pytest.mark.parametrize("case", CASES)
def test_a_project_starts_settled_keeps_the_limits_and_reaches_its_set_point(case):
    found = compared(*case)
    setup = Setup(found.plant, *SETUPS[2])
    model = build(setup, found).model
    assert next(iter(model.loops)) == found.choice.candidate.title
    signals = [signal for loop in model.loops.values() for signal in (loop.output, loop.control)]
    still = engine.simulate(model, signals=signals, variables={"setpoint": 0, "load": 0})
    moving = engine.simulate(model, signals=signals, variables={"setpoint": "5", "load": 1}, stop="6*t_load")
    for row in found.tuned:
        loop = model.loops[row.candidate.title]
        assert still[loop.output] == pytest.approx(21.5)
        assert still[loop.control] == pytest.approx(70)
        assert moving[loop.control].min() >= 10
        assert moving[loop.control].max() <= 90
        assert moving[loop.output][-1] == pytest.approx(26.5, abs=0.01)
        assert engine.analyze(model, row.candidate.title).ms == pytest.approx(row.ms)


@pytest.mark.parametrize("given", SETUPS)
def test_a_project_reads_back(given, tmp_path):
    found = compared(*CASES[1])
    projects.save(project := build(Setup(found.plant, *given), found), tmp_path / "design.lagsmith")
    assert projects.load(tmp_path / "design.lagsmith") == project
    assert [(each.name, each.low, each.high) for each in project.layout.sliders] == [("theta", 4, 6)]


def test_the_command_designs_from_data(tmp_path, capsys):
    time = np.arange(200.0)
    output = 20 - 8 * (1 - np.exp(-np.maximum(time - 10, 0) / 25))
    np.savetxt(tmp_path / "test.csv", np.c_[time, 4 * (time >= 10), output], delimiter=",", header="t,u,y")
    options = [
        "--delay-error",
        "2",
        "--limits",
        "-10:10",
        "--peak",
        "1.4",
        "--json",
        "-o",
        str(tmp_path / "out"),
    ]
    assert main(["design", str(tmp_path / "test.csv"), "--model", "first_order", *options]) == 0
    printed, variables = json.loads(capsys.readouterr().out), projects.load(tmp_path / "out").model.variables
    assert printed["model"] == "-2/(25*s+1)"
    assert (printed["delays"], printed["peak"], printed["recommended"]) == ([0, 2], 1.4, "PID")
    assert variables["kp_pi"] == printed["controllers"][0]["settings"]["kp"] < 0
    assert (variables["operating_point"], variables["lower"], variables["upper"]) == (20, -10, 10)


def test_a_test_that_shows_no_delay_may_hide_one_sample_of_it():
    plant = read_plant(read_model("0.001/s"), "20%")
    assert read_setup(plant, "", "", SETUPS[2][2]).plant.delays == (0, 0.5)


def test_a_peak_out_of_reach_is_no_answer(tmp_path, capsys):
    arguments = ["--model", "-1/(s-1)", "--delay-error", "0.5", "--peak", "1.2", "-o", str(tmp_path / "out")]
    assert main(["design", *arguments]) == 1
    out, error = capsys.readouterr()
    assert "no tuning: it needs a peak above" in out
    assert "Allow a peak of" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "either a data file"),
        ("--model s+1", "improper"),
        ("--model exp(-s) --time t", "either a data file"),
        ("--model exp(-s) --delay-error -5%", "0 or more"),
        ("--model exp(-s) --delay-error much", "no number"),
        ("--model exp(-s) --limits 5:1", "the lower first"),
        ("--model exp(-s) --limits 5", "LOW:HIGH"),
        ("--model exp(-s) --peak 1", "above 1"),
        ("test.csv --model exp(-s)", "what to fit"),
        ("test.csv -o test.csv", "the data file itself"),
    ],
)
def test_refusals(arguments, cause, capsys):
    assert main(["design", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
