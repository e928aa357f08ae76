"""Timing on a machine whose speed drifts."""

import time
from collections.abc import Callable


def best_times(*jobs: Callable[[], object], seconds: float = 3) -> list[float]:
    """Return each job's best time in seconds. They take turns, so drift affects all alike."""
    best = [float("inf")] * len(jobs)
    for job in jobs:
        job()
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < deadline:
        rounds += 1
        for index, job in enumerate(jobs):
            turn_ends = time.perf_counter() + seconds / 40
            while (start := time.perf_counter()) < turn_ends:
                job()
                best[index] = min(best[index], time.perf_counter() - start)
    return best
