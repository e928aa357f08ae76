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


def baseline_points() -> list[partial[object]]:
    """Return a sample of the grid for NumPy, each at the longest step that is accurate to 0.1%.

    That is the accuracy that the engine promises. The baseline needs the interval and the lag to
    fall on its grid, so only points with whole days are used, which is the best case for it.
    """
    rng, jobs = np.random.default_rng(1), []
    for _ in range(20):
        r0, interval, lag = rng.choice(VALUES["disease.r0"]), rng.integers(1, 11), rng.integers(4)
        scenario = CAMPUS.replace(dict(zip(VALUES, (r0, interval, lag), strict=True)))
        exact = ct.simulate(scenario, ct.Renewal(step=1 / 64)).series
        inputs = (r0, 8.87, 4.02, renewal.kucirka, interval, lag)
        per_day = next(m for m in range(1, 99) if error(renewal.solve(m, *inputs), exact) <= 1e-3)
        jobs.append(partial(renewal.solve, per_day, *inputs))
    return jobs


def main() -> None:
    """Print the comparisons."""
    jobs = baseline_points()
    numpy, one, two = best_times(
        lambda: [job() for job in jobs], partial(sweep, 1), partial(sweep, 2), seconds=10
    )
    numpy, each = numpy / len(jobs), one / 100_000
    print(f"a point: {each * 1e6:.0f} µs, NumPy {numpy * 1e6:.0f} µs: {numpy / each:.1f} times")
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
