"""Counting people by their state, and completing the series."""

import functools

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.block import (
    AS_CASE,
    AS_CONTACT,
    AS_OTHER_ILLNESS,
    AT_LARGE,
    DEAD,
    IMMUNE,
    INFECTED,
    RECOVERED,
    STAYS,
    SUSCEPTIBLE,
    Block,
)
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.module import Module
from campustest._engines.agents.core.stages import ByStages
from campustest._engines.shared.series import columns

_UNREAD = np.zeros(0, np.bool_)
"""In place of some state on which no count depends, which saves a trip to memory."""


class Census(Module):
    """Its totals follow each change of state, so it never has to look at everyone.

    Several diseases have one each, and so does the whole. To that, someone is susceptible if they
    can catch any disease.
    """

    @classmethod
    def _blocks(cls, whole: Block) -> list[Block]:
        return list(dict.fromkeys([whole, *whole.views]))

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._of_all = block not in block.views
        self._health = np.zeros(block.people, np.int8) if self._of_all else block.disease.health
        self._isolated_for = _UNREAD if block is block.whole else block.disease.isolated_for
        course = None if self._of_all else block.disease.course
        stages = course.names if isinstance(course, ByStages) else []
        mixing = self.plan.mixing
        own = block.views[0].plan if self._of_all else self.plan
        wanted = [*columns(own), *([] if mixing == "everyone" else ["mixing"])]
        counted = {name: x for name, x in _who_counts(stages, mixing).items() if name in wanted}
        self._names = list(counted)
        by_place = bool(stages) or mixing != "everyone"
        self._only_cases = block is not block.whole and not by_place
        """Whether a stay counts only if it is for its own disease."""
        found = block.disease.found if by_place and not self._of_all else _UNREAD
        absent = block.absent if self.plan.any_change("present") else _UNREAD
        by_state = np.stack([x.ravel() for x in counted.values()], axis=1)
        # States that count towards the same totals are one kind.
        self._counts_in, kinds = np.unique(by_state.astype(np.float64), axis=0, return_inverse=True)
        self._kind_of = kinds.astype(np.uint8).reshape(-1, len(STAYS), 2, 2)
        self._kind = np.full(block.people, self._kind_of[SUSCEPTIBLE, AT_LARGE, 0, 0])
        self._people = np.zeros((len(self._counts_in), block.cell_sizes.size), np.int32)
        """By kind and cell."""
        self._people[self._kind[0]] = block.cell_sizes
        state = self._health, block.isolated, self._isolated_for, found, absent
        self._state = self._people, self._kind_of, self._kind, block.cell, *state

    def now(self, name: str) -> Floats:
        """Return one count by cell."""
        kinds = self._counts_in[:, self._names.index(name)] > 0
        return np.asarray(self._people[kinds].sum(axis=0))

    def on_change(self, people: Integers) -> None:
        if self._of_all:
            each = [disease.health[people] for disease in self.block.diseases]
            least = functools.reduce(np.minimum, each)
            health = np.where((least == SUSCEPTIBLE) | (least == DEAD), least, INFECTED)
            index = (health != self._health[people]).nonzero()[0]
            people = people[index]
            self._health[people] = health[index]
        _recount(*self._state, people)

    def on_move(self, people: Integers) -> None:
        _recount(*self._state, people[self._isolated_for[people]] if self._only_cases else people)

    def record(self) -> None:
        """Write the counts at the end of a day."""
        counts = self._counts_in.T @ self._people.astype(np.float64)
        for name, totals in zip(self._names, counts, strict=True):
            self.block.series[name][self.clock.day] = totals

    def finish(self) -> None:
        """Add the series that follow from others."""
        block, series = self.block, self.block.series
        infections, undetected = series["cumulative_infections"], series["undetected"]
        np.cumsum(series["incidence"], axis=0, out=infections)
        infections += series["initial"][0]
        np.subtract(infections, np.cumsum(series["found"], axis=0, out=undetected), out=undetected)
        if "dying" in series:
            np.cumsum(series["dying"], axis=0, out=series["deaths"])
        if block is not block.whole:
            return
        series.setdefault("days_lost", series["isolation_days"])
        if (beds := self.plan.isolation.beds) is not None:
            over = block.by_replicate(series["isolated"]).sum(axis=2) > beds
            block.by_replicate(series["over_capacity"])[:, :, 0] = over


def _who_counts(stages: list[str], mixing: str) -> dict[str, Flags]:
    """Say which states each count includes, by health, stay, whether found and whether absent."""
    health, stay, found, absent = np.indices((INFECTED + max(len(stages), 1), len(STAYS), 2, 2))
    here, known = (health != DEAD) & (absent == 0), (found == 1) & (health >= RECOVERED)
    at_large, as_case = here & (stay == AT_LARGE), here & (stay == AS_CASE)
    recovered = at_large & (known | (health == RECOVERED))
    spent = recovered | (health == IMMUNE) if mixing == "active" else np.zeros_like(here)
    by_health = dict(enumerate(stages, INFECTED))
    return {
        "susceptible": (health == SUSCEPTIBLE) & (stay != AS_CASE),
        "isolated": here & ~at_large,
        "isolated_true": as_case,
        "isolated_false": here & (stay > AS_CASE),
        "quarantined": here & (stay >= AS_CONTACT),
        "away": (health != DEAD) & (absent == 1),
        "recovered": recovered,
        "free_susceptible": at_large & (health == SUSCEPTIBLE),
        **{f"free_{name}": at_large & ~known & (health == k) for k, name in by_health.items()},
        **{f"isolated_{name}": as_case & (health == k) for k, name in by_health.items()},
        "mixing": at_large & ~spent,
    }


@kernel
def _recount(
    totals: NDArray[np.int32],
    kind_of: NDArray[np.uint8],
    kinds: NDArray[np.uint8],
    cell_of: NDArray[np.int32],
    health: NDArray[np.int8],
    isolated: NDArray[np.int8],
    isolated_for: Flags,
    found: Flags,
    absent: Flags,
    people: Integers,
) -> None:
    for i in range(people.size):
        person = np.uint64(people[i])
        stay = np.uint8(isolated[person])
        if stay == AS_CASE and isolated_for.size and not isolated_for[person]:
            stay = np.uint8(AS_OTHER_ILLNESS)
        is_found = np.uint8(found[person] if found.size else False)
        is_away = np.uint8(absent[person] if absent.size else False)
        new = kind_of[np.uint8(health[person]), stay, is_found, is_away]
        totals[kinds[person], np.uint32(cell_of[person])] -= 1
        totals[new, np.uint32(cell_of[person])] += 1
        kinds[person] = new
