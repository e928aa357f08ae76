"""The renewal engine against NumPy at 0.1% error, and how its time grows with the term."""

from functools import partial
from typing import NamedTuple

from baselines import renewal as baseline
from timing import best_times

import campustest as ct

PROMISED = 1e-3
ROWS = {
    "li-kucirka": (2.3, 8.87, 4.02, baseline.kucirka),
    "li-step": (4.8, 8.87, 4.02, baseline.step_function),
    "park-kucirka": (1.75, 8.5, 6.07, baseline.kucirka),
    "park-step": (2.65, 8.5, 6.07, baseline.step_function),
}
# Earlier releases, which against.py times, had no such field and always followed the paper.
AS_IN_THE_PAPER = {"recovered_false_positives": False} if ct.__version__ >= "0.4" else {}


def build_and_run(row: str, days: int = 80) -> ct.Result:
    """Build a Table 2 scenario from nothing, run it and read its metrics."""
    r0, mean, sd, test = ROWS[row]
    scenario = ct.Scenario(
        population=10_000,
        days=days,
        disease=ct.Disease(
            r0=r0, generation_time=ct.GenerationTime.gamma(mean=mean, sd=sd).truncated(30)
        ),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(interval=3),
            sensitivity=ct.SensitivityFunction.kucirka()
            if test is baseline.kucirka
            else ct.SensitivityFunction.step(level=0.8, window=2),
            specificity=0.998,
            lag=1,
            **AS_IN_THE_PAPER,
        ),
        isolation=ct.Isolation(days=14, resumes=False),
        imports=ct.ImportProcess.constant(per_day=1),
        initial=ct.InitialState(infected=3, max_age=30),
    )
    result = ct.simulate(scenario, ct.Renewal())
    assert result.total_infections > 0
    return result


def error(series: dict, exact: dict) -> float:
    """Return the worst error in any series, relative to its peak."""
    return max(abs(series[k] - exact[k]).max() / exact[k].max() for k in series)


class Accuracy(NamedTuple):
    """How well the engine and the baseline each solve their own model of one scenario."""

    engine_error: float
    per_day: int
    """The fewest steps a day at which the baseline keeps the promise."""
    baseline_error: float
    gap: float
    """Between the two models' fine solutions. The engine follows each person's turn on the rota,
    and isolates those infected while a false positive is pending. Chang's equations do neither."""


def accuracy(scenario: ct.Scenario, inputs: tuple) -> Accuracy:
    """Measure each solver against its own solution at a fine step."""
    ours = ct.simulate(scenario, ct.Renewal(step=1 / 128)).series
    # The baseline is second order, so two steps give its limit by Richardson extrapolation.
    half, fine = baseline.solve(32, *inputs), baseline.solve(64, *inputs)
    theirs = {name: fine[name] + (fine[name] - half[name]) / 3 for name in fine}
    errors = ((m, error(baseline.solve(m, *inputs), theirs)) for m in range(1, 33))
    per_day, reached = next((m, found) for m, found in errors if found <= PROMISED)
    return Accuracy(
        error(ct.simulate(scenario, ct.Renewal()).series, ours),
        per_day,
        reached,
        error(theirs, ours),
    )


def main() -> None:
    """Print the comparisons."""
    print(f"Each keeps within {PROMISED:.1%} of its own fine solution.")
    print("Table 2 row   campustest (error)  NumPy (error, steps a day)  ratio  gap between models")
    ours = theirs = 0.0
    for row, inputs in ROWS.items():
        found = accuracy(build_and_run(row).scenario, inputs)
        numpy = partial(baseline.solve, found.per_day, *inputs)
        a, b = best_times(partial(build_and_run, row), numpy)
        print(
            f"{row:13} {a * 1e3:6.2f} ms ({found.engine_error:.3%})"
            f" {b * 1e3:10.2f} ms ({found.baseline_error:.3%}, {found.per_day:2})"
            f" {b / a:6.1f} {found.gap:19.3%}"
        )
        ours, theirs = ours + a, theirs + b
    print(f"whole table {theirs / ours:55.1f}\n")

    for days in (80, 365):
        a, b = best_times(*(partial(build_and_run, "li-kucirka", n) for n in (days, 10 * days)))
        print(f"{10 * days} days take {b / a:.1f} times as long as {days}")


if __name__ == "__main__":
    main()
