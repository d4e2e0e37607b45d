"""Runs one block on given inputs."""

import numpy as np
from numpy.testing import assert_allclose

from engine import simulate
from tests.support import model


def of_time(formula):
    return "expression", {"f": formula, "inputs": 0}


def schedule(times, values, between="hold"):
    return "schedule", {"times": times, "values": values, "between": between}


def driven(block, *inputs, **settings):
    """A model in which the inputs feed the block, which is called y."""
    sources = {f"u{number}": source for number, source in enumerate(inputs, start=1)}
    wires = " ".join(f"{name}>y:{name[1:]}" for name in sources)
    return model({**sources, "y": block}, wires, **settings)


def response(block, *inputs, **settings):
    result = simulate(driven(block, *inputs, **settings))
    assert not result.notes
    return result.time, result["y"]


def close(actual, expected, within=1e-9):
    assert np.size(actual), "there is nothing to compare"
    assert_allclose(actual, expected, rtol=0, atol=within)
