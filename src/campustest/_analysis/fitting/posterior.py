"""Which values could have given the counts, judged by random terms.

The likelihood treats days as independent, and an epidemic's are not, so its own intervals are far
too narrow. Instead terms are simulated over a range of values, and those that look like the counts
are kept: approximate Bayesian computation, with the regression adjustment of Beaumont, Zhang and
Balding (2002). A term's summary statistics are its counts projected on the directions in which
the estimated values move them.
"""

from collections.abc import Callable

import numpy as np
import scipy

from campustest._analysis.fitting.space import Space
from campustest._base.arrays import Floats, Integers

_KEPT = 0.4
_WIDER = 1.6
_TAILS = 5


class Proposal:
    """A heavy-tailed distribution, cut to the box."""

    def __init__(self, space: Space, centre: Floats, covariance: Floats) -> None:
        self._space = space
        least = np.diag((1e-4 * (space.high - space.low)) ** 2)
        shape = _WIDER**2 * covariance + least
        self._whole = scipy.stats.multivariate_t(centre, shape, _TAILS, allow_singular=True)
        self._inside = 1.0

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Return points within the box."""
        kept, tried, space = np.empty((0, self._space.low.size)), 0, self._space
        while len(kept) < count:
            points = np.reshape(self._whole.rvs(20_000, random_state=rng), (20_000, -1))
            kept = np.r_[kept, points[((points >= space.low) & (points <= space.high)).all(axis=1)]]
            tried += 20_000
        self._inside = len(kept) / tried
        return kept[:count]

    def density(self, points: Floats) -> Floats:
        """Return the density, once some points have been drawn."""
        return np.asarray(self._whole.pdf(points) / self._inside)


def sample(
    space: Space,
    first: Proposal,
    summaries_of: Callable[[Floats], Floats],
    seen: Floats,
    simulations: int,
    rng: np.random.Generator,
) -> Floats:
    """Return equally likely points."""
    summaries = np.empty((0, seen.size))

    def adjusted(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        nonlocal summaries
        summaries = np.r_[summaries, summaries_of(points[len(summaries) :])]
        return _adjusted(space, points, summaries - seen, weights)

    points, chosen = in_rounds(space, first, adjusted, simulations, rng)
    return np.asarray(points[chosen])


def in_rounds(
    space: Space,
    first: Proposal,
    judge: Callable[[Floats, Floats], tuple[Floats, Floats]],
    simulations: int,
    rng: np.random.Generator,
) -> tuple[Floats, Integers]:
    """Try points in rounds, each of which aims at what the last has shown.

    The `judge` is given all the points so far with their weights under the prior, and returns a
    weighted sample of the posterior. Its last is returned, with equally likely places in it.
    """
    proposals, counts = [first], [simulations // 4, simulations // 4, simulations // 2]
    points = np.empty((0, space.low.size))
    for count in counts:
        points = np.r_[points, proposals[-1].draw(count, rng)]
        # The prior is flat, so a point's weight is the inverse of its chance of being tried.
        tried = sum(n * x.density(points) for n, x in zip(counts, proposals, strict=False))
        judged, weights = judge(points, 1 / np.asarray(tried))
        covariance = np.atleast_2d(np.cov(judged.T, aweights=weights, ddof=0))
        proposals.append(Proposal(space, np.average(judged, 0, weights), covariance))
    spaced = (np.arange(1000) + 0.5) / 1000
    return judged, rng.permutation(np.searchsorted(np.cumsum(weights) / weights.sum(), spaced))


def _adjusted(space: Space, points: Floats, gaps: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Keep the terms nearest the counts, and move each point by what its gap implies."""
    near = np.arange(len(points))
    # The second pass measures distance against the spread of the near ones alone.
    for _ in range(2):
        metric = np.linalg.pinv(np.atleast_2d(np.cov(gaps[near].T)), hermitian=True)
        distances = np.einsum("ij,jk,ik->i", gaps, metric, gaps)
        near = np.argsort(distances, kind="stable")[: int(_KEPT * len(points))]
    weights = weights[near] * (1 - distances[near] / (1.0001 * distances[near].max() + 1e-300))
    # No one term may outweigh many others (Ionides 2008).
    weights = np.minimum(weights, weights.mean() * np.sqrt(weights.size))
    design, scale = np.c_[np.ones(near.size), gaps[near]], np.sqrt(weights)[:, None]
    slopes = np.linalg.lstsq(design * scale, points[near] * scale, rcond=None)[0][1:]
    moved, width = points[near] - gaps[near] @ slopes - space.low, space.high - space.low
    return space.low + width - np.abs(moved % (2 * width) - width), weights
