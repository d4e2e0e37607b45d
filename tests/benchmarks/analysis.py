"""Times the analysis of a Smith loop. Run it with `python -m tests.benchmarks.analysis`."""

import statistics
import sys
import time

import engine
import projects
from blocks import Loop
from engine.analysis.margins import peaks
from engine.analysis.windows import stability_map
from tests.support import model, open_loop, smith_loop, tf


def is_met(what, call, repeats, target):
    seconds = []
    for repeat in range(repeats):
        start = time.perf_counter()
        call(repeat)
        seconds.append(time.perf_counter() - start)
    median = statistics.median(seconds)
    print(
        f"{what}: {median * 1e3:.3g} ms (target {target * 1e3:g}): {'met' if median < target else 'MISSED'}"
    )
    return median < target


def around(controller, plant, wires):
    blocks = {"r": "step", "e": "sum", "u": controller, "y": tf(plant)}
    return model(blocks, wires, loops={"main": Loop("r", "y")})


def main():
    sampled = around(
        ("pid", {"kp": 0.5, "ti": 1, "sample_time": 0.01}), "exp(-1.005*s)/(s+1)", "r>e:1 y>e:2 e>u>y"
    )
    predictor = "filtered_smith_predictor", {"model": "exp(-5*s)/s", "tr": 3, "t0": 6}
    filtered = around(predictor, "exp(-5*s)/s", "r>u:1 y>u:2 u>y")
    smith, table = smith_loop(), projects.load(projects.examples()["paulsen_table_6"]).model
    cut = open_loop(smith)
    met = [
        is_met("analyze", lambda n: engine.analyze(smith, variables={"Kc": 2 + n / 100}), 50, 0.03),
        is_met("Ms and Mt alone", lambda _: peaks(cut), 500, 0.002),
        is_met("Table 6", lambda _: engine.stable_windows(table, "theta", 0, 4), 5, 1),
        is_met("A sampled loop", lambda _: engine.analyze(sampled), 11, 0.1),
        is_met("A triple root", lambda _: engine.analyze(filtered), 11, 0.1),
        is_met("A map", lambda _: stability_map(smith, ("theta", 0, 3), ("Kc", 0.1, 6)), 1, 6),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
