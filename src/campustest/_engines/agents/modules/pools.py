"""Assaying samples in pools. Each group's are pooled in the order in which they are taken."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.columns import join, ranges, select
from campustest._engines.agents.core.courses import ByLoads
from campustest._engines.agents.modules.laboratory import A_KNOWN_CASE, A_NEW_CASE, Samples
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import ByLoad


class Results(NamedTuple):
    """Samples that have been tested. The lists are by disease."""

    samples: list[Samples]
    positive: list[Flags]
    ready: Floats
    """When each one's batch was."""


class Pools:
    """A *batch* is one pool of the first stage, or one square array.

    One assay tests a pool for every disease, so here a sample's figures have a column for each.
    """

    def __init__(self, targets: list[tuple[Block, Screening]]) -> None:
        view, screening = targets[0]
        assert screening.pooling
        self._block, self._targets, self._pooling = view.whole, targets, screening.pooling
        self._sizes, self._tied = self._pooling._chain, self._pooling.errors == "tied"
        self._batch = self._sizes[0] ** (2 if self._pooling._crossed else 1)
        self._held: list[Samples] = []

    def test_in_turn(self, targets: list[Samples]) -> Results:
        """Test the batches that are full, and at the day's end the rest."""
        block, clock = self._block, self._block.clock
        samples = join([*self._held, self._in_columns(targets)])
        cells = block.cell[samples.people].astype(np.int64)
        time_of_day = ((samples.times - (clock.day - 1)) * 2**30).astype(np.int64)
        order = (cells << 32 | time_of_day).argsort(kind="stable")
        places, left = _places_in_runs(cells[order])
        full = left + places % self._batch >= self._batch
        self._held = [] if clock.is_evening else [select(samples, order[~full])]
        if not clock.is_evening:
            order, places, left, full = order[full], places[full], left[full], full[full]
        samples, places = select(samples, order), places % self._batch
        index, positive = self._resolve(samples, places)
        last = index + np.minimum(left[index], self._batch - places[index]) - 1
        midnight = clock.day + instants.STAGE_ENDS
        ready = np.where(full[index] | block.daily, samples.times[last], midnight)
        return Results(_by_disease(select(samples, index)), list(positive.T), ready)

    def test_apart(self, targets: list[Samples], sets: Integers) -> Results:
        """Test at once some sets of samples, each in a row, that are not to share a pool."""
        samples = self._in_columns(targets)
        cells = self._block.cell[samples.people]
        places, _ = _places_in_runs(sets * self._block.cell_sizes.size + cells)
        index, positive = self._resolve(samples, places % self._batch)
        return Results(_by_disease(select(samples, index)), list(positive.T), samples.times[index])

    def _in_columns(self, targets: list[Samples]) -> Samples:
        people, times = targets[0].people, targets[0].times
        figures = (np.column_stack(x) for x in zip(*(own[2:] for own in targets), strict=True))
        samples = Samples(people, times, *figures)
        if not self._tied:
            return samples
        # An error that belongs to the sample is drawn once. Its assays are then perfect.
        reads_positive = self._draws("error", people, times) < samples.chances
        return samples._replace(chances=reads_positive.astype(np.float64))

    def _draws(self, purpose: str, people: Integers, times: Floats) -> Floats:
        return np.column_stack([view.uniform(purpose, people, times) for view, _ in self._targets])

    def _resolve(self, samples: Samples, places: Integers) -> tuple[Integers, Flags]:
        """Return which samples are positive at every stage, and for which diseases.

        They are given with their places in their batches.
        """
        index, side = np.arange(places.size), self._sizes[0]
        if self._pooling._crossed:
            in_row = self._assay(samples, index - places % side, 0)[0]
            positive = in_row & self._assay(samples, index - places + places % side, 1)[0]
            index = np.flatnonzero(positive.any(axis=1))
            alone = self._assay(select(samples, index), np.arange(index.size), 2)[0]
            return index, positive[index] & alone
        sizes, positive = None, np.ones(samples.chances.shape, np.bool_)
        for stage, size in enumerate(self._sizes):
            firsts = np.arange(index.size) - places % size
            now, sizes = self._assay(samples, firsts, stage, sizes)
            positive &= now
            kept = np.flatnonzero(positive.any(axis=1))
            samples, positive = select(samples, kept), positive[kept]
            index, places, sizes = index[kept], places[kept], sizes[kept]
        return index, positive

    def _assay(
        self, samples: Samples, firsts: Integers, stage: int, tested_as: Integers | None = None
    ) -> tuple[Flags, Integers]:
        """Assay pools, given the position of the first sample in each sample's pool.

        Return, for each sample, what its pool is positive for and how large that is. A part-filled
        pool that is as large as the one it was `tested_as` has been assayed already.
        """
        all_sizes = np.bincount(firsts, minlength=firsts.size)
        pools = ((all_sizes > 0) & (tested_as is None or all_sizes < tested_as)).nonzero()[0]
        people, sizes = samples.people[pools], all_sizes[pools]
        self._block.count("tests", people)
        positive = np.ones(samples.chances.shape, np.bool_)
        draws = self._draws(f"pool {stage}", people, samples.times[pools])
        for column, own in enumerate(_by_disease(samples)):
            as_pools = self._chances(*self._targets[column], own, firsts, pools, sizes)
            chances = np.where(sizes > 1, as_pools, own.chances[pools])
            positive[pools, column] = draws[:, column] < chances
        return positive.take(firsts, axis=0), all_sizes[firsts]

    def _chances(
        self,
        view: Block,
        screening: Screening,
        samples: Samples,
        firsts: Integers,
        pools: Integers,
        sizes: Integers,
    ) -> Floats:
        """Return the chance that each pool of several samples is positive for one disease."""
        test, false_rate = screening.sensitivity, 1 - screening.specificity
        if screening._pools_read_loads:
            course = view.disease.course
            assert isinstance(course, ByLoads)
            assert isinstance(test, ByLoad)
            cases = (samples.findings == A_NEW_CASE) | (samples.findings == A_KNOWN_CASE)
            copies = 10 ** course.load(samples.people[cases], samples.times[cases])
            mean = np.bincount(firsts[cases], copies, firsts.size)[pools] / sizes
            with np.errstate(divide="ignore"):
                return np.maximum(test._of_load(np.log10(mean)), false_rate)
        levels = samples.chances if self._tied else samples.levels
        found, strongest = (levels > 0).nonzero()[0], np.zeros(firsts.size)
        np.maximum.at(strongest, firsts[found], levels[found])
        counts = np.bincount(firsts[found], minlength=firsts.size)[pools]
        diluted = strongest[pools] * (counts / sizes) ** self._pooling.dilution
        return np.where(counts > 0, diluted, 0 if self._tied else false_rate)


def _by_disease(samples: Samples) -> list[Samples]:
    columns = zip(samples.levels.T, samples.chances.T, samples.findings.T, strict=True)
    return [Samples(samples.people, samples.times, *own) for own in columns]


def _places_in_runs(labels: Integers) -> tuple[Integers, Integers]:
    """Return each entry's place in its run of equal labels, and how many are left from it on."""
    lengths = np.diff(np.r_[0, (labels[1:] != labels[:-1]).nonzero()[0] + 1, labels.size])
    runs, places = ranges(np.zeros(lengths.size, np.int64), lengths)
    return places, lengths[runs] - places
