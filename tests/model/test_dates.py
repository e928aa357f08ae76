"""Dates stand for day numbers, and change nothing else."""

import datetime
import io
import json

import numpy as np
import pandas as pd
import pytest

import campustest as ct
from campustest._cli.main import main

Imports, Schedule = ct.ImportProcess, ct.TestingSchedule

# 16 February 2028 is a Wednesday, so the leap day is day 14.
START = "2028-02-16"
BASE = ct.Scenario(
    population=3000,
    days=35,
    disease=ct.Disease(r0=2, generation_time=ct.GenerationTime.gamma(mean=5, sd=2)),
    initial=ct.InitialState(infected=20),
    screening=ct.Screening(schedule=Schedule.regular(7), sensitivity=0.8, lag=1),
)
DATED = BASE.replace(
    {
        "start": START,
        "screening.schedule": Schedule.weekdays(["Mon", "Thu"]),
        "imports": Imports.pulses(infections=9, on=["2028-02-29", datetime.date(2028, 3, 1)])
        + Imports.pulses(infections=2, every=7, start=np.datetime64("2028-03-02"))
        + Imports.piecewise(starts=["2028-02-20", "2028-03-05"], per_day=[1, 3]),
        "changes": {
            "party": ct.Change(first="2028-02-28", last="2028-03-01", transmission=[2, 3, 4]),
            "pause": ct.Change(start="2028-03-06", end="2028-03-10", frequency=0),
            "late": ct.Change(first="2028-03-15", last=35, schedule=Schedule.weekdays(["Fri"])),
        },
        "trigger": ct.Trigger(above=40, schedule=Schedule.weekdays(["Tue", "Sat"])),
    }
)
TWIN = BASE.replace(
    {
        "screening.schedule": Schedule.weekdays(["Mon", "Thu"], first_day="Wed"),
        "imports": Imports.pulses(infections=9, on=[14, 15])
        + Imports.pulses(infections=2, every=7, start=16)
        + Imports.piecewise(starts=[4, 18], per_day=[1, 3]),
        "changes": {
            "party": ct.Change(first=13, last=15, transmission=[2, 3, 4]),
            "pause": ct.Change(start=19, end=23, frequency=0),
            "late": ct.Change(start=28, schedule=Schedule.weekdays(["Fri"], first_day="Wed")),
        },
        "trigger": ct.Trigger(
            above=40, schedule=Schedule.weekdays(["Tue", "Sat"], first_day="Wed")
        ),
    }
)


@pytest.mark.parametrize(
    "engine", [ct.Renewal(), ct.Stochastic(replicates=3, seed=1), ct.Agents(replicates=3, seed=1)]
)
def test_a_dated_scenario_gives_exactly_the_numbers_of_its_twin(engine):
    dated, twin = ct.simulate(DATED, engine), ct.simulate(TWIN, engine)
    assert dated.series.keys() == twin.series.keys()
    for name, values in twin.series.items():
        np.testing.assert_array_equal(dated.series[name], values)


def test_the_cohort_engine_takes_dated_imports():
    campus = ct.papers.paltiel2020.scenario()
    dated = {"start": START, "imports": Imports.pulses(infections=9, on=["2028-03-01"])}
    twin = {"imports": Imports.pulses(infections=9, on=[15])}
    one, other = (ct.simulate(campus.replace(x), ct.Cohort()) for x in (dated, twin))
    assert one.metrics == other.metrics


def test_things_happen_on_their_dates():
    quiet = {"disease.r0": 0, "trigger": None, "changes": {"pause": DATED.changes["pause"]}}
    result = ct.simulate(DATED.replace(quiet))
    table = result.to_pandas()
    assert result.dates[[0, 1, -1]].astype(str).tolist() == ["2028-02-15", START, "2028-03-21"]
    assert set(table.index[table.tests > 0].day_name()) == {"Monday", "Thursday"}
    assert table.tests["2028-03-06":"2028-03-09"].sum() == 0 < table.tests["2028-03-13"]
    assert table.incidence["2028-02-29"] > 9 > table.incidence["2028-02-28"]
    assert table.incidence["2028-02-19"] == 0 < table.incidence["2028-02-20"]
    assert result.to_xarray().tests.sel(date="2028-03-13") == table.tests["2028-03-13"]
    assert ct.simulate(TWIN).dates is None


def test_an_ensemble_has_dates_too():
    runs = ct.simulate(DATED, ct.Stochastic(replicates=2, seed=1))
    assert runs.to_pandas().incidence[1, "2028-02-29"] == runs.incidence[1, 14]
    assert runs.to_xarray().incidence.dims == ("replicate", "date")


def test_a_series_is_read_by_its_dates():
    backwards = pd.Series([4, 3, 2], pd.to_datetime(["2028-03-01", "2028-02-29", "2028-02-28"]))
    assert ct.Change(first="2028-02-28", transmission=backwards).transmission == (2, 3, 4)
    with pytest.raises(ct.InputError, match="each of its days"):
        ct.Change(first="2028-02-27", transmission=backwards)


def test_r_can_be_asked_for_on_a_date():
    assert ct.effective_r(DATED, time="2028-02-29") == ct.effective_r(TWIN, time=13)
    assert ct.effective_r(DATED, time="2028-02-29") > ct.effective_r(DATED, time="2028-02-28")


@pytest.mark.parametrize(
    ("start", "starts", "rates"),
    [
        (None, [0, 10, 20], [1, 2, 3]),
        ("2028-01-30", [2, 12, 22], [1, 2, 3]),
        (START, [0, 5], [2, 3]),
    ],
)
def test_a_dated_file_of_imports_follows_the_calendar(start, starts, rates, tmp_path):
    text = "date,per_day\n2028-02-01,1\n2028-02-11,2\n2028-02-21,3\n"
    campus = BASE.replace({"start": start, "imports": Imports.from_csv(io.StringIO(text))})
    ct.save(campus, tmp_path / "campus.toml")
    twin = BASE.replace({"imports": Imports.piecewise(starts=starts, per_day=rates)})
    for scenario in (campus, ct.load(tmp_path / "campus.toml")):
        assert ct.simulate(scenario).metrics == ct.simulate(twin).metrics


@pytest.mark.parametrize("name", ["campus.toml", "campus.json"])
def test_dates_are_saved(name, tmp_path):
    ct.save(DATED, tmp_path / name)
    assert ct.load(tmp_path / name) == DATED


def test_a_date_can_be_swept_and_saved(tmp_path):
    firsts = ["2028-02-20", datetime.date(2028, 3, 10)]
    campus = BASE.replace({"start": START, "changes": {"masks": ct.Change(transmission=0.3)}})
    grid = ct.sweep(campus, {"changes.masks.first": firsts}, checkpoint=tmp_path / "work")
    assert grid.total_infections[0] < grid.total_infections[1]
    ct.save(grid, tmp_path / "grid.npz")
    assert "2028-03-10" in repr(ct.load(tmp_path / "grid.npz"))


def test_the_command_line_takes_and_gives_dates(capsys):
    pause = "changes.pause={first=2028-02-29, last=2028-02-29, frequency=0}"
    settings = ["--set", f"start={START}", "--set", pause]
    assert main(["run", "chang2020", *settings, "--series", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["date"] for row in rows[1:] if not row["tests"]] == ["2028-02-29"]


def test_a_plot_has_dates_and_shades_each_change_once():
    result = ct.simulate(DATED)
    ax = result.plot("isolated", ax=result.plot("incidence"))
    assert ax.get_xlabel() == "Date"
    assert [text.get_text() for text in ax.texts] == ["party", "pause", "late"]
    assert [patch.get_width() for patch in ax.patches] == [3, 4, 7]


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"start": None}, "imports.0.on.0", "the scenario has no start"),
        ({"start": None, "imports": None}, "changes.party.first", "the scenario has no start"),
        ({"days": 20}, "changes.pause.end", "in the term, 2028-02-16 to 2028-03-06"),
        ({"changes.late.first": "2028-02-15"}, "changes.late.first", "must be in the term"),
        ({"changes.late.last": "2028-03-22"}, "changes.late.last", "must be in the term"),
        ({"imports.2.starts.1": "2029-01-01"}, "imports.2.starts.1", "must be in the term"),
        ({"imports.2.starts.1": 30}, "imports.2.starts", "all numbers or all dates"),
        ({"imports.2.starts.1": "2028-02-17"}, "imports.2.starts.1", "before it, 2028-02-20"),
        ({"changes.party.last": "2028-02-27"}, "changes.party.last", "first day, 2028-02-28"),
        ({"changes.late.last": 28}, "changes.late.last", "first day, which is day 29"),
        ({"changes.party.last": 16}, "changes.party.transmission", "each of the 4 days"),
        ({"changes.party.start": 3}, "changes.party.start", "left out when first is given"),
        ({"changes.party.end": 30}, "changes.party.end", "left out when last is given"),
        ({"changes.party.first": 0}, "changes.party.first", "from 1"),
        ({"start": "2027-02-29"}, "start", 'a date, like "2020-09-02"'),
        ({"start": "9999-12-31"}, "start", "1700 to 2150"),
        ({"screening.schedule.first_day": "Mon"}, "screening.schedule.first_day", "'Wednesday'"),
        ({"trigger.schedule.first_day": "Fri"}, "trigger.schedule.first_day", "'Wednesday'"),
    ],
)
def test_a_wrong_date_is_refused_by_name(changes, field, words):
    with pytest.raises(ct.InputError, match=words) as caught:
        DATED.replace(changes)
    assert caught.value.field == field


def test_a_fit_needs_counts_that_start_with_the_term():
    counts = ct.Counts(start="2028-02-17", tests=[400] * 21, positives=[3] * 21)
    with pytest.raises(ct.InputError, match="the first day of the counts, 2028-02-17"):
        ct.fit(BASE.replace({"start": START}), counts, "disease.r0")
