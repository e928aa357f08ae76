"""Tiny scenarios that between them reach every optional part of each kernel.

`python -m support.tiny ENGINE` prints their series as JSON.
"""

import json
import sys

import campustest as ct

Duration, Schedule = ct.Duration, ct.TestingSchedule


def first_people(today):
    return list(range(today.budget))


def scenarios(engine):
    """Return an engine's scenarios. All of them use one variant of its kernel."""
    screening = ct.Screening(
        schedule=Schedule.regular(2),
        sensitivity=0.8,
        specificity=0.8,
        lag=1.25,
        adherence=0.9,
        pooling=ct.Pooling.dorfman(4, dilution=0.1),
    )
    by_age = ct.Scenario(
        population=120,
        days=8,
        disease=ct.Disease(
            r0=3, generation_time=ct.GenerationTime.gamma(mean=3, sd=1.5), incubation=2
        ),
        screening=screening,
        isolation=ct.Isolation(days=3, on_symptoms=0.5, leak=0.1),
        imports=ct.ImportProcess.constant(1) + ct.ImportProcess.pulses(infections=3, every=3),
        initial=ct.InitialState(infected=20, max_age=2, immune=0.1),
        immunity=ct.Immunity(coverage=0.3, efficacy=0.5),
        severity=ct.Severity(hospital=0.3, icu=0.1),
    )
    groups = by_age.replace(
        {
            "population": ct.Population(groups={"students": 80, "staff": 40}),
            "screening.refusers": 0.1,
            "changes.pause": ct.Change(start=3, end=5, frequency=0, transmission=0.5),
            "trigger": ct.Trigger(signal="positives", above=1, transmission=0.5),
        }
    )
    stages = {
        "early": ct.Stage(duration=Duration.exponential(2), then="ill"),
        "ill": ct.Stage(
            duration=Duration.exponential(2),
            self_isolation=0.3,
            then={"dead": 0.5, "recovered": "rest"},
        ),
    }
    staged = by_age.replace(
        {
            "disease": ct.StagedDisease(r0=3, stages=stages),
            "screening.schedule": Schedule.random(3),
            "isolation": ct.Isolation(days=3),
            "initial.max_age": 0,
            "immunity": None,
        }
    )
    recovery = staged.replace({"isolation": ct.Isolation(days="recovery", quarantine_days=2)})
    daily = staged.replace({"disease.stages.early.duration": 2, "disease.stages.ill.duration": 3})
    uneven = by_age.replace({"disease.dispersion": 0.5, "isolation.resumes": True})
    load = ct.ViralLoad.from_table(people=list("aabb"), ages=[1, 4, 0, 9], loads=[3, 8, 7, 4])
    kinetic = groups.replace(
        {
            "disease": ct.KineticDisease(r0=3, viral_load=load, infectious_above=4, onset=0.5),
            "screening.sensitivity": ct.SensitivityFunction.by_load(limit=5, level=0.9),
            "screening.pooling.dilution": 0,
            "isolation.exit": ct.ExitTest(after=1),
            "symptom_testing": ct.SymptomTesting(tests=2, lag=0.5),
        }
    )
    if engine == "Renewal":
        return [groups, uneven, kinetic, by_age.replace({"screening.schedule": Schedule.random(3)})]
    if engine == "Cohort":
        return [staged, recovery]
    if engine == "Stochastic":
        tracing = ct.Tracing.by_counts(contacts=3, infected=0.8, delay=1)
        return [x.replace({"tracing": tracing}) for x in (groups, uneven, staged, recovery, daily)]
    towns = ct.ContactNetwork.towns(
        120, seed=1, blocks=2, trips=[[0, 20], [20, 0]], outside_risk=0.01
    )
    traced = {"population": towns, "tracing": ct.Tracing.on_network(recall=0.5, delay=1)}
    choices = [
        (staged, ct.Selection.ranked(), ct.Pooling.square_array(3)),
        (recovery, ct.Selection.neighbours(4), ct.Pooling.dorfman(4, errors="tied")),
        (daily, ct.Selection.from_function(first_people), ct.Pooling.multistage([4, 2])),
    ]
    return [groups, uneven, kinetic] + [
        scenario.replace(traced | {"screening.selection": selection, "screening.pooling": pooling})
        for scenario, selection, pooling in choices
    ]


def series(name):
    """Return the series of each of an engine's scenarios, as lists."""
    settings = {"Renewal": {"step": 0.5}, "Cohort": {"cycle": 1 / 6}}
    engine = getattr(ct, name)(**settings.get(name, {"replicates": 2, "seed": 1}))
    results = [ct.simulate(scenario, engine) for scenario in scenarios(name)]
    return [{key: values.tolist() for key, values in x.series.items()} for x in results]


if __name__ == "__main__":
    json.dump(series(sys.argv[1]), sys.stdout)
