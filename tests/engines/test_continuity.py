"""Results do not jump where the testing interval meets a whole number of steps or days."""

import numpy as np
import pytest
from support import engines

import campustest as ct

# Moving the interval by this share moves the true totals by under 0.5%.
NUDGE = 0.002
JUMP = 0.01


def staged(latent, ill):
    stages = {
        "latent": ct.Stage(duration=latent, infectiousness=0, detectability=0, then="ill"),
        "ill": ct.Stage(duration=ill),
    }
    return ct.StagedDisease(r0=2.5, stages=stages)


DISEASES = {
    "by age": ct.Disease(r0=2.5, generation_time=ct.GenerationTime.gamma(mean=5, sd=2)),
    "daily": staged(2, 5),
    "exponential": staged(ct.Duration.exponential(2), ct.Duration.exponential(5)),
}
RUNS = [
    *(("Renewal", "by age", schedule) for schedule in ("regular", "random")),
    ("Cohort", "exponential", "random"),
    *(
        (engine, disease, schedule)
        for engine in engines.RANDOM
        for disease in ("by age", "daily")
        for schedule in ("regular", "random")
    ),
]


def scenario(disease, schedule, interval):
    by_age = ct.SensitivityFunction.step(level=0.8, window=2, reach=12)
    return ct.Scenario(
        population=40_000,
        days=15,
        disease=DISEASES[disease],
        initial=ct.InitialState(infected=4000),
        screening=ct.Screening(
            schedule=getattr(ct.TestingSchedule, schedule)(interval),
            sensitivity=by_age if disease == "by age" else 0.8,
            lag=1,
        ),
    )


@pytest.mark.parametrize("interval", [1, 2, 3.5, 7])
@pytest.mark.parametrize(("engine", "disease", "schedule"), RUNS)
def test_totals_are_continuous_in_the_interval(engine, disease, schedule, interval):
    at = engines.run(engine, scenario(disease, schedule, interval), replicates=24)
    for nearby in (interval * (1 - NUDGE), interval * (1 + NUDGE)):
        # An engine may have a shortest interval of one day.
        run = engines.run_if_able if nearby < 1 else engines.run
        if (beside := run(engine, scenario(disease, schedule, nearby), replicates=24)) is None:
            continue
        for name in ("incidence", "true_positives"):
            here, there = (np.atleast_2d(x.series[name]).sum(axis=1) for x in (at, beside))
            steps = there - here
            error = steps.std(ddof=1) / np.sqrt(steps.size) if steps.size > 1 else 0
            assert abs(steps.mean()) <= JUMP * here.mean() + 4 * error, (name, nearby)
