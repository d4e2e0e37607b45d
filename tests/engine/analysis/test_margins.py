import math

import control
import numpy as np
import pytest
from pytest import approx

import engine
from blocks import Loop, ModelError
from engine.analysis.margins import margins, peaks
from tests.support import model, open_loop, smith_loop, tf

LOOPS = {"main": Loop("r", "y")}


def unity(*parts):
    """Blocks in series, closed by negative feedback."""
    names = [*(f"part{index}" for index in range(len(parts) - 1)), "y"]
    blocks = {
        name: tf(part) if isinstance(part, str) else part for name, part in zip(names, parts, strict=True)
    }
    return model({"r": "step", "e": "sum", **blocks}, "r>e:1 y>e:2 e>" + ">".join(names), loops=LOOPS)


def margins_of(*parts):
    return margins(open_loop(unity(*parts)))


def by_brute_force(loop, omega):
    values = loop(1j * omega)

    def zeros(level):
        at = np.flatnonzero(level[:-1] * level[1:] < 0)
        return omega[at] + np.diff(omega)[at] * level[at] / (level[at] - level[at + 1])

    crossovers, gains = zeros(np.abs(values) - 1), -loop(1j * zeros(values.imag)).real
    phases = np.angle(-loop(1j * crossovers))
    return {
        "ms": max(np.abs(1 / (1 + values)).max(), 1),
        "mt": np.abs(values / (1 + values)).max(),
        "gain_margin": min(1 / gains[(gains > 0) & (gains < 1)], default=None),
        "gain_margin_down": max(1 / gains[gains > 1], default=None),
        "phase_margin": min(np.degrees(phases), key=abs, default=None),
        "delay_margin_up": min(phases % (2 * np.pi) / crossovers, default=None),
        "delay_margin_down": min(-phases % (2 * np.pi) / crossovers, default=None),
    }


def assert_agrees(system, expected, rel=2e-4):
    found = margins(system)
    for key, value in expected.items():
        assert getattr(found, key) == (None if value is None else approx(value, rel=rel)), key
    assert peaks(system) == approx((found.ms, found.mt), rel=1e-5)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_delayed_integrator_at_any_time_scale(scale):
    found = margins_of(f"exp(-{scale}*s)/(2*{scale}*s)")
    assert (found.gain_margin, found.gain_margin_frequency * scale) == approx((math.pi, math.pi / 2))
    assert (found.phase_margin, found.crossovers[0] * scale) == approx((90 - math.degrees(0.5), 0.5))
    assert found.delay_margin_up / scale == approx(math.pi - 1)
    assert (found.ms, found.mt, found.mt_frequency) == (approx(1.590490, abs=2e-6), 1, 0)
    assert found.gain_margin_down is None


@pytest.mark.parametrize("seed", range(40))
def test_without_a_delay_they_are_those_of_python_control(seed):
    random, s = np.random.default_rng(seed), control.tf("s")
    gain, zero, rate, damping, lag = (10 ** random.uniform([-1, -1, -1, -2, -2], [1, 1, 1, 0, 1])).tolist()
    formula = f"{gain}*(s+{zero})/(s*(s**2+{2 * damping * rate}*s+{rate**2})*({lag}*s+1)**2)"
    loop = gain * (s + zero) / (s * (s**2 + 2 * damping * rate * s + rate**2) * (lag * s + 1) ** 2)
    factors, phases, distances, *_ = control.stability_margins(loop, returnall=True)
    expected = {
        "ms": 1 / min([1, *distances]),
        "gain_margin": min(factors[factors > 1], default=None),
        "gain_margin_down": max(factors[factors < 1], default=None),
        "phase_margin": min(phases, key=abs),
    }
    assert_agrees(open_loop(unity(formula)), expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_random_smith_loops_against_a_fine_grid(seed):
    gain, ti, theta = (
        10 ** np.random.default_rng(seed).uniform([-0.5, -0.5, -0.5], [1.2, 0.5, 0.6])
    ).tolist()

    def loop(s):
        primary = gain * (1 + 1 / (ti * s)) / (s + 1)
        return primary * np.exp(-theta * s) / (1 + primary * (1 - np.exp(-s)))

    system = open_loop(smith_loop(theta), variables={"Kc": gain, "Ti": ti})
    assert_agrees(system, by_brute_force(loop, np.linspace(1e-4, 60, 400_000)), rel=1e-3)


def test_a_resonance_that_a_zero_all_but_cancels():
    def loop(s):
        return 0.5 * np.exp(-s) / s * (s**2 + 2e-4 * s + 400.002) / (s**2 + 2e-5 * s + 400)

    system = open_loop(unity("0.5*exp(-s)/s", "(s^2+2e-4*s+400.002)/(s^2+2e-5*s+400)"))
    omega = np.union1d(np.linspace(1e-4, 30, 100_000), np.linspace(19.999, 20.001, 100_000))
    assert_agrees(system, by_brute_force(loop, omega))


@pytest.mark.parametrize("rate", [300, 1e6])
def test_a_broad_hump_far_up_in_the_ripple(rate):
    found = margins_of(f"0.8*exp(-s)*{rate}*s/(s^2+{rate}*s+{rate}^2)")
    assert (found.ms, found.gain_margin) == approx((5, 1.25), rel=2e-3 if rate < 1e3 else 1e-4)
    assert found.ms_frequency == approx(rate, rel=0.02)


@pytest.mark.parametrize("lag", [1e-3, 1e-7])
def test_the_last_crossover_of_a_fast_filter_sets_the_delay_margin(lag):
    found, last = margins_of(f"2*exp(-s)/({lag}*s+1)"), math.sqrt(3) / lag
    assert found.crossovers == approx((last,))
    assert found.delay_margin_up + found.delay_margin_down == approx(2 * math.pi / last)


def test_a_gain_that_barely_exceeds_one():
    assert len(margins_of("1.000001*s/(s^2+s+1.7)").crossovers) == 2
    assert margins_of("0.999999*s/(s^2+s+1.7)").crossovers == ()


def test_a_peak_that_is_only_approached():
    found = margins_of("0.5*exp(-s)*(s+1)/(s+2)")
    assert (found.ms, found.mt, found.gain_margin) == approx((2, 1, 2))
    assert found.ms_frequency == math.inf
    assert (found.phase_margin, found.delay_margin_up) == (None, None)


def test_a_loop_gain_that_keeps_reaching_one_leaves_no_delay_margin():
    blocks = {"r": "step", "u": ("smith_predictor", {"model": "exp(-s)", "kp": 1.2, "ti": 0.3})}
    found = engine.analyze(model({**blocks, "y": tf("exp(-s)")}, "r>u:1 y>u:2 u>y", loops=LOOPS))
    assert found.stable
    assert (found.delay_margin_up, found.delay_margin_down) == (0, 0)


def test_an_unstable_plant_has_a_lower_gain_margin():
    found = margins_of("2*exp(-0.1*s)/(s-1)")
    assert (found.gain_margin_down, found.gain_margin_down_frequency) == approx((0.5, 0))
    assert found.phase_margin == approx(60 - math.degrees(0.1 * math.sqrt(3)))


def test_a_conditionally_stable_loop():
    found = margins_of("3*(s+1)^2/s^3")
    assert (found.gain_margin, found.gain_margin_down) == (None, approx(1 / 6))


def test_what_is_infinite_is_absent():
    found = margins_of("0.5/(s+1)")
    assert (found.ms, found.mt) == approx((1, 1 / 3))
    assert {found.gain_margin, found.gain_margin_down, found.phase_margin, found.delay_margin_up} == {None}


@pytest.mark.parametrize("loop", ["(s+1)/s^2", "(s+1)/(s^2+1)", "1e-9/(s*(s+1))", "1e9/(s+1)"])
def test_poles_on_the_axis_and_extreme_gains_make_no_false_crossings(loop):
    found = margins_of(loop)
    assert (found.gain_margin, found.gain_margin_down, len(found.crossovers)) == (None, None, 1)


@pytest.mark.parametrize("period", [0.1, 0.02])
def test_a_sampled_loop_has_its_exact_discrete_margins(period):
    controller = "discrete_transfer_function", {"g": f"(z-{1 - period})/(z-1)", "sample_time": period}

    def loop(s):
        z, pole = np.exp(period * s), math.exp(-period)
        return (z - 1 + period) / (z - 1) * (1 - pole) / (z - pole) * np.exp(-s)

    expected = by_brute_force(loop, np.linspace(1e-3, math.pi / period, 200_000))
    assert_agrees(open_loop(unity(controller, "exp(-s)/(s+1)")), expected)


def test_a_loop_of_samples_alone_crosses_at_the_nyquist_frequency():
    found = margins_of(("discrete_transfer_function", {"g": "0.5/(z-1)", "sample_time": 2}))
    assert (found.gain_margin, found.gain_margin_frequency, found.ms) == approx((4, math.pi / 2, 4 / 3))


def test_an_unstable_loop_tells_the_way_back():
    found = engine.analyze(unity("2*exp(-s)/s"))
    assert not found.stable
    assert found.gain_margin_down == approx(math.pi / 4)
    assert found.phase_margin == approx(90 - math.degrees(2))
    assert found.delay_margin_down == approx(1 - math.pi / 4)


def test_a_loop_with_no_feedback_says_so():
    found = engine.analyze(model({"r": "step", "y": tf("1/(s+2)")}, "r>y", loops=LOOPS))
    assert (found.stable, found.rightmost_root, found.ms, found.mt) == (True, approx(-2), 1, 0)
    assert (found.dead_time, found.gain_margin) == (None, None)
    assert "nothing feeds" in str(found.notes[0])


def test_a_loop_needs_an_output():
    with pytest.raises(ModelError, match="names no output"):
        engine.analyze(model({"r": "step"}, loops={"main": Loop("r")}))
