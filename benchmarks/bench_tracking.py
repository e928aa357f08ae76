"""Tracking and forecasting a term, against ct.fit at another commit; and longer terms."""

from functools import partial

import numpy as np
import versions

import campustest as ct

CAMPUS = ct.Scenario(
    population=12_000,
    days=112,
    disease=ct.Disease(r0=1.8, generation_time=ct.GenerationTime.park().truncated(30)),
    screening=ct.Screening(
        schedule=ct.TestingSchedule.regular(4),
        sensitivity=ct.SensitivityFunction.step(level=0.8, window=3, reach=14),
        specificity=0.9998,
        lag=1,
    ),
    imports=ct.ImportProcess.constant(per_day=3),
    initial=ct.InitialState(infected=15, max_age=10),
)
LENGTHS = (112, 448, 1120)


def counts(days: int) -> ct.Counts:
    """Return a steady dashboard that is the same at every commit."""
    positives = np.random.default_rng(1).poisson(6, days)
    return ct.Counts(start="2026-08-31", tests=np.full(days, 3000), positives=positives)


def fit(dashboard: ct.Counts) -> None:
    """Fit R0 and imports with the default settings, and forecast two weeks."""
    found = ct.fit(CAMPUS, dashboard, ["disease.r0", "imports.per_day"], seed=1, progress=False)
    found.forecast(14, progress=False)


def track(dashboard: ct.Counts) -> None:
    """Track, and forecast two weeks."""
    ct.track(CAMPUS, dashboard, seed=1).forecast(14)


CASES = {"fit": lambda: partial(fit, counts(112))} | {
    f"track {days}": lambda days=days: partial(track, counts(days)) for days in LENGTHS
}


def main() -> None:
    """Print CPU times on one core, once any kernels are compiled."""
    options = versions.command_line(__doc__, CASES)
    versions.use_one_core()
    old, new = versions.environments(options.commit)
    with versions.worker(__file__, old) as earlier, versions.worker(__file__, new) as today:
        jobs = [(earlier if name == "fit" else today, name) for name in CASES]
        turns = [[ask(name)[0] for ask, name in jobs] for _ in range(3)]
    fitting, *tracking = np.min(turns, axis=0)
    print(
        f"fit {fitting:.1f} s, track {tracking[0]:.2f} s: {fitting / tracking[0]:.1f} times as fast"
    )
    for days, seconds in zip(LENGTHS[1:], tracking[1:], strict=True):
        print(f"{days / LENGTHS[0]:.0f} times the days: {seconds / tracking[0]:.1f} times the time")


if __name__ == "__main__":
    main()
