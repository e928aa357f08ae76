"""Superspreading: each case's infectiousness is multiplied by a gamma draw with mean 1."""

import functools

import numpy as np
import scipy

from campustest._base import checks
from campustest._base.arrays import Floats

dispersion_check = checks.optional(checks.between(0.01, 1e6))

_SLICES = 4096
_CLASSES = 6


@functools.lru_cache(maxsize=16)
def equally_likely(dispersion: float | None) -> Floats:
    """Return multiples that stand for the distribution: the means of thin slices of it."""
    if dispersion is None:
        return np.ones(1)
    return _slices(dispersion, np.linspace(0, 1, _SLICES + 1))[0]


@functools.lru_cache(maxsize=16)
def few_classes(dispersion: float | None) -> tuple[Floats, Floats]:
    """Return a few multiples and their chances, which keep the first five moments.

    They are Gauss's rule for the multiple's square root, which also follows the many cases who
    hardly transmit. The Lanczos recurrence gives its matrix (Golub and Welsch 1969).
    """
    if dispersion is None:
        return np.ones(1), np.ones(1)
    edges = scipy.special.ndtr(np.linspace(-7, 7, _SLICES))
    multiples, chances = _slices(dispersion, np.r_[0, edges, 1])
    roots, basis = np.sqrt(multiples), [np.sqrt(chances)]
    while len(basis) < _CLASSES:
        following = roots * basis[-1]
        for earlier in basis * 2:
            following -= (following @ earlier) * earlier
        basis.append(following / np.linalg.norm(following))
    nodes, vectors = np.linalg.eigh(np.array(basis) * roots @ np.array(basis).T)
    return nodes**2, vectors[0] ** 2


def _slices(dispersion: float, edges: Floats) -> tuple[Floats, Floats]:
    """Cut the distribution at some probabilities. Return each slice's mean and its chance."""
    cuts = scipy.special.gammaincinv(dispersion, edges)
    chances: Floats = np.diff(edges)
    return np.maximum(np.diff(scipy.special.gammainc(dispersion + 1, cuts)), 0) / chances, chances
