"""Frequency responses, and frequencies at which to look at them."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from engine.analysis.elimination import Elimination
from engine.analysis.system import DelaySystem
from engine.arrays import Complexes, Floats

_POINTS_A_TURN = 16
_LIGHT_DAMPING = 0.3
_AROUND_A_RESONANCE = np.array([0.25, *(0.75 * 2.0 ** np.arange(30))])
_PLOTTED_TURNS = 100


def response(system: DelaySystem, omega: ArrayLike) -> Complexes:
    """By frequency, output and input. Exactly on a pole it is taken just beside it, so it is huge but finite."""
    return Elimination(system).at(np.atleast_1d(np.asarray(omega, float)))[0]


def ripple_step(system: DelaySystem) -> float:
    """A step in frequency that follows the fastest ripple that the delays can make."""
    return 2 * math.pi / _POINTS_A_TURN / float(system.delays.sum()) if system.channels else math.inf


def landmarks(system: DelaySystem) -> tuple[float, float, Floats]:
    """The system's slowest and fastest rate, and frequencies that outline its resonances.

    They come from its poles with the delays cut, with them bridged, and with a loop closed around that.
    """
    order, matrices = len(system.a), [system.a]
    for count in {system.channels, system.channels + (system.d.shape == (system.channels + 1,) * 2)} - {0}:
        with suppress(np.linalg.LinAlgError):
            passed = np.linalg.solve(np.eye(count) - system.d[:count, :count], system.c[:count])
            matrices.append(system.a + system.b[:, :count] @ passed)
    finite = [matrix for matrix in matrices if np.isfinite(matrix).all()]
    poles = np.linalg.eigvals(np.array(finite)).ravel() if order and finite else np.zeros(0)
    sizes, diagonal = np.abs(poles), np.abs(system.a.diagonal())
    fastest = sizes.max(initial=0.0)
    # Rounding moves a repeated pole at 0 by the square root of the precision. Below that, trust only the lags.
    slow_lags = diagonal[(diagonal > 1e-14 * fastest) & (diagonal <= 1e-7 * fastest)]
    rates = [*sizes[sizes > 1e-7 * fastest], *slow_lags, *(1 / system.delays)]
    outline = [np.zeros(0)]
    for pole in set(poles[(np.abs(poles.real) < _LIGHT_DAMPING * poles.imag) & (sizes > 1e-12 * fastest)]):
        offsets = max(abs(pole.real), 1e-9 * pole.imag) * _AROUND_A_RESONANCE
        offsets = offsets[offsets < 0.3 * pole.imag]
        outline += [pole.imag - offsets, pole.imag + offsets]
        if abs(pole.real) > 1e-9 * pole.imag:
            outline.append(np.array([pole.imag]))
    return float(min(rates, default=1.0)), float(max(rates, default=1.0)), np.concatenate(outline)


def log_spaced(low: float, high: float, a_decade: int) -> Floats:
    steps = math.ceil(a_decade * math.log10(high / low))
    spaced: Floats = high * np.exp(np.arange(-steps, 1) * (math.log(high / low) / steps))
    return spaced


def subdivided(starts: Floats, ends: Floats, pieces: int) -> Floats:
    """The points that cut each interval into equal pieces."""
    points: Floats = starts[:, None] + (ends - starts)[:, None] * (np.arange(1, pieces) / pieces)
    return points.ravel()


def frequencies(system: DelaySystem) -> Floats:
    """For plots: they span the system's rates, and follow its resonances and the first turns of its ripple."""
    slowest, fastest, resonances = landmarks(system)
    high = min(100 * fastest, system.nyquist)
    low, step = min(slowest, high) / 100, ripple_step(system) / 2
    ripple = step * np.arange(1, 2 * _POINTS_A_TURN * _PLOTTED_TURNS) if system.channels else np.zeros(0)
    omega: Floats = np.unique(np.concatenate([log_spaced(low, high, 60), resonances, ripple]))
    omega, elimination = omega[(omega >= low * (1 - 1e-9)) & (omega <= high)], Elimination(system)
    for _ in range(5):
        values = elimination.at(omega)[0].reshape(len(omega), -1)
        widths = np.diff(omega)
        is_bent = (np.abs(np.angle(values[1:] * values[:-1].conj())) > 0.25).any(axis=1)
        is_bent &= (widths < 1.01 * step) & (widths > 1e-7 * omega[1:])
        if not 0 < is_bent.sum() < 2000:
            break
        omega = np.union1d(omega, subdivided(omega[:-1][is_bent], omega[1:][is_bent], 4))
    return omega


def dead_time(system: DelaySystem) -> float:
    """How long the first output takes to notice the first input. It is infinite if it never does."""
    order, size = len(system.a), len(system.a) + system.channels
    links = system.matrix[: size + 1, : size + 1] != 0
    own = np.concatenate([np.zeros(order), system.delays])
    arrivals = np.append(np.full(size, math.inf), 0.0)
    waiting = np.ones(size + 1, bool)
    while (times := np.where(waiting, arrivals, math.inf)).min() < math.inf:
        node = int(times.argmin())
        if links[size, node]:
            return float(times[node])
        waiting[node] = False
        np.minimum(arrivals[:size], times[node] + own, out=arrivals[:size], where=links[:size, node])
    return math.inf


def unwrapped_phase(system: DelaySystem, omega: Floats, values: Complexes) -> Floats:
    """In radians, of `values`: the response from the first input to the first output, or its negative.

    The dead time is taken out for the unwrapping, so it may turn many times between two frequencies.
    The phase starts at -90 degrees for each integrator, and 180 lower if the gain is negative.
    """
    delay = dead_time(system)
    lag = omega * (delay if delay < math.inf else 0.0)
    phase: Floats = np.unwrap(np.angle(values * np.exp(1j * lag)))
    if len(omega) > 1 and 0 < omega[0] < omega[1] and values[:2].all():
        slope = math.log(abs(values[1] / values[0])) / math.log(omega[1] / omega[0])
        phase += 2 * math.pi * np.round(((slope - 1) * math.pi / 2 - phase[0]) / (2 * math.pi))
    return phase - lag
