"""What a real year costs: each feature against a plain year, and ten years against one."""

from functools import partial

from timing import best_times

import campustest as ct

ENGINES = (
    ct.Renewal(),
    ct.Stochastic(replicates=10, seed=1, progress=False),
    ct.Agents(replicates=2, seed=1, progress=False),
)
PLAIN = ct.Scenario(
    population=12_000,
    days=365,
    disease=ct.Disease(r0=1.8, generation_time=ct.GenerationTime.gamma(mean=5, sd=2)),
    screening=ct.Screening(
        schedule=ct.TestingSchedule.regular(7),
        sensitivity=ct.SensitivityFunction.step(level=0.8, window=2, reach=10),
        specificity=0.998,
        lag=1,
    ),
    isolation=ct.Isolation(days=7),
    immunity=ct.Immunity(coverage=0.4, efficacy=0.6),
    imports=ct.ImportProcess.constant(per_day=2),
)


def features(years: int) -> dict[str, dict[str, object]]:
    """Return the changes that add each feature to every year."""
    starts = range(0, 365 * years, 365)
    away = partial(ct.Change, present=0.15, away_risk=0.003, test_on_return=True)
    each: dict[str, dict[str, object]] = {
        "two breaks": {
            f"changes.break_{start + first}": away(first=start + first, last=start + last)
            for start in starts
            for first, last in ((118, 147), (202, 210))
        },
        "a drive, and waning": {"immunity.half_life": 180}
        | {
            f"changes.drive_{start}": ct.Change(start=start + 42, end=start + 54, vaccination=0.03)
            for start in starts
        },
        "reinfection": {"disease.immune_days": ct.Duration.exponential(180)},
    }
    return each | {"all": {path: x for changes in each.values() for path, x in changes.items()}}


def main() -> None:
    """Print, for each engine, a year's time as a multiple of a plain one's, and ten years'."""
    for name, changes in features(1).items():
        terms = PLAIN, PLAIN.replace(changes), PLAIN.replace({"days": 3650} | features(10)[name])
        for engine in ENGINES:
            plain, one, ten = best_times(
                *(partial(ct.simulate, x, engine) for x in terms), seconds=2
            )
            print(
                f"{name:20} {type(engine).__name__:11} a year {one * 1e3:6.1f} ms, "
                f"{one / plain:4.1f} times a plain one; ten years {ten / one:4.1f} times one",
                flush=True,
            )


if __name__ == "__main__":
    main()
