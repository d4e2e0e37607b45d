"""Standard errors that hold when neighbouring residuals are alike, as a plant's always are."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import fft

from engine.arrays import Floats

_FIRST_BAND = 8


def covariance(slopes: Floats, residuals: Floats) -> Floats:
    """Of parameters whose slopes are the rows of `slopes`.

    A cosine transform turns correlated noise into nearly independent terms of unequal variance. Each octave's
    variance comes from its residuals, allowing for the share of them that the fit has absorbed.
    """
    sizes = np.linalg.norm(slopes, axis=1)
    sizes[sizes == 0] = 1e-100
    terms, noise = fft.dct(slopes / sizes[:, None], norm="ortho"), fft.dct(residuals, norm="ortho")
    values, directions = np.linalg.eigh(terms @ terms.T)
    inverse = (directions / np.maximum(values, 1e-15)) @ directions.T
    edges = [0, _FIRST_BAND]
    while 3 * edges[-1] <= len(noise):
        edges.append(2 * edges[-1])
    edges[-1] = len(noise)
    total = np.zeros_like(inverse)
    for start, stop in pairwise(edges):
        influence = inverse @ terms[:, start:stop]
        freedom = stop - start - float((influence * terms[:, start:stop]).sum())
        total += np.square(noise[start:stop]).sum() / max(freedom, 0.5) * (influence @ influence.T)
    # What the data cannot see at all has no influence, and yet is unknown.
    blind = directions[:, values < 1e-15]
    total += blind @ blind.T * 1e15 * float(np.square(noise).mean())
    return np.asarray(total / np.outer(sizes, sizes))
