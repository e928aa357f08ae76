"""With one seed, two policies differ only by what the policies change."""

import itertools

import numpy as np
import pytest
from support import engines

import campustest as ct

Schedule = ct.TestingSchedule

CHANG = ct.papers.chang2020.scenario().replace(
    {"population": 1000, "days": 30, "immunity": ct.Immunity(coverage=0.1, efficacy=0.5)}
)
STAGES = {
    "latent": ct.Stage(duration=ct.Duration.poisson(2), infectiousness=0, then="ill"),
    "ill": ct.Stage(duration=6, self_isolation=0.1),
}
TERMS = {
    "rota": CHANG,
    "random": CHANG.replace({"screening.schedule": Schedule.random(3)}),
    "daily": CHANG.replace(
        {
            "disease": ct.StagedDisease(r0=2.5, stages=STAGES, daily=True),
            "screening.sensitivity": 0.7,
            "initial": ct.InitialState(infected=10),
        }
    ),
}
EFFECTS = {
    "twice as often": {"frequency": 2},
    "half as often": {"frequency": 0.5},
    "a pause": {"frequency": 0},
    "weekly": {"schedule": Schedule.regular(7)},
    "at random": {"schedule": Schedule.random(2)},
    "on weekdays": {"schedule": Schedule.weekdays(["Mon", "Thu"])},
    "more transmission": {"transmission": 5},
    "less transmission": {"transmission": 0.3},
    "a break": {"end": 25, "present": 0.3, "away_risk": 0.01, "test_on_return": True},
    "a drive": {"vaccination": 0.2},
    "a variant": {"escape": 0.9},
}


REFUSED = {("Stochastic", "rota", "a variant"), ("Stochastic", "random", "a variant")}


@pytest.mark.parametrize(
    ("engine", "term", "effect"),
    [x for x in itertools.product(engines.RANDOM, TERMS, EFFECTS) if x not in REFUSED],
)
def test_a_change_on_day_20_leaves_the_earlier_days_as_they_were(engine, term, effect):
    changed = TERMS[term].replace({"changes": {"later": ct.Change(start=20, **EFFECTS[effect])}})
    before, after = (engines.run(engine, x, replicates=100).series for x in (TERMS[term], changed))
    # Offspring are dated by their infector's infection, so that series looks ahead.
    names = before.keys() - {"offspring"}
    altered = [x for x in names if not np.array_equal(before[x][:, :20], after[x][:, :20])]
    assert not altered
    assert any(not np.array_equal(before[x], after[x]) for x in names)


@pytest.mark.verify
def test_one_seed_steadies_a_comparison_of_intervals_on_agents():
    cornell = ct.papers.cashore2020.scenario().replace({"tracing": None})

    def infections(interval, seed):
        scenario = cornell.replace({"screening.schedule.interval": interval})
        return engines.run("Agents", scenario, replicates=120, seed=seed).total_infections

    base = infections(5, seed=1)
    together, apart = (np.var(infections(5.5, seed) - base) for seed in (1, 2))
    assert 0 < together <= apart / 3
