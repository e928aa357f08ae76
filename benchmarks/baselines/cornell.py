"""The nominal Cornell term in NumPy, vectorised over replicates.

People are counted by the days they have left in each stage, as in the report.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Counts = NDArray[np.int64]


def _poisson(mean: float) -> NDArray[np.float64]:
    """Return the chances of 0, 1, 2, ... days, cut where under one in a million is left."""
    chances = stats.poisson.pmf(np.arange(stats.poisson.isf(1e-6, mean) + 1), mean)
    return chances / chances.sum()


def simulate(replicates: int, seed: int = 0) -> dict[str, Counts]:
    """Return infections so far and people in isolation, by replicate and day."""
    rng, people, days, initial = np.random.default_rng(seed), 34_310, 112, 31
    lengths = [_poisson(mean) for mean in (2, 3, 12, 12)]
    stages = [np.zeros((replicates, chances.size - 1), dtype=np.int64) for chances in lengths]
    exposed, early, _, ill = stages
    susceptible = np.full(replicates, people - initial)
    isolated, quarantined = np.zeros((2, replicates), dtype=np.int64)
    infections, beds = np.zeros((2, replicates, days + 1), dtype=np.int64)
    infections[:, 0], traces = initial, np.zeros(replicates)

    def enter(stage: int, arriving: Counts) -> Counts:
        """Move a stage on by a day, add arrivals, and return those who leave it."""
        counts, drawn = stages[stage], rng.multinomial(arriving, lengths[stage])
        leaving = counts[:, 0] + drawn[:, 0]
        counts[:, :-1] = counts[:, 1:]
        counts[:, -1] = 0
        counts += drawn[:, 1:]
        return leaving

    def become_infectious(arriving: Counts) -> None:
        onset = enter(1, arriving)
        silent = rng.binomial(onset, 0.4781)
        enter(2, silent)
        enter(3, onset - silent)

    def remove(counts: Counts, chance: float) -> Counts:
        drawn = rng.binomial(counts, chance)
        counts -= drawn
        return drawn.sum(axis=1)

    become_infectious(np.full(replicates, initial))
    for day in range(1, days + 1):
        screened = sum(remove(counts, 0.9 / 5) for counts in stages[1:])
        false = rng.binomial(susceptible, 0.001 / 5)
        reported = remove(ill, 0.18)
        wanted = (0.92 * traces).astype(np.int64)
        for counts in (exposed, early):
            longest_first = counts[:, ::-1]
            before = np.cumsum(longest_first, axis=1) - longest_first
            taken = np.clip(wanted[:, None] - before, 0, longest_first)
            longest_first -= taken
            wanted, isolated = wanted - taken.sum(axis=1), isolated + taken.sum(axis=1)
        held = false + np.minimum((6.08 * traces).astype(np.int64), susceptible - false)
        susceptible, quarantined = susceptible - held, quarantined + held
        isolated, traces = isolated + screened + reported, reported + screened / 2

        infectious = sum(counts.sum(axis=1) for counts in stages[1:])
        exposure = 8.3 * 0.026 * infectious / (people - isolated - quarantined) + 0.0001526
        new = rng.binomial(susceptible, -np.expm1(-exposure))
        become_infectious(enter(0, new))
        infections[:, day], beds[:, day] = infections[:, day - 1] + new, isolated + quarantined

        freed = rng.binomial(quarantined, 0.3)
        susceptible, quarantined = susceptible - new + freed, quarantined - freed
        isolated -= rng.binomial(isolated, 0.05)
    return {"cumulative_infections": infections, "isolated": beds}
