"""The exact responses of the fitted models to an input that is held between its samples."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices


def lags_of(total: float, ratio: float) -> tuple[complex, complex]:
    """The two lags with this sum, whose product is `ratio` times the sum squared."""
    # Equal lags are parted by a hair, as the response divides by their difference.
    root = cmath.sqrt(1 - 4 * ratio if abs(1 - 4 * ratio) > 1e-9 else 1e-9)
    return total * (1 + root) / 2, 2 * total * ratio / (1 + root)


@dataclass(frozen=True)
class Steps:
    """A signal that is 0 at first, and takes each level at its instant."""

    instants: Floats
    levels: Floats

    @classmethod
    def of(cls, time: Floats, values: Floats) -> Steps:
        changes = np.diff(values, prepend=0.0) != 0
        changes[0] = True
        return cls(time[changes], values[changes])

    def response(self, shape: Sequence[float], time: Floats) -> Floats:
        """Of an integrator for an empty shape, of one lag, or of two that are given as `lags_of` takes them."""
        latest = np.maximum(self.instants.searchsorted(time, "right") - 1, 0)
        since = np.maximum(time - self.instants[latest], 0)
        if not len(shape):
            areas = np.cumsum(np.append(0.0, self.levels[:-1] * np.diff(self.instants)))
            return np.asarray(areas[latest] + self.levels[latest] * since)
        if len(shape) == 1:
            return self._lagged(shape[0], latest, since)
        slow, fast = lags_of(*shape)
        if slow.imag:
            return np.asarray((slow * self._lagged(slow, latest, since)).imag / slow.imag)
        first, second = (lag.real * self._lagged(lag.real, latest, since) for lag in (slow, fast))
        return np.asarray((first - second) / (slow - fast).real)

    def _lagged(self, lag: complex, latest: Indices, since: Floats) -> NDArray[Any]:
        from scipy.linalg import get_blas_funcs  # it is slow to load

        # The states at the instants obey a recurrence, which BLAS solves as a banded system.
        fall = np.expm1(np.diff(self.instants) * (-1 / lag))
        band = np.zeros((2, len(self.instants)), fall.dtype, order="F")
        band[1, :-1] = -1 - fall
        pushes = np.append(0.0, -fall * self.levels[:-1])
        states = get_blas_funcs("tbsv", (band,))(1, band, pushes, lower=1, diag=1)[latest]
        return np.asarray(states + (states - self.levels[latest]) * np.expm1(since * (-1 / lag)))
