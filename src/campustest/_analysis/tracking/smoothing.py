"""Each day's estimates, with the hindsight of the reports that follow it.

A day's infections reach the dashboard over the next week or two. So its estimates are read from the
ancestors of the particles of some weeks later: fixed-lag smoothing (Kitagawa 1996).
"""

import collections
from typing import NamedTuple

import numpy as np

from campustest._analysis.tracking.campus import TrackedDay
from campustest._analysis.tracking.filtering import Step, counted
from campustest._analysis.tracking.outline import Outline
from campustest._analysis.tracking.stayers import Stayers
from campustest._base.arrays import Floats, Integers
from campustest._model.community.population import dominant_eigenvalue

DRAWS = 1000
HINDSIGHT_DAYS = 21

_SETTLED_AT_ONCE = 4


class Estimates(NamedTuple):
    """The whole community's figures, by draw and perhaps by day."""

    r: Floats
    infections: Floats
    undetected: Floats
    imported_share: Floats
    """Of the infections that were to be expected."""
    positives: Floats
    """The mean of those that the dashboard counts."""
    self_isolations: Floats
    """Their mean."""


class Smoother:
    """Follows a filter, and keeps its last few weeks."""

    def __init__(self, plan: Outline, of_screening: bool, seed: int) -> None:
        self._plan, self._of_screening = plan, of_screening
        self._rng = np.random.default_rng([seed, 3])
        self._recent: collections.deque[tuple[Floats, Integers]] = collections.deque()
        self._settled: list[Floats] = []
        self._stayers = Stayers(plan)

    def add(self, step: Step) -> None:
        """Take in a day."""
        self._recent.append((np.array(self._estimates(step.day)), step.parents))
        if len(self._recent) == HINDSIGHT_DAYS + _SETTLED_AT_ONCE:
            for ancestors in self._ancestors()[::-1][:_SETTLED_AT_ONCE]:
                self._settled.append(self._recent.popleft()[0][:, ancestors])

    def finish(self) -> Estimates:
        """Return every day's estimates."""
        ancestors = reversed(self._ancestors())
        last = [values[:, x] for (values, _), x in zip(self._recent, ancestors, strict=True)]
        found = Estimates(*np.stack([*self._settled, *last], axis=-1))
        # Who is missed is left to chance in the likelihood, so that is not added a second time.
        whole = np.floor(found.undetected + self._rng.random(found.undetected.shape))
        return found._replace(undetected=whole)

    def _ancestors(self) -> list[Integers]:
        """Return the places of some of today's particles in each recent day, from the latest."""
        count = self._recent[-1][1].size
        chosen, lineage = np.arange(DRAWS) * count // DRAWS, []
        for _, parents in reversed(self._recent):
            chosen = parents[chosen]
            lineage.append(chosen)
        return lineage

    def _estimates(self, day: TrackedDay) -> Estimates:
        from_campus, *from_outside = (source.sum(axis=0) for source in day.sources)
        imported = np.sum(from_outside, axis=0)
        return Estimates(
            r=self._r(day),
            infections=day.flows.incidence.sum(axis=0),
            undetected=day.undetected.sum(axis=0),
            imported_share=imported / np.maximum(imported + from_campus, 1e-300),
            positives=np.sum(counted(day.flows, self._of_screening), axis=(0, 1)),
            self_isolations=day.flows.self_isolations.sum(axis=0),
        )

    def _r(self, day: TrackedDay) -> Floats:
        """Return the instantaneous reproduction number (Fraser 2007) of each particle.

        With groups, it is the dominant eigenvalue for the mean particle, scaled to each.
        """
        infects = day.spread.multiples * self._stayers.share_kept(day)
        contacts, open_share = self._plan.contacts, day.spread.open_share * day.spread.reached
        mean_matrix = contacts * np.outer(infects.mean(axis=1), open_share.mean(axis=1))
        summed = np.einsum("gp,gh,hp->p", infects, contacts, open_share)
        return np.asarray(summed * dominant_eigenvalue(mean_matrix) / (mean_matrix.sum() or 1))
