"""A large sweep and the planner's question, against the NumPy baselines."""

import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from baselines import cornell, renewal
from bench_renewal import error
from timing import best_times

import campustest as ct

sys.path.append(str(Path(__file__).parents[1] / "examples"))

CAMPUS = ct.papers.chang2020.scenario()
VALUES = {
    "disease.r0": np.linspace(1, 3.5, 100),
    "screening.schedule.interval": np.arange(1, 41) / 4 + 0.75,
    "screening.lag": np.arange(25) / 8,
}
MEMORY = """
from bench_decisions import sweep
sweep(2)
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def sweep(workers: int) -> ct.Grid:
    """Run 100,000 points."""
    return ct.sweep(CAMPUS, VALUES, workers=workers, progress=False)


def baseline_points() -> list[list[partial[object]]]:
    """Return a sample of the grid for NumPy, at the longest steps that reach two accuracies.

    They are the engine's own at that point, and the 0.1% that it promises. The baseline needs the
    interval and the lag on its grid, so only whole days are used, which is the best case for it.
    """
    rng, jobs = np.random.default_rng(1), [[], []]
    for _ in range(20):
        r0, interval, lag = rng.choice(VALUES["disease.r0"]), rng.integers(1, 11), rng.integers(4)
        scenario = CAMPUS.replace(dict(zip(VALUES, (r0, interval, lag), strict=True)))
        exact = ct.simulate(scenario, ct.Renewal(step=1 / 128)).series
        inputs = (r0, 8.87, 4.02, renewal.kucirka, interval, lag)
        for listed, allowed in zip(
            jobs, (error(ct.simulate(scenario).series, exact), 1e-3), strict=True
        ):
            per_day = next(
                m for m in range(1, 99) if error(renewal.solve(m, *inputs), exact) <= allowed
            )
            listed.append(partial(renewal.solve, per_day, *inputs))
    return jobs


def main() -> None:
    """Print the comparisons."""
    baselines = (partial(lambda jobs: [job() for job in jobs], jobs) for jobs in baseline_points())
    *numpy, one, two = best_times(*baselines, partial(sweep, 1), partial(sweep, 2), seconds=40)
    for name, seconds in zip(("equal accuracy", "0.1%"), numpy, strict=True):
        each, theirs = one / 100_000 * 1e6, seconds / 20 * 1e6
        print(f"a point: {each:.0f} µs; NumPy at {name} {theirs:.0f} µs: {theirs / each:.1f} times")
    print(f"gain from two cores: {one / two:.2f}")
    if sys.platform == "linux":
        peak = subprocess.check_output([sys.executable, "-c", MEMORY], cwd=Path(__file__).parent)
        print(f"the sweep's process peaks at {int(peak) / 1e3:.0f} MB")

    from cheapest_safe_programme import decide

    decide(40)
    begun = time.perf_counter()
    decision = decide(1000)
    ours = time.perf_counter() - begun
    (theirs,) = best_times(partial(cornell.simulate, 2500), seconds=5)
    print(f"the planner's question: {decision.runs:,} runs in {ours:.1f} s")
    print(f"25,000 NumPy replicates: {10 * theirs:.1f} s, a ratio of {ours / theirs / 10:.2f}")


if __name__ == "__main__":
    main()
