"""Immunity that is gained and lost, against closed forms and differential equations."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import engines
from support.checks import assert_counts, assert_mean
from support.engines import series_of

import campustest as ct

Duration = ct.Duration
ENGINES = ("Renewal", "Stochastic", "Agents")
# The reference model follows one person at a time, which is slow on campuses of these sizes.
REFERENCE = pytest.param("reference", marks=pytest.mark.verify)
PEOPLE, R0, INFECTIOUS, IMMUNE = 200_000, 2.5, 5, 40

SIRS = {
    "by age": ct.Disease(
        r0=R0,
        generation_time=ct.GenerationTime.sir(infectious_days=INFECTIOUS),
        immune_days=Duration.exponential(IMMUNE),
    ),
    "by stage": ct.StagedDisease(
        r0=R0,
        stages={"ill": ct.Stage(duration=Duration.exponential(INFECTIOUS))},
        immune_days=Duration.exponential(IMMUNE),
    ),
}
# Nobody transmits here, so that whatever happens to immunity can be read off.
QUIET = ct.Scenario(
    population=40_000, days=60, disease=ct.Disease(r0=0, generation_time=ct.GenerationTime.fixed(2))
)
DAYS = np.arange(61)


def sirs(days, infected):
    def slopes(_, state):
        susceptible, ill, recovered, _ = state
        new = R0 / INFECTIOUS * ill * susceptible / PEOPLE
        waning = recovered / IMMUNE
        return waning - new, new - ill / INFECTIOUS, ill / INFECTIOUS - waning, new

    start = PEOPLE - infected, infected, 0, infected
    return solve_ivp(slopes, (0, days), start, t_eval=np.arange(days + 1), rtol=1e-9, atol=1e-6).y


@pytest.mark.parametrize("disease", SIRS)
@pytest.mark.parametrize("engine", ENGINES)
def test_sirs_follows_its_equations_to_the_endemic_level(engine, disease):
    disease = SIRS[disease]
    if engine == "Renewal" and isinstance(disease, ct.StagedDisease):
        disease = disease.to_disease()
    campus = ct.Scenario(
        population=PEOPLE, days=400, disease=disease, initial=ct.InitialState(infected=4000)
    )
    series = series_of(engine, campus, replicates=2 if engine == "Agents" else 4)
    endemic = (1 - 1 / R0) * PEOPLE / (INFECTIOUS + IMMUNE)
    assert series["incidence"][:, 250:].mean() == pytest.approx(endemic, rel=0.01)

    susceptible, _, _, infections = sirs(400, 4000)
    within = 0.001 if engine == "Renewal" else 0.01
    assert np.abs(series["susceptible"].mean(axis=0) - susceptible).max() < within * PEOPLE
    found = series["cumulative_infections"].mean(axis=0)
    assert found[20:] == pytest.approx(infections[20:], rel=2 * within)
    # Those who were never infected are all but gone by the end.
    first_infections = found[-1] - series["reinfections"].sum(axis=1).mean()
    assert first_infections == pytest.approx(PEOPLE, rel=0.001)


@pytest.mark.parametrize("engine", [*ENGINES, REFERENCE])
def test_reinfections_at_a_steady_risk_are_all_but_each_persons_first(engine):
    campus = QUIET.replace(
        {
            "population": 10_000,
            "disease.immune_days": 9,
            "imports": ct.ImportProcess.per_person(0.03),
        }
    )
    series = series_of(engine, campus)
    firsts = (series["incidence"] - series["reinfections"]).cumsum(axis=1)
    assert_counts(firsts, -10_000 * np.expm1(-0.03 * DAYS), 10_000)
    assert series["reinfections"][:, :11].sum() == pytest.approx(0, abs=1e-3)
    assert series["reinfections"][:, 15:].min() > 0


@pytest.mark.parametrize("engine", ENGINES)
def test_immunity_that_outlasts_the_term_changes_no_series(engine):
    campus = ct.papers.chang2020.scenario().replace({"days": 40})
    engine = (
        ct.Renewal(step=0.25) if engine == "Renewal" else getattr(ct, engine)(seed=1, replicates=5)
    )
    plain = ct.simulate(campus, engine)
    waning = ct.simulate(campus.replace({"disease.immune_days": 90}), engine)
    assert not waning.reinfections.any()
    for name, values in plain.series.items():
        np.testing.assert_allclose(waning.series[name], values, rtol=1e-6, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("engine", ["Agents", REFERENCE])
def test_nobody_is_reinfected_before_their_stay_is_over(engine):
    campus = QUIET.replace(
        {
            "population": 4000,
            "days": 20,
            "initial.infected": 4000,
            "disease.immune_days": 3,
            "disease.incubation": 1,
            "isolation": ct.Isolation(days=12, on_symptoms=1),
            "imports": ct.ImportProcess.per_person(0.2),
        }
    )
    daily = series_of(engine, campus)["reinfections"].mean(axis=0)
    # Without their stays, three quarters would be.
    assert daily[:13].sum() < 0.02 * 4000
    assert daily[:17].sum() == pytest.approx(-4000 * math.expm1(-0.2 * 3), rel=0.06)


@pytest.mark.parametrize("engine", [*ENGINES, REFERENCE])
def test_protection_halves_in_a_half_life_and_initial_immunity_lasts(engine):
    immunity = ct.Immunity(coverage=0.5, efficacy=0.8, leaky=False, half_life=20)
    series = series_of(engine, QUIET.replace({"immunity": immunity, "initial.immune": 0.25}))
    assert_counts(30_000 - series["susceptible"], 12_000 * 0.5 ** (DAYS / 20), 12_000)


@pytest.mark.parametrize("engine", [*ENGINES, REFERENCE])
def test_leaky_protection_wanes_as_its_equations_say(engine):
    immunity = ct.Immunity(coverage=0.9, efficacy=0.7, half_life=15)
    campus = QUIET.replace({"immunity": immunity, "imports": ct.ImportProcess.per_person(0.01)})

    def slopes(_, state):
        lapsing = math.log(2) / 15 * state[1]
        return lapsing - 0.01 * state[0], -lapsing - 0.003 * state[1]

    left = solve_ivp(slopes, (0, 60), (4000, 36_000), t_eval=DAYS, rtol=1e-9).y.sum(axis=0)
    assert_counts(series_of(engine, campus)["cumulative_infections"], 40_000 - left, 40_000)


@pytest.mark.parametrize("engine", [*ENGINES, REFERENCE])
def test_doses_go_to_the_unvaccinated_until_none_are_left(engine):
    changes = {
        "clinic": ct.Change(first=5, last=5, vaccination=0.3),
        "drive": ct.Change(first=21, vaccination=0.025),
    }
    immunity = ct.Immunity(coverage=0.2, efficacy=0.6, leaky=False)
    series = series_of(engine, QUIET.replace({"immunity": immunity, "changes": changes}))
    covered = np.minimum(0.2 + 0.3 * (DAYS >= 5) + 0.025 * np.maximum(DAYS - 20, 0), 1)
    doses = series["doses"].cumsum(axis=1).mean(axis=0)
    assert doses == pytest.approx(40_000 * (covered - 0.2), abs=1)
    assert_counts(40_000 - series["susceptible"], 40_000 * 0.6 * covered, 40_000)


def test_doses_are_priced_by_group():
    campus = QUIET.replace(
        {
            "population": ct.Population(groups={"residents": 100, "staff": 300}),
            "immunity": ct.Immunity(coverage=0, efficacy=0.5),
            "changes": {"drive": ct.Change(end=2, vaccination=0.4, groups="residents")},
            "costs.dose": 20,
        }
    )
    result = ct.simulate(campus)
    assert (result.total_doses, result.total_cost) == pytest.approx((80, 1600))
    assert result.groups["staff"].total_cost == 0


@pytest.mark.parametrize("engine", [*ENGINES, REFERENCE])
def test_a_variant_escapes_its_share_of_every_kind_of_immunity(engine):
    campus = QUIET.replace(
        {
            "initial": ct.InitialState(infected=8000, immune=0.25),
            "immunity": ct.Immunity(coverage=0.4),
            "changes": {
                "one": ct.Change(first=11, escape=0.3),
                "two": ct.Change(first=31, escape=0.5),
            },
        }
    )
    immune = 30_000 * np.where(DAYS > 10, 0.7, 1) * np.where(DAYS > 30, 0.5, 1)
    assert_counts(40_000 - series_of(engine, campus)["susceptible"], immune, 30_000)


def test_r_follows_vaccination_waning_and_a_variant():
    changes = {
        "clinic": ct.Change(first=11, last=11, vaccination=0.4),
        "variant": ct.Change(first=41, transmission=1.5, escape=0.5),
    }
    immunity = ct.Immunity(coverage=0.2, efficacy=0.8, half_life=10)
    campus = QUIET.replace({"disease.r0": 2, "immunity": immunity, "changes": changes})
    covered = {0: 0.2, 10: 0.1 + 0.4, 30: 0.125, 40: 0.0625 / 2}
    expected = [2 * (1 - 0.8 * x) * (1.5 if time == 40 else 1) for time, x in covered.items()]
    assert [ct.effective_r(campus, time=time) for time in covered] == pytest.approx(expected)


def test_every_infection_of_a_person_is_listed():
    campus = ct.Scenario(
        population=300,
        days=120,
        disease=SIRS["by stage"].replace({"immune_days": 10}),
        screening=ct.Screening(schedule=ct.TestingSchedule.regular(14), sensitivity=0.8),
        isolation=ct.Isolation(days=5),
        initial=ct.InitialState(infected=20),
    )
    runs = ct.simulate(campus, ct.Agents(replicates=2, seed=1))
    cases = runs.infections(1)

    def by_day(days):
        return np.bincount(list(days), minlength=121).tolist()

    assert (
        by_day(x.day for x in cases) == np.diff(runs.cumulative_infections[1], prepend=0).tolist()
    )
    assert by_day(x.isolated_on for x in cases if x.isolated_on) == runs.true_positives[1].tolist()
    assert len(cases) - len({x.person for x in cases}) == runs.total_reinfections[1] > 300
    infected_on, offspring = {}, []
    for case in cases:
        offspring += [] if case.source is None else [infected_on[case.source]]
        assert case.day >= infected_on.get(case.person, -10) + 10
        infected_on[case.person] = case.day
    assert by_day(offspring) == runs.offspring[1].tolist()


def test_the_cohort_engine_counts_deaths_by_severity():
    campus = QUIET.replace({"disease": SIRS["by stage"].replace({"immune_days": None})})
    deadly = campus.replace(
        {"initial.infected": 9, "severity": ct.Severity(hospital=0, deaths=0.1)}
    )
    result = ct.simulate(deadly, ct.Cohort())
    assert result.total_deaths == pytest.approx(0.1 * result.total_infections)


@pytest.mark.parametrize("engine", engines.RANDOM)
@pytest.mark.parametrize("deaths", [0.01, 0.1, 0.4])
def test_severity_counts_deaths_among_the_most_ill(engine, deaths):
    severity = ct.Severity(hospital=0.2, icu=0.05, deaths=deaths)
    campus = QUIET.replace(
        {"days": 2, "population": 500, "initial.infected": 500, "severity": severity}
    )
    runs = engines.run(engine, campus, 200)
    assert_mean(runs.total_deaths, 500 * deaths)
    assert ct.simulate(campus).total_deaths == pytest.approx(500 * deaths)
    assert ((runs.total_deaths <= runs.total_icu_admissions) == (deaths < 0.05)).mean() > 0.99
    assert ((runs.total_deaths <= runs.total_hospitalisations) == (deaths < 0.2)).all()


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"disease.immune_days": 0.5}, "disease.immune_days", "a day or more"),
        ({"changes.drive": ct.Change(vaccination=0.1)}, "immunity", "changes.drive.vaccination"),
        (
            {
                "disease": SIRS["by stage"].replace({"stages.ill.then": "dead"}),
                "severity": ct.Severity(hospital=0.1, deaths=0.1),
            },
            "severity.deaths",
            "counts deaths already",
        ),
    ],
)
def test_what_could_not_take_effect_is_refused(changes, field, words):
    with pytest.raises(ct.InputError, match=words) as caught:
        QUIET.replace(changes)
    assert caught.value.field == field


@pytest.mark.parametrize("exit_test", [None, ct.ExitTest(after=5, interval=1)])
def test_someone_infected_many_times_is_found_once(exit_test):
    """The test finds a case for ever, and it starts after about three infections each."""
    hazard, days = 0.12, 44
    scenario = QUIET.replace(
        {
            "days": days,
            "disease.immune_days": 3,
            "imports": ct.ImportProcess.piecewise(
                starts=[0, days - 4], per_day=[hazard * 40_000, 0]
            ),
            "screening": ct.Screening(
                schedule=ct.TestingSchedule.regular(4), sensitivity=ct.SensitivityFunction.perfect()
            ),
            "isolation": ct.Isolation(days=10, exit=exit_test),
            "changes": {"none_yet": ct.Change(start=0, end=days - 4, frequency=0)},
        }
    )
    series = {key: x.sum(axis=1).mean() for key, x in series_of("Agents", scenario).items()}
    ever_infected = 40_000 * (1 - math.exp(-hazard * (days - 4)))
    assert series["incidence"] > 2.5 * ever_infected
    assert series["true_positives"] == pytest.approx(ever_infected, rel=0.01)
    # The engines that follow cohorts would find each infection.
    longer = scenario.replace({"disease.immune_days": 12, "isolation.exit": None})
    for engine in (ct.Renewal(), ct.Stochastic()):
        with pytest.raises(ct.UnsupportedError, match="Agents"):
            ct.simulate(longer, engine)


@pytest.mark.parametrize("engine", [*ENGINES, REFERENCE])
def test_a_drive_reaches_those_whom_a_variant_escapes_on_the_same_day(engine):
    campus = QUIET.replace(
        {
            "population": 4000,
            "days": 30,
            "initial.infected": 4000,
            "immunity": ct.Immunity(coverage=0, efficacy=1, leaky=False),
            "imports": ct.ImportProcess.per_person(1),
            "changes.variant": ct.Change(start=20, escape=1),
            "changes.drive": ct.Change(start=20, end=21, vaccination=0.5),
        }
    )
    assert series_of(engine, campus)["reinfections"].sum(axis=1).mean() == pytest.approx(
        2000, rel=0.05
    )


STARTS_IMMUNE = QUIET.replace(
    {"population": 4000, "initial.immune": 0.5, "initial.immune_days": Duration.exponential(20)}
)


@pytest.mark.parametrize("engine", ["Agents", "reference"])
def test_initial_immunity_ends_when_its_days_are_over(engine):
    expected = 4000 - 2000 * np.exp(-DAYS / 20)
    assert_counts(series_of(engine, STARTS_IMMUNE)["susceptible"], expected, 4000)


@pytest.mark.parametrize("engine", ["Agents", "reference"])
def test_initial_immunity_holds_until_the_moment_that_it_ends(engine):
    changes = {"initial.immune": 1, "initial.immune_days": 2.2, "days": 3}
    exposed = STARTS_IMMUNE.replace(changes | {"imports": ct.ImportProcess.per_person(0.5)})
    infections = series_of(engine, exposed)["cumulative_infections"]
    assert not infections[:, 2].any()
    unprotected = series_of(engine, exposed.replace({"initial": ct.InitialState(), "days": 1}))
    escaping_a_day = 1 - unprotected["cumulative_infections"][:, 1].mean() / 4000
    assert infections[:, 3].mean() == pytest.approx(4000 * (1 - escaping_a_day**0.8), rel=0.08)


@pytest.mark.parametrize("engine", ["Agents", "reference"])
def test_a_dose_after_a_variant_outlasts_the_initial_immunity(engine):
    changes = {"immunity": ct.Immunity(coverage=0, efficacy=1), "initial.immune_days": 20}
    changes["changes.variant"] = ct.Change(start=5, escape=1)
    changes["changes.drive"] = ct.Change(start=10, end=11, vaccination=1)
    assert not series_of(engine, STARTS_IMMUNE.replace(changes))["susceptible"][:, 11:].any()


def test_r_rises_as_initial_immunity_wanes():
    term = STARTS_IMMUNE.replace({"disease.r0": 2})
    assert ct.effective_r(term, time=20) == pytest.approx(2 * (1 - 0.5 / math.e))


def test_days_of_immunity_for_nobody_give_a_warning():
    with pytest.warns(ct.InputWarning, match="nobody starts immune"):
        QUIET.replace({"initial.immune_days": 20})
