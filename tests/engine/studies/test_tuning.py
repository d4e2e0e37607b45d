"""Optimal tunings against published ones, from poor starts."""

import math

import pytest
from pytest import approx

from engine.studies.tuning import NoOptimum, trade_off, tune
from projects.reports.tuning import curve_table, tuning_table
from tests.engine.studies.tuned_loops import compensated_loop, pid_loop

PI = ["Kc", "Ti"]
WEIGHTS = {0: (1.61, 1.61), 1: (2.07, 2.02), 8: (2.17, 1.13), 20: (2.17, 0.60)}


def settings(found):
    return list(found.variables.values())


@pytest.mark.parametrize(
    ("loop", "lag", "expected", "cost"),
    [
        (pid_loop, 0, (0.198, 0.319), 0.999),
        (pid_loop, 1, (0.539, 1.099), 1.008),
        (pid_loop, 8, (3.473, 4.042), 1.229),
        (pid_loop, 20, (8.414, 5.158), 1.359),
        (compensated_loop, 0, (0.726, 0.315), 0.891),
        (compensated_loop, 1, (1.375, 0.935), 0.823),
        (compensated_loop, 8, (9.459, 2.913), 1.042),
        (compensated_loop, 20, (22.49, 3.221), 1.457),
        (pid_loop, 8, (5.159, 3.234, 0.406), 0.820),
    ],
)
def test_grimholts_table_1(loop, lag, expected, cost):
    found = tune(loop(tau=lag), [*PI, "Td"][: len(expected)], 1.59, weights=WEIGHTS[lag])
    assert settings(found) == approx(expected, rel=3e-3)
    assert found.cost == approx(cost, abs=6e-4)
    assert 1.5899 < max(found.ms, found.mt) <= 1.59


@pytest.mark.parametrize(
    ("lag", "predictor", "pi"), [(0, (1.164, 0.312), (0.247, 0.359)), (1, (2.083, 0.966), (0.621, 1.144))]
)
def test_the_optima_of_the_thesis_with_default_weights(lag, predictor, pi):
    found = tune(compensated_loop(tau=lag), PI, 1.7)
    assert settings(found) == approx(predictor, abs=1e-3)
    assert found.weights == approx(WEIGHTS[lag], abs=0.005)
    assert (found.delay_margin_up == 0) == (lag == 0) == ("no delay margin" in str(found.notes))
    assert settings(tune(pid_loop(tau=lag), PI, 1.7)) == approx(pi, abs=1e-3)


@pytest.mark.parametrize(("lag", "drop"), [(0, 1.624), (1, 1.787), (8, 1.817), (20, 1.830)])
def test_where_the_predictors_delay_margin_drops(lag, drop):
    before, after = trade_off(
        compensated_loop(tau=lag), PI, [drop - 0.002, drop + 0.002], weights=WEIGHTS[lag]
    )
    assert after.delay_margin_up < 0.5 * before.delay_margin_up
    assert after.cost < before.cost


def test_the_predictor_has_no_optimum_from_a_peak_of_2_on():
    peaks, shares = [1.7, 2, 2.4, 1.9], []
    curve = list(trade_off(compensated_loop(), PI, peaks, weights=(2, 2), progress=shares.append))
    assert ["Kc grows without limit" in str(each) for each in curve] == [False, True, True, False]
    assert shares == sorted(shares) and shares[-1] == 1
    table = curve_table(PI, peaks, curve)
    assert [math.isnan(row[table["columns"].index("cost")]) for row in table["rows"]] == [0, 1, 1, 0]
    assert "Delay margin up" in tuning_table(curve[0])


@pytest.mark.parametrize(
    "changes",
    [
        {"Kc": 50, "Ti": 0.01},
        {"Kc": 0, "Ti": 0},
        {"k": -300},
        {"Kc": 1e-9, "Ti": 1e-8},
        {"k": 1e-4, "theta": 600, "tau": 600},
    ],
)
def test_any_start_sign_and_scale(changes):
    gain, time = changes.get("k", 1), changes.get("theta", 1)
    found = tune(pid_loop(**changes), PI, 1.59, weights=(2.07 * time, 2.02 * time * abs(gain)))
    assert settings(found) == approx([0.539 / gain, 1.099 * time], rel=1e-3)


def test_an_integrating_plant_is_weighed_by_a_p_controller_at_the_output():
    found = tune(pid_loop("exp(-s)/s"), PI, 1.59)
    assert found.weights[0] == approx(2.17, abs=0.005)  # the limit of a long lag
    assert found.iae_input == approx(found.variables["Ti"] / found.variables["Kc"], rel=0.01)


def test_an_unstable_plant_has_a_least_peak():
    reactor = pid_loop("3.433*exp(-20*s)/(103.1*s-1)")
    with pytest.raises(NoOptimum, match=r"least peak that was found is 1\.7"):
        tune(reactor, PI, 1.6, weights=(1, 1))
    found = tune(reactor, PI, 1.75)
    assert found.variables["Kc"] > 1 / 3.433 and found.mt <= 1.75
    assert "no PI controller reaches a peak of 1.59" in str(found.notes[0])
