"""Steps whose trial points go where the solution never does."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import simulate
from engine.preparation import prepare
from engine.run import Run
from tests.blocks.rig import close, driven, of_time
from tests.support import model


def tank(outflow, limit=None, between="gain", **settings):
    """It gets an inflow of 0.5 from t = 5 on."""
    blocks = {
        "q": ("step", {"time": 5, "after": 0.5}),
        "net": "sum",
        "h": ("integrator", {"initial": 1, "lower": limit}),
        "level": between,
        "out": ("expression", {"f": outflow}),
        "late": ("delay", {"delay": 0.33}),
    }
    return model(blocks, "q>net>h>level>out>net:2 out>late", **{"stop": 30, "step": 0.02, **settings})


def in_few_calls(drawn):
    """A run that hangs, or that is left with millions of substeps, fails here and does not wait."""
    run = Run(prepare(drawn))
    parts = [table.copy() for table, _ in zip(run.stretches(), range(3000), strict=False)]
    assert run.finished
    return run, dict(zip(["time", *run.signals], np.hstack(parts), strict=True))


@pytest.mark.parametrize(
    "drawn",
    [
        tank("sqrt(u1)", limit=0),
        tank("u1^0.5", limit=0),
        tank("sqrt(max(u1, 0))"),
        tank("sqrt(u1)", between=("saturation", {"lower": 0, "upper": 2})),
    ],
)
def test_a_tank_drains_stays_empty_and_fills_again(drawn):
    run, result = in_few_calls(drawn)
    time, before = result["time"], result["time"] <= 5
    assert run.divergence is None
    close(result["h"][before], np.maximum(1 - time[before] / 2, 0) ** 2, 1e-5)
    close(result["late"][(time > 2.4) & before], 0)
    root = np.sqrt(result["h"][filling := (time > 5) & (time < 8)])
    close(-2 * root - np.log(1 - 2 * root), time[filling] - 5, 5e-3)
    close(result["h"][-1], 0.25, 1e-7)


@pytest.mark.parametrize("formula", ["sqrt(u1)", "u1^1.5", "asin(u1 - 1)", "acos(1 - u1)"])
def test_a_value_that_really_leaves_the_domain_ends_the_run(formula):
    result = simulate(driven(("expression", {"f": formula}), of_time("1.03 - t"), stop=2, step=0.1))
    assert result.divergence.block == "y"
    assert result.time[-1] == 1


def test_a_whole_power_takes_any_sign():
    result = simulate(driven(("expression", {"f": "u1^3"}), of_time("1 - t"), stop=2))
    close(result["y"], (1 - result.time) ** 3)


def test_a_limit_protects_a_logarithm():
    floor = "saturation", {"lower": 1e-3, "upper": 9}
    result = simulate(tank("8 + log(u1)", between=floor, stop=1, step=0.1))
    expected = solve_ivp(
        lambda _, h: -8 - np.log(np.maximum(h, 1e-3)), (0, 1), [1], t_eval=result.time, rtol=1e-10, atol=1e-12
    )
    assert result.divergence is None
    close(result["h"], expected.y[0], 1e-3)


STIFF = {
    "u2^3": lambda x: x**3,
    "exp(u2) - 1": np.expm1,
    "u2*abs(u2)": lambda x: x * abs(x),
    "u2*exp(u2^2)": lambda x: x * np.exp(x**2),
}


@pytest.mark.parametrize("size", [100, 1e3, 1e5])
@pytest.mark.parametrize("loss", STIFF)
def test_a_jump_into_stiffness_is_followed(loss, size):
    blocks = {"r": ("step", {"time": 1, "after": size}), "x": "integrator"}
    blocks["f"] = "expression", {"f": f"u1 - ({loss})", "inputs": 2}
    _, result = in_few_calls(model(blocks, "r>f>x>f:2", stop=2, step=0.1))
    times = result["time"][after := result["time"] > 1]
    expected = solve_ivp(
        lambda _, x: size - STIFF[loss](x),
        (1, 2),
        [0],
        "LSODA",
        times,
        rtol=1e-10,
        atol=1e-10,
        first_step=1e-9,
    )
    np.testing.assert_allclose(result["x"][after], expected.y[0], rtol=2e-3)


def test_an_escape_in_finite_time_is_reported_when_it_happens():
    blocks = {"x": ("integrator", {"initial": 1 / 1.03}), "f": ("expression", {"f": "u1^2"})}
    run, result = in_few_calls(model(blocks, "x>f>x", stop=2, step=0.1))
    assert run.divergence.time == pytest.approx(1.03, abs=1e-3)
    assert result["time"][-1] == 1
