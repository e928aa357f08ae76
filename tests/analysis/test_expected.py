"""With no engine, the answer is the expected outcome."""

import json

import numpy as np
import pytest
from support.everyday import BY_AGE, INFLUENZA, PRICED, latent_then_ill
from support.ordinary import ordinary_scenario

import campustest as ct
from campustest._cli.main import main
from campustest._engines.registry import quickest_random
from campustest._model.scenario import plan_of

INTERVAL = "screening.schedule.interval"
SMALL = BY_AGE.replace(
    {"population": 120, "disease.r0": 2.5, "imports.per_day": 0.01, "screening": None}
)
FEW_BEDS = PRICED.replace({"isolation.beds": 40})


def error_of(values):
    return values.std() / np.sqrt(values.size)


def assert_near(result, metric, right):
    """The right values are means of 500 or more terms, rounded to a whole number."""
    values = result.ensemble.metrics[metric]
    allowed = 4 * values.std() * np.sqrt(1 / values.size + 1 / 500) + 0.5
    assert result.metrics[metric] == pytest.approx(right, abs=allowed)


def test_a_small_community_often_escapes():
    assert_near(ct.simulate(SMALL), "total_infections", 52)
    assert ct.simulate(SMALL, ct.Renewal()).total_infections > 100


def test_few_introductions_often_come_to_nothing():
    changes = {"population": 150, "disease.r0": 2.5, "imports.per_day": 0.05, "initial.infected": 0}
    scenario = ct.papers.chang2020.scenario("li-kucirka-weekly").replace(changes)
    assert_near(ct.simulate(scenario), "total_infections", 53)


def test_a_fast_virus_that_starts_from_few_cases_is_late_in_some_terms():
    scenario = ordinary_scenario(128)
    assert plan_of(scenario).size > 10_000
    expected = ct.simulate(scenario).total_infections
    assert expected < 0.95 * ct.simulate(scenario, ct.Renewal()).total_infections


def test_beds_run_out_although_the_average_course_fits():
    result = ct.simulate(FEW_BEDS)
    assert_near(result, "days_over_capacity", 22)
    assert result.peak_isolated == result.isolated.max() < result.ensemble.peak_isolated.mean()
    chance = result.ensemble.chance_over_capacity().probability
    for text in (repr(result), result._repr_html_()):
        assert "peak_isolated (of the average course)" in text
        assert f"Beds run out in {chance:.0%} of random terms" in text
        assert "with a standard error of" in text
    assert "Beds run out in" in repr(ct.simulate(FEW_BEDS, ct.Renewal()))
    assert "average course" not in repr(result.ensemble.replicate(0))


def test_a_trigger_fires_although_the_average_course_stays_below_it():
    scenario = PRICED.replace({"trigger": ct.Trigger(above=28, frequency=2)})
    assert_near(ct.simulate(scenario), "days_triggered", 13)


def test_a_search_judges_limits_on_random_terms():
    choices, limits = {INTERVAL: [2, 2.5, 3, 3.5, 4, 5]}, {"peak_isolated": 40}
    on_average = ct.optimize(PRICED, choices, ct.Renewal(), limits=limits)
    assert on_average.best.labels == {INTERVAL: 3.5}
    assert on_average.best.chance is None
    assert "chance" not in on_average.to_pandas()
    assert "on the average course" in repr(on_average)
    decision = ct.optimize(PRICED, choices, limits=limits, draws=200)
    (flattered,) = (x for x in decision.candidates if x.labels == {INTERVAL: 3.5})
    assert flattered.status == "unsafe"
    terms = ct.simulate(flattered.scenario, ct.Stochastic(replicates=1000, seed=1))
    assert 1 - terms.chance_above("peak_isolated", 40).probability == pytest.approx(0.11, abs=0.04)
    longest = ct.limit_of_control(PRICED, INTERVAL, limits=limits, step=0.5, draws=200)
    assert longest < ct.limit_of_control(PRICED, INTERVAL, ct.Renewal(), limits=limits, step=0.5)


@pytest.mark.parametrize(
    ("scenario", "engine"),
    [
        (BY_AGE, ct.Renewal),
        (INFLUENZA, ct.Renewal),
        (ct.papers.chang2020.scenario(), ct.Renewal),
        (ct.papers.paltiel2020.scenario(), ct.Cohort),
        (
            BY_AGE.replace({"disease": latent_then_ill(2, 4, r0=1), "screening.sensitivity": 1}),
            ct.Stochastic,
        ),
        (
            BY_AGE.replace({"population": ct.ContactNetwork.campus(200, seed=1), "days": 30}),
            ct.Agents,
        ),
        (INFLUENZA.replace({"population": 100, "imports.per_day": 0.1}), ct.Agents),
    ],
)
def test_the_quickest_engine_that_is_right(scenario, engine):
    result = ct.simulate(scenario)
    assert type(result) is ct.Result
    assert type(result.engine) is engine


def test_a_term_with_too_many_counts_goes_to_agents(monkeypatch):
    monkeypatch.setattr("campustest._engines.stochastic.inputs._MAX_COUNTS", 100)
    with pytest.raises(ct.UnsupportedError, match=r"counts, and the limit.*use ct\.Agents"):
        ct.simulate(SMALL, ct.Stochastic())
    assert type(ct.simulate(SMALL).engine) is ct.Agents


def test_a_mean_is_that_of_its_ensemble_and_repeats(tmp_path):
    result = ct.simulate(SMALL)
    runs = result.ensemble
    assert error_of(runs.total_infections) <= 0.02 * result.total_infections
    assert error_of(runs.total_infections[: len(runs) // 4]) > 0.02 * result.total_infections
    np.testing.assert_allclose(result.incidence, runs.incidence.mean(axis=0))
    np.testing.assert_array_equal(
        ct.simulate(SMALL, result.engine).total_infections, runs.total_infections
    )
    assert ct.simulate(SMALL).metrics == result.metrics
    assert runs.ensemble is runs
    ct.save(result, path := tmp_path / "mean.npz")
    assert repr(ct.load(path)) == repr(result)


def test_the_cap_on_terms_shows_in_the_standard_error():
    result = ct.simulate(SMALL.replace({"imports.per_day": 1e-4}))
    assert result.engine.replicates == 8192
    error = error_of(result.ensemble.total_infections) / result.total_infections
    assert error > 0.05
    assert f"8,192 random terms, with a standard error of {error:.1%}" in repr(result)


def test_any_result_has_an_ensemble_and_so_has_a_group():
    groups = ct.Population(groups={"students": 8000, "staff": 2000})
    result = ct.simulate(BY_AGE.replace({"population": groups}), ct.Renewal())
    staff = result.groups["staff"]
    runs = staff.ensemble.total_infections
    assert runs.mean() == pytest.approx(staff.total_infections, abs=4 * error_of(runs))
    assert result.ensemble is result.ensemble


def test_one_engine_runs_all_the_points_of_a_sweep():
    axes = {"population": [120, 10**6], "disease.r0": [0.5, 2.5]}
    scenario = SMALL.replace({"imports": ct.ImportProcess.per_person(2e-4), "days": 60})
    grid = ct.sweep(scenario, axes)
    assert type(grid.engine) is ct.Stochastic
    assert grid.total_infections.shape == (2, 2)
    assert set(grid.metrics) == set(ct.simulate(scenario).metrics)
    assert (
        grid.select({"population": 120, "disease.r0": 2.5}).metrics == ct.simulate(scenario).metrics
    )
    assert "standard error of up to" in repr(grid)
    assert ct.sweep(scenario, axes | {"population": [10**6]}).engine == ct.Renewal()


def test_a_long_sweep_says_so_and_names_the_quicker_engine(capsys, monkeypatch):
    short = FEW_BEDS.replace({"days": 10})
    ct.sweep(short, {INTERVAL: [3, 4]})
    assert "quicker" not in capsys.readouterr().err
    monkeypatch.setattr("campustest._analysis.default._LONG_SECONDS", 0)
    ct.sweep(short, {INTERVAL: [3, 4]})
    assert "engine=ct.Renewal() is far quicker" in capsys.readouterr().err


def test_draws_and_strategies_are_expected_outcomes_too():
    draws = ct.propagate(SMALL, {"disease.r0": np.array([2.5, 2.5, 2.5])}, draws=2, seed=1)
    assert draws.total_infections.tolist() == [ct.simulate(SMALL).total_infections] * 2
    tested = SMALL.replace({"screening": BY_AGE.screening, "costs.test": 5})
    table = ct.cost_effectiveness({"none": SMALL, "tested": tested})
    assert table.strategies[0].outcome == pytest.approx(ct.simulate(SMALL).total_infections)
    r0 = ct.max_controllable_r0(SMALL, 52, step=0.25)
    assert r0 > ct.max_controllable_r0(SMALL, 52, step=0.25, engine=ct.Renewal())


def test_the_command_line_gives_one_number_for_each_metric(tmp_path, capsys):
    ct.save(FEW_BEDS, path := tmp_path / "campus.toml")
    assert main(["run", str(path), "--json"]) == 0
    printed, result = json.loads(capsys.readouterr().out), ct.simulate(FEW_BEDS)
    assert printed["rows"] == [result.metrics]
    assert printed["chance_over_capacity"] == result.ensemble.chance_over_capacity().probability


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(200))
def test_the_default_is_within_5_percent_of_a_large_ensemble(seed):
    scenario = ordinary_scenario(seed)
    result, kind = ct.simulate(scenario), quickest_random([scenario])
    terms = 4000 if kind is ct.Stochastic else min(4_000_000 // plan_of(scenario).size, 4000)
    runs = ct.simulate(
        scenario, kind(replicates=terms, seed=1 + seed, keep_series=False, progress=False)
    )
    own_terms = getattr(result.engine, "replicates", np.inf)
    for metric in {"total_infections", "total_tests", "days_over_capacity"} & set(runs.metrics):
        values = runs.metrics[metric]
        spread = max(
            values.std(), result.ensemble.metrics[metric].std() if own_terms < np.inf else 0
        )
        error = spread * np.sqrt(1 / terms + 1 / own_terms)
        gap = abs(result.metrics[metric] - values.mean())
        print(
            seed,
            type(result.engine).__name__,
            metric,
            f"{max(gap - 4 * error, 0) / (values.mean() or 1):.1%}",
        )
        assert gap <= 0.05 * values.mean() + 4 * error, metric


def improvements(scenario):
    screening, immunity = scenario.screening, scenario.immunity
    yield "a longer stay", {"isolation.days": scenario.isolation.days + 3}
    yield (
        "a better test",
        {"screening.sensitivity.level": min(screening.sensitivity.level + 0.15, 1)},
    )
    if screening.lag:
        yield "a quicker test", {"screening.lag": screening.lag - 1}
    more = ct.Immunity(coverage=(immunity.coverage if immunity else 0) + 0.2, efficacy=0.6)
    yield "more vaccination", {"immunity": more}


def nudges(scenario):
    durations = ["isolation.days", INTERVAL, "screening.lag"]
    if isinstance(disease := scenario.disease, ct.Disease):
        durations += ["disease.generation_time.mean", "disease.incubation.mean"]
    if isinstance(disease, ct.StagedDisease):
        for name, stage in disease.stages.items():
            durations.append(
                f"disease.stages.{name}.duration" + ".mean" * hasattr(stage.duration, "mean")
            )
    for path in durations:
        yield path, {path: scenario._at(path) * 1.001}


def changes_in_infections(scenario, variants):
    """Yield each variant's name, its change in expected infections and that change's error."""
    base = ct.simulate(scenario)
    for name, changes in variants:
        pair = base, ct.simulate(scenario.replace(changes))
        errors = [error_of(x.ensemble.total_infections) for x in pair if x._is_mean_of_terms]
        change = pair[1].total_infections - base.total_infections
        yield (
            name,
            change / base.total_infections,
            np.hypot.reduce([0, *errors]) / base.total_infections,
        )


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(200, 300))
def test_doing_more_never_raises_infections(seed):
    # A trigger is left out: an improvement can keep it from firing, and so take away its effect.
    scenario = ordinary_scenario(seed).replace({"trigger": None, "isolation.beds": None})
    for name, change, error in changes_in_infections(scenario, improvements(scenario)):
        assert change <= 0.002 + 4 * error, name


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(300, 400))
def test_a_tiny_change_in_a_duration_has_a_tiny_effect(seed):
    scenario = ordinary_scenario(seed)
    for path, change, error in changes_in_infections(scenario, nudges(scenario)):
        print(seed, path, f"{change:+.2%} ± {error:.2%}")
        assert abs(change) < 0.02 + 4 * error, path
