"""Lagsmith beside jitcdde and PathSim: python -m tests.benchmarks.speed

It needs the `benchmark` extra, and jitcdde needs a C compiler.
"""

import itertools
import statistics
import subprocess
import sys
import time

import numpy as np

import engine
from tests import support
from tests.benchmarks import peers

SAMPLES, ROUNDS = slice(None, None, 50), 15
LOOPS = {
    "smith": (support.smith_loop, "y", 2.0, peers.jitcdde_smith, peers.pathsim_smith),
    "lags": (support.lag_chain, "x100", 0.2, peers.jitcdde_lags, peers.pathsim_lags),
}


def timed(call, *arguments, **keywords):
    start = time.perf_counter()
    result = call(*arguments, **keywords)
    return time.perf_counter() - start, result


def median_runs(tools, gain):
    """The tools take turns, so that a change in the machine's load meets all. No gain is seen twice."""
    gains, seconds = (
        (gain * (1 + 1e-6 * count) for count in itertools.count(1)),
        {tool: [] for tool, *_ in tools},
    )
    for turn in range(ROUNDS):
        for tool, (run, _), repeats in tools:
            if repeats > 1 or turn == 0:
                seconds[tool] += [timed(run, next(gains))[0] for _ in range(repeats)]
    return {tool: statistics.median(times) for tool, times in seconds.items()}


def first_call(tool, loop):
    """Seconds, in this process, with the imports done."""
    build, signal, _, jitcdde, _ = LOOPS[loop]
    if tool == "lagsmith":
        return timed(engine.simulate, build(), signals=[signal])[0]
    import jitcdde as _  # noqa: F401

    return timed(jitcdde)[0]


def in_new_processes(tool, loop):
    command = [sys.executable, "-m", __spec__.name, tool, loop]
    return statistics.median(
        float(subprocess.run(command, capture_output=True, check=True, text=True).stdout.split()[-1])
        for _ in range(5)
    )


def reference(loop, times):
    if loop == "smith":
        return support.smith_loop_exactly(times)
    fine = engine.simulate(support.lag_chain(stop=42), signals=["x100"], step=0.0005)
    return np.interp(times, fine.time, fine["x100"])


def compare(loop):
    build, signal, gain, *others = LOOPS[loop]
    model = build()

    def ours(value):
        return engine.simulate(model, variables={"Kc": value}, signals=[signal])[signal]

    rows = {}
    tools = [("lagsmith", (ours, 0.0), 100), ("jitcdde", others[0](), 5), ("pathsim", others[1](), 1)]
    errors = {}
    for tool, (run, lead), _ in tools:
        errors[tool] = np.abs(run(gain)[SAMPLES] - reference(loop, peers.TIME[SAMPLES] + lead)).max()
    for tool, seconds in median_runs(tools, gain).items():
        first = None if tool == "pathsim" else in_new_processes(tool, loop)
        rows[tool] = first, seconds
        shown = "" if first is None else f"{first * 1e3:.0f} ms"
        print(f"{loop:6} {tool:9} first {shown:>8}  run {seconds * 1e3:9.2f} ms  error {errors[tool]:.0e}")
    return rows


def verdict(what, ratio, target):
    print(
        f"{what}: {ratio:.1f} times faster than jitcdde (target {target}): {'met' if ratio >= target else 'MISSED'}"
    )
    return ratio >= target


def main():
    smith, lags = compare("smith"), compare("lags")
    met = [
        verdict("Smith loop, new value", smith["jitcdde"][1] / smith["lagsmith"][1], 20),
        verdict("Smith loop, first call", smith["jitcdde"][0] / smith["lagsmith"][0], 3),
        verdict("100 lags, new value", lags["jitcdde"][1] / lags["lagsmith"][1], 2),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(first_call(*sys.argv[1:]))
    else:
        sys.exit(main())
