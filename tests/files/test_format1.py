"""Files that 0.3.0 saved keep their meaning. The fixtures are never rewritten."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import campustest as ct

SAVED = Path(__file__).parent / "format1" / "0.3.0"


def opened(name):
    """Return what a file holds, and what the user was told."""
    with pytest.warns(ct.InputWarning, match="has format 1") as told:
        return ct.load(SAVED / name), str(told[0].message)


@pytest.mark.parametrize("name", ["by_age", "by_load", "idle_trigger", "staged"])
def test_results_keep_their_numbers(name):
    result, _ = opened(f"{name}.npz")
    stored = np.load(SAVED / f"{name}.npz")
    assert result.version == "0.3.0"
    for metric, value in result.metrics.items():
        np.testing.assert_array_equal(value, stored[f"metrics/{metric}"])
    for series, values in result.series.items():
        np.testing.assert_array_equal(values, stored[f"series/{series}"])


# The stored step of a quarter of a day has an error of up to 0.5%, which differs between methods.
AT_THE_STORED_STEP = 5e-3


@pytest.mark.parametrize(
    ("name", "by_0_3_0"), [("by_age", 181.679), ("idle_trigger", 886.788), ("by_load", 721.192)]
)
def test_at_a_short_step_their_scenarios_give_the_infections_of_that_release(name, by_0_3_0):
    again = ct.simulate(opened(f"{name}.npz")[0].scenario, ct.Renewal(step=1 / 32))
    assert again.total_infections == pytest.approx(by_0_3_0, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "within"), [("by_age", 1e-4), ("idle_trigger", AT_THE_STORED_STEP), ("staged", 1e-6)]
)
def test_their_scenarios_still_give_those_numbers(name, within):
    result, _ = opened(f"{name}.npz")
    again = ct.simulate(result.scenario, result.engine)
    for metric, value in result.metrics.items():
        np.testing.assert_allclose(again.metrics[metric], value, rtol=within, err_msg=metric)


def test_known_cases_who_transmit_again_are_no_longer_swabbed_and_nothing_else_moves():
    result, told = opened("by_load.npz")
    again = ct.simulate(result.scenario, result.engine)
    for metric in ("total_infections", "peak_isolated", "total_exit_tests", "total_symptom_tests"):
        stored = result.metrics[metric]
        assert again.metrics[metric] == pytest.approx(stored, rel=AT_THE_STORED_STEP)
    assert 0.98 < again.total_tests / result.total_tests < 1
    assert "symptom_testing.lag=0" in told
    assert "isolation.exit.lag=0" in told


def test_the_user_is_told_each_setting_and_saving_keeps_them(tmp_path):
    scenario, told = opened("by_age.toml")
    for setting in (
        "population.reciprocal=False",
        " isolation.resumes=False",
        "population.groups.staff.isolation.resumes=False",
        "screening.sensitivity=SensitivityFunction.constant(level=1.0)",
        "screening.recovered_false_positives=False",
        "screening.exempt_days=0",
        "imports.1.exact=True",
    ):
        assert setting in told
    ct.save(scenario, path := tmp_path / "again.toml")
    assert "format_version = 2" in path.read_text()
    assert ct.load(path) == scenario


def test_raising_the_version_by_hand_gives_todays_defaults(tmp_path):
    with zipfile.ZipFile(SAVED / "staged.npz") as archive:
        data = json.loads(archive.read("campustest.json"))["scenario"]
    (path := tmp_path / "staged.json").write_text(json.dumps({"format_version": 2, **data}))
    scenario = ct.load(path)
    assert (scenario.disease.daily, scenario.isolation.resumes) == (False, True)
    assert scenario.disease.transmission_rate == pytest.approx(1.5 / 5)


def test_a_setting_that_an_old_file_was_given_by_hand_is_kept(tmp_path):
    text = (
        (SAVED / "by_age.toml").read_text().replace("[screening]", "[screening]\nexempt_days = 9")
    )
    (path := tmp_path / "edited.toml").write_text(text)
    with pytest.warns(ct.InputWarning, match="has format 1"):
        assert ct.load(path).screening.exempt_days == 9


def test_omicron_keeps_its_old_timing():
    scenario, _ = opened("omicron.toml")
    assert scenario.disease == ct.papers.middleton2024.scenario().disease.replace({"r0": 2})
    assert scenario.isolation.resumes


def test_a_trigger_that_could_never_fire_is_taken_out():
    scenario, told = opened("dead_trigger.json")
    assert scenario.trigger is None
    assert "trigger=None" in told
