"""What viral loads cost: R against simulated people, and terms against a plain disease."""

from functools import partial

from baselines import loads as baseline
from timing import best_times

import campustest as ct

R0, WITHIN = 1.5, 0.001
OMICRON = ct.pathogens.omicron


def campus(virus: ct.pathogens.Pathogen) -> ct.Scenario:
    """Return an ordinary term, with twice-weekly rapid tests and a five-day stay."""
    return ct.Scenario(
        population=12_000,
        days=100,
        disease=virus(r0=R0),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(3.5), sensitivity=virus.rapid, specificity=0.998
        ),
        isolation=ct.Isolation(days=5),
        imports=ct.ImportProcess.constant(per_day=1),
        initial=ct.InitialState(infected=10),
    )


def plain_twin(scenario: ct.Scenario) -> ct.Scenario:
    """Return the term with an ordinary `Disease` and test of like timing, and the same R."""
    disease = scenario.disease
    mean, sd = disease.generation_time.moments()
    time = ct.GenerationTime.gamma(mean=mean, sd=sd)
    test = ct.SensitivityFunction.step(
        level=0.6, window=round(mean - sd), reach=round(mean + 2 * sd)
    )
    incubation = ct.Duration.lognormal(mean=mean, sd=sd) if scenario.isolation.on_symptoms else None
    twin = scenario.replace(
        {
            "disease": ct.Disease(r0=R0, generation_time=time, incubation=incubation),
            "screening.sensitivity": test,
            "isolation.exit": None,
            "symptom_testing": None,
        }
    )
    return twin.replace({"disease.r0": R0 * ct.effective_r(scenario) / ct.effective_r(twin)})


def compare_r() -> None:
    """Print each way's time for R, and its error against 40 million people."""
    for name, test, lag in (("rapid", OMICRON.rapid, 0), ("PCR", OMICRON.pcr, 2)):
        changes = {"sensitivity": test, "lag": lag, "schedule.interval": 7}
        scenario = campus(OMICRON).replace({f"screening.{k}": x for k, x in changes.items()})
        programme = (7, test.limit, lag, 5)
        people = baseline.people_needed(R0, WITHIN, *programme)
        sums = [
            [x.sum() for x in baseline.transmission(10**6, *programme, seed)] for seed in range(40)
        ]
        exact = R0 * sum(kept for kept, _ in sums) / sum(whole for _, whole in sums)
        ours, theirs = best_times(
            partial(ct.effective_r, scenario), partial(baseline.effective_r, R0, people, *programme)
        )
        print(
            f"effective_r, Omicron, weekly {name}: {ours * 1e3:.1f} ms, off by "
            f"{abs(ct.effective_r(scenario) - exact):.4f}; {people:,} people in NumPy "
            f"{theirs * 1e3:.0f} ms: {theirs / ours:.0f} times faster"
        )


def compare_terms() -> None:
    """Print each term's time, as a multiple of its plain twin's."""
    engines = ct.Renewal(), ct.Agents(replicates=10, seed=1, progress=False)
    for virus in (OMICRON, ct.pathogens.influenza_a):
        variants = {
            "rapid": {},
            "PCR": {"screening.sensitivity": virus.pcr, "screening.lag": 2},
            "exit tests": {"isolation": ct.Isolation(days=10, exit=ct.ExitTest(after=3))},
            "symptoms and a break": {
                "isolation.on_symptoms": 0.5,
                "changes": {"break": ct.Change(start=50, end=59, frequency=0)},
            },
            "weekdays": {"screening.schedule": ct.TestingSchedule.weekdays(["Mon", "Thu"])},
            "pools": {
                "screening.sensitivity": virus.pcr,
                "screening.pooling": ct.Pooling.dorfman(10),
            },
        }
        for name, changes in variants.items():
            scenario, line = campus(virus).replace(changes), f"{virus.name[:18]:18} {name:21}"
            twin = plain_twin(scenario)
            for engine in engines:
                ours, plain = best_times(
                    *(partial(ct.simulate, x, engine) for x in (scenario, twin)), seconds=1
                )
                line += f" {type(engine).__name__} {ours * 1e3:6.1f} ms, {ours / plain:5.1f} times;"
            print(line, flush=True)


if __name__ == "__main__":
    compare_r()
    compare_terms()
