"""Tracking and forecasting a term, against ct.fit; and longer terms."""

from functools import partial

import numpy as np
from timing import best_times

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
    """Return a steady dashboard."""
    positives = np.random.default_rng(1).poisson(6, days)
    return ct.Counts(start="2026-08-31", tests=np.full(days, 3000), positives=positives)


def fit(dashboard: ct.Counts) -> None:
    """Fit R0 and imports with the default settings, and forecast two weeks."""
    found = ct.fit(CAMPUS, dashboard, ["disease.r0", "imports.per_day"], seed=1, progress=False)
    found.forecast(14, progress=False)


def track(dashboard: ct.Counts) -> None:
    """Track, and forecast two weeks."""
    ct.track(CAMPUS, dashboard, seed=1).forecast(14)


def main() -> None:
    """Print the times."""
    (fitting,) = best_times(partial(fit, counts(LENGTHS[0])))
    tracking = best_times(*(partial(track, counts(days)) for days in LENGTHS))
    print(
        f"fit {fitting:.1f} s, track {tracking[0]:.2f} s: {fitting / tracking[0]:.1f} times as fast"
    )
    for days, seconds in zip(LENGTHS[1:], tracking[1:], strict=True):
        print(f"{days / LENGTHS[0]:.0f} times the days: {seconds / tracking[0]:.1f} times the time")


if __name__ == "__main__":
    main()
