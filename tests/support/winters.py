"""Scenarios with several diseases."""

import random

import campustest as ct
from campustest._model.community.strain import OWN
from campustest._model.plan import each_disease
from campustest._model.scenario import plan_of
from support.mixed import mixed_scenario

FLU, COVID, RSV = ct.pathogens.influenza_a, ct.pathogens.omicron, ct.pathogens.rsv
DAILY = ct.ImportProcess.constant(per_day=1)
DUPLEX = {"flu": FLU.rapid, "covid": COVID.rapid}
WINTER = ct.Scenario(
    population=2000,
    days=50,
    diseases={
        "flu": ct.Strain(FLU(r0=1.8), imports=DAILY),
        "covid": ct.Strain(COVID(r0=1.6), imports=DAILY),
    },
    isolation=ct.Isolation(days=5),
)


def run(scenario, replicates=50, seed=1):
    return ct.simulate(scenario, ct.Agents(replicates=replicates, seed=seed, progress=False))


def in_strains(scenario, names):
    """Return a scenario with a copy of its disease under each name, and tests of them all."""
    strain = ct.Strain(scenario.disease, **{field: getattr(scenario, field) for field in OWN})
    changes = {"disease": None, "diseases": dict.fromkeys(names, strain)}
    changes |= {"imports": None, "initial": ct.InitialState(), "immunity": None, "severity": None}
    for path, value in each_disease.settings(plan_of(scenario)):
        if path.rpartition(".")[2] in ("sensitivity", *OWN) and value not in (None, "shared"):
            changes[path] = dict.fromkeys(names, value)
    return scenario.replace(changes)


def mixed_winter(seed, people):
    """Return a mixed scenario with two strains, and at random colds and more to tell them apart."""
    rng, winter = random.Random(seed), in_strains(mixed_scenario(seed, people), ["one", "two"])
    for changes in (
        {"background": ct.BackgroundIllness(per_year=10)},
        {"isolation.on_symptoms": 0.4},
        {"symptom_testing": ct.SymptomTesting(tests=2, sensitivity={"two": 0.8}, specificity=0.9)},
        {"diseases.two.cross_immunity": {"one": 0.5}},
        {"isolation.days": {"one": 3, "two": ct.Duration.gamma(mean=8, sd=2)}},
        {"isolation.treatment": {"one": ct.Protection(days=5, infectiousness=0.5)}},
        {"screening.sensitivity": {"two": 0.7}},
    ):
        try:
            winter = winter.replace(changes) if rng.random() < 0.6 else winter
        except ct.InputError:
            continue
    return winter
