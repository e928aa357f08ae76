"""Several diseases, against separate runs, closed forms and the reference model."""

import attrs
import numpy as np
import pytest
from support.checks import assert_mean, assert_same_mean
from support.mixed import mixed_scenario
from support.reference import winter as reference
from support.winters import DAILY, DUPLEX, FLU, WINTER, in_strains, mixed_winter, run

import campustest as ct
from campustest._model.scenario import plan_of

SIR = ct.Disease(r0=1.8, generation_time=ct.GenerationTime.sir(infectious_days=3))
WEEKLY = ct.TestingSchedule.regular(7)
ALWAYS = ct.SensitivityFunction.constant


def quick(count, every):
    return [x if x < count else pytest.param(x, marks=pytest.mark.verify) for x in range(every)]


def everyone_has(name, **settings):
    """Return a term in which all start with one disease, and nothing spreads."""
    still = ct.Disease(r0=0, generation_time=ct.GenerationTime.fixed(20), incubation=1)
    diseases = {"flu": ct.Strain(still), "covid": ct.Strain(still)}
    scenario = ct.Scenario(population=1000, days=14, diseases=diseases)
    return scenario.replace({f"diseases.{name}.initial.infected": 1000, **settings})


def test_diseases_that_share_nothing_equal_their_separate_runs():
    stages = {"early": ct.Stage(duration=2, then="late"), "late": ct.Stage(duration=3)}
    others = {
        "sir": SIR.replace({"immune_days": 15}),
        "staged": ct.StagedDisease(r0=2, stages=stages),
    }
    scenario = WINTER.replace(
        {f"diseases.{k}": ct.Strain(x, imports=DAILY) for k, x in others.items()}
    )
    together = run(scenario, 100)
    for name, own in together.diseases.items():
        alone = run(scenario.only(name), 100, seed=2)
        assert_same_mean(own.total_infections, alone.total_infections)
        assert_same_mean(own.incidence[:, :25].sum(axis=1), alone.incidence[:, :25].sum(axis=1))
    np.testing.assert_array_equal(
        sum(x.incidence for x in together.diseases.values()), together.incidence
    )
    # A disease's draws go by its name, so the others and their order change nothing.
    fewer = run(
        scenario.replace({"diseases": {k: scenario.diseases[k] for k in ("sir", "flu")}}), 100
    )
    np.testing.assert_array_equal(
        fewer.diseases["flu"].incidence, together.diseases["flu"].incidence
    )


def test_identical_strains_with_full_cross_immunity_are_one_disease():
    one = ct.Scenario(
        population=1000,
        days=40,
        disease=SIR.replace({"r0": 3}),
        imports=ct.ImportProcess.constant(per_day=2),
        screening=ct.Screening(schedule=WEEKLY, sensitivity=0.8, lag=1),
    )
    changes = {"diseases.a.cross_immunity": {"b": 1}, "diseases.b.cross_immunity": {"a": 1}}
    two = run(in_strains(one.replace({"imports": DAILY}), "ab").replace(changes), 1000)
    alone = run(one, 1000, seed=2)
    assert two.total_infections.max() <= 1000
    for day in (10, 20, 40):
        assert_same_mean(two.cumulative_infections[:, day], alone.cumulative_infections[:, day])
    assert_same_mean(two.mean_isolated, alone.mean_isolated)
    assert_mean(two.diseases["a"].total_infections - two.diseases["b"].total_infections, 0)


def test_the_strain_that_is_listed_first_has_no_advantage():
    flood = ct.ImportProcess.constant(per_day=3000)
    rivals = {
        name: ct.Strain(SIR.replace({"r0": 0}), imports=flood, cross_immunity={other: 1})
        for name, other in ("ab", "ba")
    }
    runs = run(ct.Scenario(population=1000, days=5, diseases=rivals))
    assert_mean(runs.diseases["a"].total_infections, 500)


@pytest.mark.parametrize(("days", "exposed_for"), [(None, 0.25 * 14), (4, 0.25 * 4 + 10)])
def test_cross_immunity_stops_a_share_of_exposures_for_a_time(days, exposed_for):
    covid = {"imports": ct.ImportProcess.per_person(0.05), "cross_immunity": {"flu": 0.75}}
    covid["cross_immunity_days"] = days
    runs = run(everyone_has("flu", **{f"diseases.covid.{k}": x for k, x in covid.items()}))
    assert_mean(runs.diseases["covid"].total_infections, 1000 * -np.expm1(-0.05 * exposed_for))


def test_isolation_for_one_disease_shelters_people_from_another():
    scenario = everyone_has("flu", **{"diseases.covid.imports": ct.ImportProcess.per_person(0.01)})
    runs = run(scenario.replace({"isolation": ct.Isolation(days=12.5, on_symptoms=1)}))
    assert_mean(runs.diseases["covid"].total_infections, 1000 * -np.expm1(-0.01 * 1.5))


@pytest.mark.parametrize("seed", quick(20, 300))
def test_one_strain_gives_the_numbers_of_its_disease(seed):
    scenario = mixed_scenario(seed, 600)
    plain, named = run(scenario, 2), run(in_strains(scenario, ["flu"]), 2)
    own = named.diseases["flu"].series
    for name, values in plain.series.items():
        other = named.series.get(name)
        if other is None:
            group, _, series = name.rpartition(".")
            other = (named.groups[group].diseases["flu"].series if group else own)[series]
        np.testing.assert_array_equal(other, values, name)


@pytest.mark.filterwarnings("ignore::campustest.InputWarning")
@pytest.mark.parametrize("seed", quick(25, 300))
def test_a_mixed_winter_is_sound_in_any_block(seed, tmp_path):
    scenario = mixed_winter(seed, 600)
    runs = run(scenario, 3)
    for name, values in runs.series.items():
        assert np.isfinite(values).all()
        assert values.min() >= -1e-6, name
    parts = list(runs.diseases.values())
    assert (runs.isolated_true <= sum(x.isolated for x in parts)).all()
    assert (runs.isolated_true >= np.max([x.isolated for x in parts], axis=0)).all()
    assert (runs.true_positives <= sum(x.true_positives for x in parts)).all()
    last = ct.simulate(scenario, ct.Agents(replicates=1, first_replicate=2, seed=1))
    for name, values in last.series.items():
        np.testing.assert_array_equal(values, runs.series[name][2:], name)
    assert scenario.only("one").disease == scenario.diseases["one"].disease
    ct.save(scenario, tmp_path / "winter.toml")
    assert ct.load(tmp_path / "winter.toml") == scenario


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(100))
def test_a_disease_that_never_comes_changes_nothing(seed):
    scenario = mixed_scenario(seed, 5000)
    changes = {"diseases.idle": ct.Strain(scenario.disease)}
    if scenario.responses or plan_of(scenario).any_change("away_risk"):
        # These reach the second disease too.
        scenario = scenario.replace({"responses": None, "costs": ct.Costs()})
        paths = [path for path, x in plan_of(scenario).numbered_changes if x._sets("away_risk")]
        scenario = scenario.replace({f"{path}.away_risk": 0 for path in paths})
    winter = in_strains(scenario, ["flu"]).replace(changes)
    plain, runs = run(scenario, 40), run(winter, 40, seed=2)
    for name in ("total_infections", "total_tests", "mean_isolated", "positives_per_day"):
        assert_same_mean(runs.metrics[name], plain.metrics[name], 0.01, name)


# Multiplex tests


def test_one_swab_has_one_price_and_misses_what_it_leaves_out():
    settings = {
        "costs.test": 7,
        "symptom_testing": ct.SymptomTesting(sensitivity={"flu": ALWAYS(0.8)}),
    }
    found, missed = (run(everyone_has(name, **settings)) for name in ("flu", "covid"))
    assert set(found.total_cost) == set(missed.total_cost) == {7000}
    assert_mean(found.diseases["flu"].true_positives.sum(axis=1), 800)
    assert not missed.isolated.any()


@pytest.mark.parametrize("pooling", [None, ct.Pooling.dorfman(size=5)])
def test_someone_with_both_is_one_positive_and_stays_the_longer(pooling):
    test = {"flu": ALWAYS(0.9), "covid": ALWAYS(0.5)}
    settings = {
        "diseases.covid.initial.infected": 1000,
        "screening": ct.Screening(schedule=WEEKLY, sensitivity=test, pooling=pooling),
        "changes.stop": ct.Change(start=7, frequency=0),
        "isolation.days": {"flu": 2, "covid": 5},
    }
    runs, stages = run(everyone_has("flu", **settings)), 2 if pooling else 1
    flu, covid = 0.9**stages, 0.5**stages
    assert_mean(runs.samples.sum(axis=1), 1000)
    assert_mean(runs.diseases["covid"].true_positives.sum(axis=1), 1000 * covid)
    assert_mean(runs.true_positives.sum(axis=1), 1000 * (1 - (1 - flu) * (1 - covid)))
    days = 1000 * (5 * covid + 2 * flu * (1 - covid))
    assert_mean(runs.isolation_days.sum(axis=1), days, bias=0.01 * bool(pooling))


@pytest.mark.parametrize(
    ("specificity", "flu", "in_all"),
    [(0.81, 0.1, 0.19), ({"flu": 0.8, "covid": 0.9}, 0.2, 0.28), ({"covid": 0.9}, 0, 0.1)],
)
def test_specificity_is_the_whole_tests_or_by_disease(specificity, flu, in_all):
    screening = ct.Screening(schedule=WEEKLY, sensitivity=DUPLEX, specificity=specificity)
    idle = {f"diseases.{name}.imports": None for name in WINTER.diseases}
    runs = run(WINTER.replace({"days": 7, "screening": screening, **idle}))
    assert_mean(runs.false_positives.sum(axis=1), 2000 * in_all)
    assert_mean(runs.diseases["flu"].false_positives.sum(axis=1), 2000 * flu)


def test_a_known_case_is_excused_only_from_the_test_of_that_disease():
    def samples(*names):
        screening = ct.Screening(schedule=WEEKLY, sensitivity=dict.fromkeys(names, ALWAYS(1)))
        runs = run(everyone_has("flu", screening=screening, **{"isolation.days": 1}), 2)
        assert set(runs.true_positives.sum(axis=1)) == {1000}
        return set(runs.total_samples)

    assert (samples("flu"), samples("flu", "covid")) == ({1000}, {2000})


def test_symptoms_alone_have_the_longest_stay_and_no_treatment_by_disease():
    drug = ct.Protection(days=5, severity=0)
    isolation = ct.Isolation(days={"flu": 2, "covid": 6}, treatment={"flu": drug}, on_symptoms=0.3)
    settings = {"isolation": isolation, "diseases.flu.severity": ct.Severity(hospital=1)}
    settings["symptom_testing"] = ct.SymptomTesting(sensitivity={"flu": ALWAYS(1)})
    runs = run(everyone_has("flu", **settings))
    ill, tested = runs.self_isolations.sum(axis=1), runs.true_positives.sum(axis=1)
    np.testing.assert_allclose(runs.isolation_days.sum(axis=1), 6 * ill + 2 * tested, atol=0.01)
    np.testing.assert_array_equal(runs.total_courses, tested)
    np.testing.assert_array_equal(runs.total_hospitalisations, ill)


def test_effective_r_has_each_diseases_own_tests_and_stays():
    isolation = ct.Isolation(days={"flu": 1, "covid": 3}, on_symptoms=0.5)
    testing = ct.SymptomTesting(sensitivity={"flu": FLU.rapid})
    scenario = WINTER.replace({"isolation": isolation, "symptom_testing": testing})
    r = ct.effective_r(scenario)
    first = {f"diseases.{name}.initial.infected": 1000 for name in r}
    runs = run(scenario.replace({"population": 2_000_000, "days": 25, **first}), 20)
    for name, own in runs.diseases.items():
        assert_mean(own.offspring[:, 0] / 1000, r[name], bias=0.005)
    assert r["flu"] < 0.9 * ct.effective_r(scenario.only("flu"))


# What is for one disease


def test_a_change_and_a_protection_can_be_for_one_disease():
    usual = run(WINTER, 10).diseases
    drug = ct.Protection(days=99, susceptibility=0, diseases="flu")

    class GiveAll(ct.Intervention):
        def morning(self, today):
            today.protect(today.everyone, drug)

    dose = ct.Change(end=1, vaccination=1)
    for changes, most in (
        ({"changes.calm": ct.Change(transmission=[0] * 50, diseases=["flu"])}, 80),
        ({"interventions.drug": GiveAll()}, 0),
        ({"changes.drive": dose, "diseases.flu.immunity": ct.Immunity(coverage=0)}, 0),
    ):
        changed = run(WINTER.replace(changes), 10).diseases
        assert changed["flu"].total_infections.max() <= most
        np.testing.assert_array_equal(changed["covid"].incidence, usual["covid"].incidence)


@pytest.mark.parametrize("watched", ["flu", "covid"])
def test_a_response_a_trigger_and_an_intervention_can_watch_one_disease(watched):
    class Counts(ct.Intervention):
        records = ("seen", "ill")

        def morning(self, today):
            today.record("seen", today.positive_for(watched).size)
            today.record("ill", today.truth.of(watched).infected.size)

    settings = {
        "diseases.flu.initial.infected": 100,
        "isolation.on_symptoms": 0.5,
        "symptom_testing": ct.SymptomTesting(sensitivity=dict.fromkeys(DUPLEX, ALWAYS(1))),
        "trigger": ct.Trigger(signal="cases", above=0, transmission=0.5, disease=watched),
        "responses.all": ct.Response(whole_site=True, quarantine=2, disease=watched),
        "interventions.counts": Counts(),
        "interventions.sewer": ct.Wastewater(per_case=1, sensitivity={watched: 0}),
    }
    runs = run(everyone_has("flu", **settings), 5)
    fired = runs.triggered, runs.quarantined, runs.seen, runs.ill, runs.wastewater_positives
    assert [x.any() for x in fired] == [watched == "flu"] * 5
    np.testing.assert_array_equal(
        runs.total_seen, runs.diseases[watched].true_positives.sum(axis=1)
    )


def test_a_response_goes_by_the_vaccine_and_the_test_of_its_own_disease():
    drug = ct.Protection(days=99, susceptibility=0, diseases="flu")
    test = {"flu": ALWAYS(1)}
    settings = {
        "diseases.flu.initial.infected": 100,
        "diseases.flu.immunity": ct.Immunity(coverage=0),
        "diseases.covid.immunity": ct.Immunity(coverage=1),
        "isolation": ct.Isolation(days=0.5, on_symptoms=1),
        "responses.drug": ct.Response(whole_site=True, unvaccinated=True, protect=drug),
        "responses.test": ct.Response(whole_site=True, tests=1, sensitivity=test),
    }
    runs = run(everyone_has("flu", **settings), 2)
    assert (set(runs.total_courses), set(runs.total_response_tests)) == ({1000}, {900})


def test_colds_are_not_a_diseases_self_isolations():
    colds = {"background": ct.BackgroundIllness(per_year=20), "isolation.on_symptoms": 1}
    runs = run(WINTER.replace({"diseases.covid": None, "diseases.flu.imports": None, **colds}), 2)
    assert runs.self_isolations.any()
    assert not runs.diseases["flu"].self_isolations.any()


def test_an_intervention_orders_a_multiplex_and_one_vaccine():
    @attrs.frozen
    class Once(ct.Intervention):
        sensitivity: object
        vaccine: str | None = "covid"

        def morning(self, today):
            if today.day == 2:
                today.test(today.everyone, sensitivity=self.sensitivity, specificity={"covid": 0.9})
                today.vaccinate(today.everyone, self.vaccine)

    def runs(rule):
        settings = {"diseases.covid.immunity": ct.Immunity(coverage=0), "interventions.once": rule}
        return run(everyone_has("flu", **settings))

    test = {"flu": ALWAYS(0.5), "covid": 1}
    done = runs(Once(test))
    assert set(done.total_tests) == set(done.diseases["covid"].total_doses) == {1000}
    assert_mean(done.peak_isolated, 1000 * (1 - 0.5 * 0.9))
    with pytest.raises(ct.InputError, match="once on day 2: sensitivity must be given by disease"):
        runs(Once(0.5))
    with pytest.raises(ct.InputError, match="disease cannot be None"):
        runs(Once(test, None))


def test_the_dead_have_no_other_disease():
    deadly = ct.StagedDisease(r0=0, stages={"ill": ct.Stage(duration=2.2, then="dead")})
    settings = {"diseases.flu.disease": deadly, "diseases.flu.initial.infected": 500}
    settings |= {"diseases.covid.disease.r0": 0.1, "diseases.covid.initial.infected": 200}
    settings |= {"diseases.covid.disease.generation_time.days": 8}
    runs = run(everyone_has("flu", **settings), 200)
    assert set(runs.total_deaths) == set(runs.diseases["flu"].total_deaths) == {500}
    # Half of the cases live to transmit, and 40% of their contacts are alive and susceptible.
    assert_mean(runs.diseases["covid"].new_infections, 200 * 0.1 * 0.5 * 0.4, bias=0.02)


def test_a_group_has_its_own_settings_and_outcomes_for_each_disease():
    old = ct.Group(size=500, severity={"flu": ct.Severity(hospital=1)}, imports={"covid": None})
    scenario = WINTER.replace(
        {
            "population": ct.Population(groups={"young": 1500, "old": old}),
            "diseases.flu.severity": ct.Severity(hospital=0),
            "diseases.covid.disease.r0": 0,
        }
    )
    runs = ct.simulate(scenario, ct.Agents(replicates=3, seed=1, keep_series=False))
    own = runs.groups["old"].diseases["flu"]
    np.testing.assert_array_equal(runs.total_hospitalisations, own.total_infections)
    np.testing.assert_array_equal(own.incidence, runs.diseases["flu"].groups["old"].incidence)
    assert own.replicate(1).total_infections == own.total_infections[1] == len(own.infections(1))
    assert len(runs.infections(0)) == runs.total_infections[0]
    assert not runs.diseases["covid"].groups["old"].total_infections.any()


# The reference model

BY_AGE = ct.Disease(
    r0=2,
    generation_time=ct.GenerationTime.gamma(mean=4, sd=2),
    incubation=ct.Duration.gamma(mean=3, sd=1),
    symptomatic=0.7,
)
PANEL = {"flu": FLU.rapid, "covid": ct.SensitivityFunction.step(level=0.8, window=1, reach=9)}
MIXED = WINTER.replace(
    {
        "population": 3000,
        "days": 40,
        "diseases.covid.disease": BY_AGE,
        "diseases.flu.disease.r0": 2.4,
        "diseases.flu.imports.per_day": 8,
        "diseases.covid.imports.per_day": 8,
        "background": ct.BackgroundIllness(per_year=8),
    }
)
PROGRAMMES = {
    "on symptoms": {
        "isolation": ct.Isolation(days={"flu": 3, "covid": 8}, on_symptoms=0.3, leak=0.2),
        "symptom_testing": ct.SymptomTesting(tests=2, sensitivity=PANEL, specificity=0.9, lag=1),
        "diseases.covid.cross_immunity": {"flu": 0.6},
        "diseases.covid.cross_immunity_days": 10,
    },
    "sent back": {
        "isolation.on_symptoms": 0.6,
        "isolation.exit": ct.ExitTest(after=0.5, sensitivity=PANEL, specificity={"flu": 0.8}),
        "diseases.flu.cross_immunity": {"covid": 0.3},
    },
    "screened": {
        "screening": ct.Screening(schedule=WEEKLY, sensitivity=PANEL, specificity=0.96, lag=0.5),
        "symptom_testing": ct.SymptomTesting(
            sensitivity={"covid": PANEL["covid"]}, specificity=0.95, lag=0, uptake=0.7
        ),
        "isolation": ct.Isolation(days={"flu": 2, "covid": 6}, on_symptoms=0.2),
    },
}


@pytest.mark.parametrize("terms", [6, pytest.param(200, marks=pytest.mark.verify)])
@pytest.mark.parametrize("programme", PROGRAMMES)
def test_the_reference_agrees_with_two_diseases_colds_and_isolation(programme, terms):
    scenario = MIXED.replace(PROGRAMMES[programme])
    plain, runs = (
        [reference.totals(scenario, seed) for seed in range(terms)],
        run(scenario, 10 * terms),
    )
    compared = [name for name in runs.series if name.rpartition(".")[2] in reference.FLOWS]
    assert len(compared) >= 15
    for name in compared:
        ours, theirs = runs.series[name].sum(axis=1), np.mean([x[name] for x in plain])
        error = ours.std() * np.sqrt(1.1 / terms)
        print(f"{name:24} {ours.mean():8.1f} {theirs:8.1f} ± {error:.1f}")
        assert ours.mean() == pytest.approx(theirs, abs=4 * error + 0.01 * theirs), name


def test_a_positive_later_in_the_tick_than_an_infection_is_true_as_with_one_disease():
    fast = ct.Disease(r0=6, generation_time=ct.GenerationTime.gamma(mean=2, sd=1))
    test = ct.Screening(
        schedule=ct.TestingSchedule.regular(1), sensitivity=ALWAYS(0.05), specificity=0.8, lag=0.3
    )
    settings = {"screening": test, "isolation": ct.Isolation(days=0.5)}
    first = ct.InitialState(infected=200)
    one = ct.Scenario(population=2000, days=6, disease=fast, initial=first, **settings)
    diseases = {"a": ct.Strain(fast, initial=first), "b": ct.Strain(fast)}
    several = {"disease": None, "initial": ct.InitialState(), "diseases": diseases}
    two = one.replace({**several, "screening.sensitivity": {"a": ALWAYS(0.05)}})
    alone, together = (ct.simulate(x, ct.Agents(replicates=200, step=1)) for x in (one, two))
    for name in ("true_positives", "false_positives", "incidence"):
        totals = (x.series[name].sum(axis=1) for x in (together, alone))
        assert_same_mean(*totals, name=name)
    np.testing.assert_array_equal(together.diseases["a"].false_positives, together.false_positives)


def test_testing_for_one_virus_holds_back_another():
    tested = MIXED.replace({"symptom_testing": ct.SymptomTesting(sensitivity={"flu": FLU.pcr})})
    before, after = (run(x).diseases["covid"].total_infections for x in (MIXED, tested))
    assert (after - before).mean() < -4 * (after - before).std() / np.sqrt(50)
