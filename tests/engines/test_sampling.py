import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from campustest._engines import sampling

# Seeded, so this is the chance that a sound sampler was unlucky in one test when it was written.
SIGNIFICANCE = 1e-4
UNIFORM, EXPONENTIAL, BINOMIAL, STRUCK, ROUNDED, FIRST_OF_STREAM = range(6)


@numba.njit
def _draws(kind, size, n, p, key):
    rng, out = np.empty(4, np.uint64), np.empty(size)
    sampling.start_stream(rng, key, 0)
    wait = sampling.exponential(rng)
    for i in range(size):
        if kind == FIRST_OF_STREAM:
            sampling.start_stream(rng, key, i)
        if kind == EXPONENTIAL:
            out[i] = sampling.exponential(rng)
        elif kind == BINOMIAL:
            out[i] = sampling.binomial(rng, n, p)
        elif kind == STRUCK:
            out[i], wait = sampling.struck(rng, wait, n, -np.log1p(-p))
        elif kind == ROUNDED:
            out[i] = sampling.rounded(rng, p)
        else:
            out[i] = sampling.uniform(rng)
    return out


@numba.njit
def _scattered(known, n, size, width, key):
    rng, out = np.empty(4, np.uint64), np.zeros((size, width), np.int64)
    sampling.start_stream(rng, key, 0)
    for i in range(size):
        sampling.scatter(rng, known, 1, n, out[i], 0)
    return out


def draws(kind, size, n=0, p=0.0):
    return _draws(kind, size, n, float(p), sampling.key_of(7))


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


@pytest.mark.parametrize("kind", [UNIFORM, FIRST_OF_STREAM])
def test_uniform_within_and_across_streams(kind, size):
    sample = draws(kind, size)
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


@pytest.mark.parametrize(("n", "p"), [(1, 0.2), (3, 0.9), (30, 0.18), (5000, 1e-4), (100, 0.18)])
def test_skipping_gives_independent_binomials(n, p, size):
    sample = draws(STRUCK, size, n, p)
    assert_fits(sample, stats.binom(n, p))
    assert_fits(sample[::2] + sample[1::2], stats.binom(2 * n, p))


def test_rounding_keeps_the_mean():
    assert_fits(draws(ROUNDED, 100_000, p=6.3), stats.bernoulli(0.3, loc=6))
    assert set(draws(ROUNDED, 1000, p=4)) == {4}


@pytest.mark.parametrize("n", [1, 50, 10**9])
def test_scatter_is_multinomial(n):
    chances = np.r_[0, 0, stats.poisson.pmf(np.arange(12), 3), 0]
    chances /= chances.sum()
    known = sampling.tables([np.ones(3), chances])
    counts = _scattered(known, n, 200_000, chances.size, sampling.key_of(3))
    assert (counts.sum(axis=1) == n).all()
    assert not counts[:, chances == 0].any()
    for cell in (2, 5, 12):
        assert_fits(counts[:, cell], stats.binom(n, chances[cell]))
    assert_fits(counts[:, 3:7].sum(axis=1), stats.binom(n, chances[3:7].sum()))


@given(
    st.lists(st.sampled_from([0, 1, 2]) | st.floats(1e-9, 1), min_size=1, max_size=30).filter(any)
)
def test_alias_tables_are_exact(weights):
    chances = np.array(weights) / sum(weights)
    known = sampling.tables([chances])
    kept = np.minimum(known.cuts, 1)
    implied = (kept + np.bincount(known.aliases, 1 - kept, minlength=kept.size)) / kept.size
    assert implied == pytest.approx(np.trim_zeros(chances), abs=1e-12)
