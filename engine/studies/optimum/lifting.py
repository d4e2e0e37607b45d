"""Turns a system with delays into one matrix that advances it by a period.

Each delay holds its content as polynomials on the cells of a period, and the states cross a cell by a matrix
exponential. So a stiff filter costs nothing, and where the period divides every delay, jumps stay sharp.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from engine.analysis.frequency import dead_time
from engine.analysis.system import DelaySystem
from engine.arrays import Complexes, Floats

TERMS = 6
"""Legendre polynomials on each cell."""
_MOST_CELLS = 72
"""In all the delays together."""
_UNALIGNED_CELLS = 36
_GRADING = 3.0
_NODES, _WEIGHTS = legendre.leggauss(TERMS)
_NORMS = 2.0 * np.arange(TERMS) + 1
_ENDS = legendre.legvander([-1, 1], TERMS - 1)
_SLOPES = 2 * np.vstack([legendre.legder(np.eye(TERMS)), np.zeros(TERMS)])


class Lifted(NamedTuple):
    step: Floats
    """Takes the states and the delays' contents one period on."""
    output: Floats
    """From those to the output's coefficients, by cell and term."""
    spread: Floats
    """To those from states and delays that have stood still."""
    period: float
    edges: Floats
    """Of the cells, from 0 to 1."""


def basis(places: Floats) -> Floats:
    """By place from 0 to 1, and term."""
    return np.asarray(legendre.legvander(2 * places - 1, TERMS - 1), np.float64)


@lru_cache(maxsize=256)
def projection(start: float, end: float, source_start: float, source_end: float) -> Floats:
    """The coefficients of what is 0 but from `start` to `end`, where it is that part of another polynomial."""
    shares = (_NODES + 1) / 2
    target, source = start + (end - start) * shares, source_start + (source_end - source_start) * shares
    return _NORMS[:, None] * (basis(target).T * _WEIGHTS * (end - start) / 2) @ basis(source)


def _graded(period: float, longest: float, poles: Complexes) -> Floats:
    """Cells grow from the period's start, where every jump lands and sets off the fast modes."""
    ringing = np.abs(poles.imag)[np.abs(poles.imag) > np.abs(poles.real)].max(initial=0.0)
    even = math.ceil(min(max(3 * period / longest, period * ringing / 2), _MOST_CELLS) - 1e-9)
    stiffness = max(np.abs(poles).max(initial=0.0) * period / even / 1.5, 1.0)
    levels = min(math.ceil(math.log(stiffness, _GRADING)), 12)
    return np.asarray(np.concatenate([[0], _GRADING ** np.arange(-levels, 0), np.arange(1, even + 1)]) / even)


def _mesh(system: DelaySystem) -> tuple[float, Floats]:
    poles, delays, whole = np.linalg.eigvals(system.a).astype(complex), system.delays, np.array([0.0, 1.0])
    if not system.channels:
        return 1 / (np.abs(poles).max(initial=0.0) or 1.0), whole
    longest = float(delays.max())
    counts = np.arange(1, _MOST_CELLS + 1)[:, None] * delays / longest
    for fitting in counts[(np.abs(counts - counts.round()) < 1e-9 * counts).all(axis=1)][:1]:
        period = longest / round(fitting.max())
        edges = _graded(period, longest, poles)
        if fitting.sum() * (len(edges) - 1) <= _MOST_CELLS + 0.5:
            return period, edges
    period, onset = min(float(delays.sum()) / _UNALIGNED_CELLS, longest / 6), dead_time(system)
    return (onset / round(onset / period) if period <= onset < math.inf else period), whole


def _exponentials(matrices: Floats) -> Floats:
    """By products alone: scipy's solves wake threads, which takes several times as long on a busy machine."""
    halvings = max(math.frexp(np.abs(matrices).sum(axis=1).max())[1] + 3, 0)
    small, identity = np.ldexp(matrices, -halvings), np.eye(matrices.shape[1])
    # Keeping the identity out saves the slow modes' digits beside a stiff one.
    change = small / 9
    for order in range(8, 0, -1):
        change = (small + small @ change) / order
    for _ in range(halvings):
        change = 2 * change + change @ change
    return np.asarray(identity + change)


def _across_cells(system: DelaySystem, widths: Floats) -> Floats:
    """For each cell, from the states and what leaves the delays, to the states, what enters them, and the output."""
    n, m = len(system.a), system.channels
    given, (first, last) = n + m * TERMS, _ENDS
    rates = np.zeros((len(widths), *(given + (m + 1) * TERMS,) * 2))
    leaving = np.kron(np.eye(m), first)
    rates[:, :n, :given] = widths[:, None, None] * np.hstack([system.a, system.b[:, :m] @ leaving])
    # Chains of integrators play the polynomials in, and take the moments of what comes out.
    rates[:, n:given, n:given] = np.kron(np.eye(m), _SLOPES)
    rates[:, given:, given:] = np.kron(np.eye(m + 1), -_SLOPES.T)
    rates[:, given:, :given] = np.kron(np.hstack([system.c, system.d[:, :m] @ leaving]), last[:, None])
    crossed: Floats = np.delete(_exponentials(rates), np.s_[n:given], axis=1)[:, :, :given]
    crossed[:, n:] *= np.tile(_NORMS, m + 1)[:, None]
    return crossed


def _across_period(system: DelaySystem, widths: Floats) -> Floats:
    """The same for a whole period, with the coefficients by channel, cell and term."""
    n, m, cells = len(system.a), system.channels, len(widths)
    places = n + np.arange((m + 1) * cells * TERMS).reshape(m + 1, cells, TERMS)
    whole = np.zeros((n + places.size, n + places[:m].size))
    whole[:n, :n] = np.eye(n)
    for cell, crossed in enumerate(_across_cells(system, widths)):
        after = crossed[:, :n] @ whole[:n]
        after[:, places[:m, cell].ravel()] += crossed[:, n:]
        whole[:n], whole[places[:, cell].ravel()] = after[:n], after[n:]
    return whole


def lifted(system: DelaySystem) -> Lifted:
    """The free motion of a system with one output."""
    period, edges = _mesh(system)
    n, m, width = len(system.a), system.channels, (len(edges) - 1) * TERMS
    lengths = system.delays / period
    lengths = np.where(np.abs(lengths - lengths.round()) < 2e-9 * lengths, lengths.round(), lengths)
    starts = n + width * np.concatenate([[0], np.ceil(lengths).cumsum()]).astype(int)
    size = starts[-1]
    # Each delay keeps its periods with the newest first. One shorter than a period also reads the present one.
    stored, present = np.zeros((m * width, size)), np.zeros((m * width, m * width))
    step, spread = np.zeros((size, size)), np.eye(size, n + m) * (np.arange(n + m) < n)
    for k, (length, start, end) in enumerate(zip(lengths, starts, starts[1:], strict=False)):
        own, part = slice(k * width, (k + 1) * width), length % 1
        stored[own, end - width : end] = projection(0, part, 1 - part, 1) if part else np.eye(width)
        if part:
            newer = stored[own, end - 2 * width : end - width] if length > 1 else present[own, own]
            newer[:] = projection(part, 1, 0, 1 - part)
        step[start + width : end, start : end - width] = np.eye(end - start - width)
        spread[start:end:TERMS, n + k] = 1
    whole = _across_period(system, period * np.diff(edges))
    after = whole[:, n:] @ stored
    after[:, :n] += whole[:, :n]
    if present.any():
        feedback, entering = whole[:, n:] @ present, slice(n, n + m * width)
        after += feedback @ np.linalg.solve(np.eye(m * width) - feedback[entering], after[entering])
    step[:n] = after[:n]
    step[(starts[:-1, None] + np.arange(width)).ravel()] = after[n:-width]
    return Lifted(step, after[-width:], spread, period, edges)
