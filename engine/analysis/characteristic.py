"""The exact characteristic function of a system with delays, one factor for each set of coupled states."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from engine.analysis.substitution import coupled
from engine.analysis.system import DelaySystem, quarters
from engine.arrays import Complexes, Floats

_ROUND_OFF = 1e-13
_LARGEST_DENSE = 32
_BALANCINGS = 50
_BATCH_ENTRIES = 500_000
_PAST_NYQUIST = 1.02
"""A pole at a negative z lies on the Nyquist frequency itself."""


class Factor:
    """det [[s - a, -b E], [-c, 1 - d E]] with E = diag(exp(-s delays)). No cancellation takes a root from it."""

    def __init__(self, matrix: Floats, delays: Floats, blocks: tuple[str, ...], period: float) -> None:
        self.matrix = matrix = _balanced(matrix)
        self.delays, self.blocks = delays, blocks
        self.order = n = len(matrix) - len(delays)
        self.a, self.b, self.c, self.d = quarters(matrix, n)
        self.span = float(delays.sum())
        self.highest = _PAST_NYQUIST * math.pi / period if period else math.inf
        """Roots above this frequency are aliases."""
        rates = np.abs(self.a) + np.abs(self.b) @ np.abs(self.c)
        self.scale = float(rates.sum(axis=1).max()) if n else 1 / self.span
        self.tolerance = _ROUND_OFF * max(self.scale, 1 / period if period else 0.0)
        """A root this close to the axis is on it."""

    @cached_property
    def poles(self) -> Complexes:
        """The roots with the delays cut."""
        return np.linalg.eigvals(self.a).astype(complex)

    @cached_property
    def _triangular(self) -> tuple[Complexes, Complexes, Complexes]:
        from scipy.linalg import schur  # slow to import, and only large loops need it

        triangle, basis = schur(self.a, output="complex")
        return triangle, basis.conj().T @ self.b, self.c @ basis

    def _resolved(self, s: Complexes, columns: Complexes) -> Complexes:
        """Back substitution at each s, with the states on the first axis."""
        triangle, found = self._triangular[0], np.zeros((self.order, len(s), len(self.delays)), complex)
        flat = found.reshape(self.order, -1)
        for row in reversed(range(self.order)):
            known = (triangle[row, row + 1 :] @ flat[row + 1 :]).reshape(found.shape[1:])
            found[row] = (columns[row] + known) / (s - triangle[row, row])[:, None]
        return found

    def between_delays(self, s: Complexes) -> Complexes:
        """The rational transfer matrix from the delays' outputs to their inputs."""
        if self.order > _LARGEST_DENSE:
            _, b, c = self._triangular
            return np.asarray(np.einsum("ij,jsk->sik", c, self._resolved(s, b)) + self.d)
        return np.asarray(
            self.c @ _inverses(s[:, None, None] * np.eye(self.order) - self.a) @ self.b + self.d
        )

    def _pencils(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """The matrix at each s, and the derivative of its delays' columns."""
        n, size = self.order, len(self.matrix)
        pencils = np.empty((len(s), size, size), complex)
        pencils[:, :, :n] = -self.matrix[:, :n]
        delayed = self.matrix[:, n:] * np.exp(-s[:, None, None] * self.delays)
        pencils[:, :, n:] = -delayed
        diagonals = pencils.reshape(len(s), size * size)[:, :: size + 1]
        diagonals[:, :n] += s[:, None]
        diagonals[:, n:] += 1
        return pencils, np.asarray(delayed * self.delays, complex)

    def logarithm(self, s: Complexes, slope_only: bool = False) -> tuple[Complexes, Complexes]:
        """The function's logarithm and that logarithm's derivative, which is not finite at a root."""
        n = self.order
        batch = max(_BATCH_ENTRIES // (len(self.matrix) * (len(self.delays) + min(n, _LARGEST_DENSE))), 1)
        if len(s) > batch:
            pieces = [self.logarithm(s[k : k + batch], slope_only) for k in range(0, len(s), batch)]
            return np.concatenate([p[0] for p in pieces]), np.concatenate([p[1] for p in pieces])
        if n > _LARGEST_DENSE:
            triangle, b, c = self._triangular
            once, lags = self._resolved(s, b), np.exp(-s[:, None, None] * self.delays)
            loop = (np.einsum("ij,jsk->sik", c, once) + self.d) * lags
            change = np.einsum("ij,jsk->sik", c, self._resolved(s, once)) * lags + loop * self.delays
            pencils, distances = np.eye(len(self.delays)) - loop, s[:, None] - triangle.diagonal()
            slope = np.einsum("sij,sji->s", _inverses(pencils), change) + (1 / distances).sum(axis=1)
            value = np.log(distances).sum(axis=1)
        else:
            pencils, change = self._pencils(s)
            inverses, value = _inverses(pencils), np.zeros_like(s)
            slope = np.einsum("sii->s", inverses[:, :n, :n]) + np.einsum(
                "sij,sji->s", inverses[:, n:], change
            )
        if not slope_only:
            signs, sizes = np.linalg.slogdet(pencils)
            value = value + sizes + 1j * np.angle(signs)
        return value, slope

    def newton_steps(self, s: Complexes) -> Complexes:
        slopes = self.logarithm(s, slope_only=True)[1]
        return np.where(np.isfinite(slopes), -1 / slopes, 0)

    def participation(self, root: complex) -> dict[str, float]:
        """Each block's share in the mode, with the largest as 1."""
        n, (pencils, change) = self.order, self._pencils(np.array([root]))
        if not np.isfinite(pencils).all():
            return dict.fromkeys(self.blocks, 1.0)
        left, _, right = np.linalg.svd(pencils[0])
        row, column = left[:, -1].conj(), right[-1].conj()
        shares = np.abs(np.concatenate([row[:n], row @ change[0]]) * column)
        found: dict[str, float] = {}
        for block, share in zip(self.blocks, shares.tolist(), strict=True):
            found[block] = found.get(block, 0.0) + share
        largest = max(found.values())
        found = {block: share / largest if largest else 1.0 for block, share in found.items()}
        # A cancelled pole may stir only one of the blocks that have it, but all of them set it off.
        for block in dict.fromkeys(self.blocks[k] for k in np.flatnonzero(np.abs(row[:n]) > 1e-6)):
            own = [k for k in range(n) if self.blocks[k] == block]
            distances = np.abs(np.linalg.eigvals(self.a[np.ix_(own, own)]) - root)
            if distances.min() <= 1e-6 * abs(root) + 100 * self.tolerance:
                found[block] = max(found[block], 0.5)
        return found


def _inverses(matrices: Complexes) -> Complexes:
    """Infinite where a matrix is singular."""
    try:
        return np.asarray(np.linalg.inv(matrices), complex)
    except np.linalg.LinAlgError:
        found, regular = np.full_like(matrices, np.inf), np.abs(np.linalg.slogdet(matrices)[0]) > 0
        found[regular] = np.linalg.inv(matrices[regular])
        return found


def _balanced(matrix: Floats) -> Floats:
    """A similar matrix in which each row is about as large as its column. Powers of 2 round nothing."""
    for _ in range(_BALANCINGS if len(matrix) > 1 else 0):
        sizes = np.abs(matrix)
        # All move at once, so each goes half the way.
        scales = np.exp2(np.rint(np.log2(sizes.sum(axis=1) / sizes.sum(axis=0)) / 4))
        if (scales == 1).all():
            break
        matrix = matrix * scales / scales[:, None]
    return matrix


def factors(system: DelaySystem) -> list[Factor]:
    """Their product is the characteristic function. A delay on no cycle is in none."""
    if system.parts is not None:
        return [factor for part in system.parts for factor in factors(part)]
    n, m = len(system.a), system.channels
    whole = system.matrix[: n + m, : n + m]
    names, found = (*system.state_blocks, *system.channel_blocks), []
    for group in coupled(whole != 0):
        if len(group) > 1 or group[0] < n or whole[group[0], group[0]]:
            channels = group[group >= n] - n
            period = max((system.periods[k] for k in channels), default=0.0)
            blocks = tuple(names[k] for k in group)
            found.append(Factor(whole[group[:, None], group], system.delays[channels], blocks, period))
    return found
