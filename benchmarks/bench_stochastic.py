"""The stochastic engine against NumPy, on two cores, on larger campuses, and its memory."""

import subprocess
import sys
from functools import partial

from baselines import cornell
from timing import best_times

import campustest as ct

NOMINAL = ct.papers.cashore2020.scenario("nominal")
REPLICATES = 2000

MEMORY = """
import campustest as ct
ct.simulate(ct.papers.cashore2020.scenario(), ct.Stochastic(replicates=100_000, progress=False))
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def run(scenario: ct.Scenario, workers: int = 1) -> ct.Ensemble:
    """Run the replicates for their metrics."""
    engine = ct.Stochastic(
        replicates=REPLICATES, seed=1, workers=workers, keep_series=False, progress=False
    )
    return ct.simulate(scenario, engine)


def main() -> None:
    """Print the comparisons."""
    theirs = cornell.simulate(REPLICATES)["cumulative_infections"][:, -1]
    print(f"mean infections: {run(NOMINAL).total_infections.mean():.0f}, NumPy {theirs.mean():.0f}")
    larger = NOMINAL.replace({"population": 343_100, "initial.infected": 310})
    numpy, one, two, tenfold = best_times(
        partial(cornell.simulate, REPLICATES),
        partial(run, NOMINAL),
        partial(run, NOMINAL, workers=2),
        partial(run, larger),
        seconds=25,
    )
    print(f"a replicate: {one / REPLICATES * 1e3:.3f} ms, NumPy {numpy / REPLICATES * 1e3:.2f} ms")
    print(f"ratio to NumPy          {numpy / one:.1f}")
    print(f"gain from two cores     {one / two:.2f}")
    print(f"ten times the people    {tenfold / one:.2f} times the time")
    if sys.platform == "linux":
        peak = int(subprocess.check_output([sys.executable, "-c", MEMORY]))
        print(f"100,000 replicates      {peak / 1e3:.0f} MB at peak, for the whole process")


if __name__ == "__main__":
    main()
