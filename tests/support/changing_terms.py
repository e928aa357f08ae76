"""Terms of ct.Agents in which R changes, with the truth that ct.track should find."""

from typing import NamedTuple

import numpy as np

import campustest as ct

DAYS = 84
GENERATION_TIME = ct.GenerationTime.gamma(mean=5.5, sd=2.2)


class Term(NamedTuple):
    plan: ct.Scenario
    counts: ct.Counts
    r: np.ndarray
    infections: np.ndarray
    undetected: np.ndarray


def changing_term(seed):
    """Simulate a campus that is unlike its plan, and whose transmission steps up or down once."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    people = int(between(4000, 20_000))
    plan = ct.Scenario(
        population=people,
        days=DAYS,
        disease=ct.Disease(r0=1.5, generation_time=GENERATION_TIME),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(int(rng.choice([3, 4, 7]))),
            sensitivity=ct.SensitivityFunction.step(level=0.8, window=3, reach=12),
            specificity=0.9998,
            lag=0,
        ),
        imports=ct.ImportProcess.per_person(2e-4),
        initial=ct.InitialState(infected=people // 1000, max_age=7),
    )
    before, after = rng.permutation([rng.uniform(0.4, 0.9), rng.uniform(0.9, 1.4)])
    day, unit = int(rng.integers(21, 64)), ct.effective_r(plan)
    real = plan.replace(
        {
            "imports.rate": between(0.7e-4, 6e-4),
            "changes.before": ct.Change(end=day, transmission=before / unit),
            "changes.after": ct.Change(start=day, transmission=after / unit),
        }
    )
    runs = ct.simulate(real, ct.Agents(replicates=1, seed=seed, progress=False))
    run = runs.replicate(0)
    positives = run.true_positives + run.false_positives
    counts = ct.Counts(start="2026-08-31", tests=run.samples[1:], positives=positives[1:])
    r = np.where(np.arange(DAYS) < day, before, after) * run.susceptible[:-1] / people
    return Term(plan, counts, r, run.incidence[1:], _undetected(runs.infections(0), rng))


def _undetected(cases, rng):
    """Count those at large each evening. Each stops being infectious after one generation time."""
    infected = np.array([case.day - rng.random() for case in cases])
    found = np.array([np.inf if x.isolated_on is None else x.isolated_on for x in cases])
    over = infected + rng.gamma((5.5 / 2.2) ** 2, 2.2**2 / 5.5, infected.size)
    evenings = np.arange(1, DAYS + 1)[:, None]
    return ((infected < evenings) & (evenings < np.minimum(found, over))).sum(axis=1)
