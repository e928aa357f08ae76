"""The backtest: its scores, its rules, and that no forecast sees past its origin."""

import numpy as np
import pytest
from matplotlib import pyplot as plt
from support.terms import START, simulated_counts

import campustest as ct
from campustest._analysis.dashboards.forecast import HUB_LEVELS
from campustest._analysis.tracking import scores

PLAN = START.replace({"disease.r0": 2.2, "imports.per_day": 6})
FORECAST = ["low", "median", "high"]


@pytest.fixture(scope="module")
def counts():
    """Seven weeks from a Monday."""
    return simulated_counts({}, 49, 1, PLAN)


@pytest.fixture(scope="module")
def tried(counts):
    return ct.backtest(PLAN, counts, every="Sunday", seed=1)


def test_a_forecast_depends_on_no_later_count(counts, tried):
    later = np.arange(49) >= 28
    positives = np.where(later, 40 + counts.positives[::-1], counts.positives)
    tests = np.where(np.arange(49) >= 42, 2 * counts.tests, counts.tests)
    altered = ct.Counts(start=counts.start, tests=tests, positives=positives)
    one, other = (x.to_pandas() for x in (tried, ct.backtest(PLAN, altered, every="Sun", seed=1)))
    before = one["origin"] <= counts.dates[27]
    assert before.sum() == 12
    assert one.loc[before, FORECAST].equals(other.loc[before, FORECAST])
    assert (one.loc[~before, "high"] != other.loc[~before, "high"]).all()


def test_it_forecasts_what_track_would_have(counts, tried):
    now = ct.track(PLAN, counts.between(end=counts.dates[27]), seed=1)
    second_week = now.forecast(14, tests=counts.tests[28:42]).positives[:, 7:].sum(axis=1)
    row = tried.to_pandas().set_index(["origin", "horizon"]).loc[counts.dates[27], 2].iloc[0]
    assert (row["method"], row["observed"]) == ("track", counts.positives[35:42].sum())
    assert row[FORECAST].tolist() == np.quantile(second_week, [0.05, 0.5, 0.95]).tolist()


def test_the_score_is_brachers_sum_over_intervals():
    quantiles = np.sort(np.random.default_rng(1).gamma(3, 10, 23))
    for seen in (0, 28, 200):
        total = abs(seen - quantiles[11]) / 2
        for alpha, low, high in zip(2 * HUB_LEVELS[:11], quantiles, quantiles[::-1], strict=False):
            missed = max(low - seen, 0) + max(seen - high, 0)
            total += alpha / 2 * (high - low + 2 / alpha * missed)
        assert scores.weighted_interval_score(quantiles, seen) == pytest.approx(total / 11.5)


def test_the_simple_rules():
    flat = scores.flat(np.array([20.0, 30, 20]), 1, np.random.default_rng(1))
    assert (flat[:10].tolist(), flat[-10:].tolist()) == ([10] * 10, [30] * 10)
    # A gamma distribution of shape 3 has its median at 0.891 of its mean.
    assert scores.positivity_rule(1000, 10**5, 10**6)[11] == pytest.approx(8910, rel=0.005)


def test_weeks_with_few_tests_are_skipped(counts, tried):
    kept = np.where(np.arange(49) // 7 == 4, 0.1, 1)
    tests, positives = (np.round(kept * x) for x in (counts.tests, counts.positives))
    paused = ct.Counts(start=counts.start, tests=tests, positives=positives)
    table = ct.backtest(PLAN, paused, every="Sunday", seed=1).to_pandas()
    assert (len(tried), len(table) // 3) == (7, 3)
    assert counts.dates[34] not in table[["origin", "target_end"]].to_numpy()


def test_summary_and_figure(tried):
    table = tried.to_pandas()
    assert tried.scores == pytest.approx(table.groupby("method")["score"].mean().to_dict())
    assert tried.relative_scores["flat"] == 1
    held = table["observed"].between(table["low"], table["high"]).groupby(table["method"]).mean()
    assert tried.coverage == held.to_dict()
    assert len(tried.plot(2).lines[-1].get_ydata()) == 3
    plt.close("all")


def test_too_few_weeks_are_refused(counts):
    with pytest.raises(ct.InputError, match="4 whole weeks or more"):
        ct.backtest(PLAN, counts.between(end=counts.dates[24]))
