"""Default settings describe a real programme.

Figures are from an independent simulation, or from 0.3.0 with the matching option set.
"""

import numpy as np
import pytest
from support import engines, gaps
from support.everyday import BY_AGE, INFLUENZA, ONE_A_DAY, every, flu, latent_then_ill

import campustest as ct
from campustest._engines.expected import choice
from campustest._model.numerics.cases import CasesByLoad

exponential, omicron = ct.Duration.exponential, ct.pathogens.omicron
SEIR = latent_then_ill(exponential(2), exponential(5), r0=2)
AT_RANDOM = ct.Screening(schedule=ct.TestingSchedule.random(3.5), sensitivity=0.8)


def infections(scenario, engine=None):
    return float(np.mean(ct.simulate(scenario, engine or ct.Renewal()).total_infections))


def near(runs, expected, rel=0.01):
    """Say whether a mean over replicates is within a share of a value, beyond chance."""
    runs = np.atleast_1d(runs)
    return abs(runs.mean() - expected) <= rel * expected + 4 * runs.std() / np.sqrt(runs.size)


# Stays


@pytest.mark.parametrize(("days", "right"), [(0, 7991), (1, 7089), (5, 774), (10, 319)])
def test_a_longer_stay_prevents_more(days, right):
    assert infections(BY_AGE.replace({"isolation.days": days})) == pytest.approx(right, rel=0.005)


@pytest.mark.parametrize("stay", [0, 3, exponential(3)])
def test_the_released_of_a_staged_disease_transmit_on_the_cohort_engine(stay):
    changes = {"population": 10**6, "days": 60, "disease": SEIR, "screening": AT_RANDOM}
    scenario = BY_AGE.replace(changes | {"isolation.days": stay, "imports.per_day": 100})
    runs = engines.run("Stochastic", scenario, 16)
    assert near(runs.total_infections, infections(scenario, ct.Cohort()))
    if stay == 0:
        untested = infections(scenario.replace({"screening": None}), ct.Cohort())
        assert infections(scenario, ct.Cohort()) == pytest.approx(untested, rel=1e-3)


def test_resumes_is_a_plain_flag():
    assert ct.Isolation().resumes is True
    with pytest.raises(ct.InputError, match="resumes"):
        ct.Isolation(resumes=None)


# Stages

UNSCREENED = BY_AGE.replace({"screening": None, "isolation.days": "recovery", "disease": SEIR})


@pytest.mark.parametrize(
    ("edit", "right"),
    [({"self_isolation": 0.3}, 307), ({"duration.mean": 2.5}, 913), ({"infectiousness": 0.5}, 692)],
)
def test_an_edit_to_a_stage_keeps_the_rate(edit, right):
    edited = UNSCREENED.replace({f"disease.stages.I.{path}": x for path, x in edit.items()})
    assert edited.disease.transmission_rate == pytest.approx(0.4)
    assert infections(edited, ct.Cohort()) == pytest.approx(right, rel=0.03)


def test_r0_is_before_self_isolation_and_fixes_the_rate_when_it_is_given():
    stages = dict(SEIR.replace({"stages.I.self_isolation": 0.3}).stages)
    assert ct.StagedDisease(r0=2, stages=stages).transmission_rate == pytest.approx(0.4)
    halved = SEIR.replace({"stages.I.infectiousness": 0.5})
    assert halved.r0 == pytest.approx(1)
    assert SEIR.replace({"stages.I.infectiousness": 0.5, "r0": 2}).transmission_rate == 0.8


def test_an_antiviral_works_beside_an_axis_of_r0():
    axes = {"disease.r0": [2, 3], "disease.stages.I.infectiousness": [1, 0.5]}
    found = ct.sweep(UNSCREENED, axes, ct.Cohort()).total_infections
    halved = [infections(UNSCREENED.replace({"disease.r0": x}), ct.Cohort()) for x in (1, 1.5)]
    np.testing.assert_allclose(found[:, 1], halved)


def test_whole_days_do_not_make_a_disease_daily():
    changes = {"screening": ct.Screening(schedule=every(3), sensitivity=0.8), "isolation.days": 7}
    for latent in (2, 2.001):
        disease = latent_then_ill(latent, 4, transmission_rate=0.5)
        scenario = BY_AGE.replace(changes | {"disease": disease, "imports.per_day": 1})
        assert disease.daily is False
        found = engines.run("Stochastic", scenario, 200).total_infections
        assert near(
            found,
            ct.simulate(scenario.replace({"disease.stages.E.duration": 2})).total_infections,
            0.05,
        )
    daily = scenario.replace({"disease.stages.E.duration": 2, "disease.daily": True})
    assert ct.effective_r(daily) < 0.8 * ct.effective_r(scenario)


def test_the_cohort_engines_default_cycle_is_accurate():
    stages = latent_then_ill(exponential(1), exponential(3), r0=1.8)
    scenario = BY_AGE.replace(
        {"disease": stages, "screening": AT_RANDOM, "screening.schedule.interval": 7}
    )
    exact = infections(scenario, ct.Cohort(cycle=1 / 2000))
    assert infections(scenario, ct.Cohort()) == pytest.approx(exact, rel=0.002)
    assert ct.Cohort(cycle=1 / 3) == ct.papers.paltiel2020.ENGINE


# Tests that follow from something

PCR = INFLUENZA.replace(
    {"screening": ct.Screening(schedule=every(14), sensitivity=flu.pcr, lag=2), "isolation.days": 5}
)


def test_a_pcr_on_symptoms_takes_as_long_as_any_other():
    inherited = PCR.replace({"symptom_testing": ct.SymptomTesting(delay=0.5)})
    assert infections(inherited) == pytest.approx(6274, rel=0.01)
    assert infections(inherited.replace({"symptom_testing.lag": 0})) == pytest.approx(496, rel=0.02)
    assert infections(inherited.replace({"symptom_testing.sensitivity": flu.pcr})) < 600


@pytest.mark.parametrize("engine", ["reference", "Renewal", "Agents"])
def test_an_exit_test_frees_people_when_its_result_comes(engine):
    never_positive = ct.SensitivityFunction.step(level=1, window=0, reach=1)
    scenario = BY_AGE.replace(
        {
            "population": 2000,
            "days": 20,
            "disease.r0": 0,
            "imports": None,
            "initial.infected": 1000,
            "screening": ct.Screening(schedule=every(1), sensitivity=never_positive, lag=2),
            "isolation": ct.Isolation(days=10, exit=ct.ExitTest(after=3)),
        }
    )
    for changes, stay in (({}, 5), ({"isolation.exit.lag": 0.5}, 3.5)):
        series = engines.series_of(engine, scenario.replace(changes))
        found = series["true_positives"].sum()
        assert series["isolation_days"].sum() / found == pytest.approx(stay, rel=0.01)
        assert series["exit_tests"].sum() == pytest.approx(found, rel=0.01)


@pytest.mark.parametrize("lag", [None, 0])
def test_a_responses_tests_have_the_screening_tests_lag(lag):
    scenario = ct.Scenario(
        population=ct.ContactNetwork.from_memberships([(person, "class") for person in range(40)]),
        days=8,
        disease=ct.Disease(r0=0, generation_time=ct.GenerationTime.li(), incubation=0.5),
        screening=ct.Screening(schedule=every(7), specificity=0, lag=3, adherence=0),
        isolation=ct.Isolation(on_symptoms=1),
        initial=ct.InitialState(infected=1),
        responses={"tests": ct.Response(signal="symptoms", tests=1, lag=lag)},
    )
    for engine in ("reference", "Agents"):
        series = engines.series_of(engine, scenario)
        assert (series["response_tests"][:, 2] == 39).all()
        assert (series["false_positives"][:, 2 if lag == 0 else 5] == 39).all()


def test_a_test_on_symptoms_has_the_screening_tests_specificity():
    blind = ct.Screening(schedule=every(7), sensitivity=0, specificity=0.6, adherence=0)
    scenario = PCR.replace(
        {"screening": blind, "symptom_testing": ct.SymptomTesting(), "disease.r0": 0}
    )
    for changes, share in (({}, 0.4), ({"symptom_testing.specificity": 0.9}, 0.1)):
        result = ct.simulate(scenario.replace(changes), ct.Renewal())
        assert result.true_positives.sum() / result.total_symptom_tests == pytest.approx(
            share, rel=0.01
        )


# Known cases

DAILY_PCR = INFLUENZA.replace(
    {
        "disease": omicron(r0=2),
        "screening": ct.Screening(schedule=every(1), sensitivity=omicron.pcr),
        "isolation.days": 5,
    }
)


def test_known_cases_are_either_excused_or_found_again():
    tested = DAILY_PCR.replace({"screening.exempt_days": 0})
    assert ct.effective_r(DAILY_PCR) == pytest.approx(0.52, abs=0.01)
    assert ct.effective_r(tested) == pytest.approx(0.03, abs=0.01)
    with pytest.raises(ct.UnsupportedError, match=r"exempt_days.*ct\.Agents"):
        ct.simulate(tested, ct.Renewal())
    small = {"population": 3000, "days": 40, "imports.per_day": 10}
    assert all(x.beyond() < 0.02 for x in gaps.from_reference(tested.replace(small), "Agents", 2))
    runs = engines.run("Agents", tested.replace(small), 40)
    assert runs.true_positives.sum() > 1.2 * runs.total_infections.sum()


@pytest.mark.parametrize(
    ("engine", "immune_days", "missed_turns"),
    [(engine, None, 4) for engine in ("reference", "Renewal", "Stochastic", "Agents")]
    + [(engine, 14, 2) for engine in ("reference", "Renewal", "Agents")],
)
def test_nobody_is_swabbed_while_excused(engine, immune_days, missed_turns):
    """Everyone is found at their first weekly test, and recovers at age 5."""
    scenario = ct.Scenario(
        population=1400,
        days=56,
        disease=ct.Disease(
            r0=0, generation_time=ct.GenerationTime.fixed(5), immune_days=immune_days
        ),
        screening=ct.Screening(
            schedule=every(7), sensitivity=ct.SensitivityFunction.step(level=1, reach=7.5)
        ),
        isolation=ct.Isolation(days=5),
        initial=ct.InitialState(infected=1400),
    )
    samples = engines.series_of(engine, scenario)["samples"].sum(axis=1).mean()
    # Immunity ends on day 19, which is before the third turn of two people in seven.
    expected = 8 - missed_turns + (2 / 7 if immune_days else 0)
    assert samples / 1400 == pytest.approx(expected, rel=0.05 if immune_days else 0.005)


@pytest.mark.parametrize("engine", ["reference", *engines.ENGINES])
def test_the_recovered_give_false_positives_like_anyone_else(engine):
    disease = latent_then_ill(exponential(1), exponential(1), r0=0)
    disease = BY_AGE.disease.replace({"r0": 0}) if engine == "Renewal" else disease
    scenario = BY_AGE.replace(
        {
            "population": 2000,
            "disease": disease,
            "screening": AT_RANDOM.replace({"specificity": 0.9, "schedule.interval": 7}),
            "imports": None,
            "initial.infected": 2000,
        }
    )
    series = engines.series_of(engine, scenario)
    samples, positives = (series[name][:, 60:].sum() for name in ("samples", "false_positives"))
    assert positives == pytest.approx(0.1 * samples, abs=4 * np.sqrt(0.1 * samples))
    spared = scenario.replace({"screening.recovered_false_positives": False})
    assert not engines.series_of(engine, spared)["false_positives"].any()


def test_false_positives_follow_the_samples_in_a_large_outbreak():
    changes = {"disease.r0": 3, "days": 200, "isolation.days": 10, "screening.specificity": 0.99}
    result = ct.simulate(BY_AGE.replace(changes | {"screening.schedule.interval": 7}))
    assert 0.96 < result.false_positives.sum() / (0.01 * result.total_samples) < 1


# A plain number


def test_a_plain_number_finds_a_case_only_while_there_is_a_load():
    unstated = INFLUENZA.replace({"screening": ct.Screening(schedule=every(7))})
    by_load = ct.SensitivityFunction.by_load(limit=2.95)
    assert infections(unstated) == infections(unstated.replace({"screening.sensitivity": by_load}))
    pcr = infections(unstated.replace({"screening.sensitivity": flu.pcr}))
    assert 0.75 * pcr < infections(unstated) < pcr
    assert infections(unstated.replace({"screening.sensitivity": 0.8})) > pcr
    constant = unstated.replace({"screening.sensitivity": ct.SensitivityFunction.constant(0.8)})
    assert infections(constant) == pytest.approx(906, rel=0.01)


def test_a_plain_number_covers_the_middle_98_percent_of_transmission():
    from scipy import stats

    window, reach = stats.gamma(4, scale=1.5).ppf([0.01, 0.99])
    step = ct.SensitivityFunction.step(level=0.8, window=window, reach=reach)
    plain, stated = (BY_AGE.replace({"screening.sensitivity": x}) for x in (0.8, step))
    assert infections(plain) == pytest.approx(infections(stated), rel=1e-3)
    assert plain.replace({"screening.sensitivity.level": 0.5}).screening.sensitivity(3) == 0.5


def test_pools_do_not_dilute_a_plain_number_by_load():
    pooled = {
        "screening.sensitivity": 0.9,
        "screening.pooling": ct.Pooling.dorfman(10, errors="tied"),
    }
    scenario = INFLUENZA.replace(pooled)
    unpooled = scenario.replace({"screening.pooling": None})
    assert infections(scenario) == pytest.approx(infections(unpooled), rel=0.005)


# Imports


@pytest.mark.parametrize("engine", ["reference", *engines.ENGINES])
@pytest.mark.parametrize(("exact", "share"), [(False, 0.28), (True, 1)])
def test_immunity_cuts_pulses_unless_they_are_exact(engine, exact, share):
    staged = engine == "Cohort"
    scenario = BY_AGE.replace(
        {
            "days": 3,
            "disease": (SEIR if staged else BY_AGE.disease).replace({"r0": 0}),
            "screening": None,
            "immunity": ct.Immunity(coverage=0.9, efficacy=0.8, leaky=not staged),
            "imports": ct.ImportProcess.pulses(infections=2000, on=[1], exact=exact),
        }
    )
    found = engines.series_of(engine, scenario)["incidence"].sum(axis=1)
    error = np.sqrt(2000 * share * (1 - share) / found.size)
    assert found.mean() == pytest.approx(2000 * share, abs=4 * error + 1e-6)


def test_pulses_and_a_steady_rate_are_about_equal_under_immunity():
    changes = {
        "days": 98,
        "isolation.days": 14,
        "immunity": ct.Immunity(coverage=0.9, efficacy=0.8),
    }
    pulses, steady = (
        infections(BY_AGE.replace(changes | {"imports": imports}))
        for imports in (ct.ImportProcess.pulses(infections=14, every=7), ONE_A_DAY + ONE_A_DAY)
    )
    assert pulses == pytest.approx(steady, rel=0.02)


# Triggers

PAUSED = INFLUENZA.replace({"isolation.on_symptoms": 0.3, "changes.pause": ct.Change(frequency=0)})


@pytest.mark.parametrize(
    ("trigger", "words"),
    [
        (ct.Trigger(signal="cases", above=20, frequency=2), r"Trigger\(schedule="),
        (ct.Trigger(above=20, schedule=every(3)), 'signal must be "cases"'),
        (ct.Trigger(signal="positivity", above=0.1, transmission=0.5), 'signal must be "cases"'),
    ],
)
def test_a_trigger_that_could_do_nothing_is_refused(trigger, words):
    with pytest.raises(ct.InputError, match=words):
        PAUSED.replace({"trigger": trigger})


@pytest.mark.parametrize("engine", ["Renewal", "Agents"])
def test_a_triggers_schedule_works_with_no_routine_testing(engine):
    trigger = ct.Trigger(signal="cases", above=20, schedule=every(2))
    series = engines.series_of(engine, PAUSED.replace({"trigger": trigger}))
    in_force = series["triggered"] > 0
    assert series["tests"][in_force].min() > 4000
    assert not series["tests"][~in_force].any()


# Short immunity

OVERLAPPING = ct.Scenario(
    population=4000,
    days=150,
    disease=flu(r0=3).replace({"immune_days": 1}),
    screening=ct.Screening(schedule=every(7), sensitivity=flu.pcr, lag=1),
    isolation=ct.Isolation(days=10, on_symptoms=0.3),
    initial=ct.InitialState(infected=30),
    imports=ONE_A_DAY,
)


@pytest.mark.parametrize("immune_days", [1, 3])
def test_infections_that_overlap_go_to_the_agents_engine(immune_days):
    scenario = OVERLAPPING.replace({"disease.immune_days": immune_days})
    with pytest.raises(ct.UnsupportedError, match=r"immune_days.*ct\.Agents"):
        ct.simulate(scenario, ct.Renewal())
    assert isinstance(choice.random_for([scenario]), ct.Agents)
    shorter = scenario.replace({"population": 2000, "days": 50})
    assert all(x.beyond() < 0.02 for x in gaps.from_reference(shorter, "Agents", 3))


@pytest.mark.parametrize("engine", ["Renewal", "Stochastic", "Agents"])
def test_the_endemic_level_with_one_day_of_immunity(engine):
    time = ct.GenerationTime.sir(infectious_days=5)
    scenario = ct.Scenario(
        population=3000,
        days=200,
        disease=ct.Disease(r0=3, generation_time=time, immune_days=1),
        initial=ct.InitialState(infected=100),
    )
    daily = engines.series_of(engine, scenario, 4)["incidence"][:, 100:].mean(axis=1)
    assert near(daily, 3000 * (1 - 1 / 3) / (5 + 1))


def test_only_agents_trace_by_counts_with_reinfection():
    changes = {"disease.immune_days": 40, "tracing": ct.Tracing.by_counts(contacts=5, infected=1)}
    with pytest.raises(ct.UnsupportedError, match="tracing cannot go with reinfection"):
        ct.simulate(BY_AGE.replace(changes), ct.Stochastic())


# Presets


@pytest.mark.parametrize(
    ("virus", "generation", "incubation", "before_onset"),
    [
        ("sars_cov_2_founder", 7.5, 7.4, 0.62),
        ("omicron", 5.3, 4.3, 0.37),
        ("influenza_a", 3.2, 2.0, 0.12),
        ("rsv", 6.6, 6.0, 0.40),
    ],
)
def test_the_timing_that_the_manual_gives_for_each_virus(
    virus, generation, incubation, before_onset
):
    disease = getattr(ct.pathogens, virus)(r0=1)
    onsets = (cases := CasesByLoad(disease)).onsets()
    assert round(disease.generation_time.moments().mean, 1) == generation
    assert round(onsets.mean(), 1) == incubation
    assert round(1 - cases.left_after(onsets).mean(), 2) == before_onset


def test_omicrons_symptoms_follow_infection_and_its_sources_values_stay_with_the_paper():
    assert CasesByLoad(omicron(r0=1)).onsets().min() > 0
    source = CasesByLoad(ct.papers.middleton2024.scenario("omicron").disease)
    assert 1 - source.left_after(source.onsets()).mean() == pytest.approx(0.016, abs=0.001)


# Inputs that are probably slips


def test_a_matrix_that_is_the_wrong_way_round_is_refused_with_the_cure():
    groups = {"students": 8000, "staff": 2000}
    with pytest.raises(ct.InputError, match=r"not reciprocal.*transpose it.*reciprocal=False"):
        ct.Population(groups=groups, contacts=[[9, 4], [1, 2]])
    with pytest.raises(ct.InputError, match="check the groups' sizes"):
        ct.Population(groups=groups, contacts=[[9, 4], [0.1, 2]])
    ct.Population(groups=groups, contacts=[[9, 1], [4, 2]])
    ct.Population(groups=groups, contacts=[[9, 4], [1, 2]], reciprocal=False)


@pytest.mark.parametrize(
    "changes",
    [
        {"changes.party": ct.Change(start=100, transmission=3)},
        {"changes.party": ct.Change(first=101, transmission=3)},
        {"imports": ct.ImportProcess.pulses(infections=5, on=[50, 101])},
        {"imports": ONE_A_DAY + ct.ImportProcess.pulses(infections=5, every=168)},
        {"isolation.exit": ct.ExitTest(after=3, lag=2)},
        *(
            {f"costs.{x}": 5}
            for x in ("confirmation", "exit_test", "symptom_test", "response_test", "dose")
        ),
        *({f"costs.{x}": 5, "screening": None} for x in ("test", "sample", "isolation_day")),
    ],
)
def test_a_setting_with_no_effect_gets_a_warning(changes):
    path = next(iter(changes))
    with pytest.warns(ct.InputWarning, match=rf"^{path}\S* has no effect") as told:
        scenario = BY_AGE.replace(changes)
    assert [warning.filename for warning in told] == [__file__]
    with pytest.warns(ct.InputWarning, match=f"^{path}"):
        ct.Scenario(**scenario._parts())


def test_a_baseline_may_keep_its_prices_and_a_last_day_is_within_the_term():
    BY_AGE.replace({"costs.test": 5}).replace({"screening": None}).replace({"days": 50})
    BY_AGE.replace({"changes.last": ct.Change(first=100, transmission=3)})
    BY_AGE.replace({"imports": ct.ImportProcess.pulses(infections=5, on=[100])})
