"""How many times longer ten times the days or steps take, at an earlier commit and now."""

from functools import partial

from jobs import run
from versions import Job, command_line, environments, in_turns, use_one_core, worker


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
CASES = {f"{name} x{n}": partial(job, n) for name, job in FAMILIES.items() for n in (1, 10)}


def main() -> None:
    """Print the ratios."""
    options = command_line(__doc__, FAMILIES)
    use_one_core()
    before, after = environments(options.commit)
    with worker(__file__, before) as then, worker(__file__, after) as now:
        for name in options.names:
            old, long_old, new, long_new = in_turns([then, now], f"{name} x1", f"{name} x10")
            print(
                f"{name:28} {long_old / old:5.1f} times then, {long_new / new:5.1f} now; "
                f"the longer takes {long_new * 1e3:.2f} ms: {long_new / long_old:.3f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
