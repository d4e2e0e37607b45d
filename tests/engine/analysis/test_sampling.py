import math

import control
import numpy as np
import pytest
from pytest import approx

import engine
from engine.analysis.frequency import response
from engine.analysis.roots import verdict
from tests.engine.analysis.test_margins import LOOPS, unity
from tests.engine.analysis.test_roots import delay, feedback, gain, whole
from tests.support import model, open_loop, tf


def hold(period):
    return "zero_order_hold", {"sample_time": period}


def digital(g, period):
    return "discrete_transfer_function", {"g": g, "sample_time": period}


def rightmost(polynomial, period):
    return np.log(complex(max(np.roots(polynomial), key=lambda z: (round(abs(z), 12), z.imag)))) / period


def growth(made, signal, period, periods):
    """The rate of a run's envelope."""
    result = engine.simulate(made, signals=[signal], stop=period * periods)
    every = np.interp(period * (np.arange(periods) + 0.37), result.time, result[signal])
    changes, quarter = np.abs(np.diff(every)), periods // 4
    early, late = (np.linalg.norm(changes[start : start + quarter]) for start in (quarter, -quarter - 1))
    return math.log(late / early) / (period * (len(changes) - 2 * quarter - 1))


@pytest.mark.parametrize("k", [0.5, 3, 3.99, 4.01, 9])
def test_a_sampled_gain_on_an_integrator(k):
    found = engine.analyze(unity(hold(0.5), f"{k}/s"))
    assert found.stable == (k < 4)
    assert ["the delay margins are" in str(note) for note in found.notes] == [True]
    assert found.rightmost_root == approx(np.log(complex(1 - k / 2)) / 0.5)
    assert (found.gain_margin if k < 4 else found.gain_margin_down) == approx(4 / k)
    assert found.ms == approx(4 / abs(4 - k))


def test_a_root_on_the_axis_has_no_finite_peak():
    for made in (unity(hold(1), "2/s"), unity("1/s^2"), unity("pi/2*exp(-s)/s"), unity("-1/(s+1)")):
        found = engine.analyze(made)
        assert (found.stable, found.ms, found.mt) == (False, math.inf, math.inf)


@pytest.mark.parametrize("samples", [0.25, 1, 3.7, 300.4])
@pytest.mark.parametrize("is_delay_first", [True, False])
def test_a_fractional_delay_anywhere(samples, is_delay_first):
    k, (whole_samples, part) = 1 / (samples + 1), divmod(samples, 1)
    plant = (delay(samples * 0.1), f"{10 * k}/s")[:: 1 if is_delay_first else -1]
    exact = np.polyadd([1, -1, *[0] * int(whole_samples + 1)], [k * (1 - part), k * part])
    assert verdict(whole(feedback(hold(0.1), *plant))).rightmost_root == approx(rightmost(exact, 0.1))


@pytest.mark.parametrize("plant", ["(1-s)/((s+1)*(2*s+1))", "(s+3)/(s+1)", "1/(s^2+0.2*s+4)", "2/(3*s-1)"])
def test_the_loop_gain_and_the_roots_are_those_of_c2d(plant):
    s, z = control.tf("s"), control.tf([1, 0], [1], 0.4)
    loop = control.c2d(eval(plant.replace("^", "**"), {"s": s}), 0.4) * 0.3 * (z - 0.8) / (z - 1) / z**3
    made = unity(digital("0.3*(z-0.8)/(z-1)", 0.4), delay(0.5), plant, delay(0.7))
    omega = np.linspace(0.01, math.pi / 0.4, 50)
    assert -response(open_loop(made), omega)[:, 0, 0] == approx(loop(np.exp(0.4j * omega)))
    closed = np.polyadd(loop.den[0][0], loop.num[0][0])
    assert engine.analyze(made).rightmost_root == approx(rightmost(closed, 0.4))


def test_the_margins_are_exact_at_a_held_signal():
    assert engine.analyze(unity("exp(-0.3*s)/s", hold(1))).gain_margin == approx(1 / 0.3)


def test_a_digital_smith_predictor_hides_an_unstable_pole():
    pole = math.exp(0.05)
    blocks = {"r": "step", "e": ("sum", {"signs": "+--+"}), "u": gain(3), "h": hold(0.1)}
    blocks |= {"fast": digital(f"{pole - 1}/(z-{pole})", 0.1), "y": tf("exp(-4*s)/(2*s-1)")}
    blocks["late"] = "sample_delay", {"samples": 40, "sample_time": 0.1}
    found = verdict(whole(model(blocks, "r>e:1 y>e:2 fast>e:3 late>e:4 e>u>h>fast>late h>y")))
    assert (found.stable, found.rightmost_root) == (False, approx(0.5))


def test_random_loops_grow_at_the_rate_of_their_root():
    random, verdicts = np.random.default_rng(3), []
    for _ in range(40):
        first, second = random.choice([0.2, 0.3, 0.6], 2).tolist()
        early, late = (random.integers(0, 16, 2) * 0.05).tolist()
        pi = "pid", {"kp": random.uniform(0.3, 3), "ti": random.uniform(0.3, 2), "sample_time": first}
        lag = f"({random.choice([0, 0.2])}*s+1)/({random.uniform(0.3, 2)}*s+1)"
        made = feedback(pi, hold(second), delay(early), lag, delay(late), "(0.1*s+1)/(0.2*s+1)")
        system = whole(made)
        found = verdict(system)
        assert not system.notes
        if abs(rate := found.rightmost_root.real) > 0.02:
            periods = int(18 / abs(rate) / 0.6)
            if periods > 60:
                assert growth(made, "b5", 0.6, periods) == approx(rate, rel=0.1)
                verdicts.append(found.stable)
    assert 3 < sum(verdicts) < len(verdicts) - 3


def test_the_windows_of_a_gain_a_period_and_a_delay():
    made = feedback(hold("T"), "k/s", delay("L"), variables={"k": 1, "T": 1, "L": 0})
    assert engine.stable_windows(made, "k", 0, 9) == [approx((0, 2))]
    assert engine.stable_windows(made, "T", 0.1, 9) == [approx((0.1, 2))]
    # z^2 + (k (1 - L) - 1) z + k L has both roots inside for 1/2 - 1/k < L < 1/k.
    assert engine.stable_windows(made, "L", 0, 3, variables={"k": 3.9}) == [approx((0.5 - 1 / 3.9, 1 / 3.9))]


@pytest.mark.parametrize("k", [2.1, 2.6])
def test_a_delay_loop_inside_is_close_and_says_so(k):
    blocks = {"r": "step", "e": "sum", "h": hold(1), "k": gain(k), "v": "sum", "y": tf("1/s")}
    blocks |= {"echo": tf("0.3*exp(-0.8*s)")}
    made = model(blocks, "r>e:1 y>e:2 e>h>k>v:1 y>echo>v:2 v>y", loops=LOOPS)
    found = engine.analyze(made)
    assert found.rightmost_root.real == approx(growth(made, "y", 1, 40), abs=2e-3)
    assert "verdict is approximate" in str(found.notes[0])


def test_what_else_is_approximate_says_so():
    (note,) = engine.analyze(unity("1/(s+1)", hold(0.5), "1/s")).notes
    assert "the margins are approximate" in str(note)
    found = engine.analyze(unity(hold(0.1), hold(0.1 * math.sqrt(2)), "1/s"))
    assert found.stable
    assert "verdict is approximate" in str(found.notes[0])
