"""A university of places against a plain network, and what one large place costs."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from timing import best_times

import campustest as ct

PEOPLE = 50_000
ENGINE = ct.Agents(replicates=4, seed=1, progress=False)
Network = ct.ContactNetwork
RESPONSES = {
    "no response": None,
    "class closure after 3 cases": ct.Response(layer="classes", close=14, cases=3),
    "class quarantine after 2 cases": ct.Response(layer="classes", quarantine=7, cases=2),
    "class tests on days 1 and 4": ct.Response(layer="classes", tests=[1, 4]),
    "test-to-stay": ct.Response(layer="classes", test_to_stay=5),
}


def university(largest: int = 0) -> ct.ContactNetwork:
    """Return five classes each, of lognormal size around 40, and dorms. One more may be larger."""
    rng, people = np.random.default_rng(1), np.arange(PEOPLE)
    appeal = rng.lognormal(0, 0.8, PEOPLE * 5 // 40)
    rows = np.c_[people.repeat(5), rng.choice(appeal.size, PEOPLE * 5, p=appeal / appeal.sum())]
    rows = np.r_[rows, np.c_[people[:largest], np.full(largest, appeal.size)]]
    classes = Network.from_memberships(rows, contact="shared")
    layers = {
        "classes": ct.Layer(classes, weight=0.2, weekdays="Mon Tue Wed Thu Fri"),
        "rooms": ct.Layer(Network.from_memberships(np.c_[people, people // 2]), weight=0.5),
        "floors": ct.Layer(
            Network.from_memberships(np.c_[people, people // 20], contact="shared"), weight=0.3
        ),
    }
    return Network.from_layers(layers)


def term(network: ct.ContactNetwork, response: ct.Response | None) -> ct.Scenario:
    """Return a term with weekly tests."""
    return ct.Scenario(
        population=network,
        days=112,
        disease=ct.Disease(r0=3.5, generation_time=ct.GenerationTime.gamma(mean=5, sd=2)),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(7),
            sensitivity=ct.SensitivityFunction.step(level=0.8, window=2, reach=10),
            specificity=0.999,
            lag=1,
        ),
        isolation=ct.Isolation(days=7),
        imports=ct.ImportProcess.constant(per_day=10),
        responses={"one": response} if response else {},
    )


def infections(scenario: ct.Scenario) -> float:
    """Return the mean size of the outbreak."""
    return float(ct.simulate(scenario, ENGINE).total_infections.mean())


def with_outbreak_of(size: float, plain: ct.Scenario) -> ct.Scenario:
    """Return a plain term with the R0 at which it has so many infections."""
    r0 = brentq(lambda x: infections(plain.replace({"disease.r0": x})) - size, 0, 30, xtol=0.01)
    return plain.replace({"disease.r0": r0})


def main() -> None:
    """Print times, set-up included, as multiples of a plain network's with as large an outbreak."""
    campus = university()
    edges = np.random.default_rng(2).integers(0, PEOPLE, (10 * PEOPLE, 2))
    plain = term(Network.from_edges(edges, PEOPLE), None)
    for name, response in RESPONSES.items():
        runs = ct.simulate(places := term(campus, response), ENGINE)
        size, tests = runs.total_infections.mean(), runs.total_tests.mean()
        interval = min(max(PEOPLE * plain.days / tests, 1), 7)
        rivals = plain, plain.replace({"screening.schedule.interval": interval})
        terms = places, *(with_outbreak_of(size, x) for x in rivals)
        ours, weekly, as_many = best_times(*(partial(infections, x) for x in terms), seconds=5)
        print(
            f"{name:31} {size:6,.0f} infections, {tests / 1e6:.1f} million tests, "
            f"{ours * 1e3 / ENGINE.replicates:3.0f} ms: {ours / weekly:.1f} times plain, "
            f"{ours / as_many:.1f} with as many tests",
            flush=True,
        )

    tested = RESPONSES["class tests on days 1 and 4"]
    pair = [term(university(largest), tested) for largest in (1000, 10_000)]
    smaller, larger = best_times(*(partial(infections, x) for x in pair), seconds=5)
    print(
        f"A place of 10,000 and not 1,000, with 2.6% more memberships: {larger / smaller:.2f} times"
    )
    with tempfile.TemporaryDirectory() as folder:
        for cache in ("empty", "warm"):
            print(f"Peak memory with the cache {cache}:", end=" ", flush=True)
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run([sys.executable, __file__, "memory"], env=environment, check=True)


def memory() -> None:
    """Print the most memory that this process holds, to build the university and run it."""
    infections(term(university(), RESPONSES["class quarantine after 2 cases"]))
    status = Path("/proc/self/status").read_text()
    print(f"{int(status.partition('VmHWM:')[2].split()[0]) / 1e3:.0f} MB")


if __name__ == "__main__":
    memory() if sys.argv[1:] == ["memory"] else main()
