"""Decides on stability from the exact characteristic roots, hidden modes included."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.analysis.characteristic import Factor, factors
from engine.analysis.spectrum import Spectrum, from_the_right
from engine.analysis.system import DelaySystem
from engine.arrays import Complexes

_NOTABLE_SHARE = 0.1


@dataclass(frozen=True)
class Verdict:
    stable: bool
    """A root on the axis is not stable."""
    rightmost_root: complex | None
    """The upper one of a pair. None if the system has no roots."""
    blocks: tuple[str, ...]
    """Those that hold its mode, the largest share first."""


def spectra(system: DelaySystem) -> list[Spectrum]:
    return [Spectrum(factor) for factor in factors(system)]


def holders(factor: Factor, root: complex) -> tuple[str, ...]:
    shares = factor.participation(root)
    notable = (block for block, share in shares.items() if share >= _NOTABLE_SHARE)
    return tuple(sorted(notable, key=lambda block: -round(shares[block], 6)))


@np.errstate(all="ignore")
def is_stable(system: DelaySystem) -> bool:
    """It counts the roots and finds none, so it costs less than a verdict."""
    return all(spectrum.is_stable() for spectrum in spectra(system))


@np.errstate(all="ignore")
def verdict(system: DelaySystem) -> Verdict:
    parts = spectra(system)
    unstable = [part for part in parts if not part.is_stable()]
    found = [(root, part.factor) for part in unstable or parts if (root := part.rightmost()) is not None]
    if not found:
        return Verdict(not unstable, None, ())
    root, factor = max(found, key=lambda each: each[0].real)
    sharing = (each for each in found if abs(each[0] - root) <= 1e-9 * abs(root) + factor.tolerance)
    blocks = tuple(dict.fromkeys(block for own, holder in sharing for block in holders(holder, own)))
    real, imaginary = (part if abs(part) > factor.tolerance else 0.0 for part in (root.real, root.imag))
    return Verdict(not unstable, complex(real, imaginary), blocks)


@np.errstate(all="ignore")
def roots(system: DelaySystem, count: int) -> Complexes:
    """From the right, with one of each conjugate pair or multiple root.

    Only the first is proven to have none beyond it. To prove that of the rest is slow beside a multiple root.
    """
    found = [np.empty(0, complex)]
    for part in spectra(system):
        part.rightmost()
        part.survey(count)  # a multiple root that slips through one survey may be caught by the next
        found.append(part.further(count - len(part.survey(count + 10))))
    return from_the_right(np.concatenate(found))[:count]
