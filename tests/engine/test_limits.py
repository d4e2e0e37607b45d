"""Each limit refuses by name, in a process that may map no more than 1 GB."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
CAPPED = "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)); "
COMMAND = """
import contextlib, io, json, main
def refusal(path):
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        return main.main(["run", path, "-o", path + ".csv"]), errors.getvalue()
print(json.dumps([refusal(path) for path in sys.argv[1:]]))
"""


def capped(script, *arguments):
    command = [sys.executable, "-c", CAPPED + script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
    return done.stdout


def gains(count):
    return {f"k{number}": {"type": "gain"} for number in range(count)}


def nested(depth):
    return {"box": {"type": "subsystem", "blocks": nested(depth - 1)}} if depth else gains(1)


def gain(formula):
    return {"blocks": {"k": {"type": "gain", "gain": formula}}}


def delays(count, delay, stop):
    blocks = {f"d{number}": {"type": "delay", "delay": delay} for number in range(count)}
    return {"blocks": blocks, "simulation": {"stop": stop, "step": 1}}


TOO_LARGE = {
    "bytes": ("limit of 100 MB", {"blocks": {}}),
    "blocks": ("limit of 10,000", {"blocks": gains(10_001)}),
    "blocks_by_far": ("limit of 10,000", {"blocks": gains(30_000)}),
    "blocks_in_subsystems": (
        "limit of 10,000",
        {"blocks": {name: {"type": "subsystem", "blocks": gains(4000)} for name in "abc"}},
    ),
    "blocks_in_compensators": ("limit of 10,000", {"blocks": {n: {"type": "ppi"} for n in gains(5000)}}),
    "nesting": ("limit of 32", {"blocks": nested(33)}),
    "characters": ("limit of 5,000 characters", gain("1+" * 2500 + "1")),
    "levels": ("limit of 100 levels", gain("(" * 101 + "1" + ")" * 101)),
    "order": ("limit of 100", {"blocks": {"y": {"type": "transfer_function", "g": "1/(s+1)^1e9"}}}),
    "steps": ("limit of 1e+09", {"blocks": gains(10_000), "simulation": {"stop": 1e10, "step": 1}}),
    "one_long_delay": ("limit of 2e+08", delays(1, 4e8, 9e8)),
    "many_delays": ("limit of 2e+08", delays(2000, 60_000, 200_000)),
}


def write(folder, name):
    path = folder / f"{name}.lagsmith"
    with path.open("w") as file:
        json.dump({"lagsmith": 1, **TOO_LARGE[name][1]}, file)
        if name == "bytes":
            file.truncate(100_000_001)
    return path


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    found = json.loads(capped(COMMAND, *(write(folder, name) for name in TOO_LARGE)))
    return dict(zip(TOO_LARGE, found, strict=True))


@pytest.mark.parametrize("name", TOO_LARGE)
def test_the_command_refuses_with_the_limit(refusals, name):
    status, message = refusals[name]
    assert status == 2
    assert TOO_LARGE[name][0] in message


def test_too_many_values_are_refused_and_so_are_more_than_the_computer_has_room_for():
    script = """
import engine, blocks
from tests.support import model
for stop in (2e8, 9e7):
    try:
        engine.simulate(model({"r": "step"}, stop=stop, step=1))
    except blocks.ModelError as error:
        print(error)
"""
    beyond_the_limit, beyond_the_cap = capped(script).splitlines()
    assert "limit of 2e+08 values in memory" in beyond_the_limit
    assert "not enough memory" in beyond_the_cap
