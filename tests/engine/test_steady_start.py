import numpy as np
import pytest

from blocks import ModelError
from engine import simulate
from tests.blocks.rig import close
from tests.support import model, tf

STABLE, INTEGRATING = "1.6*exp(-1.337*s)/(5*s+1)", "0.2*exp(-1.337*s)/s"
PI = {"kp": 0.5, "ti": 5}
LIMITS = {"lower": 0, "upper": 100}


def constant(value):
    return "constant", {"value": value}


def settled(blocks, wires, **expected):
    result = simulate(model(blocks, wires, start="steady", stop=20, step=0.05))
    for signal, value in expected.items():
        close(result[signal], value, 1e-7)


@pytest.mark.parametrize(
    "pid",
    [
        PI,
        {**PI, **LIMITS, "td": 1},
        {**PI, **LIMITS, "anti_windup": "clamping"},
        {**PI, **LIMITS, "td": 1, "sample_time": 0.37},
        {**PI, **LIMITS, "sample_time": 0.37, "anti_windup": "clamping"},
        {"form": "parallel", "kp": 0, "ki": 0.05, "lower": 20, "upper": 100},
        {**PI, **LIMITS, "external": "manual"},
    ],
)
def test_a_pid_loop_starts_settled(pid):
    blocks = {"r": constant(80), "e": "sum", "u": ("pid", pid), "y": tf(STABLE)}
    settled(blocks, "r>e:1 e>u>y>e:2", u=50, y=80)


@pytest.mark.parametrize(
    "valve",
    [
        "rate_limiter",
        "backlash",
        "stiction",
        "quantiser",
        "unit_delay",
        "sample_delay",
        "discrete_transfer_function",
        "pade",
        "moving_integral",
        ("saturation", {"lower": 10, "upper": 90}),
        ("lookup_table", {"breakpoints": [10, 40, 100], "values": [0, 50, 100]}),
        ("dead_zone", {}),
    ],
)
def test_any_block_in_the_loop_starts_settled(valve):
    blocks = {"r": constant(80), "e": "sum", "u": ("pid", PI), "v": valve, "y": tf(STABLE)}
    settled(blocks, "r>e:1 e>u>v>y>e:2", v=50, y=80)


@pytest.mark.parametrize("limits", [{}, LIMITS])
@pytest.mark.parametrize(
    ("kind", "plant", "parameters"),
    [
        ("smith_predictor", STABLE, PI),
        ("filtered_smith_predictor", STABLE, {}),
        ("filtered_smith_predictor", INTEGRATING, {}),
        ("ppi", STABLE, {}),
        ("mppi", STABLE, {}),
        ("imc", STABLE, {}),
        ("integrating_smith_predictor", INTEGRATING, {}),
        ("majhi_atherton", INTEGRATING, {}),
        ("stabilised_imc", INTEGRATING, {}),
    ],
)
def test_a_compensator_starts_settled_under_a_load(kind, plant, parameters, limits):
    blocks = {
        "r": constant(80),
        "u": (kind, {"model": plant, **parameters, **limits}),
        "d": constant(10),
        "v": "sum",
        "y": tf(plant),
    }
    settled(blocks, "r>u:1 u>v:1 d>v:2 v>y>u:2", u=60 if plant == STABLE else 10, y=80)


def test_a_step_at_0_starts_from_the_value_before():
    blocks = {
        "r": ("step", {"before": 50, "after": 51}),
        "y": tf("exp(-s)/(s+1)"),
        "tau": "constant",
        "late": "variable_delay",
    }
    result = simulate(model(blocks, "r>late:1 tau>late:2 late>y", start="steady"))
    close(result["y"], 51 - np.exp(-np.maximum(result.time - 2, 0)))


@pytest.mark.parametrize("initial", [0, 100])
def test_a_tank_finds_its_level(initial):
    blocks = {
        "q": constant(3),
        "net": "sum",
        "h": ("integrator", {"initial": initial}),
        "out": ("expression", {"f": "2*sqrt(u1)"}),
    }
    settled(blocks, "q>net:1 net>h>out>net:2", h=2.25)


def test_a_controller_rests_on_its_limit():
    blocks = {"r": constant(80), "e": "sum", "u": ("pid", {**PI, "upper": 40}), "y": tf(STABLE)}
    settled(blocks, "r>e:1 e>u>y>e:2", u=40, y=64)


def test_free_integrators_keep_their_values_and_limited_ones_fill_up():
    blocks = {
        "free": ("integrator", {"initial": 7}),
        "y": tf("2/(s+1)"),
        "q": "constant",
        "full": ("integrator", {"upper": 3}),
    }
    settled(blocks, "free>y q>full", free=7, y=14, full=3)


def test_a_large_diagram_with_a_free_integrator():
    lags = {f"x{index}": tf("1/(s+1)") for index in range(700)}
    settled({"free": ("integrator", {"initial": 7}), **lags}, "free>" + ">".join(lags), x699=7)


@pytest.mark.parametrize(
    ("starts", "level", "output"), [("off", -1, 0), ("on", -1, 1), ("on", -3, 0), ("off", 1, 1)]
)
def test_a_relay_between_its_points_starts_as_it_is_told(starts, level, output):
    relay = "relay", {"on_at": -0.5, "off_at": -2, "initial": starts}
    settled({"r": constant(level), "g": tf("exp(-1.337*s)/(5*s+1)"), "y": relay}, "r>g>y", y=output)


@pytest.mark.parametrize("unit", [1e-6, 1, 3600])
def test_a_delay_that_nothing_determines_keeps_its_initial_output(unit):
    blocks = {"d": ("delay", {"delay": unit, "initial": 1.3}), "y": tf(f"2/({unit}*s+1)")}
    close(simulate(model(blocks, "d>d>y", start="steady", stop=3 * unit))["y"], 2.6)


def test_an_unstable_plant_with_no_input_stays_at_zero_beside_one_that_has_some():
    blocks = {"r": constant(0.37), "g": tf(STABLE), "zero": constant(0), "d": "delay", "y": tf("1/(0.3*s-1)")}
    blocks |= {"both": "sum", "lag": tf("0.7/(1.3*s+1)")}
    settled(blocks, "r>g>both:1 zero>d>y>both:2 both>lag", y=0, lag=0.37 * 1.6 * 0.7)


def test_a_tank_with_no_inflow_is_empty():
    outflow = "expression", {"f": "sqrt(max(u1, 0))"}
    blocks = {"net": ("gain", {"gain": -1}), "h": ("integrator", {"initial": 1, "lower": 0}), "out": outflow}
    settled(blocks, "net>h>out>net", h=0)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    plant = tf("1.6*exp(-T*s)/((T*s+1)^2*(T^2*s^2+T*s+1))")
    blocks = {"r": constant(80), "e": "sum", "u": ("pid", {"kp": 0.2, "ti": "5*T", "td": "T"}), "y": plant}
    close(
        simulate(model(blocks, "r>e:1 e>u>y>e:2", {"T": unit}, start="steady", stop="20*T", step="auto"))[
            "u"
        ],
        50,
    )


def test_a_value_that_is_not_finite_names_its_block():
    with pytest.raises(ModelError, match='block "y": it has no finite value'):
        simulate(model({"q": constant(-1), "y": ("expression", {"f": "sqrt(u1)"})}, "q>y", start="steady"))


def test_what_never_settles_is_refused():
    with pytest.raises(ModelError, match=r'block "tank": it never settles.*start from rest'):
        simulate(
            model({"q": "constant", "lag": tf("1/(s+1)"), "tank": "integrator"}, "q>lag>tank", start="steady")
        )
