"""Assertions that hold for every engine."""

import numpy as np
import pytest

from campustest._model.scenario import plan_of


def assert_sound(result, immune=None):
    """People are conserved, and no count is negative, in a result or in every replicate."""
    scenario, people = result.scenario, plan_of(result.scenario).size
    slack = 1e-9 * people
    if immune is None:
        immune = people * scenario.initial.immune
    series = result.series
    for values in series.values():
        assert np.isfinite(values).all()
        assert (values >= 0).all()

    def assert_equal(a, b):
        assert np.abs(a - b).max() <= slack

    infected = result.cumulative_infections
    assert_equal(np.diff(infected), result.incidence[..., 1:])
    assert_equal(result.susceptible + infected + immune, people)
    found = sum(series.get(name, 0) for name in ("true_positives", "self_isolations", "traced"))
    assert_equal(result.undetected + np.cumsum(found, axis=-1), infected)
    assert_equal(result.isolated, result.isolated_true + result.isolated_false)
    # A response quarantines people who are infected too.
    unknown = result.undetected if scenario.responses else 0
    # The recovered give false positives too.
    screenings = [group.screening for group in plan_of(scenario).groups if group.screening]
    recovered_in_beds = result.isolated_false * any(x.recovered_false_positives for x in screenings)
    if not recovered_in_beds.any():
        assert (result.isolated_false <= result.susceptible + immune + unknown + slack).all()
    assert (result.isolated <= people + slack).all()
    assert (result.isolated_true <= np.cumsum(found, axis=-1) + slack).all()
    at_large = sum(series[f"free_{stage}"] for stage in getattr(scenario.disease, "stages", ()))
    assert (at_large <= result.undetected + slack).all()
    if scenario.isolation.days == "recovery" and not scenario.responses:
        assert_equal(
            sum(series[f"isolated_{s}"] for s in scenario.disease.stages), result.isolated_true
        )
        ended = result.recovered + series.get("deaths", 0)
        unplaced = infected - (at_large + result.isolated_true + ended)
        assert (unplaced >= -slack).all()
        assert (unplaced <= recovered_in_beds + slack).all()


def assert_mean(sample, expected, bias=0.0):
    """The sample's mean is within four standard errors, plus a stated relative bias."""
    error = np.std(sample, ddof=1) / np.sqrt(len(sample))
    assert np.mean(sample) == pytest.approx(expected, abs=4 * error + bias * abs(expected))


def assert_same_mean(one, other, bias=0.0, name=""):
    """Two independent samples' means are within four standard errors, plus a relative bias."""
    error = np.sqrt(np.var(one, ddof=1) / len(one) + np.var(other, ddof=1) / len(other))
    allowed = 4 * error + bias * np.mean(other) + 1e-9
    assert np.mean(one) == pytest.approx(np.mean(other), abs=allowed), name


def assert_counts(found, expected, people, bias=1e-3):
    """Counts of independent people, by replicate, are within four binomial standard errors.

    A share of the largest is allowed for the time step. Fractions of people are allowed only that.
    """
    variance = np.maximum(expected * (1 - expected / people), 0) / len(found)
    allowed = 4 * np.sqrt(variance) * (found % 1 == 0).all() + bias * np.max(expected) + 1e-6
    np.testing.assert_array_less(np.abs(found.mean(axis=0) - expected), allowed)
