"""Models and closed forms that tests and benchmarks share."""

import itertools
import math

import numpy as np
from numpy.polynomial import Polynomial

from blocks import Block, Diagram, Loop, Model, Settings
from engine.analysis.linear import LinearModel
from engine.analysis.loop import opened
from engine.loops import loop_named
from engine.preparation import prepare


def diagram(blocks, wires=""):
    """Blocks as `name: (type, parameters)` or `name: type`, and wires as chains such as "r>e:1 e>u>y"."""
    made = {
        name: spec if isinstance(spec, Block) else Block(spec) if isinstance(spec, str) else Block(*spec)
        for name, spec in blocks.items()
    }
    chains = [chain.split(">") for chain in wires.split()]
    pairs = [
        (source if index == 0 else source.partition(":")[0], target)
        for chain in chains
        for index, (source, target) in enumerate(itertools.pairwise(chain))
    ]
    return Diagram(made, tuple(pairs))


def model(blocks, wires="", variables=None, loops=None, **settings):
    return Model(diagram(blocks, wires), variables or {}, Settings(**{"step": 0.01, **settings}), loops or {})


def tf(g):
    return "transfer_function", {"g": g}


def smith_loop(theta=1.337, stop=40, **settings):
    """A Smith predictor with PI (2, 1) and model delay 1, on a plant whose delay comes before its lag."""
    return model(
        {
            "r": "step",
            "d": ("step", {"time": 20}),
            "e": ("sum", {"signs": "+--+"}),
            "u": ("pid", {"kp": "Kc", "ti": "Ti"}),
            "fast": tf("1/(s+1)"),
            "slow": ("delay", {"delay": 1}),
            "v": ("sum", {"signs": "++"}),
            "pipe": ("delay", {"delay": "theta"}),
            "y": tf("1/(s+1)"),
        },
        "r>e:1 y>e:2 fast>e:3 slow>e:4 e>u>fast>slow u>v:1 d>v:2 v>pipe>y",
        {"theta": theta, "Kc": 2, "Ti": 1},
        {"main": Loop("r", "y", "u", "v")},
        stop=stop,
        **settings,
    )


def lag_chain(count=100, stop=40):
    """A PI loop around a delay and so many lags, which add up to 10."""
    lags = {f"x{index}": tf(f"1/({10 / count}*s+1)") for index in range(1, count + 1)}
    return model(
        {
            "r": "step",
            "e": "sum",
            "u": ("pid", {"kp": "Kc", "ti": 4}),
            "pipe": ("delay", {"delay": 1.337}),
            **lags,
        },
        f"r>e:1 x{count}>e:2 e>u>pipe>" + ">".join(lags),
        {"Kc": 0.2},
        stop=stop,
    )


def smith_loop_exactly(time, theta=1.337, gain=2.0):
    """The output of `smith_loop`, from its transfer functions and with no numerical integration.

    With T = k/(s+k) and D = exp(-s) - exp(-theta s):

        Y = exp(-theta s) (T R + (1 - T exp(-s)) Load/(s+1)) / (1 - T D)

    The geometric series in T D ends for any finite time, and each term is a delayed step response of lags.
    """
    from mpmath import mp  # the series alternates, so it needs more digits than a float has

    def lags(order, t):
        return mp.gammainc(order, 0, gain * t, regularized=True) if order else mp.one

    def lags_and_plant(order, t):
        return lags(order, t) - mp.exp(-t) * (gain / mp.mpf(gain - 1)) ** order * lags(
            order, t * (gain - 1) / gain
        )

    def series(response, t):
        terms = (
            (n, j, t - (n - j) - j * mp.mpf(theta))
            for n in range(max(int(t / min(1, theta)) + 1, 0))
            for j in range(n + 1)
        )
        return sum((-1) ** j * math.comb(n, j) * response(n, since) for n, j, since in terms if since > 0)

    def output(t):
        t = mp.mpf(t) - mp.mpf(theta)
        return (
            series(lambda n, since: lags(n + 1, since), t)
            + series(lags_and_plant, t - 20)
            - series(lambda n, since: lags_and_plant(n + 1, since), t - 21)
        )

    with mp.workdps(30):
        return np.array([float(output(t)) for t in time])


def delayed_integrator_loop(time, gain, delay):
    """y' = gain (1 - y) delayed, from rest, by the method of steps."""
    pieces = [Polynomial([0.0])]
    while len(pieces) * delay <= max(time):
        pieces.append((gain * (1 - pieces[-1])).integ(k=pieces[-1](delay)))
    return np.array([pieces[int(t // delay)](t % delay) for t in time])


def open_loop(made, loop=None, *, variables=None):
    """A loop, by default the first, cut at its output. L is minus its response."""
    return opened(LinearModel(prepare(made, variables)), *loop_named(made, loop))
