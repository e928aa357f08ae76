"""QALYs, the price of admissions, and the value of information."""

import numpy as np
import pytest
from scipy import stats
from support.checks import assert_mean
from support.winters import DUPLEX, FLU, WINTER, run

import campustest as ct

SEVERITY = ct.Severity(
    hospital=0.2, deaths=0.05, qalys_ill=0.01, qalys_hospital=0.03, qalys_death=4
)
ILL = WINTER.only("flu").replace({"severity": SEVERITY, "costs.admission": 8000})
EXACT = {"total": 0.4798, "a": 0.0833, "b": 0.3956}


def test_qalys_and_costs_follow_from_the_counts():
    runs = run(ILL)
    admissions, ill = runs.total_hospitalisations, 0.64 * runs.total_infections
    np.testing.assert_allclose(
        runs.total_qalys_lost, 0.01 * ill + 0.03 * admissions + 4 * runs.total_deaths
    )
    np.testing.assert_allclose(runs.total_cost, 8000 * admissions)


@pytest.mark.parametrize("chance", [0.3, 1])
def test_nobody_dies_twice(chance):
    still = ct.Disease(r0=0, generation_time=ct.GenerationTime.fixed(2))
    fatal = ct.Severity(hospital=chance, deaths=chance, qalys_death=2)
    strain = ct.Strain(still, severity=fatal, initial=ct.InitialState(infected=500))
    runs = run(ct.Scenario(population=500, days=5, diseases={"a": strain, "b": strain}))
    assert_mean(runs.total_deaths, 500 * (1 - (1 - chance) ** 2))
    np.testing.assert_array_equal(runs.total_qalys_lost, 2 * runs.total_deaths)
    np.testing.assert_array_equal(runs.total_hospitalisations, runs.total_deaths)

    deadly = ct.StagedDisease(r0=0, stages={"ill": ct.Stage(duration=2, then="dead")})
    other = ct.Strain(deadly, initial=strain.initial)
    runs = run(ct.Scenario(population=500, days=5, diseases={"a": strain, "b": other}), 2)
    np.testing.assert_array_equal(runs.total_deaths, 500)

    # Each pulse finds everyone susceptible again. The default must leave the fast engines.
    pulses = ct.ImportProcess.pulses(infections=500, on=[1, 30, 60], exact=True)
    again = still.replace({"immune_days": 15})
    result = ct.simulate(
        ct.Scenario(population=500, days=70, disease=again, imports=pulses, severity=fatal)
    )
    assert result.total_infections == 1500
    assert_mean(result.ensemble.total_deaths, 500 * (1 - (1 - chance) ** 3))
    assert result.total_deaths == pytest.approx(result.ensemble.total_deaths.mean())


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("diseases.covid.immunity", ct.Immunity(coverage=0.5, severity=0.5)),
        ("isolation.treatment", {"covid": ct.Protection(days=5, severity=0.5)}),
        ("isolation.treatment", ct.Protection(days=5, severity=0.5, diseases=["covid"])),
    ],
)
def test_milder_illness_with_no_severity_gets_a_warning(path, value):
    scenario = WINTER.replace({"diseases.flu.severity": SEVERITY, "isolation.on_symptoms": 1})
    with pytest.warns(ct.InputWarning, match=rf"^{path}\S*\.severity has no effect"):
        scenario.replace({path: value})
    scenario.replace({path: value, "diseases.covid.severity": SEVERITY})


def test_a_death_in_a_stage_loses_qalys():
    deadly = ct.StagedDisease(r0=0, stages={"ill": ct.Stage(duration=2, then="dead")})
    changes = {"disease": deadly, "severity": ct.Severity(hospital=0, qalys_death=3)}
    runs = run(ILL.replace({**changes, "imports": None, "initial.infected": 10}), 2)
    assert set(runs.total_qalys_lost) == {30}


@pytest.mark.parametrize(("half_life", "covered"), [(None, 0.8), (5, 0.8 * 0.5**2)])
def test_a_vaccine_lowers_severity_while_it_lasts(half_life, covered):
    vaccine = ct.Immunity(coverage=0.8, efficacy=0, severity=0.25, half_life=half_life)
    pulse = ct.ImportProcess.pulses(infections=2000, on=[10], exact=True)
    runs = run(ILL.replace({"immunity": vaccine, "imports": pulse}))
    assert_mean(runs.total_hospitalisations, 2000 * 0.2 * (1 - 0.75 * covered))


def test_the_cost_of_a_qaly_needs_no_function():
    none = ILL.replace({"costs.admission": 0})
    tested = none.replace(
        {"symptom_testing": ct.SymptomTesting(sensitivity=FLU.pcr), "costs.test": 90}
    )
    table = ct.cost_effectiveness(
        {"none": none, "tested": tested}, ct.Agents(replicates=50, seed=1)
    )
    gained = (run(none).total_qalys_lost - run(tested).total_qalys_lost).mean()
    assert table.strategies[1].ratio == pytest.approx(run(tested).total_cost.mean() / gained)
    assert "cost per QALY gained" in repr(table)
    with pytest.raises(ct.InputError, match="needs uncertain inputs"):
        table.value_of_information(20_000)
    with pytest.raises(ct.InputError, match=r"scenarios\.none has no QALYs, and others do"):
        ct.cost_effectiveness({"none": none.replace({"severity": None}), "tested": tested})


class Linear:
    """An engine whose net benefit is a - b if anyone is tested, and otherwise 0."""

    def run(self, scenario):
        a, b = scenario.costs.sample - 100, scenario.costs.test - 100
        tested = scenario.screening is not None
        self.metrics = {"total_cost": tested * b, "new_infections": -a * tested}
        return self


@pytest.mark.parametrize("seed", range(3))
def test_the_value_of_information_in_the_exact_case(seed):
    tested = ct.papers.chang2020.scenario()
    plans = {"none": tested.replace({"screening": None}), "tested": tested}
    doubts = {"costs.sample": stats.norm(101, 1), "costs.test": stats.norm(100, 2)}
    with pytest.warns(ct.InputWarning, match="has no effect"):
        table = ct.cost_effectiveness(plans, Linear(), uncertain=doubts, seed=seed)
    found = table.value_of_information(threshold=1)
    # Sobol points leave an error of about a thousandth in 1,024 draws.
    assert found.total == pytest.approx(EXACT["total"], abs=0.005)
    assert list(found.by_input) == ["costs.test", "costs.sample"]
    assert list(found.by_input.values()) == pytest.approx([EXACT["b"], EXACT["a"]], abs=0.005)
    assert "costs.test" in repr(found)


def table_of(benefit, inputs, by_chance=False):
    zeros = np.zeros(benefit.size)
    table = ct.CostEffectiveness(
        costs={"no": zeros, "yes": -benefit}, outcomes={"no": zeros, "yes": zeros}, inputs=inputs
    )
    table._by_chance = by_chance
    return table


def test_chance_and_an_idle_input_are_worth_nothing():
    a, b, idle, luck = np.random.default_rng(1).normal([1, 0, 0, 0], [1, 2, 1, 3], (100_000, 4)).T
    found = table_of(a - b + luck, {"a": a, "b": b, "idle": idle}, True).value_of_information(1)
    # A fitted slope has a standard error of about 0.01.
    assert {"total": found.total, **found.by_input} == pytest.approx(EXACT | {"idle": 0}, abs=0.025)


def test_a_curved_effect_an_input_with_two_values_and_a_product():
    rng = np.random.default_rng(1)
    x, coin = rng.normal(size=50_000), rng.choice([-1.0, 1.0], 50_000)
    inputs = {"x": x, "coin": coin, "fixed": np.ones(x.size)}
    found = table_of(x**2 - 1 + coin, inputs).value_of_information(1).by_input
    # The mean of max(x² - 1, 0) is twice the normal density at 1.
    assert found == pytest.approx({"coin": 0.5, "x": 2 * stats.norm.pdf(1), "fixed": 0}, abs=0.02)
    jointly = table_of(x * coin + rng.normal(size=x.size), inputs, True).value_of_information(1)
    assert jointly.total == pytest.approx(stats.norm.pdf(0), abs=0.02)
    assert max(jointly.by_input.values()) < 0.02


def test_a_winter_can_have_uncertain_inputs():
    none = WINTER.replace({"diseases.flu.severity": SEVERITY, "days": 30})
    tested = none.replace(
        {"symptom_testing": ct.SymptomTesting(sensitivity=DUPLEX), "costs.test": 900}
    )
    doubts = {
        "diseases.flu.disease.r0": stats.uniform(0.5, 2.5),
        "diseases.covid.imports.per_day": stats.uniform(0, 1),
    }
    engine = ct.Agents(replicates=128, seed=1)
    table = ct.cost_effectiveness({"none": none, "tested": tested}, engine, uncertain=doubts)
    found = table.value_of_information(table.strategies[1].ratio)
    assert next(iter(found.by_input)) == "diseases.flu.disease.r0"
    assert found.total >= max(found.by_input.values()) > 0
