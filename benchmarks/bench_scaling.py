"""How many times longer ten times the days or steps take."""

from functools import partial

from jobs import run
from timing import best_times
from versions import Job


def spring(engine: str, times: int, **settings: int) -> Job:
    """Run spring several times over, with its break in each."""
    import campustest as ct

    breaks = {
        f"break_{i}": ct.Change(start=53 + 108 * i, end=62 + 108 * i, transmission=0.3, frequency=0)
        for i in range(times)
    }
    return run("spring", engine, {"days": 108 * times, "changes": breaks}, **settings)


def chang(times: int) -> Job:
    """Run Chang with one pause in testing."""
    import campustest as ct

    pause = ct.Change(start=30, end=40, frequency=0)
    return run("chang2020", "Renewal", {"days": 80 * times, "changes.pause": pause})


def cohort(times: int) -> Job:
    """Run Paltiel in shorter cycles, with a lag and a fixed stay."""
    import campustest as ct

    changes = {"screening.lag": 1, "isolation": ct.Isolation(days=10)}
    return run("paltiel2020", "Cohort", changes, cycle=1 / (24 * times))


FAMILIES = {
    "Renewal, spring": partial(spring, "Renewal"),
    "Stochastic, spring": partial(spring, "Stochastic", replicates=4),
    "Renewal, Chang with a pause": chang,
    "Cohort, steps": cohort,
}


def main() -> None:
    """Print the ratios."""
    for name, job in FAMILIES.items():
        short, long = best_times(job(1), job(10))
        print(f"{name:28} {long / short:5.1f} times; the longer takes {long * 1e3:.2f} ms")


if __name__ == "__main__":
    main()
