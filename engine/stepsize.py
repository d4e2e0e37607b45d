"""Chooses the step where the user leaves it open, and the substeps that keep a given step sound."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blocks import limits
from engine.arrays import Floats
from engine.compiler.kernel import Kernel
from engine.solvers import Solver

MOST_SUBSTEPS_FOR_A_DELAY = 32
"""For a delay shorter still, repeating the step until it agrees with itself is quicker."""
FEWEST_AUTO_STEPS, _MOST_AUTO_STEPS = 1_000, 100_000
# Pole times step: where substeps set in, and what they then aim for.
TOO_FAST, _AIM = 1.0, 0.5
# What "auto" aims for, by the solver's order.
_AUTO_AIM = {1: 0.002, 2: 0.02, 3: 0.05, 4: 0.1, 5: 0.1}
# Euler's and Heun's methods feed an undamped oscillation. Over a run they may enlarge it by this much.
_FALSE_GROWTH = math.log(10)


class Need(NamedTuple):
    """So many substeps, for the sake of one block."""

    substeps: float
    block: int = -1
    reason: str = ""


class StepAdvisor:
    def __init__(self, kernel: Kernel, solver: Solver, constants: Sequence[float], stop: float) -> None:
        self._kernel, self._solver, self._stop = kernel, solver, stop
        equations = kernel.equations
        self.delays = [
            (constants[line.longest], line.block) for line in equations.lines[: equations.fixed_lines]
        ]
        self._frequencies = [(constants[constant], block) for constant, block in equations.frequencies]
        self._periods = [(constants[constant], block) for constant, block in equations.periods]

    def too_short_period(self, tolerance: float) -> tuple[float, int] | None:
        """One that this run cannot follow, with its block."""
        shortest = max(self._stop / limits.STEPS, 100 * tolerance)
        return next(((period, block) for period, block in self._periods if period < shortest), None)

    def automatic_step(self, jacobian: Floats) -> float:
        """A round step that resolves the fastest pole, wave, delay and sampler, if the number of rows allows."""
        poles, _ = self._kernel.jacobian.poles(jacobian)
        rates = [*np.abs(poles), *(rate for rate, _ in self._frequencies), *(1 / d for d, _ in self.delays)]
        stop = self._stop or 1.0
        sound = _AUTO_AIM[self._solver.order] / max(*rates, 1e-300, 0.0)
        sound = min([sound, *(period / 2 for period, _ in self._periods)])
        step = min(max(sound, stop / _MOST_AUTO_STEPS), stop / FEWEST_AUTO_STEPS)
        exponent = math.floor(math.log10(step) + 1e-9)
        return max(s for digit in (1, 2, 5) if (s := float(f"{digit}e{exponent}")) <= step * (1 + 1e-8))

    def substeps(self, step: float, jacobian: Floats) -> Need:
        needs = [Need(1), self._for_poles(step, jacobian)]
        for rate, block in self._frequencies:
            if rate * step > TOO_FAST:
                needs.append(Need(rate * step / _AIM, block, f"its frequency of {rate:.4g} is too high"))
        for delay, block in self.delays:
            if 1 + 1e-9 < step / delay <= MOST_SUBSTEPS_FOR_A_DELAY:
                needs.append(Need(step / delay, block, f"its delay of {delay:.4g} is too short"))
        most = max(needs)
        return most._replace(substeps=math.ceil(min(most.substeps, 1e300) - 1e-9))

    def _for_poles(self, step: float, jacobian: Floats) -> Need:
        if self._solver.order > 2 and self._kernel.jacobian.bound(jacobian) * step <= TOO_FAST:
            return Need(1)
        poles, states = self._kernel.jacobian.poles(jacobian)
        if not len(poles):
            return Need(1)
        culprit = int(np.abs(poles).argmax())
        speed = float(abs(poles[culprit])) * step
        count, fault = (speed / _AIM if speed > TOO_FAST * (1 + 1e-9) else 1.0), "too fast"
        while count < 1e18:
            z = poles * (step / count)
            per_step = np.log(np.maximum(np.abs(self._solver.amplification(z)), 1e-300)) - np.maximum(
                z.real, 0
            )
            if (per_step.max() - 1e-15) * count * self._stop / step <= _FALSE_GROWTH:
                break
            count, culprit, fault = 2 * count, int(per_step.argmax()), "too lightly damped"
        pole = poles[culprit]
        where = f"{pole.real:.4g} ± {abs(pole.imag):.4g}j" if pole.imag else f"{pole.real:.4g}"
        return Need(
            count, self._kernel.equations.rates[states[culprit]].block, f"its pole at {where} is {fault}"
        )
