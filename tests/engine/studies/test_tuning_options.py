"""The tuner's options against brute force, and its refusals."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from blocks import Block, Loop, ModelError
from engine import analyze, measure
from engine.analysis.linear import LinearModel
from engine.cancelling import CancelledError
from engine.preparation import prepare
from engine.studies.optimum.responses import step_errors
from engine.studies.tuning import NoOptimum, tune
from tests.engine.studies.tuned_loops import compensated_loop, pid_loop
from tests.support import diagram, model, tf

PI = ["Kc", "Ti"]
OMEGA = np.geomspace(1e-2, 60, 4000)


def simulated(loop, cost, stop=80, step=0.002, **variables):
    """After the step at the input and at the output. The error to a set-point mirrors the latter."""
    runs = ({"setpoint": 0, "load": 1}, {})
    return [
        getattr(measure(loop, variables={**variables, **run}, stop=stop, step=step), cost) for run in runs
    ]


def errors(loop, cost="iae"):
    linear = LinearModel(prepare(loop))
    ends = [linear.wiring.find(name) for name in "vy"]
    return step_errors(linear.system(ends, ends[1:]), cost).integrals


def peak(kp, ti, delays=(1,), is_predictor=False):
    s = 1j * OMEGA
    control = kp * (1 + 1 / (ti * s))
    control = control / (1 + is_predictor * control * (1 - np.exp(-s)) / (s + 1))
    gain = control * np.exp(-np.outer(delays, s)) / (s + 1)
    return (np.maximum(1, abs(gain)) / abs(1 + gain)).max()


def along_the_bound(found, bound, **options):
    """Neighbours of a tuning that have the same peak."""
    kp, ti = found.variables.values()
    for other in ti * np.array([0.7, 0.9, 0.97, 1.03, 1.1, 1.5]):
        yield {"Kc": brentq(lambda k, t=other: peak(k, t, **options) - bound, kp / 3, 1.6 * kp), "Ti": other}


@pytest.mark.parametrize("cost", ["iae", "ise", "itae"])
@pytest.mark.parametrize(
    ("loop", "tolerance"),
    [
        (pid_loop(Kc=1.2, Ti=1.5, Td=0.3), 1e-4),
        (pid_loop(tau=0, Kc=0.5, Ti=0.6), 1e-4),
        (compensated_loop(Kc=30, Ti=0.3), 1e-4),
        (compensated_loop(Kc=2, Ti=1, theta=1.337), 1e-4),
        (compensated_loop(tau=0, Kc=0.5, Ti=0.3, theta=1.2), 1e-4),
        (compensated_loop(tau=0, Kc=0.5, Ti=0.3, theta=1.137), 3e-3),
        (compensated_loop(Kc=0.7, Ti=1, theta=0.013), 1e-4),
        (pid_loop(theta=0, Kc=1, Ti=0.2), 1e-4),
    ],
)
def test_the_errors_are_those_of_a_simulation(loop, tolerance, cost):
    assert errors(loop, cost) == approx(simulated(loop, cost, step=0.0005), rel=tolerance)


def test_a_slow_tail_is_followed_to_its_end():
    assert errors(compensated_loop(tau=1e5, Kc=5e4, Ti=1e5)) == approx([3, 3], rel=1e-6)


def test_a_response_that_grows_has_no_errors():
    growing = LinearModel(prepare(model({"r": "step", "y": tf("exp(-s)/(s-0.01)")}, "r>y")))
    assert step_errors(growing.system([growing.wiring.find("r")], [growing.wiring.find("y")])) is None


@pytest.mark.parametrize("cost", ["ise", "itae"])
def test_other_costs(cost):
    found = tune(pid_loop(), PI, 1.7, weights=(1, 3), cost=cost)
    costs = [
        np.dot(simulated(pid_loop(), cost, **each), [1 / 6, 1 / 2])
        for each in (found.variables, *along_the_bound(found, 1.7))
    ]
    assert found.cost == approx(costs[0], rel=1e-4) and np.argmin(costs) == 0
    assert [found.iae_input, found.iae_output] == approx(
        simulated(pid_loop(), "iae", **found.variables), rel=1e-4
    )


def test_the_bound_holds_over_a_range_of_the_delay():
    options = {"delays": np.linspace(0.5, 1.5, 41), "is_predictor": True}
    found = tune(compensated_loop(), PI, 1.8, weights=(1, 1), over=("theta", 0.5, 1.5))
    assert 1.799 < peak(*found.variables.values(), **options) <= 1.8
    for each in along_the_bound(found, 1.8, **options):
        assert np.mean(simulated(compensated_loop(), "iae", **each)) > found.cost


def test_a_bound_ends_the_predictors_run():
    found = tune(compensated_loop(), PI, 2.2, weights=(1, 1), bounds={"Kc": (0, 10)})
    assert found.variables["Kc"] == 10 and "upper bound" in str(found.notes)
    assert peak(*found.variables.values(), is_predictor=True) == approx(2.2, abs=1e-3)


def test_a_variable_with_no_effect_keeps_its_value_and_the_result_repeats():
    loop = compensated_loop("filtered_smith_predictor", controller={"tr": "tr", "t0": "t0"}, tr=3, t0=3)
    found = tune(loop, ["tr", "t0"], 1.59, weights=(2, 2))
    assert found.variables["tr"] == 3 and "no effect" in str(found.notes)
    assert analyze(loop, variables=found.variables).ms == approx(1.59, abs=1e-4)
    assert found == tune(loop, ["tr", "t0"], 1.59, weights=(2, 2))


def test_an_error_that_stays_is_explained_and_can_be_left_out():
    loop = pid_loop("exp(-s)/s", {"kp": "Kc"})
    with pytest.raises(NoOptimum, match="at the loop's input never dies out"):
        tune(loop, ["Kc"], 1.59, weights=(1, 1))
    found = tune(loop, ["Kc"], 1.59, weights=(1, math.inf))
    assert (found.iae_output, found.iae_input) == (approx(2.17, abs=0.005), math.inf)


@pytest.mark.parametrize(
    ("loop", "bound", "reason"),
    [
        (pid_loop(), 0.9, "above 1"),
        (pid_loop("exp(-1.5*s)/(s-1)"), 3, "makes the loop stable"),
        (pid_loop(theta=0), 1.59, "grows without limit"),
    ],
)
def test_no_optimum(loop, bound, reason):
    with pytest.raises(NoOptimum, match=reason):
        tune(loop, PI, bound, weights=(1, 1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"free": []}, "no variable is free"),
        ({"free": ["kc"]}, 'Did you mean "Kc"'),
        ({"free": ["Kc", "Kc"]}, "twice"),
        ({"peak": math.nan}, "above 1"),
        ({"weights": (1, 0)}, "two numbers above 0"),
        ({"cost": "mse"}, "unknown"),
        ({"bounds": {"Kc": (2, 1)}}, "lower first"),
        ({"bounds": {"tau": (1, 2)}}, "not free"),
        ({"over": ("Kc", 1, 2)}, "both be free and range"),
        ({"over": ("theta", -1, 2)}, "delay|future"),
        ({"model": replace(pid_loop(), loops={"main": Loop("r", "y")})}, "names no input"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ModelError, match=message):
        tune(**{"model": pid_loop(), "free": PI, "peak": 1.59, **changes})


def test_it_can_be_cancelled():
    answers = iter([False] * 30)
    with pytest.raises(CancelledError):
        tune(pid_loop(), PI, 1.59, cancelled=lambda: next(answers, True))


BRANCHES = {"y": tf("exp(-s)/(s+1)"), "xm": tf("1/(s+1)")}
PORTS = {"in": "inport", "first": "outport", "second": ("outport", {"port": 2})}
BOTH = Block("subsystem", {}, diagram(BRANCHES | PORTS, "in>y>first in>xm>second"))
UNIT = "gain", {"gain": 1}


@pytest.mark.parametrize(
    ("blocks", "wires"),
    [
        (BRANCHES, "u>y u>xm"),
        (BRANCHES | {"send": "goto", "a": "from", "b": "from"}, "u>send a>y b>xm"),
        ({"box": BOTH, "y": UNIT, "xm": UNIT}, "u>box>y box:2>xm"),
    ],
)
def test_the_load_stays_out_of_a_drawn_predictor(blocks, wires):
    common = {
        "r": "step",
        "e": ("sum", {"signs": "+--+"}),
        "u": ("pid", {"kp": "Kc", "ti": 1}),
        "late": "delay",
    }
    wires += " r>e:1 y>e:2 xm>e:3 xm>late>e:4 e>u"
    found = tune(
        model(common | blocks, wires, {"Kc": 1}, {"main": Loop("r", "y", "u", "u")}),
        ["Kc"],
        1.59,
        weights=(1, 1),
    )
    assert found.iae_input == approx(1 / found.variables["Kc"] + 1, rel=1e-6)  # the delay adds 1
