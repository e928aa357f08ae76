import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.scenarios import between, probabilities

import campustest as ct

P = ct.Pooling


def chance_of(bits, chances):
    return math.prod(c if bit else 1 - c for bit, c in zip(bits, chances, strict=True))


def nested(sizes, people, reads):
    """Return expected assays, and the chance that the first of `people` is called positive."""
    positive = reads(people)
    if len(people) == 1:
        return 1, positive
    parts = [people[i : i + sizes[0]] for i in range(0, len(people), sizes[0])]
    below = [nested(sizes[1:], part, reads) for part in parts]
    return 1 + positive * sum(assays for assays, _ in below), positive * below[0][1]


def square(side, people, reads):
    lines = [people[i * side : (i + 1) * side] for i in range(side)]
    lines += [people[i::side] for i in range(side)]
    assays = first = 0
    for results in product([0, 1], repeat=2 * side):
        chance = chance_of(results, map(reads, lines))
        assays += chance * (2 * side + sum(results[:side]) * sum(results[side:]))
        first += chance * results[0] * results[side] * reads(people[:1])
    return assays, first


def enumerate_outcomes(count, protocol, errors, dilution, p, sensitivity, specificity):
    """Go through every way that people can be infected, and that their samples can read."""
    assays, called = 0, np.zeros(2)
    for infected in product([0, 1], repeat=count):
        weight = chance_of(infected[1:], [p] * (count - 1))
        own = [sensitivity if case else 1 - specificity for case in infected]
        tied = errors == "tied"
        for samples in product([0, 1], repeat=count) if tied else [infected]:

            def reads(pool, tied=tied):
                if any(pool):
                    return (1 if tied else sensitivity) * (sum(pool) / len(pool)) ** dilution
                return 0 if tied else 1 - specificity

            chance = weight * (chance_of(samples, own) if tied else 1)
            used, positive = protocol(samples, reads)
            assays += chance * (p if infected[0] else 1 - p) * used / count
            called[infected[0]] += chance * positive
    return assays, called[1], 1 - called[0]


DESIGNS = {
    "single": (lambda **k: P.dorfman(1, **k), 1, lambda *a: nested([], *a)),
    "Dorfman": (lambda **k: P.dorfman(4, **k), 4, lambda *a: nested([1], *a)),
    "three stages": (lambda **k: P.multistage([4, 2], **k), 4, lambda *a: nested([2, 1], *a)),
    "array": (lambda **k: P.square_array(2, **k), 4, lambda *a: square(2, *a)),
}


@pytest.mark.parametrize("name", DESIGNS)
@given(
    st.sampled_from(["independent", "tied"]),
    st.just(0) | between(0, 2),
    st.tuples(*[probabilities] * 3),
)
def test_formulas_match_enumeration(name, errors, dilution, test):
    build, count, protocol = DESIGNS[name]
    expected = enumerate_outcomes(count, protocol, errors, dilution, *test)
    assert build(errors=errors, dilution=dilution).performance(*test)[:3] == pytest.approx(
        expected, abs=1e-12
    )


@pytest.mark.parametrize(
    ("design", "count", "protocol"),
    [
        (P.square_array(3, dilution=0.3), 9, lambda *a: square(3, *a)),
        (P.multistage([12, 6, 2], dilution=0.3), 12, lambda *a: nested([6, 2, 1], *a)),
    ],
)
def test_larger_designs_match_enumeration(design, count, protocol):
    assays, found, cleared = enumerate_outcomes(count, protocol, "independent", 0.3, 0.1, 0.85, 0.9)
    positive, negative = 0.1 * found + 0.9 * (1 - cleared), 0.9 * cleared + 0.1 * (1 - found)
    expected = assays, found, cleared, 0.1 * found / positive, 0.9 * cleared / negative
    assert design.performance(0.1, 0.85, 0.9) == pytest.approx(expected)


def test_best_sizes():
    best = P.dorfman(2).best(0.01)
    assert (best.size, round(best.tests_per_person(0.01), 4)) == (11, 0.1956)
    assert P.dorfman(2).best(0.31).size == 1
    assert P.multistage([4, 2]).best(0.01).sizes == (25, 5)
    assert P.square_array(2).best(0.01).size == 25
    diluted = P.dorfman(2, dilution=0.1).best(0.001, min_sensitivity=0.8)
    assert diluted == P.dorfman(9, dilution=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: P.dorfman(0), "size must be a whole number from 1"),
        (lambda: P.multistage([10, 4]), "dividing"),
        (lambda: P.dorfman(5, errors="tide"), "did you mean 'tied'"),
        (lambda: P.dorfman(5).tests_per_person(5), "prevalence must be"),
        (
            lambda: P.dorfman(5).best(0.01, 0.7, min_sensitivity=0.9),
            "min_sensitivity must be at most 0.7",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ct.InputError, match=message):
        call()
