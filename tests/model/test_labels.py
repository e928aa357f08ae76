"""pandas objects are read by their labels, and timedeltas as days, or else they are refused."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.scenarios import campus

import campustest as ct
from campustest._analysis.dashboards import forecast
from campustest._analysis.inputs import Inputs

DATES = pd.to_datetime(["2020-09-01", "2020-09-02", "2020-09-07", "2020-09-08"])
TESTS, POSITIVES = pd.Series([10, 20, 30, 40], DATES), pd.Series([1, 2, 3, 4], DATES)


@pytest.mark.parametrize("start", [None, "2020-09-01"])
def test_counts_are_placed_by_date(start):
    counts = ct.Counts(start=start, tests=TESTS[::-1], positives=POSITIVES[1:])
    assert counts.tests.tolist() == [10, 20, None, None, None, None, 30, 40]
    assert counts.positives.tolist() == [None, 2, None, None, None, None, 3, 4]


def test_weekly_series():
    assert ct.Counts(
        start=None, tests=None, positives=POSITIVES.iloc[[3, 0]], days=7
    ).positives.tolist() == [1, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2020-09-02"}, "start must be on or shortly before"),
        ({"tests": [1, 2, 3, 4]}, "tests must be labelled by date too"),
        ({"tests": pd.concat([TESTS, TESTS])}, "tests has a date twice"),
        ({"days": 7}, "days must be such that a period starts on 2020-09-02"),
        ({"tests": TESTS.set_axis(list("abcd"))}, "tests.index must be a date"),
    ],
)
def test_counts_that_cannot_be_placed(options, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Counts(positives=POSITIVES, **{"start": None, "tests": None} | options)


def test_planned_tests_are_read_by_date():
    days = forecast.dates_after(datetime.date(2020, 9, 6), 3)
    assert forecast.tests_on(days[:2], TESTS[::-1]).tolist() == [30, 40]
    with pytest.raises(ct.InputError, match="each date from 2020-09-07 to 2020-09-09"):
        forecast.tests_on(days, TESTS)


def by_age(**columns):
    return ct.Severity.by_age(**columns, icu=[0, 0])


@pytest.mark.parametrize(
    ("build", "columns"),
    [
        (by_age, {"people": [900, 100], "hospital": [0.01, 0.05]}),
        (ct.SensitivityFunction.from_table, {"ages": [1, 5], "levels": [0.1, 0.9]}),
        (ct.GenerationTime.from_table, {"ages": [1, 5], "weights": [1, 3]}),
        (ct.ImportProcess.piecewise, {"starts": [0, 9], "per_day": [1, 3]}),
        (ct.ImportProcess.pulses, {"infections": [1, 3], "on": [2, 9]}),
        (
            lambda **x: ct.ImportProcess.from_contacts(**x, prevalence=0.1, transmission=0.1),
            {"people": [9, 1], "contacts": [1, 5]},
        ),
        (
            lambda **x: ct.TestOnReturn(people=9, prevalence=0, public_transport=[1, 1], **x),
            {"origins": [0.9, 0.1], "travel_days": [1, 5]},
        ),
        (
            lambda **x: ct.ContactNetwork.towns(40, seed=1, **x),
            {"blocks": [10, 30], "outside_trips": [0.1, 0.9]},
        ),
        (ct.ContactNetwork.from_edges, {"edges": [(0, 1), (1, 2)], "weights": [1, 3]}),
    ],
)
def test_series_that_go_together_are_matched_by_label(build, columns):
    (first, one), (second, other) = ((k, pd.Series(x, ["a", "b"])) for k, x in columns.items())
    assert build(**{first: one, second: other[::-1]}) == build(**columns)
    with pytest.raises(ct.InputError, match=f"{second} must be labelled"):
        build(**{first: one, second: other.set_axis(["a", "c"])})


def test_a_series_labelled_by_the_ages_beside_it():
    levels = pd.Series({5: 0.9, 1: 0.1})
    with pytest.raises(ct.InputError, match=r"give its \.loc\[ages\]"):
        ct.SensitivityFunction.from_table([1, 5], levels)
    assert ct.SensitivityFunction.from_table([1, 5], levels.loc[[1, 5]]).levels == (0.1, 0.9)


def test_joint_samples_are_matched_by_label():
    one, other = pd.Series([1, 2, 3], list("abc")), pd.Series([30, 20, 10], list("cba"))
    drawn = Inputs({"x": one, "y": other}).draw(8, seed=1)
    assert (drawn["y"] == 10 * drawn["x"]).all()


def test_series_of_one_value_a_day():
    assert ct.Change(start=10, transmission=pd.Series({11: 0.8, 10: 0.5})).transmission == (
        0.5,
        0.8,
    )
    assert ct.Change(start=10, frequency=pd.Series([2, 3])).frequency == (2, 3)
    for series in (pd.Series({10: 0.5, 30: 0.8}), TESTS):
        with pytest.raises(ct.InputError, match="transmission must be labelled once with each"):
            ct.Change(transmission=series)
    assert ct.TestingSchedule.from_table(pd.Series({2: 0, 1: 1})).tested == (True, False)
    assert ct.GenerationTime.daily(pd.Series({3: 1, 1: 3})) == ct.GenerationTime.daily([3, 0, 1])
    with pytest.raises(ct.InputError, match="first_day must be given"):
        ct.GenerationTime.daily(pd.Series([0.5, 0.5]))


def test_a_frame_is_not_a_list_of_its_columns():
    frame = pd.DataFrame([[0.5, 0.7]])
    with pytest.raises(ct.InputError, match="got a data frame"):
        ct.Change(transmission=frame)
    with pytest.raises(ct.InputError, match="a list of one or more values"):
        ct.sweep(campus(), {"disease.r0": frame})


def test_groups_and_their_contacts():
    rows = [pd.Series({"b": 1, "a": 9}), pd.Series({"b": 2, "a": 4})]
    found = ct.Population(groups=pd.Series({"a": 8000, "b": 2000}), contacts=rows)
    assert found == ct.Population(groups={"a": 8000, "b": 2000}, contacts=[[9, 1], [4, 2]])


@pytest.mark.parametrize("pairs", [("abc", "bcd"), ("cad", "bbc"), ("abbccd", "bacbdc")])
def test_a_crosstab_is_read_by_its_labels(pairs):
    frame = pd.crosstab(*map(list, pairs))
    network = ct.ContactNetwork.from_sparse(frame, labels=list("abcd"))
    assert network == ct.ContactNetwork.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    unnamed = ct.ContactNetwork.from_sparse(frame)
    assert (sorted(unnamed.labels), unnamed.edge_count) == (list("abcd"), 3)


def test_parallel_edges_add_up():
    network = nx.MultiGraph([(0, 1)] * 3 + [(1, 2)])
    assert ct.ContactNetwork.from_networkx(network).to_sparse()[0, 1] == 3
    network.add_edge(2, 3, weight=2)
    assert ct.ContactNetwork.from_networkx(network).to_sparse()[0, 1] == 3


@pytest.mark.parametrize(
    "age",
    [
        pd.to_timedelta([8], "D"),
        pd.Series(pd.to_timedelta([192], "h")),
        pd.Timedelta(days=8),
        [datetime.timedelta(8)],
        np.timedelta64(8, "D"),
    ],
)
def test_ages_may_be_timedeltas(age):
    assert ct.SensitivityFunction.kucirka()(age) == pytest.approx(0.808, abs=5e-4)


@pytest.mark.parametrize("age", [DATES, np.timedelta64(3, "M"), pd.to_timedelta([None])])
def test_dates_and_months_are_not_ages(age):
    with pytest.raises(ct.InputError, match="age must be"):
        ct.SensitivityFunction.kucirka()(age)


@pytest.mark.parametrize(
    ("days", "message"),
    [
        (np.timedelta64(3, "M"), "days must be a whole number"),
        (np.timedelta64(3, "ns"), "times are numbers of days"),
        (pd.Timedelta(hours=72), "write 3"),
    ],
)
def test_a_setting_is_never_a_timedelta_in_its_own_unit(days, message):
    with pytest.raises(ct.InputError, match=message):
        campus().replace({"days": days})
    with pytest.raises(ct.InputError, match=message):
        ct.sweep(campus(), {"days": np.array([days])})


def test_a_histogram_is_an_uncertain_input():
    histogram = stats.rv_histogram(([1, 3], [1, 2, 3]), density=False)
    assert Inputs({"x": histogram}).draw(256, seed=1)["x"].mean() == pytest.approx(2.25, abs=0.01)
    with pytest.raises(ct.InputError, match="with its parameters"):
        Inputs({"x": stats.norm})


def test_durations_and_replicates_are_matched_by_label():
    one, other = pd.Series([2, 5], ["a", "b"]), pd.Series([0.25, 0.75], ["b", "a"])
    assert ct.Duration.from_table(days=one, chances=other).expected == 2.75
    with pytest.raises(ct.InputError, match=r"outcomes\.x must be labelled"):
        ct.CostEffectiveness(costs={"x": one, "y": one}, outcomes={"x": one[:1], "y": other})
