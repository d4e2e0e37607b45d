import math

import numpy as np
import pytest
from scipy.special import lambertw

import engine
from engine.analysis.linear import LinearModel
from engine.analysis.roots import is_stable, roots, verdict
from engine.preparation import prepare
from tests.docs.published.rows import model as example
from tests.support import lag_chain, model, smith_loop, tf


def whole(made, **variables):
    return LinearModel(prepare(made, variables)).system()


def feedback(*path, **settings):
    """Negative feedback around blocks in series."""
    blocks = {f"b{k}": tf(each) if isinstance(each, str) else each for k, each in enumerate(path)}
    wires = f"r>e:1 b{len(path) - 1}>e:2 e>" + ">".join(blocks)
    return model({"r": "step", "e": "sum", **blocks}, wires, **settings)


def delay(length):
    return "delay", {"delay": length}


def gain(value):
    return "gain", {"gain": value}


def predictor(controller, lag, theta):
    return model(
        {
            "r": "step",
            "e": ("sum", {"signs": "+--+"}),
            "u": controller,
            "model": lag,
            "late": delay(1),
            "plant": lag,
            "y": delay(theta),
        },
        "r>e:1 y>e:2 model>e:3 late>e:4 e>u>model>late u>plant>y",
    )


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("product", [1e-5, 0.2, 1, 1.57, 1.571, 40, 1e4])
def test_a_delayed_integrator_has_lamberts_root(scale, product):
    system = whole(feedback(f"{product / scale}/s", delay(scale), stop=10 * scale, step=scale / 10))
    found = verdict(system)
    assert found.stable == is_stable(system) == (product < math.pi / 2)
    assert found.rightmost_root == pytest.approx(lambertw(-product) / scale, rel=1e-9, abs=0)


def test_a_root_map_has_every_branch():
    expected = [lambertw(-1, k) for k in range(16)]
    assert roots(whole(feedback("1/s", delay(1))), 16) == pytest.approx(expected)


def test_a_double_root_comes_once():
    found = roots(whole(feedback(f"{1 / math.e}/s", delay(1))), 4)
    assert found[:2] == pytest.approx([-1, lambertw(-1 / math.e, 1)], abs=1e-6)


@pytest.mark.parametrize(
    ("made", "root"),
    [
        (feedback(f"{math.pi / 2}/s", delay(1)), 0.5j * math.pi),
        (feedback("4/s^2"), 2j),
        (feedback("s/(s+1)", "0.3/s", delay(1)), 0),
        (feedback("s^2/(s+1)^2", "0.3/s^2", delay(1)), 0),
        (predictor(("pid", {"kp": 0.37, "ti": 9}), tf("0.7/s"), 1.1), 0),
        (feedback(gain(1), delay(2)), 0.5j * math.pi),
    ],
)
def test_a_root_on_the_axis_is_not_stable(made, root):
    found = verdict(whole(made))
    assert not found.stable
    assert found.rightmost_root == pytest.approx(root, abs=1e-7)


def test_a_very_slow_hidden_mode_is_stable():
    found = verdict(whole(predictor(gain(0.5), tf("1/(s+1e-9)"), 1)))
    assert found.stable
    assert found.rightmost_root == pytest.approx(-1e-9, rel=1e-5, abs=0)


def test_hubas_hidden_mode_is_in_the_model_and_the_plant():
    found = verdict(whole(example("huba_hidden_instability")))
    assert not found.stable
    assert found.rightmost_root == pytest.approx(1 / 103.1)
    assert set(found.blocks) == {"model", "y_naive"}


def test_the_moving_integral_hides_nothing():
    assert verdict(whole(example("huba_p_fsp"))).stable


def test_table_7_is_unstable_at_its_printed_edge():
    assert verdict(whole(smith_loop(2.68))).rightmost_root == pytest.approx(0.006713 + 0.673001j, abs=1e-6)


def test_without_cycles_only_poles_count():
    assert verdict(whole(model({"r": "step", "y": delay(1)}, "r>y"))).rightmost_root is None
    system = whole(model({"r": "step", "late": delay(1), "y": tf("1/(s+2)")}, "r>late>y"))
    assert (verdict(system).stable, verdict(system).blocks) == (True, ("y",))
    assert roots(system, 5) == pytest.approx([-2])


@pytest.mark.parametrize(("kp", "stable"), [(0.99, False), (1.01, True), (2.5, True), (2.6, False)])
def test_an_unstable_plant_needs_enough_gain_and_not_too_much(kp, stable):
    assert is_stable(whole(feedback(f"{kp}/(s-1)", delay(0.5)))) == stable


@pytest.mark.parametrize("peak", [0.9, 1.1])
def test_a_resonance_after_thousands_of_ripples_decides(peak):
    found = verdict(whole(feedback(f"{peak}*200*s/(s^2+200*s+1e10)", delay(1))))
    assert found.stable == (peak < 1)
    assert found.rightmost_root.real == pytest.approx(math.log(peak), abs=3e-3)


@pytest.mark.parametrize("level", [0.95, 1.05])
def test_a_fast_filter_leaves_a_long_plateau(level):
    found = verdict(whole(feedback(f"{level}/(1e-6*s+1)", delay(1))))
    assert found.stable == (level < 1)
    assert found.rightmost_root.real == pytest.approx(math.log(level), abs=1e-5)


@pytest.mark.parametrize("level", [0.5, 2])
def test_a_loop_with_no_lag_has_a_chain(level):
    expected = [complex(math.log(level), k * math.pi) for k in (1, 3, 5, 7)]
    system = whole(feedback(gain(level), delay(1)))
    assert verdict(system).stable == (level < 1)
    assert roots(system, 4) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kp", "theta", "stable"), [(1.164, 1, True), (1.164, 1.001, False), (0.7, 1.001, True)]
)
def test_only_equal_delays_cancel(kp, theta, stable):
    assert verdict(whole(predictor(("pid", {"kp": kp, "ti": 0.312}), gain(1), theta))).stable == stable


def test_a_hundred_lags():
    found = verdict(whole(lag_chain()))
    s = found.rightmost_root
    assert found.stable
    assert 0.2 * (1 + 1 / (4 * s)) * np.exp(-1.337 * s) / (0.1 * s + 1) ** 100 == pytest.approx(-1)


def test_many_delays_are_their_sum():
    path = [each for _ in range(9) for each in (delay(1 / 9), "(s+2)/(s+2.0001)")]
    found = verdict(whole(feedback("1/s", *path)))
    assert found.stable
    assert found.rightmost_root == pytest.approx(lambertw(-1), abs=1e-3)


@pytest.mark.parametrize("kp", [0.1, 0.5, 1.5, 1.99, 2.01, -0.1])
def test_a_discrete_loop_has_its_exact_pole(kp):
    summer = "discrete_transfer_function", {"g": f"{kp}/(z-1)", "sample_time": 0.1}
    found = verdict(whole(feedback(summer)))
    assert found.stable == (0 < kp < 2)
    assert found.rightmost_root == pytest.approx(np.log(complex(1 - kp)) / 0.1)


@pytest.mark.parametrize("kp", [0.5, 1.3, 1.6])
def test_a_sampled_pi_loop_has_the_roots_of_its_discrete_form(kp):
    controller = "discrete_transfer_function", {"g": f"{kp}*(z-0.9)/(z-1)", "sample_time": 0.1}
    pole = math.exp(-0.1)
    exact = np.roots(np.polyadd(np.poly([1, pole, *[0] * 10]), kp * (1 - pole) * np.array([1, -0.9])))
    found = verdict(whole(feedback(controller, delay(1), "1/(s+1)")))
    assert found.stable == (abs(exact).max() < 1)
    root = np.log(complex(max(exact, key=lambda z: (abs(z), z.imag)))) / 0.1
    assert found.rightmost_root == pytest.approx(root)


def test_a_triple_root_beside_a_moving_integral():
    controller = "filtered_smith_predictor", {"model": "exp(-5*s)/s", "tr": 3, "t0": 6}
    found = verdict(whole(model({"r": "step", "u": controller, "y": tf("exp(-5*s)/s")}, "r>u:1 y>u:2 u>y")))
    assert (found.stable, found.rightmost_root) == (True, pytest.approx(-1 / 6, rel=1e-3))


def test_random_loops_grow_as_their_verdict_says():
    random, verdicts = np.random.default_rng(5), []
    for _ in range(60):
        values = {"theta": random.uniform(0.1, 3), "Kc": random.uniform(0.3, 8), "Ti": random.uniform(0.3, 3)}
        found = verdict(whole(smith_loop(), **values))
        if abs(rate := found.rightmost_root.real) < 0.01:
            continue
        result = engine.simulate(smith_loop(), variables=values, signals=["y"], stop=60 + 12 / abs(rate))
        error = abs(result["y"] - 1)
        late, early = error[result.time > result.time[-1] - 10].max(), error[result.time < 30].max()
        assert (late < early) == found.stable == (rate < 0), values
        verdicts.append(found.stable)
    assert 10 < sum(verdicts) < len(verdicts) - 10


@pytest.mark.parametrize("level", [0.45, 0.55])
def test_two_delays_with_no_lag_add_their_gains(level):
    blocks = {"e": ("sum", {"signs": "--"}), "k": gain(level), "one": delay(1), "two": delay(2)}
    assert is_stable(whole(model(blocks, "e>k>one>e:1 k>two>e:2"))) == (2 * level < 1)
