"""Finding the best of some programmes, with draws spent where the decision is close.

All start with a few draws, the same for each. Those that could still be the best safe one have
theirs doubled until it is clear, and the leader must then pass on draws that it has not seen.
"""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from campustest._analysis.search.trials import Trials
from campustest._base.arrays import Floats
from campustest._results.sample import Chance

REPORTED = ("total_cost", "total_tests", "total_infections")

_FIRST_DRAWS = 32
# The draws behind a figure that is shown but decides nothing.
_SHOWN_DRAWS = 128
_RUNNERS_UP = 3
# Standard errors that count as clear. Each programme is looked at several times.
_CLEAR = 3.0
# Objectives that are known to differ by less than this share are not worth telling apart.
_INDIFFERENT = 1e-3


class Entrant:
    """A programme, and its metrics on the draws so far."""

    def __init__(self, number: int, changes: Mapping[str, Any]) -> None:
        self.number, self.changes = number, changes
        self.metrics: dict[str, Floats] = {}
        self.fresh: dict[str, Floats] | None = None
        """The metrics on the second set of draws, if it has been rechecked."""

    @property
    def draws(self) -> int:
        """The draws of the first set that it has had."""
        return len(next(iter(self.metrics.values()), ()))

    @property
    def evidence(self) -> dict[str, Floats]:
        """The metrics to report. Those of a recheck are not flattered by having been picked."""
        return self.fresh or self.metrics


class Race:
    """The search. `cost` is the metric that the frontier sets against infections."""

    def __init__(
        self,
        trials: Trials,
        variants: Sequence[Mapping[str, Any]],
        objective: str,
        cost: str,
        diseases: Iterable[str],
    ) -> None:
        self._trials, self._objective, self._cost = trials, objective, cost
        self.entrants = [Entrant(number, changes) for number, changes in enumerate(variants)]
        self.runs, self._by_disease = 0, [f"{name}.total_infections" for name in diseases]
        self._extend(dict.fromkeys(self.entrants, _FIRST_DRAWS))
        self.winner = self._decide()
        while short := [x for x in self._shown() if x.draws < min(_SHOWN_DRAWS, trials.count)]:
            self._extend(dict.fromkeys(short, _SHOWN_DRAWS))

    def chance(self, entrant: Entrant) -> Chance:
        """Return the chance that every limit holds."""
        within = self._trials.within(entrant.evidence)
        if self._trials.certain:
            return Chance(sure := float(within[0]), 0.0, sure, sure)
        return Chance._of(within)

    def ranked(self, entrants: Iterable[Entrant]) -> list[Entrant]:
        """Sort by the objective, then by infections and cost, on the draws that each pair share."""

        def compare(one: Entrant, other: Entrant) -> int:
            gaps = (_gaps(one, other, x).mean() for x in (self._objective, *REPORTED[::-1]))
            return int(np.sign(next((gap for gap in gaps if gap), 0)))

        return sorted(entrants, key=functools.cmp_to_key(compare))

    def runners_up(self) -> list[Entrant]:
        """Return the next best programmes that seem to keep within the limits."""
        if self.winner is None:
            return []
        ranked = self.ranked(self.entrants)
        after = ranked[ranked.index(self.winner) + 1 :]
        confidence = self._trials.confidence
        return [x for x in after if self.chance(x).probability >= confidence][:_RUNNERS_UP]

    def nearest_miss(self) -> Entrant | None:
        """Return, if none is safe, the one for which the limits would have to rise least."""
        if self.winner:
            return None
        return min(self.entrants, key=lambda entrant: self._trials.overshoot(entrant.evidence))

    def frontier(self) -> list[Entrant]:
        """Return those that no other beats on both cost and infections, cheapest first."""

        def means(entrant: Entrant) -> list[float]:
            return [entrant.evidence[x].mean() for x in (self._cost, "total_infections")]

        found: list[Entrant] = []
        for entrant in sorted(self.entrants, key=means):
            if not found or means(entrant)[1] < means(found[-1])[1]:
                found.append(entrant)
        return found

    def _shown(self) -> list[Entrant]:
        return [*self.runners_up(), *self.frontier(), *filter(None, [self.nearest_miss()])]

    def _decide(self) -> Entrant | None:
        trials = self._trials
        while True:
            seen = {x: Chance._of(trials.within(x.metrics), _CLEAR) for x in self.entrants}
            live = [
                x
                for x, chance in seen.items()
                if (chance.high if x.draws < trials.count else chance.probability)
                >= trials.confidence
                and x.fresh is None
            ]
            hopeful = self.ranked(x for x in live if seen[x].probability >= trials.confidence)
            leader, wanted = next(iter(hopeful), None), {}
            for entrant in live:
                lead, tied = self._against(entrant, leader or entrant)
                if lead > 0 and not tied:
                    continue
                if seen[entrant].low < trials.confidence:
                    wanted[entrant] = 2 * entrant.draws
                if leader and tied:
                    more = 2 * min(entrant.draws, leader.draws)
                    wanted |= {x: max(wanted.get(x, 0), more) for x in (entrant, leader)}
            if self._extend(wanted):
                continue
            if leader is None or trials.certain:
                return leader
            (leader.fresh,) = self._run([(leader, trials.count, trials.count)])
            if self.chance(leader).low >= trials.confidence:
                return leader

    def _against(self, one: Entrant, other: Entrant) -> tuple[float, bool]:
        """Return how much worse one's objective is, and whether more draws could reverse that."""
        gaps = _gaps(one, other, self._objective)
        gap, margin = float(gaps.mean()), _CLEAR * float(gaps.std()) / math.sqrt(gaps.size)
        matters = margin > _INDIFFERENT * abs(other.metrics[self._objective].mean())
        return gap, abs(gap) < margin and matters

    def _extend(self, wanted: Mapping[Entrant, int]) -> bool:
        """Bring some entrants up to a number of draws, and say whether any needed it."""
        limit = self._trials.count
        short = [(x, x.draws, min(n, limit) - x.draws) for x, n in wanted.items()]
        short = [request for request in short if request[2] > 0]
        for (entrant, _, _), more in zip(short, self._run(short) if short else [], strict=True):
            entrant.metrics = {k: np.r_[entrant.metrics.get(k, []), x] for k, x in more.items()}
        return bool(short)

    def _run(self, requests: Sequence[tuple[Entrant, int, int]]) -> list[dict[str, Floats]]:
        self.runs += sum(count for _, _, count in requests)
        named = [(x.number, x.changes, first, count) for x, first, count in requests]
        return self._trials.run(named, (self._objective, *REPORTED, *self._by_disease))


def _gaps(one: Entrant, other: Entrant, metric: str) -> Floats:
    shared = min(one.draws, other.draws)
    return one.metrics[metric][:shared] - other.metrics[metric][:shared]
