"""The working tree against an earlier commit, on scenarios that both can run.

Usage: python benchmarks/against.py COMMIT
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parents[1]
TURNS = 40


def cases() -> dict[str, Callable[[], object]]:
    """Return the jobs, built with whichever campustest is on the path."""
    from bench_renewal import build_and_run

    import campustest as ct

    chang, cornell = ct.papers.chang2020.scenario(), ct.papers.cashore2020.scenario()
    paltiel = ct.papers.paltiel2020.scenario()
    towns = cornell.replace(
        {"population": ct.ContactNetwork.towns(34_310, seed=1), "tracing": ct.Tracing.on_network()}
    )
    counts = ct.Stochastic(replicates=500, seed=1, keep_series=False)
    return {
        "Renewal, Chang": lambda: build_and_run("li-kucirka"),
        "Renewal, 800 days": lambda: build_and_run("li-kucirka", 800),
        "Cohort, Paltiel": lambda: ct.simulate(paltiel, ct.Cohort()).metrics,
        "Stochastic, Cornell": lambda: ct.simulate(cornell, counts),
        "Stochastic, Chang": lambda: ct.simulate(chang, counts.replace({"replicates": 30})),
        "Agents, Cornell on a network": lambda: ct.simulate(towns, ct.Agents(replicates=3, seed=1)),
        "Agents, Chang": lambda: ct.simulate(chang, ct.Agents(replicates=10, seed=1)),
    }


def serve() -> None:
    """Name the jobs, then time each one that is asked for."""
    jobs = cases()
    print(*jobs, sep=";", flush=True)
    for line in sys.stdin:
        times, ends = [], time.perf_counter() + 0.03
        while (start := time.perf_counter()) < ends or not times:
            jobs[line.strip()]()
            times.append(time.perf_counter() - start)
        print(min(times), flush=True)


def main(commit: str) -> None:
    """Let a process for each version take turns, and print their best times."""
    if hasattr(os, "sched_setaffinity"):
        # Shared cores differ in speed, so both use the same one.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        workers = [
            subprocess.Popen(
                [sys.executable, __file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"PYTHONPATH": str(Path(tree) / "src")},
            )
            for tree in (folder, ROOT)
        ]

        def ask(worker: subprocess.Popen[str], name: str) -> float:
            print(name, file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        for name in [worker.stdout.readline().strip() for worker in workers][-1].split(";"):
            turns = [[ask(worker, name) for worker in workers] for _ in range(TURNS)]
            old, new = map(min, zip(*turns, strict=True))
            print(f"{name:30} {old * 1e3:8.3f} ms then, {new * 1e3:8.3f} ms now: {new / old:.2f}")
        for worker in workers:
            worker.communicate()


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) > 1 else serve()
