import math

import numpy as np
import pytest
from hypothesis import given
from scipy import integrate, stats
from support.scenarios import between, generation_times

import campustest as ct

G = ct.GenerationTime
AGES = np.linspace(0.01, 40, 200)


@pytest.mark.parametrize("family", [G.gamma, G.lognormal, G.weibull])
@pytest.mark.parametrize(("mean", "sd"), [(8.87, 4.02), (5, 0.3), (3, 5)])
def test_families_have_the_moments_asked_for(family, mean, sd):
    assert family(mean=mean, sd=sd).moments() == pytest.approx((mean, sd), rel=1e-4)


@pytest.mark.parametrize(
    ("build", "peer"),
    [
        (G.gamma, stats.gamma(0.5, scale=6)),
        (G.gamma, stats.gamma(4, scale=2)),
        (G.lognormal, stats.lognorm(0.6, scale=5)),
        (G.weibull, stats.weibull_min(2.3, scale=6)),
    ],
)
def test_families_match_scipy(build, peer):
    for time in (build(mean=peer.mean(), sd=peer.std()), G.from_scipy(peer)):
        assert time.pdf(AGES) == pytest.approx(peer.pdf(AGES), rel=1e-7, abs=1e-14)
        assert time.cdf(AGES) == pytest.approx(peer.cdf(AGES), rel=1e-7, abs=1e-14)


@pytest.mark.parametrize(("latent", "infectious"), [(2, 5), (5, 2), (3, 3), (3, 3 + 1e-9)])
def test_seir_is_the_chance_of_being_infectious(latent, infectious):
    def flow(_, y):
        return [-y[0] / latent, y[0] / latent - y[1] / infectious, y[1] / infectious]

    solved = integrate.solve_ivp(flow, (0, 40), [1, 0, 0], t_eval=AGES, rtol=1e-10, atol=1e-13).y
    time = G.seir(latent_days=latent, infectious_days=infectious)
    assert time.pdf(AGES) == pytest.approx(solved[1] / infectious, abs=1e-9)
    assert time.cdf(AGES) == pytest.approx(solved[2], abs=1e-9)


def test_truncation_renormalises():
    whole, cut = G.park(), G.park().truncated(10)
    assert cut.pdf(4) == pytest.approx(whole.pdf(4) / whole.cdf(10))
    assert (cut.cdf(10), cut.pdf(10.1)) == (1, 0)
    assert integrate.quad(cut.pdf, 0, 10)[0] == pytest.approx(1)
    assert cut.moments().mean == pytest.approx(integrate.quad(lambda a: a * cut.pdf(a), 0, 10)[0])
    assert cut.truncated(20) == cut
    assert cut.mean == 8.5


def test_table_is_a_triangle():
    time, peer = G.from_table([1, 3, 9], [0, 70, 0]), stats.triang(0.25, loc=1, scale=8)
    assert time.pdf(AGES) == pytest.approx(peer.pdf(AGES))
    assert time.cdf(AGES) == pytest.approx(peer.cdf(AGES))


def test_function_may_be_infinite_at_zero_or_jump():
    root = G.from_function(lambda a: 1 / math.sqrt(a), max_age=9)
    assert root.cdf([0.09, 1, 4]) == pytest.approx([0.1, 1 / 3, 2 / 3], abs=1e-4)
    box = G.from_function(lambda a: 2.345 < a < 7.345, max_age=20)
    assert box.cdf([2.345, 3.345, 7.345]) == pytest.approx([0, 0.2, 1], abs=1e-8)


@pytest.mark.parametrize("r", [0.5, 0.9, 1, 1.01, 2.5, 50])
def test_growth_rates_match_closed_forms(r):
    shape, rate = (8.87 / 4.02) ** 2, 8.87 / 4.02**2
    assert G.li().growth_rate(r) == pytest.approx(rate * (r ** (1 / shape) - 1), rel=1e-5)
    assert G.sir(infectious_days=5).growth_rate(r) == pytest.approx((r - 1) / 5, rel=1e-5)
    growth = G.seir(latent_days=2, infectious_days=3).growth_rate(r)
    assert (1 + 2 * growth) * (1 + 3 * growth) == pytest.approx(r, rel=1e-5)


@given(generation_times, between(1, 20))
def test_growth_rate_and_r_are_inverses(time, r):
    assert time.reproduction_number(time.growth_rate(r)) == pytest.approx(r)


def test_decline_faster_than_the_tail_is_refused():
    with pytest.raises(ct.InputError, match="truncated"):
        G.sir(infectious_days=5).reproduction_number(-0.3)
    assert 0 < G.sir(infectious_days=5).truncated(30).reproduction_number(-0.3) < 1


def test_ends_of_the_range():
    assert G.li().cdf([-1, 0, np.inf]).tolist() == [0, 0, 1]
    assert G.lognormal(mean=5, sd=2).pdf([-1, 0, np.inf]).tolist() == [0, 0, 0]
    assert G.gamma(mean=2, sd=4).pdf(0) == math.inf
    assert G.li().pdf(np.ones((2, 3))).shape == (2, 3)


def test_subclass_needs_only_a_cdf():
    class Uniform(G):
        def _cdf(self, age):
            return np.minimum(age / 10, 1)

    assert Uniform().moments() == pytest.approx((5, 10 / math.sqrt(12)), rel=1e-4)
    assert Uniform().truncated(5).pdf(2) == pytest.approx(0.2)


@pytest.mark.parametrize("cdf", [lambda a: np.exp(-a), lambda a: np.minimum(a, 0.5), lambda a: a])
def test_subclass_with_an_impossible_cdf_is_refused(cdf):
    class Wrong(G):
        _cdf = staticmethod(cdf)

    with pytest.raises(ct.InputError, match="generation_time"):
        Wrong().moments()


def test_daily_chances_fall_on_whole_days():
    time = ct.GenerationTime.daily([6, 3, 1])
    assert time.moments() == pytest.approx((1.5, 0.45**0.5))
    assert time.cdf([0.999, 1, 2.5, 3]) == pytest.approx([0, 0.6, 0.9, 1])
    assert time.pdf([0.4, 1, 2.4, 3.6]) == pytest.approx([0, 0.6, 0.3, 0])
    assert time.reproduction_number(np.log(2)) == pytest.approx(1 / (0.6 / 2 + 0.3 / 4 + 0.1 / 8))
    assert time.truncated(2).moments().mean == pytest.approx(4 / 3, rel=1e-12)
    assert ct.GenerationTime.daily([0, 6, 3, 1], first_day=0).moments() == time.moments()
    for chances, first_day in (([0.1, 0.9], 0), ([0, 0], 1), ([1, -1], 1)):
        with pytest.raises(ct.InputError, match=r"generation_time\.chances"):
            ct.GenerationTime.daily(chances, first_day=first_day)


@pytest.mark.parametrize("r", [0.1, 3])
def test_a_fixed_time_multiplies_cases_by_r_each_generation(r):
    time = ct.GenerationTime.fixed(5)
    assert time.growth_rate(r) == pytest.approx(np.log(r) / 5)
    assert (time.moments(), time.cdf([4.999, 5]).tolist()) == ((5, 0), [0, 1])
    assert time.replace({"days": 2.5}).moments().mean == 2.5
