"""A linear system with exact delays: one partitioned state space, and a list of delays."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from blocks.problems import Problem
from engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class DelaySystem:
    """dx/dt = a x + b [w, inputs] and [z, outputs] = c x + d [w, inputs], where w[k](t) = z[k](t - delays[k])."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats
    delays: Floats
    """Each is above 0."""
    state_blocks: tuple[str, ...]
    channel_blocks: tuple[str, ...]
    periods: tuple[float, ...]
    """For each channel, its period if it stores samples, and otherwise 0. Roots repeat beyond pi over that."""
    nyquist: float = math.inf
    """Half the slowest sampling frequency. The model means little beyond it."""
    notes: tuple[Problem, ...] = ()
    """Where it is approximate."""
    parts: tuple[DelaySystem, ...] | None = None
    """For a closed system with samples: systems that together have its roots, aliasing included."""
    pulse: DelaySystem | None = None
    """For an open loop with samples: a system that has its response, aliasing included."""

    @property
    def channels(self) -> int:
        return len(self.delays)

    @property
    def matrix(self) -> Floats:
        """[[a, b], [c, d]]"""
        return np.vstack([np.hstack([self.a, self.b]), np.hstack([self.c, self.d])])


def quarters(matrix: Floats, order: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The a, b, c and d of a matrix whose first rows and columns are so many states."""
    return matrix[:order, :order], matrix[:order, order:], matrix[order:, :order], matrix[order:, order:]
