"""The integrated errors of a stable system's step responses, over all time."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.analysis.system import DelaySystem
from engine.arrays import Floats
from engine.studies.optimum.lifting import TERMS, Lifted, basis, lifted, projection

COSTS = ("iae", "ise", "itae")
_FIRST_PERIODS = 128
_MOST_DOUBLINGS = 50
_DIED_OUT = 1e-9
_NO_OFFSET = 1e-7
_PLACES = np.linspace(0, 1, 17)
_VALUES = basis(_PLACES).T
_SIMPSON = np.array([1, *[4, 2] * 7, 4, 1]) / 48
_HALVES = projection(0, 0.5, 0, 1), projection(0.5, 1, 0, 1)


class StepErrors(NamedTuple):
    """Each has an entry for each input."""

    integrals: Floats
    """Infinite if the response does not die out."""
    offsets: Floats
    """Where it settles."""


class _Pieces(NamedTuple):
    coefficients: Floats
    """By input, piece and term."""
    starts: Floats
    widths: Floats


def step_errors(system: DelaySystem, cost: str = "iae") -> StepErrors | None:
    """Of the one output after a unit step in each input. None if a response grows or keeps swinging."""
    n, size = len(system.a), len(system.a) + system.channels
    whole = system.matrix
    with np.errstate(all="ignore"):
        try:
            at_rest = np.diag(np.arange(size) >= n) - whole[:size, :size]
            settled = np.linalg.solve(at_rest, whole[:size, size:])
            motion = lifted(system)
        except np.linalg.LinAlgError:
            return None
        pieces = _followed(motion, -motion.spread @ settled)
    if pieces is None:
        return None
    offsets = whole[size, :size] @ settled + whole[size, size:]
    offsets[np.abs(offsets) <= _NO_OFFSET * np.abs(pieces.coefficients).max(axis=(1, 2))] = 0
    return StepErrors(np.where(offsets == 0, _integrals(pieces, cost), math.inf), offsets)


def _followed(motion: Lifted, start: Floats) -> _Pieces | None:
    """The periods double each time that the time does, so a slow tail costs only a few more products."""
    inputs, states, powers = start.shape[1], start.T[None], [motion.step.T]

    def advanced(states: Floats) -> Floats:
        later: Floats = (states.reshape(-1, len(start)) @ powers[-1]).reshape(states.shape)
        powers.append(powers[-1] @ powers[-1])
        return later

    while len(states) < _FIRST_PERIODS:
        states = np.concatenate([states, advanced(states)])
    edges, period, half = motion.edges, motion.period, _FIRST_PERIODS // 2
    coefficients = [(states.transpose(1, 0, 2) @ motion.output.T).reshape(inputs, -1, TERMS)]
    starts = [period * (np.arange(_FIRST_PERIODS)[:, None] + edges[:-1]).ravel()]
    widths = [period * np.tile(np.diff(edges), _FIRST_PERIODS)]
    sizes = np.abs(coefficients[0]).sum(axis=2) * widths[0]
    total, latest = sizes.sum(axis=1), sizes[:, len(widths[0]) // 2 :].sum(axis=1)
    output = None
    for doubling in range(_MOST_DOUBLINGS):
        if not np.isfinite(total).all():
            break
        if (latest <= _DIED_OUT * total).all():
            return _Pieces(
                np.concatenate(coefficients, axis=1), np.concatenate(starts), np.concatenate(widths)
            )
        if output is None:
            cells = [projection(*cell, 0, 1) for cell in pairwise(edges)]
            output = np.hstack(cells) @ motion.output
        output = _HALVES[0] @ output + _HALVES[1] @ output @ powers[doubling].T
        period, later = 2 * period, advanced(states[::2])
        states = np.concatenate([states[::2], later])
        coefficients.append(later.transpose(1, 0, 2) @ output.T)
        starts.append(period * np.arange(half, 2 * half, dtype=np.float64))
        widths.append(np.full(half, period))
        latest = period * np.abs(coefficients[-1]).sum(axis=(1, 2))
        total = total + latest
    return None


def _integrals(pieces: _Pieces, cost: str) -> Floats:
    if cost == "ise":
        return np.asarray(pieces.coefficients**2 @ (1 / (2 * np.arange(TERMS) + 1)) @ pieces.widths)
    values = pieces.coefficients @ _VALUES
    if cost == "itae":
        values *= pieces.starts[:, None] + pieces.widths[:, None] * _PLACES
    means = np.abs(values @ _SIMPSON)
    # Where the sign changes, the lesser side counts twice more. Straight lines measure it with no jump.
    may_cross = np.abs(pieces.coefficients).sum(axis=2) > 2 * np.abs(pieces.coefficients[..., 0])
    before, after = values[may_cross][:, :-1], values[may_cross][:, 1:]
    spans = np.abs(before) + np.abs(after)
    doubled = spans + 2 * np.minimum(before * after, 0) / (spans + 1e-300)
    means[may_cross] += (doubled.mean(axis=1) - np.abs((before + after).mean(axis=1))) / 2
    return np.asarray(means @ pieces.widths)
