"""How each engine's time grows with the number of groups."""

from functools import partial

import numpy as np
from timing import best_times

import campustest as ct

ENGINES = [ct.Renewal(), ct.Stochastic(replicates=50, seed=1), ct.Agents(replicates=5, seed=1)]


def in_groups(count: int) -> ct.Scenario:
    """Return 30,000 people in groups that all meet, each with its own interval."""
    base = ct.papers.chang2020.scenario()
    groups = {
        f"group{i}": ct.Group(
            size=30_000 // count, screening=base.screening.replace({"schedule.interval": 2 + i % 3})
        )
        for i in range(count)
    }
    population = ct.Population(groups=groups, contacts=1 + count * np.eye(count))
    return base.replace({"population": population, "screening": None})


def main() -> None:
    """Print the ratios; the square of the number of groups would give 100."""
    for engine in ENGINES:
        few, many = best_times(*(partial(ct.simulate, in_groups(n), engine) for n in (3, 30)))
        print(f"{type(engine).__name__:10} 30 groups take {many / few:.1f} times as long as 3")


if __name__ == "__main__":
    main()
