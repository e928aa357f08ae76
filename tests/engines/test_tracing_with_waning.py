"""To a trace, someone who has lost immunity is uninfected, even if they would test positive."""

import pytest
from support import gaps, reference

import campustest as ct

CASES, QUARANTINE_DAYS = 400, 10
# Every case has lost immunity by day 3, is positive from day 5, and infects nobody.
LINGERING = ct.Scenario(
    population=1_000,
    days=30,
    disease=ct.Disease(
        r0=0, generation_time=ct.GenerationTime.gamma(mean=1, sd=0.1), immune_days=1
    ),
    screening=ct.Screening(
        schedule=ct.TestingSchedule.random(2),
        sensitivity=ct.SensitivityFunction.step(level=1, window=5, reach=60),
    ),
    isolation=ct.Isolation(days=40, quarantine_days=QUARANTINE_DAYS),
    initial=ct.InitialState(infected=CASES),
    tracing=ct.Tracing.by_counts(contacts=1_000, infected=0, delay=0, screening_weight=1),
)

MASS_QUARANTINE = ct.Scenario(
    population=20_000,
    days=41,
    disease=ct.Disease(
        r0=2.6,
        generation_time=ct.GenerationTime.gamma(mean=3.2, sd=1.5),
        immune_days=ct.Duration.exponential(40),
    ),
    screening=ct.Screening(
        schedule=ct.TestingSchedule.random(7 / 3), sensitivity=ct.SensitivityFunction.kucirka()
    ),
    isolation=ct.Isolation(days=6.5, resumes=True),
    imports=ct.ImportProcess.constant(per_day=14),
    initial=ct.InitialState(infected=400, max_age=4.5),
    tracing=ct.Tracing.by_counts(contacts=2.8, infected=0.6, delay=1, screening_weight=1),
)
BRIEF = {"disease.immune_days": ct.Duration.exponential(12)}
VARIATIONS = {
    "as it is": {},
    "brief immunity": BRIEF,
    "a rota and a lag": {"screening.schedule": ct.TestingSchedule.regular(3), "screening.lag": 1.5},
    "a variant": {"disease.immune_days": None, "changes.variant": ct.Change(start=15, escape=0.5)},
    "stays of no set length": {**BRIEF, "isolation.quarantine_days": ct.Duration.exponential(6.5)},
    "groups, superspreading, a vaccine and a break": {
        **BRIEF,
        "population": ct.Population(
            groups={"students": 14_000, "staff": 6_000}, contacts=[[3, 0.6], [1.4, 1]]
        ),
        "disease.dispersion": 0.8,
        "immunity": ct.Immunity(coverage=0.1, efficacy=0.6),
        "changes.clinic": ct.Change(start=8, end=20, vaccination=0.01),
        "changes.break": ct.Change(start=17, end=22, present=0.6),
    },
    "stages": {
        "disease": ct.StagedDisease(
            stages={
                "latent": ct.Stage(duration=1, infectiousness=0, detectability=0, then="ill"),
                "ill": ct.Stage(duration=4),
            },
            r0=3.2,
            immune_days=ct.Duration.exponential(12),
        ),
        "screening.sensitivity": ct.SensitivityFunction.constant(0.6),
        "initial": ct.InitialState(infected=400),
    },
}


def stochastic(scenario):
    return ct.simulate(scenario, ct.Stochastic(replicates=1, seed=1)).replicate(0)


def in_the_reference(scenario):
    return reference.simulate(scenario, 1)


on_both = pytest.mark.parametrize("run", [stochastic, in_the_reference])


@on_both
@pytest.mark.parametrize("lag", [0, 2])
def test_the_quarantined_are_found_only_after_they_leave(run, lag):
    positives = run(LINGERING.replace({"screening.lag": lag})).true_positives
    first = positives.nonzero()[0][0]
    assert 0 < positives[: first + 1].sum() < CASES / 4
    assert not positives[first + 1 : first + QUARANTINE_DAYS].any()
    assert positives[first + QUARANTINE_DAYS :].any()


@on_both
def test_everyone_is_found_once_in_the_end(run):
    scenario = LINGERING.replace({"days": 50, "tracing.contacts": 1, "isolation.days": 60})
    result = run(scenario.replace({"isolation.quarantine_days": 2}))
    assert result.quarantined.max() > 50
    assert result.true_positives.sum() == CASES


@on_both
def test_nobody_who_has_waned_is_traced_as_infected(run):
    scenario = LINGERING.replace({"tracing.contacts": 1, "tracing.infected": 1})
    assert run(scenario).traced.sum() == 0
    assert run(scenario.replace({"disease.immune_days": 100})).traced.sum() > CASES / 4


@pytest.mark.verify
@pytest.mark.parametrize("variation", VARIATIONS)
def test_mass_quarantine_agrees_with_the_reference(variation):
    scenario = MASS_QUARANTINE.replace(VARIATIONS[variation])
    found = gaps.from_reference(scenario, "Stochastic", runs=6)
    print(*(gap for gap in found if gap.quantity in ("incidence", "reinfections")), sep="\n")
    assert not [str(gap) for gap in found if gap.beyond() > 0.02]
