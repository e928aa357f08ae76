"""Compiling, into the cache on disk, the kernels that a user is likely to need next.

This runs as a process of its own, because numba compiles only one thing at a time in each.
"""

import os

import campustest as ct
from campustest._app.plans.starts import Start
from campustest._report import advice


def main() -> None:
    """Run a place with a break, and a paper, on both of the engines that the page would use."""
    if hasattr(os, "nice"):
        os.nice(10)
    place = Start.default().scenario.replace(
        {"changes.away": ct.Change(first=9, last=12, present=0.2)}
    )
    for random in (False, True):
        for scenario in (place, ct.papers.chang2020.scenario()):
            engine = advice.engine_for(scenario, seed=1, random=random)
            ct.simulate(scenario, type(engine)(replicates=1) if random else engine)  # type: ignore[call-arg]


if __name__ == "__main__":
    main()
