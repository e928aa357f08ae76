"""A Python loop over separately compiled phases, against the kernel that has the loop inside it."""

import os

# Only with numba's documented options can Python call a phase.
os.environ["CAMPUSTEST_PLAIN_NUMBA"] = "1"

import numpy as np
from timing import best_times

import campustest as ct
from campustest._engines.stochastic import kernel

CORNELL, ENGINE = ct.papers.cashore2020.scenario(), ct.Stochastic(seed=1)
COMPILED = kernel.simulate


def single_run(simulate: object) -> float:
    """Run one replicate as `optimize` does, set-up and all, and return its infections."""
    kernel.simulate = simulate
    return ENGINE._simulate(CORNELL, 0, 1)["total_infections"].item()


def main() -> None:
    """Print both times."""
    in_python = np.errstate(over="ignore")(COMPILED.dispatcher.py_func)
    assert single_run(in_python) == single_run(COMPILED)
    loop, whole = best_times(lambda: single_run(in_python), lambda: single_run(COMPILED))
    print(
        f"{loop * 1e3:.1f} ms from Python, {whole * 1e3:.2f} ms in one kernel: {loop / whole:.0f}"
    )


if __name__ == "__main__":
    main()
