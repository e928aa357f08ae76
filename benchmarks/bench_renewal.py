"""The renewal engine against NumPy at equal accuracy, and how its time grows with the term."""

from functools import partial

from baselines import renewal as baseline
from timing import best_times

import campustest as ct

ROWS = {
    "li-kucirka": (2.3, 8.87, 4.02, baseline.kucirka),
    "li-step": (4.8, 8.87, 4.02, baseline.step_function),
    "park-kucirka": (1.75, 8.5, 6.07, baseline.kucirka),
    "park-step": (2.65, 8.5, 6.07, baseline.step_function),
}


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
        ),
        isolation=ct.Isolation(days=14),
        imports=ct.ImportProcess.constant(per_day=1),
        initial=ct.InitialState(infected=3, max_age=30),
    )
    result = ct.simulate(scenario)
    assert result.total_infections > 0
    return result


def error(series: dict, exact: dict) -> float:
    """Return the worst error in any series, relative to its peak."""
    return max(abs(series[k] - exact[k]).max() / exact[k].max() for k in series)


def main() -> None:
    """Print the comparisons."""
    print("Table 2 row    error   campustest  NumPy (steps a day)  ratio")
    ours = theirs = 0.0
    for row, inputs in ROWS.items():
        result = build_and_run(row)
        exact = ct.simulate(result.scenario, ct.Renewal(step=1 / 128)).series
        reached = error(result.series, exact)
        per_day = next(
            m for m in range(1, 99) if error(baseline.solve(m, *inputs), exact) <= reached
        )
        a, b = best_times(partial(build_and_run, row), partial(baseline.solve, per_day, *inputs))
        times = f"{a * 1e3:8.2f} ms {b * 1e3:10.2f} ms ({per_day:2})"
        print(f"{row:13} {reached:.3%} {times} {b / a:10.1f}")
        ours, theirs = ours + a, theirs + b
    print(f"whole table {theirs / ours:44.1f}\n")

    for days in (80, 365):
        a, b = best_times(*(partial(build_and_run, "li-kucirka", n) for n in (days, 10 * days)))
        print(f"{10 * days} days take {b / a:.1f} times as long as {days}")


if __name__ == "__main__":
    main()
