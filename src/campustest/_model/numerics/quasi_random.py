"""The fixed quasi-random points from which samples of cases are made."""

import functools

import numpy as np
import scipy

from campustest._base.arrays import Floats

SIZE = 2**15
"""The cases in a full sample. The first 2, 4, 8, ... of them are evenly spread too."""

_SCALE = 2**30

# What each coordinate is for. The first ones are the most evenly spread.
PEAK, TURN, FALL, RISE, ONSET, LATENT, FIRST_TEST, STAY, DIMENSIONS = range(9)


@functools.cache
def points() -> Floats:
    """Return Sobol points in (0, 1), by coordinate and case."""
    # scipy's own scrambling differs between its versions, so flip a fixed pattern of digits.
    digits = scipy.stats.qmc.Sobol(DIMENSIONS, scramble=False).random(SIZE).T * _SCALE
    flips = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])[:, None] % 1 * _SCALE
    return np.ascontiguousarray(((digits.astype(np.int64) ^ flips.astype(np.int64)) + 0.5) / _SCALE)


@functools.cache
def more(coordinates: int, size: int) -> Floats:
    """Return further coordinates for the first cases, as even as those of `points`.

    They follow Kronecker's sequence, so they are independent of any Sobol coordinate.
    """
    steps = np.sqrt([2, 3, 7, 11, 13, 19])[:coordinates, None] % 1
    return np.asarray((0.5 + steps * np.arange(size)) % 1)
