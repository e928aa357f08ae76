import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from campustest._engines.runtime import sampling, streams, tables

# Seeded, so this is the chance that a sound sampler was unlucky in one test when it was written.
SIGNIFICANCE = 1e-4
UNIFORM, FIRST_OF_STREAM, FIRST_OF_REPLICATE, NUMBERED = range(4)
EXPONENTIAL, BINOMIAL, POISSON, BY_HAZARD, ROUNDED, SHARE = range(4, 10)


@numba.njit
def _draws(rng, kind, size, n, p, part, whole):
    out = np.empty(size)
    sampling.jump_to(rng, 0)
    for i in range(size):
        if kind == FIRST_OF_STREAM:
            rng.position = streams.subkey(rng.replicate, i)
        elif kind == FIRST_OF_REPLICATE:
            rng.position = streams.subkey(streams.subkey(rng.replicate, i), 0)
        if kind == NUMBERED:
            out[i] = streams.uniform_at(rng.replicate, i - size // 2)
        elif kind == EXPONENTIAL:
            out[i] = sampling.exponential(rng)
        elif kind == BINOMIAL:
            out[i] = sampling.binomial(rng, n, p)
        elif kind == POISSON:
            out[i] = sampling.poisson(rng, p)
        elif kind == BY_HAZARD:
            # Every other count is `part` larger.
            out[i] = sampling.binomial_by_hazard(rng, n + i % 2 * part, p)
        elif kind == ROUNDED:
            out[i] = sampling.rounded(rng, p)
        elif kind == SHARE:
            out[i] = sampling.share_of(rng, n, part, whole)
        else:
            out[i] = streams.uniform(rng)
    return out


@numba.njit
def _multinomials(rng, known, n, size, width):
    out = np.zeros((size, width), np.int64)
    sampling.jump_to(rng, 0)
    for i in range(size):
        left, last = n, -1
        while left:
            found, people, last = tables.multinomial(rng, known, 1, left, last)
            out[i, found] += people
            left -= people
    return out


@numba.njit
def _outcomes(known, uniforms):
    out = np.empty(uniforms.size, np.int64)
    for i in range(uniforms.size):
        out[i] = tables.outcome(known, 1, uniforms[i])
    return out


def stream(seed):
    rng = streams.Stream.zeros(1)
    rng["replicate"] = streams.key_of(seed)
    return rng[0]


def draws(kind, size, n=0, p=0.0, part=0, whole=0):
    return _draws(stream(7), kind, size, n, float(p), part, whole)


def second_table(chances):
    return tables.tables_of([np.ones(3), chances])


@pytest.fixture(params=[400_000, pytest.param(30_000_000, marks=pytest.mark.verify)])
def size(request):
    return request.param


def assert_fits(sample, distribution):
    """Chi-square, on bins that narrow toward both tails until they expect 10 draws."""
    tail = np.geomspace(10 / len(sample), 0.02, 12)
    edges = np.unique(distribution.ppf(np.r_[tail, np.linspace(0.04, 0.96, 47), 1 - tail]))
    expected = np.diff(np.r_[0, distribution.cdf(edges), 1]) * len(sample)
    observed = np.bincount(np.searchsorted(edges, sample), minlength=expected.size)
    if expected[-1] < 5:
        expected, observed = (np.r_[x[:-2], x[-2:].sum()] for x in (expected, observed))
    assert stats.chisquare(observed, expected).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("kind", [UNIFORM, FIRST_OF_STREAM, FIRST_OF_REPLICATE, NUMBERED])
def test_uniform_within_and_across_streams(kind, size):
    sample = draws(kind, size)
    assert 0 < sample.min() < sample.max() < 1
    assert_fits(sample, stats.uniform)
    assert_fits(sample[::2] + sample[1::2], stats.triang(0.5, scale=2))


def test_exponential(size):
    assert_fits(draws(EXPONENTIAL, size), stats.expon)


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (5, 0.3),
        (13, 0.5),
        (31, 0.5),
        (32, 0.5),
        (40, 0.9),
        (159, 0.1),
        (161, 0.1),
        (34_310, 0.0002),
        (34_310, 0.2),
        (10**6, 0.99999),
        (10**9, 1.7e-8),
        (10**12, 3e-12),
        (10**12, 0.4),
    ],
)
def test_binomial(n, p, size):
    assert_fits(draws(BINOMIAL, size, n, p), stats.binom(n, p))


@pytest.mark.parametrize("mean", [0.01, 1, 15.9, 16.1, 400, 1e7])
def test_poisson(mean, size):
    assert_fits(draws(POISSON, size, p=mean), stats.poisson(mean))


# The method changes where 3 events are expected, where 16 are, and at a hazard of 1.
@pytest.mark.parametrize(
    ("n", "hazard"),
    [
        (1, 0.2),
        (1, 2.9),
        (5000, 1e-4),
        (29, 0.1),
        (31, 0.1),
        (159, 0.1),
        (161, 0.1),
        (1000, 0.2),
        (4, 0.99),
        (4, 1.01),
        (3, 2.3),
    ],
)
def test_hazards_give_independent_binomials(n, hazard, size):
    sample, p = draws(BY_HAZARD, size, n, hazard), -np.expm1(-hazard)
    assert_fits(sample, stats.binom(n, p))
    assert_fits(sample[::2] + sample[1::2], stats.binom(2 * n, p))


def test_the_wait_carries_over_a_change_of_method(size):
    sample, p = draws(BY_HAZARD, size, 5, 0.1, part=35), -np.expm1(-0.1)
    assert_fits(sample[::2], stats.binom(5, p))
    assert_fits(sample[1::2], stats.binom(40, p))
    assert_fits(sample[::2] + sample[1::2], stats.binom(45, p))


def test_certain_and_impossible_events():
    for kind, certain in ((BINOMIAL, 1), (BY_HAZARD, sampling.CERTAIN)):
        assert set(draws(kind, 1000, 9, certain)) == {9}
        assert set(draws(kind, 1000, 9, 0)) == set(draws(kind, 1000, 0, certain)) == {0}
    assert set(draws(POISSON, 1000, p=0)) == {0}


def test_rounding_keeps_the_mean():
    assert_fits(draws(ROUNDED, 100_000, p=6.3), stats.bernoulli(0.3, loc=6))
    assert set(draws(ROUNDED, 1000, p=4)) == {4}


@pytest.mark.parametrize(
    ("taken", "part", "whole"), [(1, 3, 10), (7, 3, 10), (9, 9, 10), (40, 1, 99)]
)
def test_a_share_has_the_hypergeometric_mean(taken, part, whole, size):
    below, fraction = divmod(stats.hypergeom(whole, part, taken).mean(), 1)
    sample = draws(SHARE, size, taken, part=part, whole=whole)
    assert set(sample) == {below, below + 1}
    assert_fits(sample, stats.bernoulli(fraction, loc=below))


@pytest.mark.parametrize(("taken", "part", "share"), [(0, 3, 0), (5, 0, 0), (49, 1, 1), (5, 49, 5)])
def test_a_share_of_all_or_nothing_is_exact(taken, part, share):
    assert set(draws(SHARE, 1000, taken, part=part, whole=49)) == {share}


@pytest.mark.parametrize("n", [1, 50, 200, 10**9])
def test_multinomial(n):
    chances = np.r_[0, 0, stats.poisson.pmf(np.arange(12), 3), 0]
    chances[8] = 0
    chances /= chances.sum()
    counts = _multinomials(stream(3), second_table(chances), n, 200_000, chances.size)
    assert (counts.sum(axis=1) == n).all()
    assert not counts[:, chances == 0].any()
    for cell in (2, 5, 12):
        assert_fits(counts[:, cell], stats.binom(n, chances[cell]))
    assert_fits(counts[:, 3:7].sum(axis=1), stats.binom(n, chances[3:7].sum()))


def test_multinomial_with_one_outcome():
    counts = _multinomials(stream(3), second_table(np.array([0, 0, 1.0, 0])), 70, 5, 4)
    assert (counts == [0, 0, 70, 0]).all()


def test_outcomes_follow_their_table(size):
    known = second_table(stats.nbinom.pmf(np.arange(2000), 3, 0.03))
    assert_fits(_outcomes(known, draws(UNIFORM, size)), stats.nbinom(3, 0.03))


@given(
    st.lists(st.sampled_from([0, 1, 2]) | st.floats(1e-9, 1), min_size=1, max_size=30).filter(any)
)
def test_each_outcome_has_exactly_its_share_of_the_draws(weights):
    chances = np.array(weights) / sum(weights)
    possible, tops = np.flatnonzero(chances), np.cumsum(chances[::-1])[::-1]
    known = second_table(chances)
    for uniforms in (tops - 1e-12, tops - chances / 2, tops - chances + 1e-12):
        assert _outcomes(known, uniforms[possible]).tolist() == possible.tolist()
