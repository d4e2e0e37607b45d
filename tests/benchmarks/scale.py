"""What ten times the blocks, steps or variables costs: `python -m tests.benchmarks.scale [SHAPE ...]`.

Each size runs in a fresh process, after a small run that loads the compiler. The time is the processor's, for
all that `lagsmith run` and the window do with a diagram. The memory is the rise in the process's peak.
"""

import multiprocessing
import resource
import sys
import time
from itertools import pairwise

import engine
from blocks.model import Block, Diagram, Model, Settings
from blocks.proposals import proposed_loops
from engine.analysis.warning import instability_warnings
from engine.preparation import prepare

LAG = Block("transfer_function", {"g": "1/(s+1)"})
SETTINGS = Settings(2, 0.01)


def chain(count, *blocks, is_closed=False):
    links = {f"b{n}": blocks[n % len(blocks)] for n in range(count)}
    names = ["r", "e", *links]
    wires = [*pairwise(names), *[(names[-1], "e:2")] * is_closed]
    return Model(Diagram({"r": Block("step"), "e": Block("sum"), **links}, wires), settings=SETTINGS)


def wide_sum(count):
    blocks = {f"b{n}": Block("sine", {"frequency": 1 + n / count}) for n in range(count)}
    wires = [(f"b{n}", f"y:{n + 1}") for n in range(count)]
    return Model(Diagram({**blocks, "y": Block("sum", {"signs": "+" * count})}, wires), settings=SETTINGS)


def small_loops(count, controller, plant):
    blocks, wires = {"r": Block("step")}, []
    for n in range(count // 3):
        blocks |= {f"e{n}": Block("sum"), f"u{n}": controller, f"y{n}": plant}
        wires += [("r", f"e{n}"), (f"e{n}", f"u{n}"), (f"u{n}", f"y{n}"), (f"y{n}", f"e{n}:2")]
    return Model(Diagram(blocks, wires), settings=SETTINGS)


def tapped(count, link):
    """A delay on each link of a chain."""
    diagram = chain(count // 2, link).diagram
    taps = {f"d{n}": Block("delay") for n in range(count // 2)}
    wires = [*diagram.wires, *((f"b{n}", f"d{n}") for n in range(count // 2))]
    return Model(Diagram({**diagram.blocks, **taps}, wires), settings=SETTINGS)


def variables(count):
    formulas = {"k0": 1, **{f"k{n}": f"k{n - 1} + 1" for n in range(1, count + 1)}}
    return Model(chain(1, Block("gain", {"gain": f"k{count}"})).diagram, formulas, SETTINGS)


def steps(count):
    diagram = chain(2, Block("delay", {"delay": 0.1 * count}), LAG, is_closed=True).diagram
    return Model(diagram, settings=Settings(0.5 * count, 0.5))


SHAPES = {
    "lags": (900, lambda n: chain(n, LAG)),
    "one_loop": (900, lambda n: chain(n, LAG, is_closed=True)),
    "limits": (300, lambda n: chain(n, Block("saturation"), Block("gain", {"gain": -1.5}))),
    "delays": (900, lambda n: chain(n, Block("delay", {"delay": 0.1}))),
    "taps": (900, lambda n: tapped(n, Block("gain"))),
    "tapped_limits": (300, lambda n: tapped(n, Block("saturation"))),
    "wide_sum": (100, wide_sum),
    "pi_loops": (
        300,
        lambda n: small_loops(n, Block("pid", {"ti": 2}), Block("transfer_function", {"g": "exp(-s)/(s+1)"})),
    ),
    "algebraic_loops": (300, lambda n: small_loops(n, Block("gain"), Block("gain"))),
    "variables": (5000, variables),
    "steps": (1_000_000, steps),
}


def cost(shape, count):
    engine.simulate(chain(1, LAG))
    model = SHAPES[shape][1](count)
    began, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    engine.simulate(model)
    instability_warnings(prepare(model))
    proposed_loops(model.diagram)
    rise = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak
    return time.process_time() - began, max(rise / (1e6 if sys.platform == "darwin" else 1e3), 0.1)


if __name__ == "__main__":
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        for shape in sys.argv[1:] or SHAPES:
            count = SHAPES[shape][0]
            (seconds, memory), (longer, larger) = (pool.apply(cost, (shape, n)) for n in (count, 10 * count))
            print(
                f"{shape:16}{count:>10,}: {seconds:5.2f} s, {memory:4.0f} MB. Ten times that: "
                f"{longer:5.2f} s ({longer / seconds:.1f}x), {larger:4.0f} MB ({larger / memory:.1f}x)",
                flush=True,
            )
