"""A university of places against a plain network, and what one large place costs."""

import resource
import sys
from functools import partial

import numpy as np
from scipy.optimize import brentq
from timing import best_times

import campustest as ct

PEOPLE = 50_000
ENGINE = ct.Agents(replicates=4, seed=1, progress=False)
Network = ct.ContactNetwork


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


def main() -> None:
    """Print times, set-up included, as multiples of a plain network's with as large an outbreak."""
    campus = university()
    edges = np.random.default_rng(2).integers(0, PEOPLE, (10 * PEOPLE, 2))
    plain = term(Network.from_edges(edges, PEOPLE), None)
    responses = {
        "no response": None,
        "class tests on days 1 and 4": ct.Response(layer="classes", tests=[1, 4]),
        "class quarantine after 2 cases": ct.Response(layer="classes", quarantine=7, cases=2),
        "class closure after 3 cases": ct.Response(layer="classes", close=14, cases=3),
        "test-to-stay": ct.Response(layer="classes", test_to_stay=5),
    }
    for name, response in responses.items():
        size = infections(places := term(campus, response))
        r0 = brentq(
            lambda x, size=size: infections(plain.replace({"disease.r0": x})) - size,
            0,
            6,
            xtol=0.01,
        )
        alike = plain.replace({"disease.r0": r0})
        ours, theirs = best_times(*(partial(infections, x) for x in (places, alike)), seconds=3)
        print(
            f"{name:31} {ours * 1e3 / ENGINE.replicates:5.0f} ms a term, "
            f"{ours / theirs:.1f} times plain; infections {size:,.0f} and {infections(alike):,.0f}",
            flush=True,
        )

    terms = [term(university(x), responses["class tests on days 1 and 4"]) for x in (1000, 10_000)]
    smaller, larger = best_times(*(partial(infections, x) for x in terms), seconds=3)
    print(
        f"A place of 10,000 in place of 1,000, 2.6% more memberships: {larger / smaller:.2f} times"
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"Peak memory of this process, with any compiling: {peak:.0f} MB")


if __name__ == "__main__":
    main()
