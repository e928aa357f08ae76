"""One scenario has one answer, however its features are mixed.

To look into a failure, build its scenario with `support.mixed.mixed_scenario(seed, people)`.
"""

import collections
import functools
import math

import numpy as np
import pytest
from support import gaps, reference
from support.checks import assert_sound
from support.mixed import FAMILIES, family, mixed_scenario

TOLERANCE = 0.02
SEEDS = range(300)
# The first of each family.
QUICK_SEEDS = [min(seed for seed in SEEDS if family(seed) == name) for name in FAMILIES]


@functools.cache
def comparison(seed):
    return gaps.compare(seed, TOLERANCE)


def assert_agreement(seed):
    found = comparison(seed)
    assert any("reference" in gap.pair for gap in found.gaps), "no random engine can run it"
    wide = [str(gap) for gap in found.gaps if gap.beyond() > TOLERANCE]
    assert not wide, "\n".join(["", *wide, repr(mixed_scenario(seed, gaps.SMALL))])
    assert not found.too_many_positives


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_a_scenario_of_each_family_has_one_answer(seed):
    assert_agreement(seed)


@pytest.mark.parametrize("seed", range(20))
def test_the_reference_conserves_people(seed):
    scenario = mixed_scenario(seed, 400, year=False)
    result = reference.simulate(scenario, seed)
    immune = 400 - result.susceptible[0] - result.cumulative_infections[0]
    assert_sound(result, immune)


@pytest.mark.verify
@pytest.mark.parametrize("seed", SEEDS)
def test_every_scenario_has_one_answer(seed):
    assert_agreement(seed)


@pytest.mark.verify
def test_no_gap_leans_one_way_over_all_scenarios():
    """A bias too small to see in one run of the reference shows in the mean over hundreds.

    It also prints the worst gap for each pair and quantity, a group's counting as the whole's.
    """
    worst, first_looks = {}, collections.defaultdict(list)
    for seed in SEEDS:
        for gap in comparison(seed).gaps:
            key = gap.pair, gap.quantity.rpartition(".")[2]
            worst[key] = max(worst.get(key, gap), gap, key=lambda x: (x.beyond(), x.beyond(2)))
        for gap in comparison(seed).first_look:
            first_looks[gap.pair, gap.quantity].append(gap)

    print("The worst gaps:")
    for key in sorted(worst):
        print(f"  {worst[key]}")
    print("The mean gaps, as a share of the second of each pair:")
    leaning = []
    for pair, quantity in sorted(worst):
        if quantity in gaps.SUMMED + gaps.FINAL:
            mean, error = mean_gap(first_looks[pair, quantity])
            line = f"  {' against '.join(pair)}, {quantity}: {mean:+.2%} ± {error:.2%}"
            print(line)
            if abs(mean) > TOLERANCE / 2 + gaps.CHANCE * error:
                leaning.append(line)
    assert not leaning


def mean_gap(found):
    """Return the mean relative gap and its standard error, with less weight on noisy scenarios."""
    sizes = np.array([max(gap.means[1], 1) for gap in found])
    relative = np.array([gap.means[0] - gap.means[1] for gap in found]) / sizes
    errors = np.array([gap.error for gap in found]) / sizes
    weights = 1 / (errors**2 + TOLERANCE**2)
    weights /= weights.sum()
    return weights @ relative, math.hypot(*(weights * errors))
